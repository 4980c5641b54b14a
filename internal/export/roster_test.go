package export_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/export"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// roster exports one, and returns the warnings and the edits that are left to do.
func (f folder) roster(force bool, states ...*tfstate.State) (said string, err error) {
	say := func(text string) { said += text + "\n" }
	_, err = export.Run(f.t.Context(), f.a.Client(), export.Options{Dir: f.dir, Roster: true, Force: force, States: states, Warn: say, Todo: say})
	return said, err
}

func (f folder) state() *tfstate.State {
	return Got(tfstate.ReadFile(filepath.Join(f.dir, "terraform.tfstate")))(f.t)
}

// applyWithoutWrites shows at the server that the folder's apply changes nothing.
func applyWithoutWrites(t *testing.T, a *Account, w *Workspace) string {
	t.Helper()
	w.AnchorPaths("roster.tf")
	a.Proxy.Use()
	out := w.Apply()
	Equal(t, "writes", a.Proxy.Count("^(POST|PUT|PATCH|DELETE) ")-a.Proxy.Count("^POST .*(login|token|auth)"), 0)
	w.Settled()
	return out
}

func TestARosterPlansImportsOnly(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		want, w := populate(t, a), a.Workspace()
		odd := a.Person("=Odd@example.com")
		if a.Platform.Has(driver.UserName) {
			odd.Name = new(`=HYPERLINK("x");  +1`)
		}
		members := []string{Got(a.Hand().CreateUser(t.Context(), odd))(t).ID}
		want++
		if a.Platform.Has(driver.ServiceAccounts) {
			members = append(members, a.User(awkward[0]).ID)
		}
		if a.Platform.Has(driver.CreateTeam) {
			Must(t, a.Hand().ReplaceMembers(t.Context(), client.Ref{ID: a.AddTeam("@ops; until 2020-01-01").ID}, members, nil))
			want += 2
		}
		f := folder{t, a, w.Dir}
		said := Got(f.roster(false))(t)
		w.Run("fmt", "-check", "-diff")
		Says(t, applyWithoutWrites(t, a, w), fmt.Sprintf("Plan: %d to import, 0 to add, 0 to change, 0 to destroy", want))
		for _, email := range []string{"kim@example.com", "=odd@example.com", "미라@example.com"} {
			Equal(t, email, tfstate.NewIndex(f.state()).Address(tfstate.Object{Type: tfstate.User, ID: a.User(email).ID}), `rbac_user.person["`+email+`"]`)
		}
		if a.Platform.Name == "native" {
			Says(t, f.read("api_keys.tf"), `user = rbac_user.person["owner@example.com"].email`)
			Says(t, f.read("users.tf"), "service_account")
			Says(t, f.read("roster.tf"), "depends_on = [ rbac_role.")
			Says(t, said, "got no status, since left would take those away: kim@example.org", "does not manage permission_overrides")
		}
	})
}

func TestARosterTakesOverFromAnEarlierExport(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	w, bot := a.Workspace(), a.AddRobot("bot").UserID
	kim, person := a.AddUser("${kim}@example.com").ID, a.AddUser("person@example.com").ID
	Must(t, a.Hand().ReplaceMembers(t.Context(), client.Ref{ID: a.AddTeam("ops", a.Role("admin").ID).ID}, []string{kim, person, bot}, nil))
	f := folder{t, a, w.Dir}
	f.export(false)
	w.Apply()
	a.AddUser("new@example.com")

	byHand := newFolder(t, a)
	Must(t, os.CopyFS(byHand.dir, os.DirFS(f.dir)))
	Says(t, Got(byHand.roster(false, f.state()))(t),
		"In users.tf, delete: rbac_user.kim rbac_user.owner rbac_user.person", "In teams.tf, delete: rbac_team_members.ops",
		`replace rbac_user.owner with rbac_user.person["owner@example.com"]`)
	Omits(t, byHand.read("imports.tf"), "to = rbac_user.kim")
	Equal(t, "without force", byHand.read("users.tf"), f.read("users.tf"))

	Equal(t, "left to do with force", Got(f.roster(true, f.state()))(t), "")
	w.Run("fmt", "-check", "-diff")
	Says(t, applyWithoutWrites(t, a, w), "1 to import, 0 to add, 0 to change, 0 to destroy", "rbac_user.kim has moved to")

	// From now on the file is in charge, and a later export leaves its people alone.
	f.remove("imports.tf")
	f.write("people.csv", strings.Replace(f.read("people.csv"), "person@example.com,,ops,,", "person@example.com,,ops,,left", 1))
	w.Apply()
	Equal(t, "after a leave", []any{a.Team("ops").MemberIDs, a.User(person).Enabled()}, []any{access.Set(kim, bot), false})
	count, _ := f.export(false, f.state())
	Equal(t, "resources to add", count, 0)
}

