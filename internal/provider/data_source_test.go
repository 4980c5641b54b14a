package provider_test

import (
	"fmt"
	"testing"

	"github.com/hashicorp/terraform-plugin-testing/helper/resource"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// lookups collects data blocks and what each must show.
type lookups struct {
	config string
	checks []resource.TestCheckFunc
}

// add takes a data source's type and arguments, then attributes and their values in turn.
func (l *lookups) add(kind, arguments string, want ...string) {
	name := fmt.Sprint("n", len(l.checks))
	l.config += fmt.Sprintf("data %q %q {\n%s\n}\n", kind, name, arguments)
	for i := 0; i < len(want); i += 2 {
		l.checks = append(l.checks, has("data."+kind+"."+name, want[i], want[i+1]))
	}
}

func TestDataSources(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		ctx, ids, p := t.Context(), a.AddUsers(105), a.Platform
		kim := a.User(a.AddUser("kim@example.com").ID)
		var l lookups
		l.add("rbac_user", `email = "KIM@example.com"`, "id", kim.ID, "status", string(kim.Status), "enabled", "true")
		l.add("rbac_user", fmt.Sprintf("id = %q", kim.ID), "email", "kim@example.com")
		l.add("rbac_users", `search = "U00"`, "users.#", "105", "users.0.id", ids[0], "users.104.id", ids[104])
		l.add("rbac_users", "email = \"kim@example.com\"\ntype = \"user\"", "users.#", "1")
		l.add("rbac_users", fmt.Sprintf("status = %q\nsearch = \"kim\"", kim.Status), "users.#", "1")
		for _, nobody := range []string{`type = "service_account"`, `status = "disabled"`, `status = "deleted"`, `role_ids = []`, `team_ids = ["x"]`, `position = "x"`, `identifier = "x"`} {
			l.add("rbac_users", nobody, "users.#", "0")
		}
		if p.Has(driver.CurrentUser) && a.SCIM == nil {
			l.add("rbac_current_user", "", "email", "owner@example.com")
		}
		if p.FixedRoles != nil {
			l.add("rbac_role", fmt.Sprintf("name = %q", p.FixedRoles[0].Name), "built_in", "true", "permissions.0", p.FixedRoles[0].Permissions[0])
			l.add("rbac_roles", "", "roles.#", fmt.Sprint(len(p.FixedRoles)))
			l.add("rbac_users", fmt.Sprintf("role_ids = [%q]", p.FixedRoles[0].ID), "users.#", "106")
			l.add("rbac_effective_permissions", fmt.Sprintf("user_id = %q", kim.ID), "permissions.#", fmt.Sprint(len(p.FixedRoles[0].Permissions)))
		}
		var roleIDs []string
		if p.Has(driver.CreateRole) {
			role := a.AddRole("Log reader", "logs:read")
			roleIDs = []string{role.ID}
			editUser(t, a, ids[7], access.UserChange{RoleIDs: &roleIDs})
			l.add("rbac_role", `name = "log READER"`, "id", role.ID, "built_in", "false", "permissions.0", "logs:read")
			l.add("rbac_role", fmt.Sprintf("id = %q", a.Role("admin").ID), "built_in", "true")
			l.add("rbac_roles", `search = "g rea"`, "roles.#", "1")
			l.add("rbac_roles", "built_in = false", "roles.#", "1", "roles.0.id", role.ID)
			l.add("rbac_users", fmt.Sprintf("role_ids = [%q, \"x\"]", role.ID), "users.#", "1", "users.0.id", ids[7])
		}
		if p.Has(driver.CreateTeam) {
			team := a.AddTeam("Red", roleIDs...)
			a.AddTeam("Blue")
			Must(t, a.Hand().AddMember(ctx, team.ID, kim.ID))
			l.add("rbac_team", `name = "red"`, "id", team.ID, "user_ids.0", kim.ID, "member_count", "1")
			l.add("rbac_team", fmt.Sprintf("id = %q", team.ID), "name", "Red")
			l.add("rbac_teams", "", "teams.#", "2", "teams.0.name", "Blue", "teams.1.user_ids.#", "1")
			l.add("rbac_teams", `search = "LU"`, "teams.#", "1")
			l.add("rbac_teams", fmt.Sprintf("role_ids = %q", roleIDs), "teams.#", fmt.Sprint(len(roleIDs)))
			l.add("rbac_users", fmt.Sprintf("team_ids = [%q]", team.ID), "users.#", "1", "users.0.team_ids.0", team.ID)
			if p.Has(driver.Keys) {
				laptop := a.AddKey(kim.ID, "laptop")
				Got(a.Hand().CreateKey(ctx, access.Key{TeamID: team.ID, Alias: "ci"}))(t)
				l.add("rbac_api_key", `alias = "laptop"`, "id", laptop.ID, "created_by", "owner@example.com")
				l.add("rbac_api_key", fmt.Sprintf("id = %q", laptop.ID), "user_id", kim.ID)
				l.checks = append(l.checks, lacks("data.rbac_api_key."+fmt.Sprint("n", len(l.checks)-1), "secret"))
				for filter, alias := range map[string]string{
					`search = "red"`: "ci", `type = "team"`: "ci", fmt.Sprintf("team_id = %q", team.ID): "ci",
					`email = "kim@example.com"`: "laptop", fmt.Sprintf("user_id = %q", kim.ID): "laptop",
				} {
					l.add("rbac_api_keys", filter, "api_keys.#", "1", "api_keys.0.alias", alias)
				}
			}
		}
		accept(t, a, step{Config: l.config, Check: all(l.checks...)})
	})
}

