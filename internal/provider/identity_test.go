package provider_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// identifiedBy is in users' state files and import blocks, so it must never change.
var identifiedBy = map[string][]string{
	"rbac_user": {"id"}, "rbac_role": {"id"}, "rbac_team": {"id"}, "rbac_api_key": {"id"},
	"rbac_team_membership": {"team_id", "user_id"}, "rbac_role_assignment": {"user_id", "role_id"}, "rbac_team_members": {"team_id"},
}

// identityOf returns the identity that a resource with these attributes must have.
func identityOf(typeName string, attributes map[string]string) map[string]string {
	identity := map[string]string{}
	for _, name := range identifiedBy[typeName] {
		identity[name] = attributes[name]
	}
	return identity
}

func checkIdentity(t *testing.T, when string, i Instance) {
	t.Helper()
	Equal(t, "the identity of "+i.Type+" "+when, i.Identity.Strings(), identityOf(i.Type, i.State.Strings()))
}

func TestEveryResourceHasAnIdentity(t *testing.T) {
	p := native(t).Protocol()
	got := map[string][]string{}
	for typeName := range p.Schemas.ResourceSchemas {
		for _, a := range p.Identities[typeName].IdentityAttributes {
			Equal(t, typeName+"."+a.Name+" is required and described", a.RequiredForImport && a.Description != "", true)
			got[typeName] = append(got[typeName], a.Name)
		}
		Equal(t, typeName, access.Set(got[typeName]...), access.Set(identifiedBy[typeName]...))
	}
	Equal(t, "resources", len(got), len(identifiedBy))
}

func TestIdentityFromCreateToImport(t *testing.T) {
	a := native(t)
	p := a.Protocol()
	var made []Instance
	create := func(typeName string, config Values) string {
		i := Succeeded(p.Apply(Instance{Type: typeName}, config))(t)
		checkIdentity(t, "after create", i)
		made = append(made, i)
		return i.State.Strings()["id"]
	}
	userID, roleID := create("rbac_user", Texts("email", "mira@example.com")), create("rbac_role", Texts("name", "r"))
	create("rbac_team_membership", Texts("team_id", create("rbac_team", Texts("name", "pairs")), "user_id", userID))
	create("rbac_team_members", Values{"team_id": Text(a.AddTeam("list").ID), "user_ids": TextSet(userID)})
	create("rbac_role_assignment", Texts("user_id", userID, "role_id", roleID))
	create("rbac_api_key", Texts("user_id", userID))

	for _, i := range made {
		p := a.Protocol()
		byIdentity, byID := Succeeded(p.Import(i.Type, "", i.Identity))(t), Succeeded(p.Import(i.Type, i.State.Strings()["id"], nil))(t)
		Equal(t, "the identity of an imported "+i.Type, byID.Identity, i.Identity)
		Equal(t, "an import of "+i.Type+" by identity", []Values{byIdentity.Identity, byIdentity.State}, []Values{i.Identity, byID.State})
	}

	// Terraform 1.11 keeps no identity, and so sends none.
	for _, held := range []Values{made[1].Identity, nil} {
		role := made[1]
		role.Identity = held
		Equal(t, "after a rename", Succeeded(a.Protocol().Apply(role, Texts("name", fmt.Sprint("renamed", len(held)))))(t).Identity, made[1].Identity)
	}
}

func TestAnUnfinishedCreateHasAnIdentity(t *testing.T) {
	a := native(t)
	team, kim := a.AddTeam("list"), a.AddUser("kim@example.com")
	a.Proxy.Use(Always("^POST .*/teams/", Fault{Status: 403}))
	i, outcome := a.Protocol().Apply(Instance{Type: "rbac_team_members"}, Values{"team_id": Text(team.ID), "user_ids": TextSet(kim.ID)})
	Says(t, outcome.Errors, "403")
	Equal(t, "the identity", i.Identity, Texts("team_id", team.ID))
}

