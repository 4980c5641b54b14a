package audit

import (
	"encoding/csv"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

// columns are a public format: add to the end only.
var columns = []string{
	"kind", "name", "id", "holder", "status", "privileged", "findings", "teams", "roles", "permissions",
	"last_sign_in", "created_at", "age_days", "secret_issued_at", "expires_at", "managed", "managed_by", "generated_at",
}

// formulaStart matches where a spreadsheet could see a formula: at the start of a
// cell, and after a semicolon, at which many locales split a line instead.
var formulaStart = regexp.MustCompile(`(^|;)([\s"]*[-=+@＝＋－＠])`)

// asText puts an apostrophe before whatever could start a formula.
func asText(cell string) string {
	if !strings.ContainsAny(cell, "-=+@＝＋－＠") {
		return cell
	}
	return formulaStart.ReplaceAllString(cell, "$1'$2")
}

// row has a value for each of the columns that applies.
type row map[string]string

// table writes rows. The writer keeps its first error for the end.
type table struct {
	*csv.Writer
	words
	generatedAt Moment
	// findings has the summary's verdicts, by kind and ID.
	findings map[[2]string][]string
}

// writeCSV writes one table, with a row for each object and each link between two.
func (r *Report) writeCSV(out io.Writer) error {
	t := table{Writer: csv.NewWriter(out), words: display.Plain, generatedAt: r.GeneratedAt, findings: map[[2]string][]string{}}
	for _, f := range r.Summary.findings() {
		for _, item := range f.Items {
			key := [2]string{string(item.Kind), item.ID}
			t.findings[key] = append(t.findings[key], f.column)
		}
	}
	_ = t.Write(columns)
	for _, u := range r.Users {
		t.object(u.Item, u.Access, u.Management, row{
			"status": u.Status, "teams": t.links(u.Teams), "roles": t.links(u.Roles), "last_sign_in": string(u.LastSignIn), "created_at": string(u.CreatedAt),
		})
	}
	for _, k := range r.Keys {
		days := unknown
		if k.AgeDays != nil {
			days = strconv.Itoa(*k.AgeDays)
		}
		t.object(k.Item, k.Access, k.Management, row{
			"holder": unknown, "status": k.Status, "created_at": string(k.CreatedAt), "age_days": days,
			"secret_issued_at": string(k.SecretIssuedAt), "expires_at": string(k.ExpiresAt),
		})
	}
	for _, team := range r.Teams {
		t.object(team.Item, team.Access, team.Management, row{"roles": t.links(team.Roles)})
	}
	for _, role := range r.Roles {
		t.object(role.Item, role.Access, role.Management, row{})
	}
	if len(r.States) > 0 {
		t.pairs(r)
	}
	t.Flush()
	return t.Error()
}

func (t table) pairs(r *Report) {
	assignments := func(holder Item, roles Links) {
		for _, role := range roles.Items {
			t.write(linkItem(KindAssignment, holder, role), role.Management, row{})
		}
	}
	for _, team := range r.Teams {
		for _, member := range team.Members.Items {
			t.write(linkItem(KindMembership, Item{ID: member.ID, Name: member.Name}, Link{ID: team.ID, Name: team.Name}), member.Management, row{})
		}
	}
	for _, u := range r.Users {
		assignments(u.Item, u.Roles)
	}
	for _, team := range r.Teams {
		assignments(team.Item, team.Roles)
	}
}

func (t table) object(item Item, a Access, m Management, values row) {
	values["privileged"], values["permissions"] = string(a.Privileged), strings.Join(t.permissions(a, item.Kind != KindRole), " | ")
	t.write(item, m, values)
}

func (t table) write(item Item, m Management, values row) {
	values["kind"], values["name"], values["id"] = string(item.Kind), t.words(item.Name), t.words(item.ID)
	values["findings"] = strings.Join(slices.Compact(t.findings[[2]string{string(item.Kind), item.ID}]), ", ")
	values["managed"], values["managed_by"], values["generated_at"] = string(m.Managed), t.words(m.ManagedBy), string(t.generatedAt)
	if item.Holder != nil {
		values["holder"] = t.words(item.Holder.Name)
		if item.Holder.Kind == KindTeam {
			values["holder"] = t.item(*item.Holder)
		}
	}
	_ = t.Write(each(columns, func(column string) string { return asText(values[column]) }))
}
