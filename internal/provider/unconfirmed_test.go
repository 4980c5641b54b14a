package provider_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// Each object is made once, for as long as the platform ignores or hides the argument.
func TestAnUnconfirmedCreateIsNotRemadeInALoop(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	owner := a.AddUser("ci@example.com").ID
	w := a.Workspace().Configure(fmt.Sprintf(`
		resource "rbac_user" "kim" {
		  email = "kim@example.com"
		  name  = "Kim"
		  sso   = true
		}
		resource "rbac_role" "ops" {
		  name        = "ops"
		  permissions = ["logs:read"]
		}
		resource "rbac_team" "ops" {
		  name        = "ops"
		  description = "Runs things"
		}
		resource "rbac_api_key" "ci" {
		  user_id    = %q
		  alias      = "ci"
		  expires_in = "30d"
		}`, owner))
	showing := func(value any) ReplyEdit { return func(object map[string]any, field string) { object[field] = value } }
	a.Proxy.Use(
		EditReplies("/users", showing(false), "is_sso"), EditReplies("/roles", Drop, "permissions"),
		EditReplies("/teams", showing("other"), "description"), EditReplies("/api-keys", showing(nil), "expires_at"),
	)
	for range 3 {
		Says(t, w.Fail("apply", "-auto-approve"), "effect on sso", "does not show permissions", "effect on description", "effect on expires_at")
	}
	const creates = "^POST .*/(users|roles|teams|api-keys)$"
	Equal(t, "creates and deletes", []int{a.Proxy.Count(creates), a.Proxy.Count("^DELETE")}, []int{4, 0})

	a.Proxy.Use()
	w.Apply()
	w.Settled()
	Equal(t, "what the server holds", []any{a.User("kim@example.com").SSO, a.Role("ops").Permissions, a.Team("ops").Description},
		[]any{true, []string{"logs:read"}, "Runs things"})
	key := w.State()["rbac_api_key.ci"]
	Equal(t, "the key works", a.Works(key["id"], key["secret"]), true)
}

func TestAnUnconfirmedUserCanBeEditedOrDestroyed(t *testing.T) {
	t.Parallel()
	a := Start(t, "trinitite")
	a.Proxy.Use(Always("^PATCH", Fault{Status: 200}))
	const password = "correct-horse-battery"
	const config = `
		resource "rbac_user" "kim" {
		  email       = "kim@example.com"
		  name        = "Kim"
		  password_wo = "` + password + `"
		  mfa_enabled = true
		}`
	w := a.Workspace().Configure(config)
	Says(t, w.Fail("apply", "-auto-approve"), "mfa_enabled")
	Omits(t, privateStateOf(t, w), password)
	// That another password makes no difference shows that state has no digest of it.
	w.Configure(strings.Replace(config, password, "another-password", 1))
	Says(t, w.Fail("apply", "-auto-approve"), `Cannot finish user "kim@example.com"`, "mfa_enabled", "terraform untaint")
	w.Run("destroy", "-auto-approve")
	Equal(t, "users after destroy", len(a.Users()), 0)

	w.Fail("apply", "-auto-approve")
	w.Configure(strings.Replace(config, "mfa_enabled = true", "", 1)).Apply()
	Equal(t, "the user in state", w.State()["rbac_user.kim"]["id"], a.User("kim@example.com").ID)
}

// privateStateOf returns the private state of the only resource, which must be unconfirmed.
func privateStateOf(t *testing.T, w *Workspace) string {
	var state struct {
		Resources []struct{ Instances []struct{ Private []byte } }
	}
	Must(t, json.Unmarshal([]byte(w.Read("terraform.tfstate")), &state))
	var keys map[string]string
	Must(t, json.Unmarshal(state.Resources[0].Instances[0].Private, &keys))
	private := string(Got(base64.StdEncoding.DecodeString(keys["rbac"]))(t))
	Says(t, private, "unconfirmed")
	return private
}
