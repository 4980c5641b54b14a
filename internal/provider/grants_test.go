package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// block writes a resource on one line, with ; between its arguments.
func block(kind, name, arguments string) string {
	return fmt.Sprintf("resource \"rbac_%s\" %q {\n%s\n}\n", kind, name, strings.ReplaceAll(arguments, ";", "\n"))
}

// edit returns the text with old replaced, which it must have.
func edit(t *testing.T, text, old, replacement string) string {
	t.Helper()
	Says(t, text, old)
	return strings.Replace(text, old, replacement, 1)
}

func TestPrivilegedGrantsWarn(t *testing.T) {
	a := native(t)
	base := block("role", "root", `name = "root"; permissions = ["iam:admin"]`) +
		block("role", "logs", `name = "logs"; permissions = ["logs:read"]`) +
		block("role", "unheld", `name = "unheld"; permissions = ["x:y"]`) +
		block("team", "admins", `name = "admins"; role_ids = [rbac_role.root.id]`) +
		block("team", "support", `name = "support"; role_ids = [rbac_role.logs.id] # support`) +
		block("user", "mira", `email = "mira@example.com"; role_ids = [] # mira`) +
		block("user", "noor", `email = "noor@example.com"`) +
		block("user", "boss", `email = "boss@example.com"; role_ids = [rbac_role.root.id]`) +
		block("user", "gone", `email = "gone@example.com"; role_ids = [rbac_role.root.id]; enabled = false`) +
		block("user", "fenced", `email = "fenced@example.com"; role_ids = [rbac_role.root.id]; permission_overrides = { "iam:admin" = false }`) +
		block("team_membership", "noor", `team_id = rbac_team.support.id; user_id = rbac_user.noor.id`)
	w := a.Workspace().Configure(base)
	w.Apply()
	a.Proxy.Use()
	Omits(t, w.Settled(), "Warning")
	Equal(t, "requests of an empty plan", a.Proxy.Count(""), 4)

	const byRoot, byAdmins = `iam:admin through role "root"`, `iam:admin through team "admins", role "root"`
	newUser, newRole := block("user", "new", `email = "new@example.com"`), block("role", "new", `name = "fresh"; permissions = ["*:*"]`)
	for _, tc := range []struct{ config, who, what string }{
		{edit(t, base, "[] # mira", "[rbac_role.root.id]"), "mira@example.com", byRoot},
		{edit(t, base, "role_ids = [] # mira", "roles = [rbac_role.new.name]") + newRole, "mira@example.com", `*:* through role "fresh"`},
		{edit(t, base, "role_ids = [] # mira", `permission_overrides = { "iam:*" = true }`), "mira@example.com", "iam:* through a permission override"},
		{edit(t, base, "enabled = false", "enabled = true"), "gone@example.com", byRoot},
		{edit(t, base, "boss@example.com", "heir@example.com"), "heir@example.com", byRoot},
		{edit(t, base, `{ "iam:admin" = false }`, "{}"), "fenced@example.com", byRoot},
		{base + block("user", "new", `email = "new@example.com"; role_ids = [rbac_role.root.id]`), "new@example.com", byRoot},
		{base + block("role_assignment", "n", `user_id = rbac_user.noor.id; role_id = rbac_role.root.id`), "noor@example.com", byRoot},
		{base + block("team_membership", "n", `team_id = rbac_team.admins.id; user_id = rbac_user.mira.id`), "mira@example.com", byAdmins},
		{base + newUser + block("team_membership", "n", `team_id = rbac_team.admins.id; user = rbac_user.new.email`), "new@example.com", byAdmins},
		{base + block("team_members", "n", `team_id = rbac_team.admins.id; user_ids = [rbac_user.mira.id, rbac_user.noor.id]`), "mira@example.com, noor@example.com", byAdmins},
		{
			base + newRole + block("team", "n", `name = "n"; roles = [rbac_role.new.name]`) + block("team_membership", "n", `team = rbac_team.n.name; user_id = rbac_user.mira.id`),
			"mira@example.com", `*:* through team "n", role "fresh"`,
		},
		{edit(t, base, "[rbac_role.logs.id] # support", "[rbac_role.root.id]"), "noor@example.com", `iam:admin through team "support", role "root"`},
		{edit(t, base, `["logs:read"]`, `["logs:read", "iam:write"]`), `noor@example.com (in team "support")`, `iam:write through role "logs"`},
		{base + block("api_key", "n", `user_id = rbac_user.boss.id`), "a new API key of boss@example.com", byRoot},
		{base + block("api_key", "n", `team_id = rbac_team.admins.id; alias = "ci"`), `the new team API key "ci"`, byAdmins},
		{edit(t, base, "[] # mira", "[rbac_role.logs.id]") + `provider "rbac" { privileged_permissions = ["logs:*"] }`, "mira@example.com", `logs:read through role "logs"`},
	} {
		Says(t, w.Configure(tc.config).Run("plan"), "Warning: Privileged access for "+tc.who, tc.what)
	}

	const late = "resource \"terraform_data\" \"late\" { input = \"x\" }\n"
	for _, config := range []string{
		edit(t, base, "[] # mira", "[terraform_data.late.output]"), edit(t, base, `["logs:read"]`, "[terraform_data.late.output]"),
		base + block("team_membership", "n", `team_id = terraform_data.late.output; user_id = rbac_user.mira.id`),
		base + block("api_key", "n", `user_id = terraform_data.late.output`), edit(t, base, "[] # mira", "[rbac_role.new.id]") + newRole,
	} {
		Says(t, w.Configure(config+late).Run("plan"), "Cannot check for privileged access")
	}

	ordinary := edit(t, edit(t, base, "[] # mira", "[rbac_role.logs.id]"), `["x:y"]`, `["*:*"]`)
	ordinary = edit(t, ordinary, `"boss@example.com"`, "\"boss@example.com\"\nname = \"Boss\"") + newUser +
		block("team_membership", "n", `team_id = rbac_team.support.id; user_id = rbac_user.new.id`) + block("api_key", "n", `user_id = rbac_user.noor.id`) +
		block("team", "bare", `name = "bare"`)
	Omits(t, w.Configure(ordinary).Run("plan"), "Warning")
	// The provider cannot tell a new team's ID from that of the admins, read late.
	out := w.Configure(ordinary + block("team_members", "bare", `team_id = rbac_team.bare.id; user_ids = [rbac_user.new.id]`)).Run("plan")
	Says(t, out, "Cannot check for privileged access", "by name")
	Omits(t, out, "Privileged access for")
	Omits(t, w.Configure(edit(t, base, "[] # mira", "[rbac_role.root.id]")+`provider "rbac" { privileged_permissions = [] }`).Run("plan"), "Warning")
}

