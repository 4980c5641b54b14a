package review

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// leastRemovalLimit keeps the default limit from stopping a small team's leavers.
const leastRemovalLimit = 3

// RemovalLimit is how many people may only lose access. The zero value is a quarter
// of the people in state, and at least 3.
type RemovalLimit struct {
	number           int
	given, isPercent bool
}

// ParseRemovalLimit reads a number such as 10, or a share such as 25%. "" is the default.
func ParseRemovalLimit(text string) (RemovalLimit, error) {
	if text == "" {
		return RemovalLimit{}, nil
	}
	digits, isPercent := strings.CutSuffix(text, "%")
	number, err := strconv.Atoi(digits)
	if err != nil || number < 0 || isPercent && number > 100 {
		return RemovalLimit{}, fmt.Errorf("%q is neither a number of people, such as 10, nor a share of them, such as 25%%", text)
	}
	return RemovalLimit{number: number, given: true, isPercent: isPercent}, nil
}

func (l RemovalLimit) of(people int) int {
	switch {
	case !l.given:
		return max(people/4, leastRemovalLimit)
	case l.isPercent:
		return people * l.number / 100
	}
	return l.number
}

// String words the count as a sentence, without its full stop.
func (l Losses) String() string {
	most := l.People
	if most <= l.Limit {
		// The unsure are mentioned only where they can decide.
		most += l.Unsure
	}
	text := fmt.Sprintf("%d of %d people", most, l.InState)
	if most > l.InState {
		// Some are not managed.
		text = fmt.Sprintf("%d people", most)
	}
	if most == l.People {
		text += " will only lose access"
	} else {
		text = "Depending on what is unresolved, up to " + text + " will only lose access"
	}
	if l.OverLimit() {
		text += fmt.Sprintf(", which is over the limit of %d", l.Limit)
	}
	return text
}

// leastAccess returns the reading of the plan in which nothing stays that an unknown
// value may take away, or nil if there is no such value.
func (w *world) leastAccess(changes []*item, open []openReference) *world {
	var least *world
	worst := func() *world {
		if least == nil {
			least = w.clone()
		}
		return least
	}
	for _, o := range open {
		switch v := o.item.after; {
		case len(o.mayStay) == 0:
		case o.item.resourceType == teamType:
			worst().setTeamRoles(v.id, access.Without(w.dir.Teams[v.id].RoleIDs, o.mayStay...))
		default:
			doubtful := *v
			doubtful.references[o.kind] = &reference{ids: o.mayStay}
			worst().setLinks(o.item.links(&doubtful), access.Without)
		}
	}
	for _, it := range changes {
		switch v := it.after; {
		case !it.updates():
		case it.resourceType == roleType && v.unknown.Has(access.FieldPermissions):
			worst().dir.Roles[v.id] = access.Role{ID: v.id, Permissions: v.role.permissions}
		case it.resourceType == userType && v.unknown.Has(access.FieldStatus):
			worst().edit(userKind, v.id, func(u *object) { u.disabled = true })
		case it.resourceType == userType && v.unknown.Has(access.FieldOverrides):
			worst().edit(userKind, v.id, func(u *object) { u.overrides = v.user.overrides })
		}
	}
	return least
}

// peopleInState counts the users that a resource manages, or gives something to.
func peopleInState(items []*item) int {
	people := map[string]bool{}
	for _, it := range items {
		if !it.managed || it.before == nil {
			continue
		}
		if it.resourceType == userType {
			people[it.before.id] = true
		}
		for _, id := range it.before.ids(userKind) {
			people[id] = true
		}
	}
	return len(people)
}

// onlyLoses tells a leaver from a mover. Teams and undescribed roles count as
// access, since on some platforms there is nothing else to go by.
func onlyLoses(p *person, o outcome, had, has access.Effective) bool {
	switch {
	case p.was == nil || p.was.disabled:
		return false
	case p.is == nil || p.is.disabled:
		return true
	}
	did := func(action string) bool {
		return slices.ContainsFunc(o.memberships, func(m Membership) bool { return m.Action == action })
	}
	beyondDefaults := func(gain Permission) bool { return gain.Through[0].Type != string(access.ViaDefault) }
	loses := len(o.holder.Lost) > 0 || did("left") || len(access.Without(had.MissingRoles, has.MissingRoles...)) > 0
	gains := slices.ContainsFunc(o.holder.Gained, beyondDefaults) || did("joined") || len(access.Without(has.MissingRoles, had.MissingRoles...)) > 0
	return loses && !gains
}
