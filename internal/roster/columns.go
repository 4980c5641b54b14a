package roster

import (
	"regexp"
	"slices"
	"strings"
)

// column is one that the roster knows, or "" for any other.
type column string

const (
	emailColumn      column = "email"
	nameColumn       column = "name"
	firstNameColumn  column = "first_name"
	lastNameColumn   column = "last_name"
	positionColumn   column = "position"
	externalIDColumn column = "external_id"
	teamsColumn      column = "teams"
	rolesColumn      column = "roles"
	statusColumn     column = "status"
	untilColumn      column = "until"
)

// spellings has the headers of each column, in lower case and without punctuation.
var spellings = []struct {
	column  column
	headers []string
}{
	{emailColumn, []string{"email", "emailaddress", "mail", "workemail", "primaryemail", "useremail"}},
	{nameColumn, []string{"name", "fullname", "displayname"}},
	{firstNameColumn, []string{"firstname", "givenname", "forename"}},
	{lastNameColumn, []string{"lastname", "familyname", "surname"}},
	{positionColumn, []string{"position", "jobtitle"}},
	{externalIDColumn, []string{"externalid"}},
	{teamsColumn, []string{"teams", "team", "groups", "group"}},
	{rolesColumn, []string{"roles", "role"}},
	{statusColumn, []string{"status"}},
	{untilColumn, []string{"until", "validuntil", "accessuntil", "enddate", "lastday"}},
}

// These match headers, in snake case, that someone may expect to end access, and that
// are too loose to act on.
var (
	likeStatus = regexp.MustCompile(`(^|_)(status|enabled|disabled|active|inactive|left)($|_)`)
	likeUntil  = regexp.MustCompile(`(^|_)(until|ends?|last_(working_)?day|expir[a-z]+|leaving|termination)($|_)`)
)

func bare(header string) string { return strings.ReplaceAll(snakeCase(header), "_", "") }

func columnNamed(header string) column {
	header = bare(header)
	for _, s := range spellings {
		if slices.Contains(s.headers, header) {
			return s.column
		}
	}
	return ""
}

// columnNear returns the column that another header may have been meant for.
func columnNear(header string) column {
	letters := bare(header)
	for _, s := range spellings {
		if slices.ContainsFunc(s.headers, func(known string) bool { return isTypoOf(letters, known) }) {
			return s.column
		}
	}
	switch words := snakeCase(header); {
	case likeUntil.MatchString(words):
		return untilColumn
	case likeStatus.MatchString(words):
		return statusColumn
	}
	return ""
}

// heading is a column of a file. It has a known column, an extra name, or neither.
type heading struct {
	known column
	extra string
}

func (p *parser) headings(t *table) (headings []heading, has map[column]bool) {
	first, has := map[heading]string{}, map[column]bool{}
	for _, c := range t.header {
		h := heading{known: columnNamed(c.text)}
		if h.known == "" {
			h.extra = snakeCase(c.text)
		}
		if other, twice := first[h]; twice && h != (heading{}) {
			p.fail(c.line, "the columns %s and %s mean the same: rename or remove one", show(other), show(c.text))
		}
		first[h], has[h.known], headings = c.text, true, append(headings, h)
	}
	for i, c := range t.header {
		if headings[i].extra == "" {
			continue
		}
		if near := columnNear(c.text); near != "" && (!has[near] || t.keyed) {
			p.warn(c.line, "the column %s has no effect: did you mean %q?", show(c.text), near)
		}
	}
	return headings, has
}