func TestTheDefaultCoversEachPlatformsAdministrators(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		name := "admin"
		if a.Platform.OverrideFlags != nil {
			name = "OWNER"
		}
		config := block("user", "mira", fmt.Sprintf(`email = "mira@example.com"; role_ids = [%q];`, a.Role(name).ID)+only(a, driver.UserName, `name = "M"`))
		Says(t, a.Workspace().Configure(config).Run("plan"), "Privileged access for mira@example.com")
	}, driver.UserRoles)
}

func TestLockoutGuard(t *testing.T) {
	a := native(t)
	membership := block("team_membership", "ci", `team_id = rbac_team.admins.id; user_id = rbac_user.ci.id`)
	backup := block("team_members", "backup", `team_id = rbac_team.backup.id; user_ids = [rbac_user.ci.id]`)
	apiKey := block("api_key", "k", `user_id = rbac_user.ci.id; rotation_triggers = { v = 1 }`)
	base := block("role", "root", `name = "root"; permissions = ["iam:admin"]`) +
		block("team", "admins", `name = "admins"; role_ids = [rbac_role.root.id] # admins`) +
		block("team", "backup", `name = "backup"; role_ids = [rbac_role.root.id]`) +
		block("user", "ci", `type = "service_account"; name = "ci" # ci`) + membership + apiKey
	w := a.Workspace().Configure(base + backup)
	w.Apply()
	a.Env["RBAC_TOKEN"] = w.State()[key]["secret"]

	const lockout = "This would lock Terraform out"
	refused := func(config string, args []string, phrases ...string) {
		t.Helper()
		Says(t, w.Configure(config).Fail(append([]string{"plan"}, args...)...), phrases...)
	}
	refused(edit(t, base, membership, ""), nil, lockout, "take iam:admin from ci")
	// What one resource adds may be applied after what another removes.
	refused(edit(t, edit(t, base, membership, ""), "# ci", "\npermission_overrides = { \"iam:admin\" = true }")+
		strings.Replace(backup, "[rbac_user.ci.id]", "slice([rbac_user.ci.id], 0, 0)", 1), nil, lockout)
	// Either path alone may go.
	w.Configure(edit(t, base, membership, "") + backup).Run("plan")
	w.Configure(base).Apply()

	refused(base, []string{"-destroy"}, lockout, "allow_self_lockout")
	refused(base, []string{"-replace=rbac_user.ci"}, lockout, "leave ci, whom the provider acts as, removed")
	refused(base, []string{"-replace=rbac_api_key.k"}, lockout, "revoke the API key")
	refused(edit(t, base, apiKey, ""), nil, lockout, "revoke the API key")
	refused(edit(t, base, "v = 1", "v = 2"), nil, lockout, "rotate the API key")
	refused(edit(t, base, "# ci", "\nenabled = false"), nil, lockout, "disabled")
	refused(edit(t, base, "# ci", "\npermission_overrides = { \"iam:*\" = false }"), nil, lockout)
	refused(edit(t, base, "# ci", "\npermission_overrides = { \"iam:read\" = false }"), nil, lockout, "take iam:read")
	refused(edit(t, base, `["iam:admin"]`, `["iam:read"]`), nil, lockout)
	refused(edit(t, base, "[rbac_role.root.id] # admins", "[]"), nil, lockout)

	const allow = `provider "rbac" { allow_self_lockout = true }`
	refused(edit(t, base, "# ci", "\nrole_ids = [rbac_role.root.id]")+allow, nil, "You cannot change your own roles")
	refused(base+block("role_assignment", "a", `user_id = rbac_user.ci.id; role_id = rbac_role.root.id`)+allow, nil, "You cannot change your own roles")

	// A plan does not show the provider that a tainted resource is deleted.
	for _, address := range []string{key, "rbac_team_membership.ci"} {
		w.Configure(base).Run("taint", address)
		Says(t, w.Fail("apply", "-auto-approve"), lockout)
		w.Run("untaint", address)
	}

	w.Configure(edit(t, base, "v = 1", "v = 2") + allow).Apply()
	Equal(t, "the old secret works", a.Works(w.State()[key]["id"], a.Env["RBAC_TOKEN"]), false)
}

