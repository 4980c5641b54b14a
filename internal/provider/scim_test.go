package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// Each life cycle starts from the guide's configuration for the service.
func TestLifeCycleOnEachSCIMProfile(t *testing.T) {
	t.Parallel()
	for name, profile := range SCIMProfiles {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := StartSCIM(t, profile)
			if profile.FixedGroups {
				a.SCIM.SeedGroup("Engineering")
			}
			w := example(t, a.Workspace(), "scim/"+name)
			config := strings.Replace(w.Read("main.tf"), "requests_per_minute = 180", "", 1)
			w.Write("main.tf", config)
			w.Apply()
			mira, team := a.SCIM.UserIDs()[0], a.SCIM.GroupIDs()[0]
			Equal(t, "members", a.SCIM.Members(team), []string{mira})

			kim := a.AddUser("kim@example.com").ID
			a.SCIM.SetMembers(team, mira, kim)
			w.Settled()

			config, _, _ = strings.Cut(config, `resource "rbac_team_membership"`)
			w.Write("main.tf", edit(t, config, "mira@example.com", "holt@example.com"))
			w.Apply()
			Equal(t, "members after one left", a.SCIM.Members(team), []string{kim})
			Says(t, a.SCIM.Stored(mira, "emails"), "holt@example.com")
			w.Settled()

			w.Run("destroy", "-auto-approve")
			left := map[string]string{"github": "false", "slack": "false", "salesforce": "false"}[name]
			Equal(t, "what is left of her active flag", a.SCIM.Stored(mira, "active"), left)
			Equal(t, "the group is left", len(a.SCIM.GroupIDs()) == 1, profile.FixedGroups)
		})
	}
}

func TestSCIMAttributesManageOnlyWhatTheyName(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, Filter: true, LabelsGrants: true})
	w := a.Workspace()
	configure := func(attributes string) *Workspace {
		return w.Configure(fmt.Sprintf(`
			resource "rbac_user" "kim" {
				email           = "kim@example.com"
				scim_attributes = %q
			}
			resource "rbac_team" "t" {
				name            = "t"
				scim_attributes = jsonencode({ %q = { purpose = "tours" } })
			}`, strings.ReplaceAll(attributes, "URN", EnterpriseURN), GroupExtensionURN))
	}
	configure(`{ "roles": [{"value":"a"},{"value":"b"}], "URN": {"department":"Tours"}, "NICKNAME": "K" }`).Apply()
	kim, team := a.SCIM.UserIDs()[0], a.SCIM.GroupIDs()[0]
	const roles = `[{"display":"A","value":"a"},{"display":"B","value":"b"}]`
	Equal(t, "roles", a.SCIM.Stored(kim, "roles"), roles)

	a.SCIM.Set(t, kim, EnterpriseURN, `{"department":"Tours","division":"Parks"}`)
	a.SCIM.Set(t, kim, "locale", `"fr"`)
	configure(`{"nickName":"K","URN":{"Department":"Tours"},"Roles":[{"value":"b"},{"value":"a"}]}`).Settled()

	a.SCIM.Set(t, kim, "roles", `[{"value":"a"},{"value":"b"},{"value":"root"}]`)
	a.SCIM.Set(t, team, GroupExtensionURN, `{"purpose":"other"}`)
	out := w.Apply()
	Says(t, out, `"root"`, "2 changed")
	Omits(t, out, "Parks", "locale")
	Equal(t, "after the drift", []string{a.SCIM.Stored(kim, "roles"), a.SCIM.Stored(team, GroupExtensionURN)},
		[]string{`[{"display":"B","value":"b"},{"display":"A","value":"a"}]`, `{"purpose":"tours"}`})

	configure(`{"URN":{"department":null},"roles":[]}`).Apply()
	Equal(t, "unassigned, and no longer named", []string{a.SCIM.Stored(kim, "roles"), a.SCIM.Stored(kim, EnterpriseURN), a.SCIM.Stored(kim, "nickName")},
		[]string{"null", `{"division":"Parks"}`, `"K"`})
	w.Settled()
}

