package review_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestMain(m *testing.M) { Main(m) }

var offline = review.Options{Fallback: access.Policy{Permissions: access.DefaultPrivileged()}}

func reviewed(t testing.TB, plan []byte) *review.Report {
	t.Helper()
	return Got(review.Plan(bytes.NewReader(plan), offline))(t)
}

func written(t testing.TB, r *review.Report, format review.Format) string {
	t.Helper()
	var out strings.Builder
	Must(t, r.Write(&out, format))
	return out.String()
}

// wholePlan is PlanJSON for a plan that leaves nothing out. It says so where the
// program under test does not, so that its data sources count.
func wholePlan(w *Workspace, args ...string) []byte {
	plan := w.PlanJSON(args...)
	if CompletePlans.Available() {
		return plan
	}
	return append([]byte(`{"complete":true,`), plan[1:]...)
}

// reads checks the whole text of the review of the workspace's plan.
func reads(t *testing.T, w *Workspace, want string, args ...string) *review.Report {
	t.Helper()
	r := reviewed(t, wholePlan(w, args...))
	Equal(t, "the review", unwrapped(written(t, r, review.Text)), strings.TrimPrefix(want, "\n"))
	return r
}

func block(kind, name, arguments string) string {
	return fmt.Sprintf("resource \"rbac_%s\" %q {\n%s\n}\n", kind, name, strings.ReplaceAll(arguments, ";", "\n"))
}

var base = block("role", "root", `name = "root"; permissions = ["iam:admin"]`) +
	block("role", "logs", `name = "logs"; permissions = ["logs:read"]`) +
	block("team", "all", `for_each = { admins = rbac_role.root.id, support = rbac_role.logs.id }; name = each.key; role_ids = [each.value]`)

// everything brings into a plan what the configuration does not manage.
const everything = `
data "rbac_roles" "all" {}
data "rbac_teams" "all" {}
`

const defaultsNote = "A new user who ends up with no role gets the account's defaults, if it has any. The plan does not show them."

func started(t *testing.T, config string) (*Account, *Workspace) {
	t.Parallel()
	a := Start(t, "native")
	w := a.Workspace().Configure(config)
	w.Apply()
	return a, w
}

func TestOnboardingThroughForEach(t *testing.T) {
	config := func(people string) string {
		return base + `
			locals {
			  people = { ` + people + ` }
			  pairs  = { for name, team in local.people : "${team}/${name}" => { team = team, name = name } }
			}` + "\n" +
			block("user", "people", `for_each = local.people; email = "${each.key}@example.com"`) +
			block("team_membership", "pairs", `for_each = local.pairs; team_id = rbac_team.all[each.value.team].id; user_id = rbac_user.people[each.value.name].id`)
	}
	_, w := started(t, config(`ana = "support"`))
	reads(t, w, "This plan changes nobody's access.\n")

	reads(t, w.Configure(config(`ana = "support", bo = "admins"`)), `
This plan grants privileged access.

People
  bo@example.com
    gains iam:admin through team admins, role root [PRIVILEGED]

Memberships
  admins is joined by bo@example.com

Invitations and new users
  bo@example.com is invited
`)

	r := reads(t, w.Configure(config(`bo = "support", cy = "support"`)), `
This plan grants nothing privileged.

People
  ana@example.com
    loses logs:read, held through team support, role logs

Memberships
  support is left by ana@example.com

Invitations and new users
  bo@example.com is invited
  cy@example.com is invited

Removals
  ana@example.com is removed

Unresolved
  rbac_team_membership.pairs["support/bo"], rbac_team_membership.pairs["support/cy"]: user_id is not known until apply; `+
		`it is among bo@example.com, cy@example.com; they join support; it grants logs:read (harmless in every reading)

Notes
  `+defaultsNote+"\n")
	Equal(t, "privileged, and needs attention", []bool{r.Privileged, r.NeedsAttention()}, []bool{false, false})
}