func TestAnIdentityTakesOnlyIDs(t *testing.T) {
	a := native(t)
	team, kim := a.AddTeam("red"), a.AddUser("kim@example.com")
	Must(t, a.Hand().AddMember(t.Context(), team.ID, kim.ID))
	for _, c := range []struct {
		typeName string
		identity Values
		want     string
	}{
		{"rbac_user", Texts("id", "kim@example.com"), `write id = "kim@example.com"`},
		{"rbac_user", Texts("id", "names:"+kim.ID), "Cannot import rbac_user"},
		{"rbac_user", Texts("id", " "), "id must not be empty"},
		{"rbac_team", Texts("id", "nope"), "does not exist"},
		{"rbac_team_membership", Texts("team_id", "red", "user_id", kim.ID), "An identity takes IDs"},
		{"rbac_team_membership", Texts("team_id", team.ID), "user_id must not be empty"},
		{"rbac_team_membership", Texts("team_id", team.ID, "user_id", a.User("owner@example.com").ID), "does not exist"},
		{"rbac_role", Texts("id", a.Role("admin").ID), "built in"},
	} {
		_, outcome := a.Protocol().Import(c.typeName, "", c.identity)
		Says(t, outcome.Errors, c.want)
	}
}

// firstRelease returns the resources in the state of 0.1.0, which has no identities.
func firstRelease(t *testing.T, p *Protocol) (all []Instance) {
	var state struct {
		Resources []struct {
			Mode, Type string
			Instances  []struct {
				Attributes json.RawMessage
				Private    []byte
			}
		}
	}
	Must(t, json.Unmarshal(Got(os.ReadFile("testdata/0.1.0/state.json"))(t), &state))
	kinds := map[string]bool{}
	for _, r := range state.Resources {
		for _, i := range r.Instances {
			if r.Mode == "managed" {
				all, kinds[r.Type] = append(all, Succeeded(p.Upgrade(r.Type, i.Attributes, i.Private))(t)), true
			}
		}
	}
	Equal(t, "the recorded kinds", slices.Sorted(maps.Keys(kinds)), slices.Sorted(maps.Keys(identifiedBy)))
	return all
}

func TestStateWithoutIdentityGainsOne(t *testing.T) {
	t.Parallel()
	db := filepath.Join(t.TempDir(), "rbac.db")
	copyFile(t, "testdata/0.1.0/server.db", db)
	a := StartServer(t, server.Options{Database: db}, false)
	for when, p := range map[string]*Protocol{
		"after a refresh":            a.Protocol(),
		"while the token is unknown": a.ProtocolWith(Values{"token": tftypes.NewValue(tftypes.String, tftypes.UnknownValue)}),
	} {
		for _, old := range firstRelease(t, p) {
			i := Succeeded(p.Refresh(old))(t)
			Equal(t, old.Type+" "+when, i.State["id"], old.State["id"])
			checkIdentity(t, when, i)
		}
	}
}

func TestStateWithoutIdentityCanBeGone(t *testing.T) {
	a := native(t)
	a.Clock.Advance(3650 * day) // so that nothing is waited for as fresh
	p := a.Protocol()
	for _, old := range firstRelease(t, p) {
		Equal(t, "the state of "+old.Type, Succeeded(p.Refresh(old))(t).State, nil)
	}
}

func TestImportBlocksWithAnIdentity(t *testing.T) {
	t.Parallel()
	Needs(t, ImportByIdentity)
	Each(t, func(t *testing.T, a *Account) {
		made := a.Workspace().Configure(everything(a))
		made.Apply()
		blocks, objects := "", made.State()
		for address, attributes := range objects {
			typeName, _, _ := strings.Cut(address, ".")
			blocks += fmt.Sprintf("import {\nto = %s\nidentity = %s\n}\n", address, Got(json.Marshal(identityOf(typeName, attributes)))(t))
		}
		Equal(t, "identities in state", strings.Count(made.Read("terraform.tfstate"), `"identity":`), len(objects))
		w := a.Workspace().Configure(blocks + `provider "rbac" {}`)
		w.Run("plan", "-generate-config-out=generated.tf")
		Says(t, w.Apply(), fmt.Sprintf("%d imported, 0 added, 0 changed, 0 destroyed", len(objects)))
	}, driver.CreateUser)
}

