package provider_test

import (
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestRole(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		const ops, name = "rbac_role.ops", `Ops / "on call" #1 ?+% 운영`
		full := `resource "rbac_role" "ops" {
			name        = "Ops / \"on call\" #1 ?+% 운영"
			permissions = ["logs:read", "alerts:*", "billing:read"]
			` + only(a, driver.RoleDescription, `description = "Keeps it up"`) +
			only(a, driver.RoleScopes, "integration_ids = [\"i2\", \"i1\"]\ncloud_providers = [\"gcp\", \"aws\"]") + "}"
		const bare = `resource "rbac_role" "ops" { name = "renamed" }`
		var id string
		isFull := then(func(s state) {
			role := a.Role(name)
			Equal(t, "permissions", role.Permissions, []string{"alerts:*", "billing:read", "logs:read"})
			Equal(t, "description and scopes", []bool{role.Description != "", len(role.IntegrationIDs)+len(role.CloudProviders) == 4},
				[]bool{a.Platform.Has(driver.RoleDescription), a.Platform.Has(driver.RoleScopes)})
			id = s(ops, "id")
		})
		accept(t, a,
			step{Config: full, Check: isFull},
			imports(ops, ""), imports(ops, name),
			step{Config: full, Check: isFull, ConfigPlanChecks: planned(expect(ops, updates)), PreConfig: func() {
				Got(a.Hand().UpdateRole(t.Context(), client.Ref{ID: id}, access.RoleChange{Permissions: &[]string{"*:*"}}))(t)
			}},
			step{Config: bare, ConfigPlanChecks: planned(expect(ops, updates)), Check: then(func(state) {
				role := a.Role("renamed")
				Equal(t, "the ID, and all else", role.ID+role.Description+strings.Join(append(role.Permissions, append(role.IntegrationIDs, role.CloudProviders...)...), ""), id)
			})},
			step{Config: bare, ConfigPlanChecks: planned(expect(ops, creates)), PreConfig: func() { Must(t, a.Hand().DeleteRole(t.Context(), client.Ref{ID: id})) }},
			step{ResourceName: ops, ImportState: true, ImportStateId: "viewer", ExpectError: saying("is built in")},
		)
		Equal(t, "custom roles after destroy", len(Got(a.Hand().Roles(t.Context(), access.RoleFilter{BuiltIn: new(false)}))(t)), 0)
	}, driver.CreateRole)
}

func TestAHeldRoleIsNotDeleted(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		holder := access.UserChange{RoleIDs: &[]string{}}
		want := "held by kim@example.com. Take it from them in one apply"
		if a.Platform.Has(driver.TeamRoles) {
			want = "held by kim@example.com, team night shift. Take it from them in one apply"
		}
		accept(t, a,
			step{Config: `resource "rbac_role" "ops" { name = "ops" }`},
			step{Config: "# no roles", ExpectError: saying(want), PreConfig: func() {
				editUser(t, a, a.AddUser("kim@example.com").ID, access.UserChange{RoleIDs: &[]string{a.Role("ops").ID}})
				if a.Platform.Has(driver.TeamRoles) {
					a.AddTeam("night shift", a.Role("ops").ID)
				}
			}},
			step{Config: "# no roles", PreConfig: func() {
				editUser(t, a, "kim@example.com", holder)
				if a.Platform.Has(driver.TeamRoles) {
					Must(t, a.Hand().DeleteTeam(t.Context(), client.Ref{ID: a.Team("night shift").ID}))
				}
			}},
		)
	}, driver.CreateRole)
}

func TestRoleAssignment(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		const first = "rbac_role_assignment.a[0]"
		kim, viewer := a.AddUser("kim@example.com").ID, a.Role("viewer").ID
		Must(t, a.Hand().AssignRole(t.Context(), kim, viewer))
		config := `
			resource "rbac_role" "r" {
			  count = 10
			  name  = "a/${count.index}"
			}
			resource "rbac_role_assignment" "a" {
			  count   = 10
			  user_id = "` + kim + `"
			  role_id = rbac_role.r[count.index].id
			}`
		holdsAll := then(func(state) { Equal(t, "roles", len(a.User(kim).RoleIDs), 11) })
		accept(t, a,
			step{Config: config, Check: holdsAll},
			imports(first, "kim@example.com/a/0"),
			step{Config: config, Check: holdsAll, ConfigPlanChecks: planned(expect(first, creates)), PreConfig: func() {
				Must(t, a.Hand().UnassignRole(t.Context(), kim, a.Role("a/0").ID))
			}},
		)
		Equal(t, "roles after destroy", a.User(kim).RoleIDs, []string{viewer})
	}, driver.AssignRole)
}