func TestInstancesAndModulesAreTraced(t *testing.T) {
	_, w := started(t, base)
	w.Write("person/main.tf", RequiredProviders+`
		variable "email" {}
		variable "role_id" {}
		output "id" { value = rbac_user.this.id }`+"\n"+block("user", "this", `email = var.email; role_ids = [var.role_id]`))
	w.Write("join/main.tf", RequiredProviders+"variable \"team\" {}\nvariable \"user\" {}\n"+block("team_membership", "this", `team_id = var.team; user_id = var.user`))
	w.Configure(base + block("role", "new", `name = "new"; permissions = ["new:use"]`) +
		block("user", "keyed", `for_each = toset(["k1", "k2"]); email = "${each.key}@example.com"`) +
		block("team_membership", "by_key", `for_each = toset(["k1"]); team_id = rbac_team.all["support"].id; user_id = rbac_user.keyed[each.key].id`) +
		block("role_assignment", "by_value", `for_each = rbac_user.keyed; user_id = each.value.id; role_id = rbac_role.new.id`) +
		block("user", "counted", `count = 2; email = "c${count.index}@example.com"`) +
		block("role_assignment", "counted", `count = 1; user_id = rbac_user.counted[count.index].id; role_id = rbac_role.logs.id`) +
		block("team", "new", `name = "newcomers"; role_ids = [rbac_role.new.id]`) +
		block("team_members", "new", `team_id = rbac_team.new.id; user_ids = rbac_user.counted[*].id`) + `
		module "person" {
		  source   = "./person"
		  for_each = toset(["m1", "m2"])
		  email    = "${each.key}@example.com"
		  role_id  = rbac_role.new.id
		}
		module "join" {
		  source = "./join"
		  team   = rbac_team.all["admins"].id
		  user   = module.person["m2"].id
		}
		module "join_each" {
		  source   = "./join"
		  for_each = toset(["m1"])
		  team     = rbac_team.all["support"].id
		  user     = module.person[each.key].id
		}`).Run("get")
	r := reviewed(t, w.PlanJSON())
	got := map[string]string{}
	for _, person := range r.People {
		for _, p := range person.Gained {
			got[strings.TrimSuffix(person.Name, "@example.com")] += p.Permission + " "
		}
	}
	Equal(t, "what is certain", got, map[string]string{"c0": "new:use ", "c1": "new:use ", "m1": "new:use ", "m2": "iam:admin new:use "})

	// A plan does not record an index, so x[each.key] may be any new instance of x.
	open := map[string]string{}
	for _, u := range r.Unresolved {
		open[u.Address] = strings.ReplaceAll(fmt.Sprint(u.Candidates, u.Grants, u.Harmless), "@example.com", "")
	}
	Equal(t, "unresolved", open, map[string]string{
		`module.join_each["m1"].rbac_team_membership.this`: "[m1 m2] [logs:read] true",
		`rbac_role_assignment.by_value["k1"]`:              "[k1 k2] [new:use] true",
		`rbac_role_assignment.by_value["k2"]`:              "[k1 k2] [new:use] true",
		`rbac_role_assignment.counted[0]`:                  "[c0 c1] [logs:read] true",
		`rbac_team_membership.by_key["k1"]`:                "[k1 k2] [logs:read] true",
	})
}

func TestEditsReachPeopleWhoAreNotChanged(t *testing.T) {
	config := base + block("user", "ana", `email = "ana@example.com"`) +
		block("team_membership", "ana", `team_id = rbac_team.all["support"].id; user_id = rbac_user.ana.id`) +
		block("user", "bo", `email = "bo@example.com"; role_ids = [rbac_role.root.id]; enabled = true`) +
		block("api_key", "old", `user_id = rbac_user.ana.id; alias = "old"`) +
		block("api_key", "ci", `team_id = rbac_team.all["admins"].id; alias = "ci"; rotation_triggers = { v = 1 }`)
	a, w := started(t, config)
	secrets := w.State()
	a.Clock.Advance(8 * 24 * time.Hour)
	w.Configure(strings.NewReplacer(`["logs:read"]`, `["logs:*"]`, "v = 1", "v = 2", "enabled = true", "enabled = false").Replace(config))
	r := reads(t, w, `
This plan grants nothing privileged.

People
  ana@example.com
    gains logs:* through team support, role logs; already had logs:read
  bo@example.com
    loses iam:admin, held through role root

Roles, for everyone who holds them
  logs
    gains logs:*; already had logs:read

Invitations and new users
  ana@example.com is reinvited

Removals
  bo@example.com is disabled

API keys
  ci of team admins is rotated
  old of ana@example.com is revoked
  old of ana@example.com is created
`, "-replace=rbac_api_key.old")
	for _, format := range []review.Format{review.Text, review.Markdown, review.JSON} {
		Omits(t, written(t, r, format), secrets["rbac_api_key.old"]["secret"], secrets["rbac_api_key.ci"]["secret"], a.OwnerToken())
	}

	// A replaced user is the same person, with the same access.
	w.Apply()
	r = reviewed(t, w.PlanJSON("-replace=rbac_user.ana"))
	Equal(t, "a replacement", []any{len(r.People), len(r.Unresolved), r.Removals[0].Action}, []any{0, 0, "replaced"})
}