func TestNoneAndSeveralAreDifferentErrors(t *testing.T) {
	a := native(t)
	kim := a.AddUser("kim@example.com").ID
	first, second := a.AddKey(kim, "twin"), a.AddKey(kim, "twin")
	Says(t, a.Workspace().Configure(`
		data "rbac_user" "a" { email = "nobody@example.com" }
		data "rbac_role" "a" { id = "nope" }
		data "rbac_team" "a" { name = "nope" }
		data "rbac_api_key" "a" { alias = "twin" }`).Fail("plan"),
		"No user found", "nobody@example.com", "No role found", "No team found", "Several API keys found", first.ID, second.ID)
}

func TestEffectivePermissions(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		const data = "data.rbac_effective_permissions.kim"
		accept(t, a, step{
			Config: `
				resource "rbac_role" "own" {
				  name        = "own"
				  permissions = ["alerts:read", "vidura:read"]
				}
				resource "rbac_role" "shared" {
				  name        = "shared"
				  permissions = ["alerts:read", "cost_analysis:*"]
				}
				resource "rbac_team" "t" {
				  name     = "finops"
				  role_ids = [rbac_role.shared.id]
				}
				resource "rbac_user" "kim" {
				  email                = "kim@example.com"
				  role_ids             = [rbac_role.own.id]
				  permission_overrides = { "alerts:write" = true, "vidura:read" = false, "cost_analysis:write" = false }
				}
				resource "rbac_team_membership" "m" {
				  team_id = rbac_team.t.id
				  user_id = rbac_user.kim.id
				}
				data "rbac_effective_permissions" "kim" { user_id = rbac_team_membership.m.user_id }
				output "permissions" { value = join(" ", data.rbac_effective_permissions.kim.permissions) }
				output "denied" { value = join(" ", data.rbac_effective_permissions.kim.denied) }`,
			Check: all(
				resource.TestCheckOutput("permissions", "alerts:read alerts:write cost_analysis:*"), resource.TestCheckOutput("denied", "cost_analysis:write vidura:read"),
				has(data, "sources.alerts:read.0.team_name", "finops"), has(data, "sources.alerts:read.0.role_name", "shared"),
				has(data, "sources.alerts:read.1.type", "role"), has(data, "sources.alerts:write.0.type", "override"),
			),
		})
	}, driver.UserOverrides, driver.TeamRoles)
}

func TestDefaultsAndATeamAsTheCaller(t *testing.T) {
	a := native(t)
	a.Call(a.OwnerToken(), "PATCH", "/user-service/account", `{"default_permissions":["home:read"]}`)
	team, kim := a.AddTeam("readers", a.Role("viewer").ID), a.AddUser("kim@example.com")
	teamKey := Got(a.Hand().CreateKey(t.Context(), access.Key{TeamID: team.ID}))(t)
	a.Env["RBAC_TOKEN"] = teamKey.Secret
	var l lookups
	l.add("rbac_current_user", "", "team_id", team.ID, "key_id", teamKey.ID)
	l.add("rbac_effective_permissions", fmt.Sprintf("user_id = %q", kim.ID), "sources.home:read.0.type", "default")
	l.add("rbac_roles", `search = "viewer"`, "default_permissions.0", "home:read", "roles.0.team_names.0", "readers")
	accept(t, a, step{Config: l.config, Check: all(l.checks...)})
}
