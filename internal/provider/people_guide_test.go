package provider_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// peopleGuide is examples/people, with the guide's rows and blocks to apply to it.
type peopleGuide struct {
	*Workspace
	t    *testing.T
	text string
}

func followPeopleGuide(t *testing.T, a *Account) peopleGuide {
	g := peopleGuide{example(t, a.Workspace(), "people"), t, string(Got(os.ReadFile(filepath.Join(Root(), "templates/guides/people.md.tmpl")))(t))}
	g.AnchorPaths("main.tf")
	people := soon(g.Read("people.csv"))
	if a.Platform.FixedRoles != nil {
		role := a.Platform.FixedRoles[0].Name
		people, g.text = strings.ReplaceAll(people, "viewer", role), strings.ReplaceAll(g.text, "viewer", role)
	}
	g.Write("people.csv", people)
	if !a.Platform.Has(driver.CreateTeam) {
		Must(t, os.Remove(filepath.Join(g.Dir, "teams.tf")))
	}
	return g
}

// soon moves the guide's dates to the coming days, whenever the test runs.
func soon(text string) string {
	in := func(days time.Duration) string { return time.Now().UTC().Add(days * day).Format(time.DateOnly) }
	return strings.NewReplacer("2031-01-02", in(1), "2031-01-15", in(14), "2031-06-30", in(20)).Replace(text)
}

func (g peopleGuide) find(pattern string) string {
	g.t.Helper()
	m := regexp.MustCompile(pattern).FindStringSubmatch(g.text)
	if m == nil {
		g.t.Fatalf("the guide has no %s", pattern)
	}
	return m[1]
}

func (g peopleGuide) block(start string) string {
	return g.find("(?s)```terraform\n(" + start + ".*?)```")
}

// do puts the guide's row for each task into the file, and applies it.
func (g peopleGuide) do(tasks ...string) string {
	for _, task := range tasks {
		row := soon(g.find(`\| ` + task + " \\| `(.*)`"))
		email, _, _ := strings.Cut(row, ",")
		g.Write("people.csv", regexp.MustCompile("(?m)^"+email+".*\n").ReplaceAllString(g.Read("people.csv"), "")+row+"\n")
	}
	return g.Apply()
}

func inTeam(a *Account, team string) []string {
	return access.Set(driver.Rows(a.Team(team).MemberIDs, func(id string) string { return strings.TrimSuffix(a.User(id).Email, "@example.com") })...)
}

func TestThePeopleGuideOnEveryPlatform(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		g := followPeopleGuide(t, a)
		supportIs := func(step string, want ...string) {
			if a.Platform.Has(driver.CreateTeam) {
				Equal(t, step, inTeam(a, "support"), want)
			}
		}
		g.Apply()
		tove := a.User("tove@example.com").ID
		supportIs("at first", "ines", "noor", "tove")

		g.do("Hire", "Move", "Leave")
		supportIs("after a hire, a move and a leave", "ada", "ines")
		left, err := a.Hand().UserNow(t.Context(), client.Ref{ID: tove})
		if a.Platform.Has(driver.UserEnabled) {
			Equal(t, "the leaver", []any{err, left.Status, len(left.RoleIDs)}, []any{nil, access.Disabled, 0})
		} else {
			Fails(t, err, client.ErrGone)
		}

		g.do("Rehire")
		supportIs("after a rehire", "ada", "ines", "tove")
		back := a.User("tove@example.com")
		Equal(t, "enabled, and the same account", []bool{back.Enabled(), back.ID == tove}, []bool{true, a.Platform.Has(driver.UserEnabled)})
		g.Settled()
	})
}

func TestThePeopleGuideOnDatesLocksAndEmails(t *testing.T) {
	a := native(t)
	g := followPeopleGuide(t, a)
	Says(t, g.do("Admin for a day"), `noor@example.com loses the role "admin" after`)
	viewer, mira := a.Role("viewer").ID, a.User("mira@example.com").ID
	Equal(t, "for the day", a.User("noor@example.com").RoleIDs, access.Set(viewer, a.Role("admin").ID))
	Equal(t, "on call", inTeam(a, "oncall"), []string{"mira"})

	editUser(t, a, "tove@example.com", access.UserChange{Enabled: new(false)})
	a.Clock.Advance(22 * day)
	g.Write("people.csv", edit(t, g.Read("people.csv"), "mira@", "mira.holt@"))
	g.Write("moved.tf", g.block("moved"))
	g.Apply()
	Equal(t, "roles after the day", a.User("noor@example.com").RoleIDs, []string{viewer})
	Equal(t, "teams", [][]string{inTeam(a, "oncall"), inTeam(a, "support"), inTeam(a, "platform")}, [][]string{nil, {"tove"}, {"mira.holt", "noor"}})
	Equal(t, "past her last day, and locked by hand", []bool{a.User("ines@example.com").Enabled(), a.User("tove@example.com").Enabled()}, []bool{false, false})
	Equal(t, "the account with the new email", a.User("mira.holt@example.com").ID, mira)

	g.Write("people.csv", regexp.MustCompile("(?m)^ines@.*").ReplaceAllString(g.Read("people.csv"), "ines@example.com,,support,viewer,active,2999-01-01"))
	g.Apply()
	Equal(t, "back, with a later last day", a.User("ines@example.com").Enabled(), true)
	g.Settled()
}

func TestThePeopleGuideOnAccountsThatSSOCreates(t *testing.T) {
	a := native(t)
	g := followPeopleGuide(t, a)
	g.Write("main.tf", regexp.MustCompile(`  emails = .*\n`).ReplaceAllString(g.Read("main.tf"), "")+g.block("data"))
	g.Write("teams.tf", regexp.MustCompile(`users = .*\n`).ReplaceAllLiteralString(g.Read("teams.tf"), g.block("users")))
	g.Apply()
	Equal(t, "accounts before anyone signs in", len(a.Users()), 0)

	a.AddUser("Noor@example.com")
	g.Apply()
	Equal(t, "after one has", []any{len(a.Users()), inTeam(a, "support"), a.User("noor@example.com").RoleIDs}, []any{1, []string{"noor"}, []string{a.Role("viewer").ID}})

	noor := a.User("noor@example.com").ID
	editUser(t, a, noor, access.UserChange{Email: new("noor.aziz@example.com")})
	g.Write("people.csv", edit(t, g.Read("people.csv"), "noor@", "noor.aziz@"))
	g.Write("moved.tf", strings.NewReplacer("mira.holt@", "noor.aziz@", "mira@", "noor@").Replace(g.block("moved")))
	g.Apply()
	Equal(t, "after a new email", []any{a.User("noor.aziz@example.com").ID, inTeam(a, "support")}, []any{noor, []string{"noor.aziz"}})
	g.Settled()
}
