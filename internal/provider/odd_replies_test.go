package provider_test

import (
	"fmt"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestFireflyRepliesThatLackSSOOrTheAccessKey(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	a.Proxy.Use(
		EditReplies("/users", Drop, "is_sso"),
		EditReplies("/rotate$", Drop, "id", "user_id", "team_id", "alias", "description", "expires_at", "created_at", "rotated_at", "accessKey"),
		EditReplies("^GET .*/api-keys", func(key map[string]any, field string) { key[field] = "ak_****" }, "accessKey"),
	)
	const config = `
		resource "rbac_user" "kim" {
		  email = "kim@example.com"
		  name  = "Kim"
		  sso   = true
		}
		resource "rbac_api_key" "ci" {
		  user_id           = rbac_user.kim.id
		  alias             = "ci"
		  rotation_triggers = { round = %d }
		}`
	w := a.Workspace()
	w.Configure(fmt.Sprintf(config, 1)).Apply()
	w.Configure(fmt.Sprintf(config, 2)).Apply()
	Omits(t, w.Settled(), "outside Terraform")
	key := w.State()["rbac_api_key.ci"]
	Equal(t, "the key pair", []any{key["access_key"], a.Works(key["id"], key["secret"])}, []any{"ak_" + key["id"], true})
	Equal(t, "creates, rotations and other writes",
		[]int{a.Proxy.Count("^POST .*/users$"), a.Proxy.Count("/rotate$"), a.Proxy.Count("^(PATCH|PUT|DELETE)")}, []int{1, 1, 0})
	Equal(t, "sso", a.User("kim@example.com").SSO, true)
}

func TestAnAdminIsNotMadeWhereQuperIgnoresTheDenial(t *testing.T) {
	t.Parallel()
	a := Start(t, "quper")
	a.Proxy.Use(Always("^PUT", Fault{Status: 200}), EditReplies("/users", Drop, "permission_overrides"))
	w := a.Workspace().Configure(fmt.Sprintf(`
		resource "rbac_user" "kim" {
		  email                = "kim@example.com"
		  role_ids             = [%q]
		  permission_overrides = { "iam:admin" = false }
		}`, a.Role("admin").ID))
	Says(t, w.Fail("apply", "-auto-approve"), "does not show permission_overrides")
	Equal(t, "roles", a.User("kim@example.com").RoleIDs, nil)
}

func TestTrinititeTakesASystemRoleByNameWithOrWithoutTheRoleList(t *testing.T) {
	t.Parallel()
	a := Start(t, "trinitite")
	a.Env["RBAC_TOKEN"] = a.OwnerToken()
	a.Proxy.Use(Always("/v1/roles", Fault{Status: 403}))
	w := a.Workspace().Configure(`
		resource "rbac_user" "kim" {
		  email    = "kim@example.com"
		  name     = "Kim"
		  role_ids = ["developer"]
		}`)
	w.Apply()
	w.Settled()
	a.Proxy.Use()
	w.Settled()
	Equal(t, "roles", a.User("kim@example.com").RoleIDs, []string{a.Role("developer").ID})
}
