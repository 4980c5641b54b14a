package provider_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const raceDelay = 300 * time.Millisecond

// hcl writes resources from lines such as `team t: name = "a"; roles = []`.
func hcl(lines ...string) (text string) {
	for _, line := range lines {
		head, body, _ := strings.Cut(line, ": ")
		kind, name, _ := strings.Cut(head, " ")
		text += fmt.Sprintf("resource \"rbac_%s\" %q {\n%s\n}\n", kind, name, strings.ReplaceAll(body, "; ", "\n"))
	}
	return text
}

// changesSent returns the requests that could change the account.
func changesSent(a *Account) (sent []string) {
	for _, s := range a.Proxy.Seen("^(POST|PUT|PATCH|DELETE)") {
		if !s.Is("login|token|verify") {
			sent = append(sent, s.Method+" "+s.Path)
		}
	}
	return sent
}

// byNames uses every name argument of every resource.
var byNames = hcl(
	`role r: name = "ops"; permissions = ["logs:read"]`,
	`user mira: email = "mira@example.com"`,
	`user bot: type = "service_account"; name = "bot"; roles = [rbac_role.r.name, "Viewer"]`,
	`team pairs: name = "pairs"; roles = [rbac_role.r.name]`,
	`team list: name = "list"`,
	`team_membership m: team = rbac_team.pairs.name; user = rbac_user.mira.email`,
	`team_members l: team = rbac_team.list.name; users = [rbac_user.mira.email, rbac_user.bot.name]`,
	`role_assignment a: user = rbac_user.mira.email; role = rbac_role.r.name`,
	`api_key u: user = rbac_user.mira.email`,
	`api_key t: team = rbac_team.pairs.name`,
)

// withIDArguments rewrites byNames to use IDs.
func withIDArguments(config string) string {
	config = regexp.MustCompile(`(rbac_\w+\.\w+)\.(name|email)`).ReplaceAllString(config, "$1.id")
	config = regexp.MustCompile(`(?m)^(team|user|role)(s?) = `).ReplaceAllString(config, "${1}_id$2 = ")
	return strings.Replace(config, `"Viewer"`, "data.rbac_role.viewer.id", 1) + `data "rbac_role" "viewer" { name = "viewer" }`
}

// holdsWhatByNamesDeclares checks the server, given the state's IDs.
func holdsWhatByNamesDeclares(t *testing.T, a *Account, w *Workspace) {
	t.Helper()
	s := w.State()
	role, person, bot := s["rbac_role.r"]["id"], a.User(s[mira]["id"]), a.User("bot")
	pairs, list := a.Team(s["rbac_team.pairs"]["id"]), a.Team(s["rbac_team.list"]["id"])
	Equal(t, "roles and members", [][]string{person.RoleIDs, access.Set(bot.RoleIDs...), pairs.RoleIDs, pairs.MemberIDs, list.MemberIDs},
		[][]string{{role}, access.Set(role, a.Role("viewer").ID), {role}, {person.ID}, access.Set(person.ID, bot.ID)})
	for _, address := range []string{"rbac_api_key.u", "rbac_api_key.t"} {
		Equal(t, address+" works", a.Works(s[address]["id"], s[address]["secret"]), true)
	}
	Equal(t, "computed IDs", []string{s["rbac_team_membership.m"]["id"], s["rbac_role_assignment.a"]["role_id"], s["rbac_api_key.u"]["user_id"], s["rbac_api_key.t"]["team_id"]},
		[]string{pairs.ID + "/" + person.ID, role, person.ID, pairs.ID})
	Equal(t, "custom roles and keys", []int{len(Got(a.Hand().Roles(t.Context(), access.RoleFilter{BuiltIn: new(false)}))(t)), len(a.Keys())}, []int{1, 2})
}

func TestNamesOnEachPlatform(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		var builtIn access.Role
		person := `email = "mira@example.com"; ` + only(a, driver.UserName, `name = "Mira"`)
		if a.Platform.Has(driver.UserRoles) {
			builtIn = a.Role(map[bool]string{true: "MEMBER", false: "viewer"}[a.Platform.Name == "ingestro"])
			person += fmt.Sprintf("roles = [%q]", strings.ToLower(builtIn.Name))
		}
		config := hcl("user mira: "+person) + only(a, driver.CreateTeam, hcl(`team t: name = "R&D / 研究"`, `team_membership m: team = rbac_team.t.name; user = upper(rbac_user.mira.email)`))
		w := a.Workspace().Configure(config)
		Omits(t, w.Apply(), "Warning")
		w.Settled()
		u := a.User("mira@example.com")
		Equal(t, "roles", u.RoleIDs, driver.NonEmpty(builtIn.ID))
		if a.Platform.Has(driver.CreateTeam) {
			Equal(t, "members", a.Team("R&D / 研究").MemberIDs, []string{u.ID})
		}
	})
}

