package provider_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestADeferredAdminRoleBesideANewHarmlessOneWarns(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	out := a.Workspace().Configure(block("role", "squad", `name = "squad"; permissions = ["logs:read"]`) + `
		data "rbac_role" "admin" {
		  name       = "admin"
		  depends_on = [rbac_role.squad]
		}
		` + block("user", "mira", `email = "mira@example.com"; role_ids = [data.rbac_role.admin.id]`)).Run("plan")
	Says(t, out, "Cannot check for privileged access", "mira@example.com")
}

func TestManyUnknownRolesGiveFewWarnings(t *testing.T) {
	t.Parallel()
	out := Start(t, "native").Workspace().Configure(
		block("role", "r", `for_each = { root = "*:*", logs = "logs:read" }; name = each.key; permissions = [each.value]`) +
			block("user", "u", `count = 30; email = "p${count.index}@example.com"; role_ids = [rbac_role.r[count.index == 7 ? "root" : "logs"].id]`)).Run("plan")
	Equal(t, "warnings shown", strings.Count(out, "Warning:"), 1)
	Says(t, out, "and 29 more similar warnings")
}

func TestCredentialChangesWarn(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	admin := a.Role("admin").ID
	imported := a.AddRobot("robot", admin)
	base := block("user", "boss", fmt.Sprintf(`email = "boss@example.com"; role_ids = [%q]; mfa_enabled = true; password_wo = "long-enough-1"; password_wo_version = 1`, admin)) +
		block("api_key", "dated", `user_id = rbac_user.boss.id; alias = "dated"; expires_at = "2099-01-01T00:00:00Z"`) +
		block("api_key", "lasting", `user_id = rbac_user.boss.id; alias = "lasting"; expires_in = "30d"; rotation_triggers = { r = 1 }`) +
		block("api_key", "imported", fmt.Sprintf(`user_id = %q; alias = "robot"; rotation_triggers = { v = 1 }`, imported.UserID))
	w := a.Workspace().Configure(base + fmt.Sprintf("import {\nto = rbac_api_key.imported\nid = %q\n}\n", imported.ID))
	w.Apply()
	Omits(t, w.Configure(edit(t, base, "r = 1", "r = 2")).Run("plan"), "Warning")

	config := base + fmt.Sprintf(`ephemeral "rbac_api_key" "e" { user_id = %q }`, imported.UserID)
	for old, replacement := range map[string]string{
		"password_wo_version = 1": "password_wo_version = 2", "mfa_enabled = true": "mfa_enabled = false",
		`expires_at = "2099-01-01T00:00:00Z"`: "", "30d": "90d", "v = 1": "v = 2",
	} {
		config = edit(t, config, old, replacement)
	}
	Says(t, w.Configure(config).Run("plan"),
		"boss@example.com gets a new password, has MFA turned off, and holds",
		`"dated" of boss@example.com no longer expires`, `"lasting" of boss@example.com expires later`,
		`"robot" of robot gets a secret in state`, "Privileged access for a new ephemeral API key of robot")
	Says(t, w.Configure(edit(t, base, "boss@example.com", "heir@example.com")).Run("plan"), "The password, API keys, roles and memberships carry over")

	a.Env["RBAC_TOKEN"] = w.State()["rbac_api_key.lasting"]["secret"]
	Says(t, w.Configure(edit(t, base, "30d", "1h")).Fail("plan"), "bring forward the expiry of the API key that the provider is using")
}

func TestRemovalsWarn(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	role := block("role", "ops", `name = "ops"`)
	base := block("user", "mira", `email = "mira@example.com"; role_ids = [rbac_role.ops.id]`) + block("team", "night", `name = "night"`) +
		block("team_membership", "m", `team_id = rbac_team.night.id; user_id = rbac_user.mira.id`) +
		block("api_key", "k", `user_id = rbac_user.mira.id; alias = "managed"`)
	w := a.Workspace().Configure(role + base)
	w.Apply()
	a.AddKey(a.User("mira@example.com").ID, "laptop")
	Must(t, a.Hand().AddMember(t.Context(), a.Team("night").ID, a.AddUser("kim@example.com").ID))

	_, warnings, _ := strings.Cut(w.Run("plan", "-destroy"), "Warning")
	Says(t, warnings, `API key "laptop"`, `API key "managed"`, "the membership of kim@example.com", "the membership of mira@example.com")
	// By then Terraform has removed what refers to the user.
	_, warnings, _ = strings.Cut(w.Run("apply", "-auto-approve", "-replace=rbac_user.mira"), "Replacing mira@example.com")
	Says(t, warnings, `API key "laptop"`)
	Omits(t, warnings, `API key "managed" (ID`)

	withoutUse := edit(t, base, "[rbac_role.ops.id]", "[]")
	Says(t, w.Configure(withoutUse).Run("plan"), `Destroying the role "ops" needs its holders gone first`, "force_destroy")
	w.Configure(role + withoutUse).Apply()
	Omits(t, w.Configure(withoutUse).Apply(), "Warning")
}

func TestAFirstApplyByNameWarnsOnce(t *testing.T) {
	t.Parallel()
	w := Start(t, "native").Workspace().Configure(
		block("role", "r", `for_each = { root = "*:*", logs = "logs:read" }; name = each.key; permissions = [each.value]`) +
			block("team", "t", `for_each = rbac_role.r; name = each.key; roles = [each.value.name]`) +
			block("user", "u", `count = 8; email = "p${count.index}@example.com"`) +
			block("team_membership", "m", `count = 8; user = rbac_user.u[count.index].email; team = rbac_team.t[count.index == 7 ? "root" : "logs"].name`))
	out := w.Run("plan")
	Equal(t, "warnings", strings.Count(out, "Warning:"), 1)
	Says(t, out, "Privileged access for p7@example.com", `*:* through team "root", role "root"`, "team = rbac_team.t[")
	w.Apply()
	// The new role takes over the holders of the old, so nobody gains.
	Omits(t, w.Run("plan", `-replace=rbac_role.r["root"]`), "Warning")
}

func TestDisablingOnDestroyIsGuardedAndLosesNoKeys(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	w := a.Workspace().Configure(block("user", "ci", `type = "service_account"; name = "ci"; roles = ["admin"]; on_destroy = "disable"`))
	w.Apply()
	secret := a.AddKey(a.User("ci").ID, "laptop").Secret
	Omits(t, w.Run("plan", "-destroy"), "Warning")
	a.Env["RBAC_TOKEN"] = secret
	Says(t, w.Fail("plan", "-destroy"), "leave ci, whom the provider acts as, disabled")
}

func TestSCIMGrantsWarn(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim")
	a.AddTeam("Administrators")
	a.Env["RBAC_PRIVILEGED_TEAMS"] = "Owners, administrators"
	Says(t, a.Workspace().Configure(
		block("user", "mira", `email = "mira@example.com"; scim_attributes = jsonencode({ roles = [{ value = "admin" }] })`)+
			block("team_membership", "m", `team = "Administrators"; user = rbac_user.mira.email`)).Run("plan"),
		"gives mira@example.com. They have SCIM roles or entitlements", `membership of the privileged team "Administrators"`)
}