func TestTheOwnerAndTheCallerStay(t *testing.T) {
	t.Parallel()
	for target, want := range map[string]string{
		"native": "The owner cannot be removed", "datafly": "The owner cannot be removed",
		"quper": "lock Terraform out", "trinitite": "lock Terraform out", "ingestro": "lock Terraform out",
	} {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			a := Start(t, target)
			w := a.Workspace().Configure("import {\nto = rbac_user.o\nid = \"owner@example.com\"\n}\n" + block("user", "o", `email = "owner@example.com"`))
			w.Apply()
			Says(t, w.Configure("").Fail("plan"), want)

			least := Got(a.Hand().Roles(t.Context(), access.RoleFilter{Search: map[bool]string{true: "MEMBER", false: "viewer"}[target == "ingestro"]}))(t)[0]
			if a.Platform.OwnRolesLocked {
				want = "You cannot change your own roles"
			}
			Says(t, w.Configure(block("user", "o", fmt.Sprintf(`email = "owner@example.com"; role_ids = [%q]`, least.ID))).Fail("plan"), want)
		})
	}
}

func TestAnotherAdministratorCannotDemoteTheOwner(t *testing.T) {
	a := native(t)
	a.Env["RBAC_TOKEN"], a.Env["RBAC_ALLOW_SELF_LOCKOUT"] = a.AddRobot("ci", a.Role("admin").ID).Secret, "true"
	w := a.Workspace()
	for arguments, want := range map[string]string{"role_ids = []": "cannot be demoted", "enabled = false": "cannot be disabled"} {
		w.Configure("import {\nto = rbac_user.o\nid = \"owner@example.com\"\n}\n" + block("user", "o", `email = "owner@example.com";`+arguments))
		Says(t, w.Fail("plan"), "The owner "+want)
	}
}

func TestFireflyGuardsTheKeyPairInUse(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	config := func(v int) string {
		return block("api_key", "k", fmt.Sprintf(`user_id = %q; rotation_triggers = { v = %d }`, a.User("owner@example.com").ID, v))
	}
	w := a.Workspace().Configure(config(1))
	w.Apply()
	a.Env["RBAC_ACCESS_KEY"], a.Env["RBAC_SECRET_KEY"] = w.State()[key]["access_key"], w.State()[key]["secret"]
	Says(t, w.Configure(config(2)).Fail("plan"), "rotate the API key that the provider is using")
}