func TestSwitchingBetweenNamesAndIDsWritesNothing(t *testing.T) {
	a := native(t)
	w := a.Workspace().Configure(byNames)
	out := w.Apply()
	Says(t, out, `team = "pairs"`, `user = "mira@example.com"`, `"Viewer",`)
	Omits(t, out, "Warning")
	holdsWhatByNamesDeclares(t, a, w)
	for _, config := range []string{withIDArguments(byNames), byNames} {
		a.Proxy.Use()
		Says(t, w.Configure(config).Apply(), "0 added, 7 changed, 0 destroyed")
		Equal(t, "writes", changesSent(a), nil)
		w.Settled()
	}
	w.Configure(strings.Replace(byNames, "Viewer", "vIEWER", 1)).Settled()
	holdsWhatByNamesDeclares(t, a, w)
}

func TestRenamingWhatOthersNameWritesOnlyTheName(t *testing.T) {
	rename := strings.NewReplacer(`"ops"`, `"sre"`, `"pairs"`+"\n", `"duos"`+"\n", `"list"`+"\n", `"roll"`+"\n", "mira@", "mira.holt@")
	plainText := strings.NewReplacer("rbac_role.r.name", `"ops"`, "rbac_team.pairs.name", `"pairs"`, "rbac_team.list.name", `"list"`, "rbac_user.mira.email", `"mira@example.com"`)
	for form, config := range map[string]string{"references": byNames, "plain text": plainText.Replace(byNames)} {
		t.Run(form, func(t *testing.T) {
			a := native(t)
			w := a.Workspace().Configure(byNames)
			w.Apply()
			before := w.State()
			a.Proxy.Use()
			Says(t, w.Configure(rename.Replace(config)).Apply(), "0 added", "0 destroyed")
			Equal(t, "writes", access.Set(changesSent(a)...), access.Set(
				"PATCH /user-service/roles/"+before["rbac_role.r"]["id"], "PATCH /user-service/users/"+before[mira]["id"],
				"PATCH /user-service/teams/"+before["rbac_team.pairs"]["id"], "PATCH /user-service/teams/"+before["rbac_team.list"]["id"]))
			Equal(t, "the old secret works", a.Works(before["rbac_api_key.u"]["id"], before["rbac_api_key.u"]["secret"]), true)
			holdsWhatByNamesDeclares(t, a, w)
			w.Settled()
		})
	}
}

func TestWhatNamesAReplacedObjectIsRestored(t *testing.T) {
	a := native(t)
	w := a.Workspace().Configure(byNames)
	w.Apply()
	outsider := a.AddUser("outsider@example.com").ID
	Must(t, a.Hand().AssignRole(t.Context(), outsider, a.Role("ops").ID))
	for _, addresses := range [][]string{{mira}, {"rbac_role.r"}, {"rbac_team.pairs", "rbac_team.list"}} {
		old := w.State()[addresses[0]]["id"]
		w.Run(append([]string{"apply", "-auto-approve"}, driver.Rows(addresses, func(address string) string { return "-replace=" + address })...)...)
		Equal(t, addresses[0]+" is new", w.State()[addresses[0]]["id"] != old, true)
		holdsWhatByNamesDeclares(t, a, w)
	}
	Equal(t, "the unmanaged holder's roles", a.User(outsider).RoleIDs, []string{a.Role("ops").ID})
	w.Settled()
}

func TestANameThatComesToMeanAnotherObject(t *testing.T) {
	a := native(t)
	one, two, kim, lee := a.AddTeam("one").ID, a.AddTeam("two").ID, a.AddUser("kim@example.com").ID, a.AddUser("lee@example.com").ID
	a.AddTeam("three")
	a.AddTeam("four")
	config := func(team, list, user string) string {
		return hcl(fmt.Sprintf(`team_membership m: team = %q; user = %q`, team, user), fmt.Sprintf(`team_members l: team = %q; users = [%q]`, list, user),
			fmt.Sprintf(`api_key k: user = %q`, user))
	}
	w := a.Workspace().Configure(config("one", "three", "kim@example.com"))
	w.Apply()
	Says(t, w.Configure(config("two", "four", "lee@example.com")).Apply(), "1 added, 2 changed, 1 destroyed")
	members := func() [][]string {
		return [][]string{a.Team(one).MemberIDs, a.Team(two).MemberIDs, a.Team("three").MemberIDs, a.Team("four").MemberIDs}
	}
	Equal(t, "members", members(), [][]string{nil, {lee}, nil, {lee}})
	Equal(t, "key owners", driver.Rows(a.Keys(), func(k access.Key) string { return k.UserID }), []string{lee})

	// By hand the two teams swap names, and someone joins the list.
	for _, rename := range [][2]string{{two, "old"}, {one, "two"}} {
		Got(a.Hand().UpdateTeam(t.Context(), client.Ref{ID: rename[0]}, access.TeamChange{Name: &rename[1]}))(t)
	}
	Must(t, a.Hand().AddMember(t.Context(), a.Team("four").ID, kim))
	Says(t, w.Apply(), `"old" -> "two"`, `- "kim@example.com"`)
	Equal(t, "members after the swap", members(), [][]string{{lee}, nil, nil, {lee}})
}

