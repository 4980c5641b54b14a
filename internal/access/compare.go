package access

import "slices"

// Difference is how access changes. Plan warnings and reviews both rest on it,
// so that they cannot disagree.
type Difference struct {
	// Gained and Lost are ordered by permission. Lifting a denial from under a
	// wildcard is a gain, and adding one is a loss.
	Gained, Lost []Shift
	// NewPaths are further ways to what was already held. They matter because
	// they outlive the removal of the old way.
	NewPaths []Grant
	// Joined and Left are the IDs of teams.
	Joined, Left []string
}

// Shift is a permission that is gained or lost.
type Shift struct {
	Permission string
	// Except lists the parts of a wildcard that do not come or go with it. Denied
	// are those of them that an override denies; the others are held on both sides.
	Except, Denied []string
	// Through lists the grants that give it, or gave it.
	Through []Grant
}

// Compare works out how access changes. The zero Effective is no access at all.
func Compare(before, after Effective) Difference {
	d := Difference{
		Gained: shifts(after, before), Lost: shifts(before, after),
		Joined: Without(after.TeamIDs, before.TeamIDs...), Left: Without(before.TeamIDs, after.TeamIDs...),
	}
	for _, g := range after.Grants {
		if held := before.Sources(g.Permission); len(held) > 0 && !slices.ContainsFunc(held, g.samePath) {
			d.NewPaths = append(d.NewPaths, g)
		}
	}
	return d
}

// shifts lists what has allows and other does not.
func shifts(has, other Effective) (out []Shift) {
	for _, p := range With(has.Permissions(), other.Denied()...) {
		s := Shift{Permission: p, Through: has.Sources(p)}
		if len(s.Through) == 0 || len(other.Sources(p)) > 0 {
			continue
		}
		for _, part := range With(has.Denied(), other.Permissions()...) {
			if !Covers(p, part) {
				continue
			}
			if s.Except = append(s.Except, part); has.Denies(part) {
				s.Denied = append(s.Denied, part)
			}
		}
		out = append(out, s)
	}
	return out
}

func (g Grant) samePath(other Grant) bool {
	other.Permission = g.Permission
	return g == other
}

// Grants lists all that the change gives: each gain by each of its paths, and
// then the new paths.
func (d Difference) Grants() (out []Grant) {
	for _, s := range d.Gained {
		for _, g := range s.Through {
			if g.Permission = s.Permission; !slices.Contains(out, g) {
				out = append(out, g)
			}
		}
	}
	return append(out, d.NewPaths...)
}
