package roster

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// maxTitleLines is how many lines of text may come before the header.
const maxTitleLines = 50

// separatorLine is how Excel is told the separator.
var separatorLine = regexp.MustCompile(`(?i)^"?sep=(.)"?[,;\t ]*\n`)

func newCSVReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	// A tab counts as leading space, so trimming would drop empty cells.
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, separator != '\t'
	return r
}

// layout says where a file's header is, and how to split its rows.
type layout struct {
	offset, linesBefore int
	separator           rune
	width, emailColumn  int
}

// findHeader takes the first line that has an email column, with the separator
// that gives it the most columns.
func findHeader(text string) (found layout, ok bool) {
	separators := ",;\t"
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		separators = m[1]
	}
	offset, linesBefore, titles := 0, 0, 0
	for line := range strings.Lines(text) {
		if !isBlank(line) {
			for _, separator := range separators {
				names, err := newCSVReader(text[offset:], separator).Read()
				email := slices.IndexFunc(names, func(name string) bool { return columnNamed(name) == emailColumn })
				if err == nil && email >= 0 && len(names) > found.width {
					found = layout{offset, linesBefore, separator, len(names), email}
				}
			}
			if titles++; found.width > 0 || titles > maxTitleLines {
				break
			}
		}
		offset, linesBefore = offset+len(line), linesBefore+1
	}
	return found, found.width > 0
}

func isBlank(line string) bool { return trim(strings.Trim(line, ",; \t\n")) == "" }

func (p *parser) readCSV(text string) *table {
	at, found := findHeader(text)
	switch {
	case isBlank(text):
		p.fail(0, noPeople)
		return nil
	case !found:
		first, _, _ := strings.Cut(strings.TrimLeft(text, "\n"), "\n")
		p.fail(1, "no header names an email column, with commas, semicolons or tabs between the columns. The file starts with %s", show(first))
		return nil
	}
	p.checkTitle(text[:at.offset], at)

	t, r := &table{}, newCSVReader(text[at.offset:], at.separator)
	for count := 0; ; {
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return t
		}
		if err == nil && !slices.ContainsFunc(cells, func(s string) bool { return trim(s) != "" }) {
			continue
		}
		if count++; count > maxRows+1 {
			p.errors = Problems{{p.file, 0, tooManyRows}}
			return nil
		}
		if bad, ok := errors.AsType[*csv.ParseError](err); ok {
			p.fail(at.linesBefore+bad.StartLine, `a quotation mark is out of place or never closed: put the whole cell in quotation marks, and write one inside it as ""`)
			continue
		}
		line, _ := r.FieldPos(0)
		p.addRow(t, at.linesBefore+line, cells, at.separator)
	}
}

// checkTitle catches people above the header, where sorting a sheet can put them.
func (p *parser) checkTitle(title string, at layout) {
	for i, line := range strings.Split(title, "\n") {
		if !strings.Contains(line, "@") {
			continue
		}
		cells, _ := newCSVReader(line, at.separator).Read() // a title need not be CSV
		if len(cells) > at.emailColumn && access.CheckEmail(trim(cells[at.emailColumn])) == nil {
			p.fail(i+1, "%s is above the header, which is on line %d: move the header to the top", show(trim(cells[at.emailColumn])), at.linesBefore+1)
		}
	}
}

// addRow refuses a row of another width even if its last cells are empty, since the
// others may then be under the wrong columns.
func (p *parser) addRow(t *table, line int, cells []string, separator rune) {
	switch {
	case t.header == nil:
		for _, text := range cells {
			t.header = append(t.header, cell{line, text})
		}
	case len(cells) < len(t.header):
		p.fail(line, "the row has %d of the header's %d cells, so it may be cut off: give it a %q for each empty cell", len(cells), len(t.header), separator)
	case len(cells) > len(t.header):
		p.fail(line, "the row has %d cells, and the header has %d: put a cell that holds %q in quotation marks, or remove the extra one", len(cells), len(t.header), separator)
	default:
		r := row{line: line}
		for i, text := range cells {
			if holdsARow(text, len(cells), separator) {
				p.fail(line, "the quotation marks around %s take in another person's row: close them on this line, or remove them", show(text))
			}
			if text = trim(text); text != "" {
				r.fields = append(r.fields, field{cell{line, text}, i})
			}
		}
		t.rows = append(t.rows, r)
	}
}

// holdsARow recognises what lies between stray quotation marks in the same column of two
// rows. That is valid CSV, in which one person is missing and the other has their access.
func holdsARow(text string, width int, separator rune) bool {
	if !strings.Contains(text, "\n") || strings.Count(text, string(separator)) < width-1 {
		return false
	}
	parts := strings.FieldsFunc(text, func(r rune) bool { return r == separator || r == '\n' })
	return slices.ContainsFunc(parts, func(part string) bool { return access.CheckEmail(trim(part)) == nil })
}