func TestAMistypedNameIsReportedInThePlanAndCostsNothing(t *testing.T) {
	a := native(t)
	team, kim := a.AddTeam("platform").ID, a.AddUser("kim@example.com").ID
	a.AddUser("lee@example.com")
	config := hcl(`team_membership m: team = "platform"; user = "kim@example.com"`, `api_key k: user = "kim@example.com"`, `team t: name = "t"; roles = ["viewer"]`)
	w := a.Workspace().Configure(config)
	w.Apply()
	w.Configure(strings.NewReplacer("platform", "pltaform", "kim@", "kin@", "viewer", "veiwer").Replace(config))
	out := w.Run("plan", "-out=tfplan")
	Says(t, out, `No team is named "pltaform"`, `Did you mean "platform"?`, `Did you mean "kim@example.com"?`, `Did you mean "viewer"?`)
	a.Proxy.Use()
	Says(t, w.Fail("apply", "tfplan"), `There is no team named "pltaform"`, `There is no user named "kin@example.com"`, `There is no role named "veiwer"`)
	Equal(t, "writes", changesSent(a), nil)
	Equal(t, "members", a.Team(team).MemberIDs, []string{kim})
	w.Configure(config).Settled()
}

func TestANameThatTheApplyMakesIsNotBlocked(t *testing.T) {
	a := native(t)
	w := a.Workspace().Configure(`provider "rbac" { alias = "other" }` + "\n" + hcl(
		`team t: provider = rbac.other; name = "by another block"`, `user mira: email = "mira@example.com"`,
		`team_membership m: team = "by another block"; user = "mira@example.com"; depends_on = [rbac_team.t]`))
	// Each provider block has a process of its own only with the real binary.
	built := a.BinaryWorkspace()
	built.Write("main.tf", w.Read("main.tf"))
	a.Proxy.Use(Always("^POST .*/users$", Fault{Delay: raceDelay}))
	built.Apply()
	Equal(t, "members", a.Team("by another block").MemberIDs, []string{a.User("mira@example.com").ID})
}

func TestAnImportByNamePlansNoChange(t *testing.T) {
	a := native(t)
	made := a.Workspace().Configure(byNames)
	made.Apply()
	config := strings.Replace(byNames, "Viewer", "viewer", 1)
	for address, values := range made.State() {
		config += fmt.Sprintf("import {\nto = %s\nid = \"%s%s\"\n}\n", address, map[bool]string{true: "names:"}[address != mira && address != "rbac_team.list"], values["id"])
	}
	Says(t, a.Workspace().Configure(config).Run("plan"), "10 to import, 0 to add, 0 to change, 0 to destroy")
}

func TestAnEphemeralKeyByName(t *testing.T) {
	a := native(t)
	w := a.Workspace().Configure(hcl(`user bot: type = "service_account"; name = "bot"`) + `ephemeral "rbac_api_key" "k" { user = rbac_user.bot.name }
		locals { owner = ephemeral.rbac_api_key.k.user_id }
		resource "terraform_data" "use" {
		  lifecycle {
		    precondition {
		      condition     = local.owner == rbac_user.bot.id
		      error_message = "wrong owner"
		    }
		  }
		}`)
	w.Apply()
	Equal(t, "keys made in the first apply", a.Proxy.Count("^POST .*/api-keys$"), 1)
	w.Settled()
	Equal(t, "keys made, and keys left", []int{a.Proxy.Count("^POST .*/api-keys$"), len(a.Keys())}, []int{2, 0})
}

func TestBothFormsOrNeitherIsAnError(t *testing.T) {
	a := native(t)
	out := a.Workspace().Configure(hcl(
		`user a: email = "a@example.com"; roles = []; role_ids = []`, `team b: name = "b"; roles = []; role_ids = []`,
		`team_membership c: team = "t"; team_id = "t"; user = "u"`, `team_membership d: team = "t"`,
		`team_members e: team = "t"; users = []; user_ids = []`, `role_assignment f: user = "u"; role = "r"; role_id = "r"`,
		`api_key g: user = "u"; user_id = "u"`, `api_key h: user = "u"; team = "t"`,
	) + "ephemeral \"rbac_api_key\" \"i\" {\nteam = \"t\"\nteam_id = \"t\"\n}").Fail("validate")
	Equal(t, "errors", strings.Count(out, "Error: Invalid Attribute Combination"), 9)
}