const (
	csvdecodeTeams = `
resource "rbac_team" "this" {
  for_each = toset(["platform", "support"])
  name     = each.key
}`
	csvdecodePeople = `
locals {
  people = { for row in csvdecode(file("people.csv")) : row.email => row }
}
resource "rbac_user" "person" {
  for_each   = local.people
  email      = each.key
  enabled    = true
  on_destroy = "disable"
}
resource "rbac_team_membership" "person" {
  for_each = local.people
  team     = rbac_team.this[each.value.team].name
  user     = rbac_user.person[each.key].email
}
resource "rbac_role_assignment" "mira" {
  user = rbac_user.person["mira@example.com"].email
  role = "viewer"
}`
)

func TestARosterTakesOverFromCSVDecodeAndPairs(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	w := a.Workspace().Configure(csvdecodeTeams)
	const old = "email,team\nmira@example.com,platform\nNoor@example.com,support\n${x}@example.com,support\n"
	w.Write("people.tf", csvdecodePeople)
	w.Write("people.csv", old)
	w.Apply()
	leaver := a.AddUser("tove@example.com").ID
	Got(a.Hand().UpdateUser(t.Context(), client.Ref{ID: leaver}, access.UserChange{Enabled: new(false)}))(t)

	f := folder{t, a, w.Dir}
	Says(t, Got(f.roster(false, f.state()))(t), "In people.tf, delete: rbac_user.person rbac_team_membership.person rbac_role_assignment.mira", "kept as people.old.csv")
	Equal(t, "the earlier file", f.read("people.old.csv"), old)
	Says(t, f.read("people.csv"), "mira@example.com,,platform,viewer,,", "tove@example.com,,,,left,")
	Says(t, f.read("roster.tf"), `on_destroy = "disable"`, `"platform" = rbac_team.this["platform"].name`)
	w.Fail("plan")
	f.remove("people.tf")
	Says(t, applyWithoutWrites(t, a, w), "0 to add", "0 to destroy")
}

func TestARosterLeavesWhatIsManagedElsewhere(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	kim, noor, ops, sales := a.AddUser("kim@example.com").ID, a.AddUser("noor@example.com").ID, a.AddTeam("ops").ID, a.AddTeam("sales").ID
	for _, team := range []string{ops, sales} {
		Must(t, a.Hand().ReplaceMembers(t.Context(), client.Ref{ID: team}, []string{kim, noor}, nil))
	}
	f := newFolder(t, a)
	said := Got(f.roster(false, &tfstate.State{Resources: []tfstate.Resource{
		{Address: "module.a.rbac_user.kim", Object: tfstate.Object{Type: tfstate.User, ID: kim}},
		{Address: "rbac_team_membership.kim", Object: tfstate.MembershipOf(ops, kim)},
	}}))(t)
	Says(t, said, "in the given state: kim@example.com.", "in the given state: ops.")
	Omits(t, f.read("people.csv")+f.read("imports.tf"), "kim@", "ops;", "moved")
	Says(t, f.read("roster.tf"), `"sales" = ["kim@example.com"]`)
	Says(t, f.read("teams.tf"), `"rbac_team_membership" "ops_noor" { team = rbac_team.ops.name user = rbac_user.person["noor@example.com"].email`)
}

func TestARosterThatCouldLoseSomethingIsRefused(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	kim, noor, bot := a.AddUser("kim@example.com").ID, a.AddUser("noor@example.com").ID, a.AddRobot("bot").UserID
	state := func(pairs ...string) (s *tfstate.State) {
		s = &tfstate.State{}
		for i := 0; i < len(pairs); i += 2 {
			s.Resources = append(s.Resources, tfstate.Resource{Address: "rbac_user.person" + pairs[i], Object: tfstate.Object{Type: tfstate.User, ID: pairs[i+1]}})
		}
		return s
	}
	const block = `resource "rbac_user" "person" { for_each = local.all }`
	for _, tc := range []struct {
		file, text string
		states     []*tfstate.State
		says       string
	}{
		{"people.csv", "mine", nil, "already has people"},
		{"main.tf", block, nil, "already has people"},
		{"main.tf", `data "rbac_roster" "mine" {}`, []*tfstate.State{state()}, "already has a roster"},
		{"main.tf", block, []*tfstate.State{state(`["kim"]`, kim, `["bot"]`, bot)}, `cannot take rbac_user.person["bot"]`},
		{"main.tf", block, []*tfstate.State{state(`["bot"]`, bot)}, "needs the address rbac_user.person"},
		{"main.tf", block, []*tfstate.State{state(`["kim@example.com"]`, noor)}, "another object in the state than in the account"},
		{"main.tf", block, []*tfstate.State{state(`["kim"]`, kim), state(`["noor"]`, noor)}, "both have rbac_user.person"},
		{"main.tf", block, []*tfstate.State{state("[0]\n}", kim)}, "is not an address"},
	} {
		f := newFolder(t, a)
		f.write(tc.file, tc.text)
		_, err := f.roster(true, tc.states...)
		Fails(t, err, nil, tc.says)
		Equal(t, "the folder", f.files(), map[string]string{tc.file: tc.text})
	}
}
