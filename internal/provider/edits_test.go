package provider_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// races holds back deletes, or else all other writes, which fixes the order of an apply.
var races = map[string]string{"deletes last": "^DELETE", "deletes first": "^(POST|PUT|PATCH)"}

// holdings is every user's account, roles and teams, and every team's roles, by name.
func holdings(t *testing.T, a *Account) map[string]string {
	t.Helper()
	account := Got(a.Hand().ReadAccount(t.Context()))(t)
	all := map[string]string{}
	for _, u := range account.Users {
		all[u.Label()] = fmt.Sprint(u.ID, u.Status, access.Set(u.RoleIDs...), access.Set(u.TeamIDs...))
	}
	for _, team := range account.Teams {
		all["team "+team.Name] = fmt.Sprint(team.ID, access.Set(team.RoleIDs...))
	}
	return all
}

var (
	six = `locals { six = toset([for i in range(6) : "p${i}@example.com"]) }` + "\n" +
		hcl(`user p: for_each = local.six; email = each.key`, `team t: name = "t"`, `role r: name = "r"`)
	sixPairs = hcl(`team_membership old: for_each = local.six; team_id = rbac_team.t.id; user_id = rbac_user.p[each.key].id`)
	sixList  = hcl(`team_members old: team = rbac_team.t.name; users = [for u in rbac_user.p : u.email]`)
	renamed  = strings.NewReplacer(`"old"`, `"new"`).Replace
)

func forget(address string) string {
	return fmt.Sprintf("removed {\nfrom = %s\nlifecycle { destroy = false }\n}\n", address)
}

func move(from, to string) string { return fmt.Sprintf("moved {\nfrom = %s\nto = %s\n}\n", from, to) }

// An edit that declares the same access is refused, in whichever order Terraform
// plans it, and goes through with the block that the refusal gives.
func TestAnEditOfTheLayoutIsRefusedWithItsRemedy(t *testing.T) {
	t.Parallel()
	const kim = `user kim: email = "kim@example.com"`
	assignment := hcl(`role r: name = "r"`, kim, `role_assignment old: user_id = rbac_user.kim.id; role_id = rbac_role.r.id`)
	ownRoles := hcl(`role r: name = "r"`, kim+`; roles = [rbac_role.r.name]`)
	people := func(each, email string, who ...string) string {
		return hcl(fmt.Sprintf(`user p: %s; email = %s`, each, email)) + fmt.Sprintf("locals { people = %s }\n", strings.ReplaceAll(fmt.Sprintf("%q", who), " ", ","))
	}
	counted := func(who ...string) string {
		return people("count = length(local.people)", "local.people[count.index]", who...)
	}
	for name, c := range map[string]struct {
		before, after, remedy string
		says                  []string
	}{
		"pairs renamed": {six + sixPairs, six + renamed(sixPairs), move("rbac_team_membership.old", "rbac_team_membership.new"),
			[]string{`the membership of p0@example.com in team "t"`, "moved { from = rbac_team_membership.<old name> to = rbac_team_membership.<new name> }"}},
		"list renamed": {six + sixList, six + renamed(sixList), move("rbac_team_members.old", "rbac_team_members.new"),
			[]string{"p0@example.com, p1@example.com", "from = rbac_team_members.<old name>"}},
		"pairs to a list": {six + sixPairs, six + sixList, forget("rbac_team_membership.old"),
			[]string{"removed { from = rbac_team_membership.<old name> lifecycle { destroy = false } }"}},
		"pairs to an imported list": {six + sixPairs, six + sixList + "import {\nto = rbac_team_members.old\nid = \"names:t\"\n}\n", forget("rbac_team_membership.old"),
			[]string{"removed { from = rbac_team_membership.<old name>"}},
		"a list to pairs": {six + sixList, six + sixPairs,
			forget("rbac_team_members.old") + "import {\nfor_each = local.six\nto = rbac_team_membership.old[each.key]\nid = \"t/${each.key}\"\n}",
			[]string{"removed { from = rbac_team_members.<old name>", "import { to = rbac_team_membership.<name>"}},
		"an assignment into roles": {assignment, ownRoles, forget("rbac_role_assignment.old"),
			[]string{"One rbac_role_assignment is destroyed, which removes the role r of kim@example.com", "an rbac_user", "from = rbac_role_assignment.<old name>"}},
		"a person to another block": {hcl(kim), strings.Replace(hcl(kim), `"kim"`, `"new"`, 1), move("rbac_user.kim", "rbac_user.new"),
			[]string{`removes the user "kim@example.com"`, "from = rbac_user.<old name>"}},
		"a team to another block": {hcl(`team old: name = "t"`), hcl(`team new: name = "T"`), "",
			[]string{`removes the team "t"`, "from = rbac_team.<old name>"}},
		"one out of a count list": {counted("a@example.com", "b@example.com", "c@example.com"), counted("a@example.com", "c@example.com"), "",
			[]string{"The address c@example.com is another user's", "for_each keyed by email", `to = rbac_user.<name>["c@example.com"]`}},
		"one into a count list": {counted("a@example.com", "c@example.com"), counted("a@example.com", "b@example.com", "c@example.com"), "",
			[]string{"The address c@example.com is another user's"}},
	} {
		t.Run(name, func(t *testing.T) {
			a := native(t)
			w := a.Workspace().Configure(c.before)
			w.Apply()
			before := holdings(t, a)
			w.Configure(c.after)
			// The two orders of the plan are forced in package impact's tests.
			a.Proxy.Use()
			Says(t, w.Fail("apply", "-auto-approve"), c.says...)
			if c.remedy != "" {
				w.Configure(c.after + c.remedy).Apply()
				w.Settled()
			}
			Equal(t, "writes", changesSent(a), nil)
			Equal(t, "the account", holdings(t, a), before)
		})
	}
}

