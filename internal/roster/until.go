package roster

import (
	"fmt"
	"slices"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

const (
	day    = 24 * time.Hour
	notice = 7 * day
)

func ended(until, now time.Time) bool { return !until.IsZero() && !now.Before(until.Add(day)) }

// At returns the person without the access that has ended by then.
func (person Person) At(now time.Time) Person {
	if ended(person.Until, now) {
		person.Status = Left
	}
	gone := func(g Grant) bool { return person.Status == Left || ended(g.Until, now) }
	person.Teams = slices.DeleteFunc(slices.Clone(person.Teams), gone)
	person.Roles = slices.DeleteFunc(slices.Clone(person.Roles), gone)
	return person
}

// EndingSoon says what of the person's present access has its last day within a week.
func (person Person) EndingSoon(now time.Time) (notes []string) {
	if person = person.At(now); person.Status == Left {
		return nil
	}
	note := func(until time.Time, what string) {
		if !until.IsZero() && until.Sub(now) <= notice {
			notes = append(notes, fmt.Sprintf("%s %s after %s", display.Plain(person.Email), what, until.Format(time.DateOnly)))
		}
	}
	note(person.Until, "loses all access")
	for _, g := range person.Teams {
		note(g.Until, "leaves the team "+show(g.Name))
	}
	for _, g := range person.Roles {
		note(g.Until, "loses the role "+show(g.Name))
	}
	return notes
}
