package doctor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/version"
)

// Status is what became of a check.
type Status string

// The statuses.
const (
	Confirmed Status = "confirmed"
	Failed    Status = "failed"
	NotTried  Status = "not tried"
)

// Row is one check. All of its text is this program's own, so that nothing of
// the account can get into a report.
type Row struct {
	Title  string
	Status Status
	// Support is how a row of the support table is known.
	Support driver.Support
	Detail  string
	Remedy  string
	// Requests are like "GET /users/{id} 200", without repeats.
	Requests []string
}

// Section is a group of rows, or of notes that pass no judgement.
type Section struct {
	Title string
	Notes []string
	Rows  []Row
}

// Report is the result of a run.
type Report struct {
	Wrote    bool
	Sections []Section
	// Leftovers name what the run made and could not remove. They identify
	// objects, so String leaves them out.
	Leftovers []string
}

// Rows returns the rows of every section that have the status.
func (r Report) Rows(status Status) (rows []Row) {
	for _, section := range r.Sections {
		for _, row := range section.Rows {
			if row.Status == status {
				rows = append(rows, row)
			}
		}
	}
	return rows
}

// String returns the report as text.
func (r Report) String() string {
	var out strings.Builder
	mode := "read only"
	if r.Wrote {
		mode = "with --write"
	}
	fmt.Fprintf(&out, "rbacctl doctor %s, %s\n", version.String(), mode)
	for _, section := range r.Sections {
		shown := slices.DeleteFunc(slices.Clone(section.Rows), Row.isSummedUp)
		if len(section.Notes)+len(shown) > 0 {
			fmt.Fprintf(&out, "\n%s\n", section.Title)
		}
		for _, note := range section.Notes {
			fmt.Fprintf(&out, "  %s\n", note)
		}
		for _, row := range shown {
			row.write(&out)
		}
	}
	fmt.Fprintf(&out, "\n%d confirmed, %d failed, %d not tried.\n", len(r.Rows(Confirmed)), len(r.Rows(Failed)), len(r.Rows(NotTried)))
	if rows := slices.DeleteFunc(r.Rows(NotTried), func(row Row) bool { return !row.isSummedUp() }); len(rows) > 0 {
		fmt.Fprintf(&out, "Not tried: %s.\n", sumUp(rows))
	}
	return out.String()
}

// isSummedUp is false for a row that the reader can act on, such as a lockout guard that is off.
func (row Row) isSummedUp() bool { return row.Status == NotTried && row.Remedy == "" }

// sumUp gives each reason once, with its checks: by name if they are few.
func sumUp(rows []Row) string {
	const mostNamed = 2
	titles := map[string][]string{}
	for _, row := range rows {
		titles[row.Detail] = append(titles[row.Detail], strings.ReplaceAll(row.Title, "`", ""))
	}
	return strings.Join(driver.Rows(distinct(driver.Rows(rows, func(row Row) string { return row.Detail })), func(reason string) string {
		if len(titles[reason]) > mostNamed {
			return fmt.Sprintf("%d checks (%s)", len(titles[reason]), reason)
		}
		return fmt.Sprintf("%s (%s)", strings.Join(titles[reason], " and "), reason)
	}), "; ")
}

func (row Row) write(out *strings.Builder) {
	const indent = "             "
	line := strings.ReplaceAll(row.Title, "`", "")
	if row.Support == driver.Inferred || row.Support == driver.ReplyInferred {
		line += " (" + row.Support.String() + ")"
	}
	if row.Detail != "" {
		line += ": " + row.Detail
	}
	fmt.Fprintf(out, "  %-9s  %s\n", row.Status, line)
	for _, request := range row.Requests {
		fmt.Fprintf(out, "%s  %s\n", indent, request)
	}
	if row.Remedy != "" {
		fmt.Fprintf(out, "%sRemedy: %s\n", indent, row.Remedy)
	}
}
