package provider_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// slow is something that holds up the apply of what depends on it.
func slow(seconds string) string {
	return "resource \"terraform_data\" \"slow\" {\nprovisioner \"local-exec\" { command = \"sleep " + seconds + "\" }\n}\n"
}

const afterSlow = "; depends_on = [terraform_data.slow]"

func TestARoleThatComesLateCannotLockTerraformOut(t *testing.T) {
	t.Parallel()
	for name, role := range map[string]string{
		"behind something slow": slow("1") + hcl(`role readers: name = "readers"`+afterSlow),
		"from another block":    `provider "rbac" { alias = "other" }` + "\n" + hcl(`role readers: provider = rbac.other; name = "readers"`),
	} {
		t.Run(name, func(t *testing.T) {
			a := native(t)
			robot, root := a.AddRobot("ci"), a.AddRole("root", "iam:admin")
			Must(t, a.Hand().AddMember(t.Context(), a.AddTeam("admins", root.ID).ID, robot.UserID))
			a.Env["RBAC_TOKEN"] = robot.Secret
			w := a.BinaryWorkspace().Configure(role + hcl(`team admins: name = "admins"; roles = ["readers"]`) + "import {\nto = rbac_team.admins\nid = \"admins\"\n}")
			Says(t, w.Fail("apply", "-auto-approve"), "This would lock Terraform out")
			Equal(t, "the team's roles", a.Team("admins").RoleIDs, []string{root.ID})
		})
	}
}

var warningBlock = regexp.MustCompile(`(?m)^Warning: `)

func printedWarnings(out string) []string {
	out, _, _ = strings.Cut(out, "─")
	return slices.Sorted(slices.Values(strings.Split(strings.Join(warningBlock.Split(out, -1)[1:], "\n"), "\n")))
}

func TestARemovalWarnsAlikeAtAnyParallelism(t *testing.T) {
	a := native(t)
	config := func(count string) string {
		return `locals { all = toset([for i in range(` + count + `) : "n${i}"]) }` + "\n" + hcl(
			`user bot: for_each = local.all; type = "service_account"; name = each.key`, `api_key k: for_each = local.all; user = rbac_user.bot[each.key].name; alias = each.key`,
			`team t: for_each = local.all; name = each.key`, `team_members l: for_each = local.all; team = rbac_team.t[each.key].name; users = [rbac_user.bot["n0"].name]`,
			`role r: for_each = local.all; name = each.key`, `role_assignment a: for_each = local.all; user = rbac_user.bot["n0"].name; role = rbac_role.r[each.key].name`)
	}
	w := a.Workspace().Configure(config("14"))
	w.Apply()
	first := w.Run("plan", "-destroy", "-parallelism=1")
	Equal(t, "warnings", strings.Count(first, "Warning: "), 3*14)
	for _, parallelism := range []string{"-parallelism=10", "-parallelism=50"} {
		Equal(t, parallelism, printedWarnings(w.Run("plan", "-destroy", parallelism)), printedWarnings(first))
	}
	out := w.Configure(config("13")).Apply()
	Says(t, out, "Deleting n13 ends what it has", `API key "n13"`, `Deleting team "n13"`, "the membership of n0", `the role "n13"`, "6 destroyed")
	Equal(t, "warnings", strings.Count(out, "Warning: "), 3)
	Omits(t, out, "no resource", "fail")
}

func TestWhatAReplacementEndsIsSaidInTheApply(t *testing.T) {
	a := native(t)
	a.AddUser("kim@example.com")
	w := a.Workspace().Configure(hcl(`team t: name = "ops"`, `team_membership m: team = "ops"; user = "kim@example.com"`))
	w.Apply()
	out := w.Run("apply", "-auto-approve", "-replace=rbac_team.t")
	Says(t, out, `Replacing team "ops" ends what it has`, "the membership of kim@example.com", "plan again", "rbac_team.<name>.name")
	w.Apply()
	Equal(t, "members after the next apply", len(a.Team("ops").MemberIDs), 1)
}