func TestADeliberateReplacementKeepsEveryMember(t *testing.T) {
	t.Parallel()
	const early = "\nlifecycle { create_before_destroy = true }\n}\n"
	createFirst := func(block string) string { return strings.TrimSuffix(block, "\n}\n") + early }
	const pair = `rbac_team_membership.old["p0@example.com"]`
	for name, c := range map[string]struct{ block, address, failure string }{
		"a list":                {sixList, "rbac_team_members.old", ""},
		"a list, created first": {createFirst(sixList), "rbac_team_members.old", ""},
		"a pair":                {sixPairs, pair, ""},
		"a pair, created first": {createFirst(sixPairs), pair, "take create_before_destroy off it"},
	} {
		t.Run(name, func(t *testing.T) {
			a := native(t)
			w := a.Workspace().Configure(six + c.block)
			w.Apply()
			before := holdings(t, a)
			for order, delayed := range races {
				a.Proxy.Use(Always(delayed, Fault{Delay: raceDelay}))
				out, err := w.Try("apply", "-auto-approve", "-replace="+c.address)
				Equal(t, order+": fails", err != nil, c.failure != "")
				Says(t, out, c.failure)
				Equal(t, order, holdings(t, a), before)
			}
			w.Settled()
		})
	}
}

// With IDs that are not known until apply, no plan can see that a block was renamed.
func TestAClashThatOnlyTheApplyCanSeeLosesNobody(t *testing.T) {
	t.Parallel()
	for order, delayed := range races {
		t.Run(order, func(t *testing.T) {
			a := native(t)
			w := a.Workspace().Configure(six + sixList)
			w.Apply()
			before := holdings(t, a)
			a.Proxy.Use(Always(delayed, Fault{Delay: raceDelay}))
			w.Configure(six + `resource "terraform_data" "late" { input = rbac_team.t.id }` + "\n" +
				hcl(`team_members new: team_id = terraform_data.late.output; user_ids = [for u in rbac_user.p : u.id]`)).Apply()
			Equal(t, "the account", holdings(t, a), before)
		})
	}
}

func TestARealRemovalIsNotBlocked(t *testing.T) {
	a := native(t)
	const both = `; roles = ["viewer"]; lifecycle { ignore_changes = [roles] }`
	people := hcl(`user kim: email = "kim@example.com"`+both, `team other: name = "other"`)
	w := a.Workspace().Configure(six + sixPairs + people + hcl(`role_assignment a: user = rbac_user.kim.email; role = rbac_role.r.name`,
		`team_members l: team = rbac_team.other.name; users = [for u in rbac_user.p : u.email]`))
	w.Apply()
	Omits(t, w.Settled(), "Warning")
	w.Configure(strings.Replace(six, "range(6)", "range(5)", 1) + sixPairs + people).Apply()
	Equal(t, "members, and roles", []int{len(a.Team("t").MemberIDs), len(a.Team("other").MemberIDs), len(a.User("kim@example.com").RoleIDs)}, []int{5, 0, 1})
}

func TestAPairThatANewUsersListHoldsIsNoStrangers(t *testing.T) {
	a := native(t)
	w := a.Workspace().Configure(hcl(`role r: name = "r"`, `user p: for_each = toset(["kim", "lee"]); email = "${each.key}@example.com"; roles = [rbac_role.r.name]`,
		`role_assignment kim: user = rbac_user.p["kim"].email; role = rbac_role.r.name`, `role_assignment lee: user_id = rbac_user.p["lee"].id; role_id = rbac_role.r.id`))
	w.Apply()
	w.Settled()
	Equal(t, "their roles", [][]string{a.User("kim@example.com").RoleIDs, a.User("lee@example.com").RoleIDs}, [][]string{{a.Role("r").ID}, {a.Role("r").ID}})
}