func TestSCIMAttributesAreRefused(t *testing.T) {
	t.Parallel()
	out := Start(t, "scim").Workspace().Configure(`
		resource "rbac_user" "a" {
			email           = "a@example.com"
			scim_attributes = jsonencode({ Active = true })
		}
		resource "rbac_user" "b" {
			email           = "b@example.com"
			scim_attributes = "[]"
		}
		resource "rbac_team" "t" {
			name            = "t"
			scim_attributes = jsonencode({ members = [] })
		}`).Fail("validate")
	Says(t, out, "use enabled", "must be a JSON object", "use rbac_team_members")
}

func TestExternalIDsAreImportedAndChanged(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-github")
	kim, team := a.AddUser("kim@example.com").ID, a.AddTeam("t").ID
	a.SCIM.Set(t, kim, "roles", `[{"value":"user"}]`)
	w := a.Workspace().Configure(`
		import {
			to       = rbac_user.kim
			id       = "kim@example.com"
			provider = rbac
		}
		import {
			to       = rbac_team.t
			id       = "t"
			provider = rbac
		}`)
	Says(t, w.Run("plan", "-generate-config-out=generated.tf"), "2 to import, 0 to add, 0 to change")
	Says(t, w.Read("generated.tf"), `external_id = "idp-kim@example.com"`, `external_id = "idp-t"`)

	// Terraform takes an import's provider only while it has no resource block.
	w.Write("main.tf", strings.ReplaceAll(w.Read("main.tf"), "provider = rbac", ""))
	w.Write("generated.tf", strings.ReplaceAll(w.Read("generated.tf"), `"idp-`, `"new-`))
	w.Apply()
	Equal(t, "stored", []string{a.SCIM.Stored(kim, "externalId"), a.SCIM.Stored(team, "externalId"), a.SCIM.Stored(kim, "roles")},
		[]string{`"new-kim@example.com"`, `"new-t"`, `[{"value":"user"}]`})
}

func TestADeactivatedUserIsBroughtBackAsTheErrorSays(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-slack")
	mira := a.AddUser("mira@example.com").ID
	a.SCIM.Set(t, mira, "active", "false")
	w := a.Workspace().Configure(`resource "rbac_user" "mira" { email = "mira@example.com" }`)
	Says(t, w.Fail("apply", "-auto-approve"), "deactivated", "enabled = true", "import")

	w.Configure(`
		import {
			to = rbac_user.mira
			id = "mira@example.com"
		}
		resource "rbac_user" "mira" {
			email   = "mira@example.com"
			enabled = true
		}`).Apply()
	Equal(t, "active", a.SCIM.Stored(mira, "active"), "true")
}

func TestUserDataSourcesOnASparseServiceThatNeedsScopes(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{OAuth: true, Scope: "all-apis scim", NoGroups: true, BareEmails: true})
	a.AddUser("kim@example.com")
	delete(a.Env, "RBAC_OAUTH_SCOPES")
	w := a.Workspace().Configure(`
		provider "rbac" { oauth_scopes = ["all-apis", "scim"] }
		data "rbac_user" "kim" { email = "kim@example.com" }
		data "rbac_users" "all" {}
		output "found" { value = "${data.rbac_users.all.users[0].email} in ${length(data.rbac_user.kim.team_ids)} teams" }`)
	Says(t, w.Run("plan"), "kim@example.com in 0 teams")
}

func TestATrialGroupIsSaidAndALeftoverNamed(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-put")
	kim, team, leftover := a.AddUser("kim@example.com").ID, a.SCIM.SeedGroup("t"), a.SCIM.SeedGroup("terraform-rbac-check-OLD")
	out := a.Workspace().Configure(`
		resource "rbac_team_membership" "kim" {
			team = "t"
			user = "kim@example.com"
		}`).Run("apply", "-auto-approve")
	Says(t, out, "was made and deleted", "check that the service shows members", `"terraform-rbac-check-OLD" is left over`)
	Equal(t, "groups and members", [][]string{a.SCIM.GroupIDs(), a.SCIM.Members(team)}, [][]string{access.Set(team, leftover), {kim}})
}