func TestWhatThePlanCannotRevealIsListed(t *testing.T) {
	a, w := started(t, base)
	admin, stranger, kim := a.Role("admin").ID, a.AddUser("stranger@example.com").ID, a.AddUser("kim@example.com").ID
	config := base + fmt.Sprintf("import {\nto = rbac_user.kim\nid = %q\n}\n", kim) +
		block("user", "kim", fmt.Sprintf(`email = "kim@example.com"; role_ids = [%q]`, admin)) +
		block("team_membership", "stranger", fmt.Sprintf(`team_id = rbac_team.all["support"].id; user_id = %q`, stranger))
	late := `resource "terraform_data" "late" { input = "x" }` + "\n" +
		block("team_membership", "late", `team_id = rbac_team.all["admins"].id; user_id = terraform_data.late.output`) +
		block("role", "late", `name = "late"; permissions = ["a:${terraform_data.late.output}"]`)
	reads(t, w.Configure(config+late), `
This plan grants privileged access.

People
  user `+stranger+`
    gains logs:read through team support, role logs

Memberships
  support is joined by user `+stranger+`

Unresolved
  rbac_role.late: permissions is not known until apply
  rbac_team_membership.late: user_id is not known until apply; they join admins; it grants iam:admin
  rbac_user.kim: the plan does not describe the role `+admin+`
  rbac_team_membership.stranger: the plan does not describe the user `+stranger+"\n")

	reads(t, w.Configure(config+`data "rbac_roles" "all" {}`+"\n"+`data "rbac_users" "all" {}`+"\n"+`provider "rbac" { privileged_permissions = ["logs:read"] }`), `
This plan grants privileged access.

People
  kim@example.com
    gains *:* through role admin [PRIVILEGED]
  stranger@example.com
    gains logs:read through team support, role logs [PRIVILEGED]

Memberships
  support is joined by stranger@example.com
`)
}

func TestANewEmailHandsOverAccess(t *testing.T) {
	config := func(email string) string {
		return base + block("user", "u", `sso = true; role_ids = [rbac_role.root.id]; email = "`+email+`"`)
	}
	_, w := started(t, config("ana@example.com"))
	reads(t, w.Configure(config("bo@example.com")), `
This plan grants privileged access.

People
  bo@example.com
    gains iam:admin through role root [PRIVILEGED]
  ana@example.com
    loses iam:admin, held through role root

Credentials and scopes
  ana@example.com gets a new email; the password and keys carry over [PRIVILEGED]
`)
}

func TestALocalMayHideAnotherNewRole(t *testing.T) {
	t.Parallel()
	r := reviewed(t, Start(t, "native").Workspace().Configure(`locals { hidden = rbac_role.root.id }`+"\n"+
		block("role", "root", `name = "root"; permissions = ["*:*"]`)+block("role", "app", `for_each = toset(["a"]); name = each.key`)+
		block("user", "u", `for_each = { ana = "a" }; email = "ana@example.com"; role_ids = [each.key == "ana" ? local.hidden : rbac_role.app[each.value].id]`)).PlanJSON())
	Equal(t, "needs attention", r.NeedsAttention(), true)
}