func TestAListAndAPairTogetherAreNamed(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ config, both string }{
		"roles": {hcl(`role r: name = "r"`, `user kim: email = "kim@example.com"; role_ids = []`, `role_assignment a: user_id = rbac_user.kim.id; role_id = rbac_role.r.id`),
			"rbac_user and rbac_role_assignment manage the same user's roles"},
		"members": {hcl(`team t: name = "t"`, `user kim: email = "kim@example.com"`, `team_members l: team = rbac_team.t.name; users = []`,
			`team_membership m: team = rbac_team.t.name; user = rbac_user.kim.email`), "rbac_team_members and rbac_team_membership manage the same team"},
	} {
		t.Run(name, func(t *testing.T) {
			a := native(t)
			w := a.Workspace().Configure(c.config)
			Says(t, w.Apply(), c.both)
			Says(t, w.Fail("apply", "-auto-approve"), "never both", "removed {")
			u := a.User("kim@example.com")
			Equal(t, "what the pair gave", len(u.RoleIDs)+len(u.TeamIDs), 1)
		})
	}
}

func TestReplacingAUserWhoseKeyIsCreatedFirstNamesTheCause(t *testing.T) {
	a := native(t)
	w := a.Workspace().Configure(hcl(`user mira: email = "mira@example.com"`, `api_key k: user_id = rbac_user.mira.id; lifecycle { create_before_destroy = true }`))
	w.Apply()
	before := w.State()
	Says(t, w.Fail("apply", "-auto-approve", "-replace="+mira), "take create_before_destroy off it and off what refers to it")
	Equal(t, "the key works", a.Works(before[key]["id"], before[key]["secret"]), true)
	w.Settled()
}

func TestAnEmailFromASpreadsheetIsRefused(t *testing.T) {
	a := native(t)
	out := a.Workspace().Configure(hcl(`user a: email = "a@example.com\u200b"`, `user b: email = "\ufeffa@example.com"`, `user c: email = "b@example.com,c@example.com"`,
		`team_members d: team = "t"; users = ["a\u00ad@example.com"]`)).Fail("plan")
	Says(t, out, "U+200B, a zero-width space", "U+FEFF, a byte-order mark", "U+002C, a comma", "U+00AD, a soft hyphen")
}

func TestDisablingOnDestroy(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		config := "resource \"rbac_user\" \"mira\" {\non_destroy = \"disable\"\n" + a.PersonHCL("mira@example.com") + "}\n"
		w := a.Workspace().Configure(config)
		if !a.Platform.Has(driver.UserEnabled) {
			Says(t, w.Fail("plan"), "cannot disable a user")
			return
		}
		w.Apply()
		id := w.State()[mira]["id"]
		Says(t, w.Fail("plan", "-replace="+mira), "the old account stays and keeps its address")
		w.Configure("").Apply()
		Equal(t, "the status", a.User(id).Status, access.Disabled)

		Says(t, w.Configure(config).Fail("apply", "-auto-approve"), "already exists, and is disabled", "set enabled = true", `id = "mira@example.com"`)
		w.Configure(strings.Replace(config, "}", "enabled = true\n}", 1) + "import {\nto = rbac_user.mira\nid = \"mira@example.com\"\n}").Apply()
		Equal(t, "the same account is back", a.User(id).Enabled(), true)
	})
}

func TestAResendByReplacementLosesNobody(t *testing.T) {
	t.Parallel()
	start := func(t *testing.T, arguments string) (*Account, *Workspace, string) {
		t.Parallel()
		a := Start(t, "datafly")
		w := a.Workspace().Configure(hcl(`user mira: email = "mira@example.com"; ` + arguments))
		w.Apply()
		a.Clock.Advance(8 * day)
		return a, w, w.State()[mira]["id"]
	}
	t.Run("demoted by hand", func(t *testing.T) {
		a, w, _ := start(t, `role_ids = ["admin"]; lifecycle { ignore_changes = [role_ids] }`)
		editUser(t, a, "mira@example.com", access.UserChange{RoleIDs: &[]string{"viewer"}})
		Says(t, w.Run("plan"), "They hold `viewer` now", "invited with the configured `admin`")
	})
	t.Run("created first", func(t *testing.T) {
		a, w, id := start(t, `role_ids = ["viewer"]`)
		for _, roles := range []string{"", `; roles = ["viewer"]`} {
			w.Configure(hcl(`user mira: email = "mira@example.com"; lifecycle { create_before_destroy = true }` + roles))
			a.Proxy.Use()
			Says(t, w.Fail("apply", "-auto-approve"), "take create_before_destroy off it")
			Equal(t, "writes", changesSent(a), nil)
			Omits(t, w.Read("terraform.tfstate"), "deposed")
			Equal(t, "the user", a.User("mira@example.com").ID, id)
		}
	})
	t.Run("as the owner", func(t *testing.T) {
		_, w, _ := start(t, `role_ids = ["viewer"]`)
		Says(t, w.Configure(hcl(`user mira: email = "mira@example.com"; roles = ["owner"]`)).Fail("plan"), "nobody can be invited as the owner")
	})
}
