package doctor_test

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/doctor"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const (
	address = "check@example.com"
	// canary is in the names of the seeded objects, and in the platform's errors.
	canary = "zq7canary"
)

var uuid = regexp.MustCompile(`[0-9a-f]{8}-[0-9a-f]{4}`)

// seeded adds one of everything that the platform has, for the doctor to leave alone.
func seeded(t *testing.T, a *Account) *Account {
	u := a.AddUser(canary + "@example.com")
	if a.Platform.Has(driver.CreateRole) {
		a.AddRole(canary+"-role", "reports:read", "reports:write")
	}
	if a.Platform.Has(driver.CreateTeam) {
		Must(t, a.Hand().AddMember(t.Context(), a.AddTeam(canary+"-team").ID, u.ID))
	}
	if a.Platform.Has(driver.Keys) {
		a.AddKey(u.ID, canary+"-key")
	}
	return a
}

// holdings is what an account holds, read past the proxy.
type holdings struct {
	Users []access.User
	Roles []access.Role
	Teams []access.Team
	Keys  []access.Key
}

func holdingsOf(t *testing.T, a *Account) (h holdings) {
	hand := a.Hand()
	for _, u := range Got(hand.Users(t.Context(), access.UserFilter{}))(t) {
		u.LastLoginAt = time.Time{}
		h.Users = append(h.Users, u)
	}
	h.Roles = Got(hand.Roles(t.Context(), access.RoleFilter{}))(t)
	if a.Platform.Has(driver.ListTeams) {
		for _, team := range Got(hand.Teams(t.Context(), access.TeamFilter{}))(t) {
			team.MemberIDs = Got(hand.Members(t.Context(), client.Ref{ID: team.ID}))(t)
			h.Teams = append(h.Teams, team)
		}
	}
	if a.Platform.Has(driver.Keys) {
		h.Keys = Got(hand.Keys(t.Context(), access.KeyFilter{}))(t)
	}
	return h
}

func readOnly(a *Account) doctor.Options { return doctor.Options{Getenv: a.Getenv, Backoff: Backoff} }

func writing(a *Account) doctor.Options {
	opts := readOnly(a)
	opts.Write = &doctor.WriteOptions{Email: address}
	return opts
}

// examine runs the doctor, and checks what must hold of every report.
func examine(t *testing.T, a *Account, opts doctor.Options) doctor.Report {
	t.Helper()
	report := Got(doctor.Run(t.Context(), opts))(t)
	checkReport(t, a, report)
	return report
}

func checkReport(t *testing.T, a *Account, report doctor.Report) {
	t.Helper()
	text := report.String()
	Omits(t, text, "@", canary, doctor.Prefix, "127.0.0.1", "example.com", "cannot be shown here")
	Equal(t, "IDs in the report", uuid.FindAllString(text, -1), nil)
	for _, s := range append(driver.LoginSettings(), driver.BearerToken) {
		if value := a.Env[s.Env()]; value != "" && value != "terraform" {
			Omits(t, text, value)
		}
	}
	for _, row := range report.Rows(doctor.Failed) {
		if row.Detail == "" || row.Remedy == "" {
			t.Errorf("%q failed without a cause or a remedy", row.Title)
		}
	}
}

func titles(report doctor.Report, status doctor.Status) []string {
	return access.Set(driver.Rows(report.Rows(status), func(row doctor.Row) string { return row.Title })...)
}

func set[T ~string](titles ...T) []string {
	return access.Set(driver.Rows(titles, func(title T) string { return string(title) })...)
}

// expectRows compares the rows that have a status, and shows the report if they differ.
func expectRows(t *testing.T, report doctor.Report, status doctor.Status, want ...driver.Feature) {
	t.Helper()
	if got := titles(report, status); !slices.Equal(got, set(want...)) {
		t.Errorf("%s: got %q, want %q, in:\n%s", status, got, set(want...), report)
	}
}

// The rows that are not in the support table.
const (
	settingsRow    = "The settings are complete and valid"
	loginRow       = "Log in"
	guardRow       = "The lockout guard is on"
	permissionsRow = "The credentials may manage users"
	userFieldsRow  = "Fields of users"
	roleFieldsRow  = "Fields of roles"
	teamFieldsRow  = "Fields of teams"
	cleanUpRow     = "Everything that was made is removed"
)

// isWrite tells a change from a read or a login.
func isWrite(s *Seen) bool { return s.Method != http.MethodGet && !s.Is(`/(login|token|verify)$`) }

func writes(a *Account) []*Seen {
	return slices.DeleteFunc(a.Proxy.Seen(""), func(s *Seen) bool { return !isWrite(s) })
}

// refuse answers with an error whose text must not reach the report.
func refuse(pattern string, status int) Rule {
	return Always(pattern, Fault{Status: status, Body: `{"code":"` + canary + `","message":"` + canary + `@example.com may not set role_ids"}`})
}

// withBody limits a rule to the requests that hold the text.
func withBody(text string, rule Rule) Rule {
	return func(s *Seen) *Fault {
		if !strings.Contains(s.Body, text) {
			return nil
		}
		return rule(s)
	}
}
