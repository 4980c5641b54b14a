// Package roster reads and writes a file of people, with their teams and roles.
//
// Whoever a file does not list loses their access, so a file that could be read in
// two ways is an error and never a guess.
package roster

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/textfile"
)

const (
	maxBytes = 16 << 20
	maxRows  = 100_000

	tooLarge    = "the file is larger than 16 MiB"
	tooManyRows = "the file has more than 100,000 rows"
	noPeople    = "the file lists no people, which would offboard everyone"
)

// Status is the status column.
type Status string

// The statuses. Unstated leaves an account enabled or disabled, as it is.
const (
	Unstated Status = ""
	Active   Status = "active"
	Left     Status = "left"
)

// Grant is a team or a role.
type Grant struct {
	Name string
	// Until is the start of the last day, in UTC, or zero for no end.
	Until time.Time
}

// Person is one row. Text is empty where the cell is, or the file has no such column.
type Person struct {
	Line int
	// Email is in lower case.
	Email                                           string
	Name, FirstName, LastName, Position, ExternalID string
	Teams, Roles                                    []Grant
	Status                                          Status
	// Until is as in Grant.
	Until time.Time
	// Extra has the other columns, by their names in snake case.
	Extra map[string]string
}

// Roster is the people of a file, in its order.
type Roster struct {
	People []Person
	// HasTeams and HasRoles tell a column that is empty from one that is absent.
	HasTeams, HasRoles bool
	Warnings           Problems
}

// Rules say what a file may hold.
type Rules struct {
	// Teams, unless nil, are the only teams.
	Teams []string
	// OneRole allows a person at most one role, and NeedsRole at least one.
	OneRole, NeedsRole bool
}

// ReadFile reads a roster. An error about the file's content is a Problems.
func ReadFile(path string, rules Rules) (*Roster, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close() //nolint:errcheck // only read
	data, err := io.ReadAll(io.LimitReader(f, maxBytes+1))
	if err != nil {
		return nil, err
	}
	return Parse(path, data, rules)
}

// Parse reads YAML if the name says so, and otherwise CSV. Its error is a Problems.
func Parse(name string, data []byte, rules Rules) (*Roster, error) {
	p := &parser{file: name, rules: rules, teams: newTeamNames(rules.Teams)}
	read := p.readCSV
	if slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(name))) {
		read = p.readYAML
	}
	var r *Roster
	if text, ok := p.decode(data); ok {
		if t := read(text); t != nil {
			r = p.people(t)
		}
	}
	if len(p.errors) > 0 {
		return nil, p.errors.sorted()
	}
	r.Warnings = p.warnings.sorted()
	return r, nil
}

// parser collects all that is wrong with one file.
type parser struct {
	file             string
	rules            Rules
	teams            *teamNames
	errors, warnings Problems
}

func (p *parser) fail(line int, format string, args ...any) {
	p.errors = append(p.errors, Problem{p.file, line, fmt.Sprintf(format, args...)})
}

func (p *parser) warn(line int, format string, args ...any) {
	p.warnings = append(p.warnings, Problem{p.file, line, fmt.Sprintf(format, args...)})
}

func (p *parser) decode(data []byte) (text string, ok bool) {
	switch {
	case len(data) > maxBytes:
		p.fail(0, tooLarge)
	case bytes.HasPrefix(data, []byte("PK\x03\x04")), bytes.HasPrefix(data, []byte("\xD0\xCF\x11\xE0")):
		p.fail(0, `the file is a workbook or an archive: save the sheet as "CSV UTF-8"`)
	default:
		text, flaw := textfile.Decode(data)
		if flaw == nil {
			return text, true
		}
		p.fail(flaw.Line, "%s: save the file as UTF-8 text", flaw.Cause)
	}
	return "", false
}

// table is a file of either format, as text.
type table struct {
	header []cell
	rows   []row
	// keyed means that each row names its own columns, so that one may misspell
	// what the others have right.
	keyed bool
}

type cell struct {
	line int
	text string
}

// row has only the cells that hold something.
type row struct {
	line   int
	fields []field
}

type field struct {
	cell
	// column is the position in the header.
	column int
}
