package audit_test

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/audit"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

var partState = &tfstate.State{Name: "prod.tfstate", Resources: []tfstate.Resource{
	{Address: "rbac_user.mira", Object: tfstate.Object{Type: tfstate.User, ID: "mira"}, RoleIDs: []string{"r-admin"}},
}}

func written(t *testing.T, r *audit.Report, format audit.Format) string {
	var out strings.Builder
	Must(t, r.Write(&out, format))
	return out.String()
}

func TestText(t *testing.T) {
	Says(t, written(t, report(t, "native", company(), partState), audit.Text),
		"Access audit of native at 2026-06-01T12:00:00Z Compared with prod.tfstate",
		"Privileged people: 1 user mira@example.com", "Keys that never expire: 1 key deploys of service account ci",
		"membership of mira@example.com in team ops", "assignment of role deploy to team ops", "Managed by role_ids alone: 1 assignment.",
		`mira@example.com
			Status: active
			Last sign-in: 2026-05-31
			Teams: ops (not managed)
			Roles: admin
			Privileged: yes
			Permissions: *:* through role admin
				apps:read through a permission override
				apps:read through team ops, role deploy
				denied apps:write
			Managed: by rbac_user.mira`,
		"deploys Owner: service account ci Status: active Age: 300 days Secret issued: 2026-05-22 Expires: never",
		"admin Privileged: yes Permissions: *:* Managed: built in")
}

func TestTextNeverSaysNoneOfWhatIsUnknown(t *testing.T) {
	text := written(t, report(t, "scim", access.Account{Users: []access.User{{ID: "1", Status: access.Active, NotShown: access.FieldTeamIDs}}}), audit.Text)
	Says(t, text, "Privileged people: unknown for 1", "Keys that never expire: unknown", "Teams: unknown", "Permissions: unknown", "--privileged-teams")
	Omits(t, text, "none", ": never")
}

func TestJSONReadsBackAsTheReport(t *testing.T) {
	for _, r := range []*audit.Report{report(t, "native", company(), partState), report(t, "native", access.Account{})} {
		var got audit.Report
		Must(t, json.Unmarshal([]byte(written(t, r, audit.JSON)), &got))
		Equal(t, "the report", &got, r)
	}
	Omits(t, written(t, report(t, "native", access.Account{}), audit.JSON), "null")
}

func TestCSVHasARowForEachObjectAndLink(t *testing.T) {
	rows := Got(csv.NewReader(strings.NewReader(written(t, report(t, "native", company(), partState), audit.CSV))).ReadAll())(t)
	cells := func(id string, columns ...string) []string {
		row := rows[slices.IndexFunc(rows, func(row []string) bool { return row[2] == id })]
		return driver.Rows(columns, func(column string) string { return row[slices.Index(rows[0], column)] })
	}
	Equal(t, "rows: a header, 7 users, 3 keys, a team, 2 roles, a membership and 4 assignments", len(rows), 19)
	Equal(t, "a user", cells("late", "status", "last_sign_in", "findings", "managed", "generated_at"),
		[]string{"invite_expired", "never", "expired_invitation, inactive, unmanaged", "no", "2026-06-01T12:00:00Z"})
	Equal(t, "a key", cells("k-ops", "kind", "holder", "age_days", "permissions"), []string{"key", "team ops", "unknown", "apps:read, apps:write through team ops, role deploy"})
	Equal(t, "a membership", cells("t-ops/mira", "kind", "name", "holder", "managed"), []string{"membership", "ops", "mira@example.com", "no"})
	Equal(t, "an assignment", cells("mira/r-admin", "managed", "managed_by"), []string{"yes", "rbac_user.mira"})
}

// namedAlike uses one text wherever a user can choose any.
func namedAlike(name string) access.Account {
	return access.Account{
		Users: []access.User{{ID: name, Name: name, Status: access.Active, RoleIDs: []string{"r"}, TeamIDs: []string{"t"}}},
		Roles: []access.Role{{ID: "r", Name: name, Permissions: []string{name}}},
		Teams: []access.Team{{ID: "t", Name: name, RoleIDs: []string{"r"}, MemberIDs: []string{name}}},
		Keys:  []access.Key{{ID: "k", Alias: name, UserID: name}},
	}
}

func TestNoCellStartsAFormula(t *testing.T) {
	formula := regexp.MustCompile(`^[\s"]*[-=+@＝]`)
	for _, name := range []string{`=HYPERLINK("x","y")`, "+1", "-1", "@SUM(1)", " =1", "\t=1", "\r=1", "＝1", "a;=1", "a,=1", "a\n=1", `a",=1`} {
		text := written(t, report(t, "native", namedAlike(name), partState), audit.CSV)
		for _, row := range Got(csv.NewReader(strings.NewReader(text)).ReadAll())(t) {
			for _, cell := range row {
				if slices.ContainsFunc(strings.Split(cell, ";"), formula.MatchString) {
					t.Errorf("the name %q gives the cell %q", name, cell)
				}
			}
		}
	}
	Says(t, written(t, report(t, "native", namedAlike("=1+1")), audit.CSV), "user,'=1+1,")
	Says(t, written(t, report(t, "native", namedAlike("a-b@example.com")), audit.CSV), "user,a-b@example.com,")
}

func TestNamesStayTextInMarkdownAndOnATerminal(t *testing.T) {
	r := report(t, "native", namedAlike("a|b `c` <img>\n# x\x1b[2J"), &tfstate.State{Name: "<img> [x](y)"})
	markdown := written(t, r, audit.Markdown)
	cellEnd, columns := regexp.MustCompile(`(^|[^\\])\|`), 0
	for line := range strings.Lines(markdown) {
		if strings.HasPrefix(line, "| Name |") {
			columns = strings.Count(line, "|")
		} else if strings.HasPrefix(line, "| ") {
			Equal(t, "the cells of "+line, len(cellEnd.FindAllString(line, -1)), columns)
		}
	}
	Says(t, markdown, "| `` \"a\\|b `c` <img>\\n# x\\x1b[2J\" `` | active |", `The state \<img> \[x](y) has no`)
	for _, text := range []string{markdown, written(t, r, audit.Text)} {
		Equal(t, "a line or an escape code from a name", strings.Contains(text, "\n# x") || strings.Contains(text, "\x1b"), false)
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestAReportThatCannotBeWrittenIsAnError(t *testing.T) {
	for _, format := range []audit.Format{audit.Text, audit.Markdown, audit.CSV, audit.JSON} {
		Fails(t, report(t, "native", company()).Write(fullDisk{}, format), errFull)
	}
}
