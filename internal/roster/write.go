package roster

import (
	"bytes"
	"encoding/csv"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// formula matches where a spreadsheet would start one: at the start of a cell, or
// after a semicolon where that is its separator.
var formula = regexp.MustCompile(`(^|;)[\s"]*[=+\-@＝＋－＠]`)

// CSV writes a file that Parse reads back. A profile column that nobody has is left out.
func (r *Roster) CSV() ([]byte, error) {
	var header []string
	rows := make([][]string, len(r.People))
	add := func(name column, always bool, text func(Person) string) {
		if always || slices.ContainsFunc(r.People, func(p Person) bool { return text(p) != "" }) {
			header = append(header, string(name))
			for i, p := range r.People {
				rows[i] = append(rows[i], text(p))
			}
		}
	}
	add(emailColumn, true, func(p Person) string { return writeText(p.Email) })
	for _, c := range []column{nameColumn, firstNameColumn, lastNameColumn, positionColumn, externalIDColumn} {
		add(c, false, func(p Person) string { return writeText(*p.profile(c)) })
	}
	add(teamsColumn, r.HasTeams, func(p Person) string { return writeGrants(p.Teams) })
	add(rolesColumn, r.HasRoles, func(p Person) string { return writeGrants(p.Roles) })
	add(statusColumn, true, func(p Person) string { return string(p.Status) })
	add(untilColumn, true, func(p Person) string { return writeDate(p.Until) })
	extras := map[string]string{}
	for _, p := range r.People {
		maps.Copy(extras, p.Extra)
	}
	for _, name := range slices.Sorted(maps.Keys(extras)) {
		add(column(name), true, func(p Person) string { return writeText(p.Extra[name]) })
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(append([][]string{header}, rows...))
	if bytes.ContainsFunc(out.Bytes(), func(r rune) bool { return r > unicode.MaxASCII }) {
		// Without the mark, Excel takes UTF-8 for a local code page.
		return append([]byte("\ufeff"), out.Bytes()...), err
	}
	return out.Bytes(), err
}

func needsQuotes(text string) bool {
	odd := func(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }
	return text != tidy(text) || strings.HasPrefix(text, `"`) || formula.MatchString(text) || strings.ContainsFunc(text, odd)
}

func quote(text string) string {
	quoted := strconv.Quote(text)
	// An accent after an escape such as \n would join its letter.
	if normalise(quoted) != quoted || strings.ContainsRune(text, unicode.ReplacementChar) {
		quoted = strconv.QuoteToASCII(text)
	}
	if formula.MatchString("x" + text) {
		return strings.ReplaceAll(quoted, ";", `\x3b`)
	}
	return quoted
}

func writeText(text string) string {
	if needsQuotes(text) {
		return quote(text)
	}
	return text
}

func writeGrants(grants []Grant) string {
	items := make([]string, len(grants))
	for i, g := range grants {
		items[i] = g.Name
		if needsQuotes(g.Name) || strings.ContainsAny(g.Name, listSeparators) || untilWord.MatchString(g.Name) {
			items[i] = quote(g.Name)
		}
		if !g.Until.IsZero() {
			items[i] += " until " + writeDate(g.Until)
		}
	}
	return strings.Join(items, "; ")
}

func writeDate(day time.Time) string {
	if day.IsZero() {
		return ""
	}
	return day.Format(time.DateOnly)
}
