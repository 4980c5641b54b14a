package provider_test

import (
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestLookingUpByExternalID(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, Filter: true, PageSize: 2})
	ids := a.AddUsers(5)
	for i, externalID := range []string{`"twin"`, `"twin"`, `"e-1"`, `"E-1"`, `"a \"b\" or c"`} {
		a.SCIM.Set(t, ids[i], "externalId", externalID)
	}
	red := a.SCIM.SeedGroup("Red", ids[3])
	a.SCIM.SeedGroup("Blue")
	a.SCIM.Set(t, red, "externalId", `"g-1"`)

	p := a.Protocol()
	for externalID, id := range map[string]string{"e-1": ids[2], "E-1": ids[3], `a "b" or c`: ids[4]} {
		byID := Succeeded(p.ReadData("rbac_user", Texts("id", id)))(t)
		Equal(t, "the attribute", byID["external_id"], Text(externalID))
		Equal(t, "the look-up", Succeeded(p.ReadData("rbac_user", Texts("external_id", externalID)))(t), byID)
	}
	team := Succeeded(p.ReadData("rbac_team", Texts("external_id", "g-1")))(t)
	Equal(t, "the team", Values{"id": team["id"], "user_ids": team["user_ids"]}, Values{"id": Text(red), "user_ids": TextSet(ids[3])})
	teams := rowsOf(t, Succeeded(p.ReadData("rbac_teams", Values{}))(t)["teams"])
	Equal(t, "in a list", []string{teams[0].Strings()["external_id"], teams[1].Strings()["external_id"]}, []string{"", "g-1"})
	Equal(t, "in a query", Succeeded(p.List("rbac_team", Texts("search", "red"), 100, true))(t)[0].State["external_id"], Text("g-1"))

	_, outcome := p.ReadData("rbac_user", Texts("external_id", "twin"))
	Says(t, outcome.Errors, "Several users found", ids[0], ids[1])
	_, outcome = p.ReadData("rbac_team", Texts("external_id", "G-1"))
	Says(t, outcome.Errors, "No team found", `external ID "G-1"`)
	_, outcome = p.ReadData("rbac_user", Texts("external_id", "e-1", "email", "u00002@example.com"))
	Says(t, outcome.Errors, "Invalid Attribute Combination")
}

func TestOnlySCIMHasExternalIDs(t *testing.T) {
	p := native(t).Protocol()
	Equal(t, "external_id is null", Succeeded(p.ReadData("rbac_current_user", Values{}))(t)["external_id"].IsNull(), true)
	_, outcome := p.ReadData("rbac_user", Texts("external_id", "e-1"))
	Says(t, outcome.Errors, "The platform native has no external_id", "Platforms: `scim`")
}

func TestReadingAServiceWithoutGroups(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, Filter: true, NoGroups: true})
	kim := a.AddUser("kim@example.com")
	one := Succeeded(a.Protocol().ReadData("rbac_user", Texts("id", kim.ID)))(t)
	Equal(t, "the user's teams", one["team_ids"], TextSet())
	Equal(t, "all users", rowsOf(t, Succeeded(a.Protocol().ReadData("rbac_users", Values{}))(t)["users"]), []Values{one})
	Equal(t, "users in a team", rowsOf(t, Succeeded(a.Protocol().ReadData("rbac_users", Values{"team_ids": TextSet("1")}))(t)["users"]), nil)
	Equal(t, "all teams", rowsOf(t, Succeeded(a.Protocol().ReadData("rbac_teams", Values{}))(t)["teams"]), nil)
	for typeName, want := range map[string][]string{"rbac_user": {kim.Email}, "rbac_team": nil, "rbac_team_membership": nil} {
		Equal(t, "the list of "+typeName, displayNames(Succeeded(a.Protocol().List(typeName, Values{}, 100, true))(t)), want)
	}
	_, outcome := a.Protocol().ReadData("rbac_team", Texts("name", "Red"))
	Says(t, outcome.Errors, "the service has no /Groups")
}

func TestListingMembershipsOnEachService(t *testing.T) {
	t.Parallel()
	for name, opts := range SCIMProfiles {
		a := StartSCIM(t, opts)
		ids := a.AddUsers(3)
		red := a.SCIM.SeedGroup("Red", ids[0], ids[2])
		var got []string
		for _, r := range Succeeded(a.Protocol().List("rbac_team_membership", Values{}, 100, true))(t) {
			got = append(got, r.State.Strings()["id"])
		}
		Equal(t, name, got, []string{red + "/" + ids[0], red + "/" + ids[2]})
	}
}

func TestANestedGroupIsNotListedAsAMembership(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim")
	inner := a.SCIM.SeedGroup("Inner")
	a.SCIM.SeedGroup("Outer", a.AddUser("kim@example.com").ID, inner)
	// Not every service says of what type a member is.
	a.Proxy.Use(hidingField("/Groups", "type"))
	results, outcome := a.Protocol().List("rbac_team_membership", Values{}, 100, false)
	Equal(t, "memberships", displayNames(results), []string{"Outer/kim@example.com"})
	Says(t, outcome.Warnings, `The team "Outer" has members that are not among the account's users`, inner)
}