func TestANameAsPlainTextNeedsNoOrder(t *testing.T) {
	a := native(t)
	kim := a.AddUser("kim@example.com").ID
	pair := func(team string) string {
		// Its plan comes after the team's, and its apply before.
		return hcl(`team_membership m: team = "` + team + `"; user = "kim@example.com"; depends_on = [terraform_data.d, terraform_data.c]`)
	}
	const chain = "resource \"terraform_data\" \"c\" {}\nresource \"terraform_data\" \"d\" { input = terraform_data.c.id }\n"
	w := a.Workspace().Configure(chain + hcl(`team t: name = "old"`) + pair("old"))
	w.Apply()
	w.Configure(chain + slow("1") + hcl(`team t: name = "new"`+afterSlow) + pair("new")).Apply()
	Equal(t, "members after the rename", a.Team("new").MemberIDs, []string{kim})

	a.Proxy.Use(Always("^POST .*/teams$", Fault{Status: 400, Body: `{"message":"no"}`}))
	out := w.Configure(chain+hcl(`team t: name = "new"`, `team other: name = "refused"`)+pair("refused")).Fail("apply", "-auto-approve")
	Says(t, out, `There is no team named "refused"`, "rbac_team.<name>.name")
	Omits(t, out, "Still modifying")
}

func TestNobodyIsSaidToGainWhatTheyHaveOrAreDenied(t *testing.T) {
	a := native(t)
	base := hcl(`role root: name = "root"; permissions = ["iam:admin"]`, `team t: name = "admins"; roles = [rbac_role.root.name]`, `user kim: email = "kim@example.com"`,
		`role r: name = "r"; permissions = ["logs:read"]`, `user lee: email = "lee@example.com"; roles = [rbac_role.r.name]; permission_overrides = { "iam:*" = false }`)
	w := a.Workspace().Configure(base + hcl(`team_membership old: team = rbac_team.t.name; user = rbac_user.kim.email`))
	w.Apply()
	w.Configure(edit(t, base, `"logs:read"`, `"iam:*"`) + forget("rbac_team_membership.old") + hcl(`team_members l: team = rbac_team.t.name; users = [rbac_user.kim.email]`))
	Omits(t, w.Apply(), "rivileged")
}

func TestForceDestroyRetiresAHeldRole(t *testing.T) {
	a := native(t)
	retired := func(force string) string {
		return hcl(`role r: name = "r"`+force, `team old: name = "old"; roles = [rbac_role.r.name]`, `team t: name = "t"; roles = [rbac_role.r.name, "viewer"]`)
	}
	rest := hcl(`team t: name = "t"; roles = ["viewer"]`)
	w := a.Workspace().Configure(retired(""))
	w.Apply()
	kim := a.AddUser("kim@example.com").ID
	Must(t, a.Hand().AssignRole(t.Context(), kim, a.Role("r").ID))
	Says(t, w.Configure(rest).Fail("apply", "-auto-approve"), "Role is still held", "apply force_destroy = true")

	w.Configure(retired("; force_destroy = true")).Apply()
	Equal(t, "edits of the role", a.Proxy.Count("^PATCH .*/roles"), 0)
	Says(t, w.Configure(rest).Apply(), `Destroying the role "r" takes it from its holders`, "kim@example.com, team old, team t", "1 changed, 2 destroyed")
	Equal(t, "roles that are left", [][]string{a.User(kim).RoleIDs, a.Team("t").RoleIDs}, [][]string{nil, {a.Role("viewer").ID}})
	w.Settled()
}

func TestWhomATaintedRoleIsForcedFromIsSaidInTheApply(t *testing.T) {
	a := native(t)
	w := a.Workspace().Configure(hcl(`role r: name = "r"; force_destroy = true`))
	w.Apply()
	Must(t, a.Hand().AssignRole(t.Context(), a.AddUser("kim@example.com").ID, a.Role("r").ID))
	w.Run("taint", "rbac_role.r")
	Says(t, w.Run("apply", "-auto-approve"), `Destroying the role "r" takes it from its holders`, "kim@example.com")
}

func TestNothingComesToNameWhatThePlanDestroys(t *testing.T) {
	a := native(t)
	a.AddUser("kim@example.com")
	kept := hcl(`team_membership kept: team = "ops"; user = "owner@example.com"`)
	w := a.Workspace().Configure(hcl(`team t: name = "ops"`, `role r: name = "r"; force_destroy = true`) + kept)
	w.Apply()
	for what, naming := range map[string]string{
		`the team "ops"`: `team_membership m: team = "ops"; user = "kim@example.com"`,
		`the role "r"`:   `user lee: email = "lee@example.com"; roles = ["r"]`,
	} {
		Says(t, w.Configure(kept+hcl(naming)).Fail("plan"), "This plan destroys "+what, "removed {")
	}
	// A name that is merely left behind must not hold up a removal.
	Says(t, w.Configure(kept).Run("plan"), "2 to destroy")
}