func TestTheImportByIdentityExamples(t *testing.T) {
	Needs(t, ImportByIdentity)
	a := native(t)
	for typeName := range identifiedBy {
		w := a.Workspace().Configure("")
		Must(t, os.CopyFS(w.Dir, os.DirFS(filepath.Join(Root(), "examples/resources", typeName))))
		w.Env = append(w.Env, "TF_VAR_password=only-for-this-test")
		w.Run("fmt", "-check", "-diff")
		// The examples' IDs are made up, so a valid block gets as far as the look-up.
		Says(t, w.Fail("plan"), "Cannot import "+typeName, "does not exist")
	}
}

func TestAPairByNameChangesItsIdentityInPlace(t *testing.T) {
	a := native(t)
	kim, lee, role := a.AddUser("kim@example.com").ID, a.AddUser("lee@example.com").ID, a.AddRole("r").ID
	red, blue, green := a.AddTeam("red").ID, a.AddTeam("blue").ID, a.AddTeam("green").ID
	for _, c := range []struct {
		typeName                string
		before, after, identity Values
	}{
		{"rbac_team_membership", Texts("team", "red", "user", "kim@example.com"), Texts("team", "red", "user", "lee@example.com"), Texts("team_id", red, "user_id", lee)},
		{"rbac_role_assignment", Texts("user", "lee@example.com", "role", "r"), Texts("user", "kim@example.com", "role", "r"), Texts("user_id", kim, "role_id", role)},
		{
			"rbac_team_members", Values{"team": Text("blue"), "users": TextSet("kim@example.com")},
			Values{"team": Text("green"), "users": TextSet("kim@example.com")}, Texts("team_id", green),
		},
	} {
		before := Succeeded(a.Protocol().Apply(Instance{Type: c.typeName}, c.before))(t)
		checkIdentity(t, "after create", before)
		Equal(t, "the planned identity of "+c.typeName, Succeeded(a.Protocol().Plan(before, c.after))(t).Identity, c.identity)

		notYet := maps.Clone(c.after)
		notYet[strings.TrimSuffix(identifiedBy[c.typeName][0], "_id")] = tftypes.NewValue(tftypes.String, tftypes.UnknownValue)
		Equal(t, "the planned identity while a name is unknown", Succeeded(a.Protocol().Plan(before, notYet))(t).Identity, nil)

		after := Succeeded(a.Protocol().Apply(before, c.after))(t)
		Equal(t, "the identity of "+c.typeName, after.Identity, c.identity)
		Equal(t, "the same after a refresh", Succeeded(a.Protocol().Refresh(after))(t).Identity, c.identity)
	}
	Equal(t, "the members", [][]string{a.Team(red).MemberIDs, a.Team(blue).MemberIDs, a.Team(green).MemberIDs}, [][]string{{lee}, {}, {kim}})
	Equal(t, "the roles", [][]string{a.User(kim).RoleIDs, a.User(lee).RoleIDs}, [][]string{{role}, {}})
}

func TestTerraformFollowsAPairToItsNewIdentity(t *testing.T) {
	Needs(t, ImportByIdentity)
	a := native(t)
	kim := a.AddUser("kim@example.com").ID
	a.AddTeam("red")
	const membership = "resource \"rbac_team_membership\" \"m\" {\nteam = %s\nuser = \"kim@example.com\"\n}\n"
	w := a.Workspace().Configure(fmt.Sprintf(membership, `"red"`))
	w.Apply()
	Says(t, w.Configure(fmt.Sprintf(membership, "rbac_team.blue.name")+`resource "rbac_team" "blue" { name = "blue" }`).Apply(), "1 added, 1 changed, 0 destroyed")
	Says(t, w.Run("show", "-json"), fmt.Sprintf(`"identity":{"team_id":%q,"user_id":%q}`, a.Team("blue").ID, kim))
	w.Settled()
}