func TestProviderAliasesAreSeparateAccounts(t *testing.T) {
	t.Parallel()
	first, second := Start(t, "datafly"), Start(t, "datafly")
	config := func(role string) string {
		return fmt.Sprintf("provider \"rbac\" {\nalias = \"eu\"\nendpoint = %q\ntoken = %q\n}\n", second.Env["RBAC_ENDPOINT"], second.OwnerToken()) +
			`data "rbac_roles" "us" {}` + "\n" + `data "rbac_roles" "eu" { provider = rbac.eu }` + "\n" +
			block("user", "us", `email = "kim@example.com"; role_ids = ["editor"]`) +
			block("user", "eu", `provider = rbac.eu; email = "kim@example.com"; role_ids = ["`+role+`"]`)
	}
	w := first.BinaryWorkspace().Configure(config("viewer"))
	w.Apply()
	r := reviewed(t, wholePlan(w.Configure(config("editor"))))
	Equal(t, "the one who gains", []any{len(r.People), r.People[0].Provider, len(r.People[0].Gained)}, []any{1, "rbac.eu", 4})
}

func TestNamesStayText(t *testing.T) {
	t.Parallel()
	w := Start(t, "native").Workspace().Configure(`variable "who" {
		default   = "hidden@example.com"
		sensitive = true
	}` + "\n" + block("role", "r", "name = \"`a` @all <b>[x](y)|\\n# \\u001b[31m\"; permissions = [\"a:b\"]") +
		block("user", "u", `email = "*kim*@example.com"; role_ids = [rbac_role.r.id]`) + block("user", "secret", `email = var.who; sso = true`))
	r := reviewed(t, w.PlanJSON())
	Equal(t, "the Markdown", written(t, r, review.Markdown), strings.Join([]string{
		"### Access review", "", "This plan grants nothing privileged.", "", "#### People", "", "- `*kim*@example.com`",
		"  - gains `a:b` through role `` \"`a` @all <b>[x](y)|\\n# \\x1b[31m\" ``", "", "#### Invitations and new users", "",
		"- `rbac_user.secret` is created", "- `*kim*@example.com` is invited", "", "#### Notes", "", "- " + defaultsNote, "",
	}, "\n"))
	Omits(t, written(t, r, review.Text), "\x1b", "hidden@")
}

// serverView is what the server says that each user may do.
type serverView map[string]struct{ Permissions, Denied []string }

func askServer(a *Account) serverView {
	view := serverView{}
	for _, u := range a.Users() {
		view[u.Label()] = Decode[struct{ Permissions, Denied []string }](a, a.Call(a.OwnerToken(), "GET", "/user-service/users/"+u.ID+"/permissions", ""))
	}
	return view
}

// matches is written anew, so that the test does not lean on the resolver. The
// organisations have one override a user, so precedence among them cannot matter.
func matches(patterns []string, probe string) bool {
	resource, _, _ := strings.Cut(probe, ":")
	return slices.Contains(patterns, probe) || slices.Contains(patterns, resource+":*") || slices.Contains(patterns, "*:*")
}

func (v serverView) allows(name, probe string) bool {
	return matches(v[name].Permissions, probe) && !matches(v[name].Denied, probe)
}

func covers(changes []review.Permission, probe string) bool {
	return slices.ContainsFunc(changes, func(p review.Permission) bool {
		return matches([]string{p.Permission}, probe) && !matches(p.Except, probe)
	})
}

func TestThePredictionIsWhatTheServerSaysAfterApply(t *testing.T) {
	probes := []string{"billing:read", "billing:pay", "billing:other", "logs:read", "logs:purge", "logs:other", "iam:read", "iam:admin", "other:other"}
	for seed := range 4 {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			a, org, changes := Start(t, "native"), NewOrg(seed), 0
			w := a.Workspace()
			for range 4 {
				org.Shuffle()
				org.Grow(35)
				before, r := askServer(a), reviewed(t, wholePlan(w.Configure(org.HCL()+everything)))
				Equal(t, "unresolved", r.Unresolved, nil)
				w.Run("apply", "tfplan")
				after, predicted := askServer(a), map[string]review.Holder{}
				for _, person := range r.People {
					predicted[person.Name] = person
				}
				for _, view := range []serverView{before, after} {
					for name := range view {
						for _, probe := range probes {
							was, is := before.allows(name, probe), after.allows(name, probe)
							if was != is {
								changes++
							}
							Equal(t, name+" gains and loses "+probe,
								[]bool{covers(predicted[name].Gained, probe), covers(predicted[name].Lost, probe)}, []bool{is && !was, was && !is})
						}
					}
				}
			}
			if changes < 50 {
				t.Errorf("only %d changes were predicted", changes)
			}
		})
	}
}
