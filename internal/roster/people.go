package roster

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// maxColumns bounds the result, in which every person has every column.
const maxColumns = 200

func (p *parser) people(t *table) *Roster {
	if len(t.header) > maxColumns {
		p.fail(t.header[maxColumns].line, "the file has more than %d columns", maxColumns)
		return nil
	}
	headings, has := p.headings(t)
	r := &Roster{HasTeams: has[teamsColumn], HasRoles: has[rolesColumn]}
	if len(t.rows) == 0 && len(p.errors) == 0 {
		p.fail(0, noPeople)
	}
	if !r.HasTeams && len(p.rules.Teams) > 0 {
		p.fail(0, "the file has no teams column, so every team of the configuration would be emptied: add the column, or do not set teams")
	}
	lines := map[string]int{}
	for _, row := range t.rows {
		before := len(p.errors)
		person := p.person(row, headings)
		if r.HasRoles && len(p.errors) == before {
			p.checkRoles(person)
		}
		if first, twice := lines[person.Email]; twice {
			p.fail(row.line, "%s is also on line %d: give each person one row, with \";\" between their teams", show(person.Email), first)
		} else if person.Email != "" {
			lines[person.Email] = row.line
		}
		r.People = append(r.People, person)
	}
	if len(p.errors) > 0 {
		// A misspelt column may be the cause.
		p.errors = append(p.errors, p.warnings...)
	}
	return r
}

// profile has the columns that are plain text.
func (person *Person) profile(c column) *string {
	switch c {
	case nameColumn:
		return &person.Name
	case firstNameColumn:
		return &person.FirstName
	case lastNameColumn:
		return &person.LastName
	case positionColumn:
		return &person.Position
	case externalIDColumn:
		return &person.ExternalID
	}
	return nil
}

func (p *parser) person(r row, headings []heading) Person {
	person := Person{Line: r.line, Extra: map[string]string{}}
	for _, h := range headings {
		if h.extra != "" {
			person.Extra[h.extra] = ""
		}
	}
	for _, f := range r.fields {
		var err error
		switch h := headings[f.column]; h.known {
		case emailColumn:
			person.Email = EmailKey(unquote(f.text))
			err = CheckEmail(unquote(f.text))
		case teamsColumn:
			person.Teams = p.grants(f.cell, p.teams.spell)
		case rolesColumn:
			person.Roles = p.grants(f.cell, func(name string) (string, error) { return name, nil })
		case statusColumn:
			if person.Status = Status(fold(f.text)); person.Status != Active && person.Status != Left {
				err = fmt.Errorf("the status %s is unknown: write active or left, or leave it empty", show(f.text))
			}
		case untilColumn:
			person.Until, err = parseDate(f.text)
		case "":
			if person.Extra[h.extra] = unquote(f.text); h.extra == "" {
				err = fmt.Errorf("%s is in column %d, which has no name: name the column, or empty it", show(f.text), f.column+1)
			}
		default:
			*person.profile(h.known) = unquote(f.text)
		}
		if err != nil {
			p.fail(f.line, "%v", err)
		}
	}
	if !slices.ContainsFunc(r.fields, func(f field) bool { return headings[f.column].known == emailColumn }) {
		p.fail(r.line, "this person has no email")
	}
	return person
}

// EmailKey is how a roster spells an address.
func EmailKey(email string) string { return normalise(strings.ToLower(email)) }

// CheckEmail refuses an address that a row cannot have. A platform may accept these,
// and then invites a look-alike while the real person is offboarded.
func CheckEmail(email string) error {
	const longest = 255
	switch {
	case strings.HasPrefix(email, "#"):
		return fmt.Errorf("%s looks like a comment, which a row cannot be: set the status to left, or delete the row", show(email))
	case len(email) > longest, strings.HasPrefix(email, "'"), strings.HasPrefix(strings.ToLower(email), "mailto:"), strings.HasSuffix(email, "."), strings.Count(email, "@") > 1:
		return fmt.Errorf("%s is not an email address: write name@domain and nothing else", show(email))
	}
	return access.CheckPastedEmail(email)
}

// checkRoles refuses now what would fail on the day that a role ends, and leave it in place.
func (p *parser) checkRoles(person Person) {
	switch roles := person.Roles; {
	case person.Status == Left:
	case p.rules.OneRole && len(roles) > 1:
		p.fail(person.Line, "%s has %d roles, and the platform allows one", show(person.Email), len(roles))
	case p.rules.NeedsRole && !slices.ContainsFunc(roles, func(g Grant) bool { return g.Until.IsZero() }):
		p.fail(person.Line, "%s needs a role that does not end, because everyone on this platform has one", show(person.Email))
	}
}
