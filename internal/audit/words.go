package audit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// words puts a report's values into the phrases that text, Markdown and CSV
// share. It is the function that makes a name safe in one of them.
type words func(name string) string

// field is one labelled value of an object. Lines has several for permissions.
type field struct {
	label string
	lines []string
}

// entry is one object of a section.
type entry struct {
	name   string
	fields []field
}

// section is the objects of one kind. All its entries have the same labels.
type section struct {
	title string
	count int
	entry func(int) entry
}

type namedFinding struct {
	title, column string
	Finding
}

func (s Summary) findings() []namedFinding {
	all := []namedFinding{
		{"Privileged people", "privileged", s.PrivilegedPeople},
		{"Privileged service accounts", "privileged", s.PrivilegedServiceAccounts},
		{"Expired invitations", "expired_invitation", s.ExpiredInvitations},
		{fmt.Sprintf("People with no sign-in for %d days", inactiveDays), "inactive", s.InactivePeople},
		{"Keys that never expire", "never_expires", s.KeysThatNeverExpire},
	}
	if s.Unmanaged != nil {
		all = append(all, namedFinding{"Not managed by Terraform", "unmanaged", *s.Unmanaged})
	}
	return all
}

// tally never says 0 of something that could not be counted.
func (f Finding) tally() string {
	switch {
	case f.Complete:
		return fmt.Sprint(len(f.Items))
	case f.Unknown == 0 && len(f.Items) == 0:
		return unknown
	case f.Unknown == 0:
		return fmt.Sprintf("%d, and the rest is unknown", len(f.Items))
	case len(f.Items) == 0:
		return fmt.Sprintf("unknown for %d", f.Unknown)
	}
	return fmt.Sprintf("%d, and unknown for %d more", len(f.Items), f.Unknown)
}

func (m Moment) date() string {
	date, _, _ := strings.Cut(string(m), "T")
	return date
}

func spaced[S ~string](constant S) string { return strings.ReplaceAll(string(constant), "_", " ") }

func (w words) names(all []string) string { return strings.Join(each(all, w), ", ") }

func (w words) item(i Item) string {
	switch {
	case i.Kind == KindMembership:
		return fmt.Sprintf("membership of %s in team %s", w(i.Holder.Name), w(i.Name))
	case i.Kind == KindAssignment:
		return fmt.Sprintf("assignment of role %s to %s", w(i.Name), w.item(*i.Holder))
	case i.Holder != nil:
		return fmt.Sprintf("key %s of %s", w(i.Name), w.item(*i.Holder))
	}
	return spaced(i.Kind) + " " + w(i.Name)
}

func (w words) owner(k Key) string {
	if k.Holder == nil {
		return unknown
	}
	return w.item(*k.Holder)
}

// orNone ends a list that may be incomplete or empty.
func orNone(known []string, complete bool) []string {
	switch {
	case len(known) == 0 && complete:
		return []string{"none"}
	case len(known) == 0:
		return []string{unknown}
	case !complete:
		return append(known, "others unknown")
	}
	return known
}

func (w words) links(l Links) string {
	return strings.Join(orNone(each(l.Items, func(link Link) string {
		if link.Managed == No {
			return w(link.Name) + " (not managed)"
		}
		return w(link.Name)
	}), l.Complete), ", ")
}

// permissions has a line for each path, with all that it gives.
func (w words) permissions(a Access, withPaths bool) []string {
	var paths []Path
	given := map[Path][]string{}
	for _, p := range a.Permissions {
		for _, path := range p.Through {
			if given[path] == nil {
				paths = append(paths, path)
			}
			given[path] = append(given[path], p.Permission)
		}
	}
	lines := each(paths, func(path Path) string {
		if !withPaths {
			return w.names(given[path])
		}
		return w.names(given[path]) + " through " + access.Via(path.Type).Describe(w(path.Team), w(path.Role))
	})
	slices.Sort(lines)
	lines = orNone(lines, a.PermissionsComplete)
	if len(a.Denied) > 0 {
		lines = append(lines, "denied "+w.names(a.Denied))
	}
	return lines
}

func age(k Key) string {
	if k.AgeDays == nil {
		return unknown
	}
	return count(*k.AgeDays, "day")
}

// entry adds what every kind has to an object's own labels and values, given in turn.
func (w words) entry(item Item, a Access, m Management, own ...string) entry {
	e := entry{name: w(item.Name)}
	for pair := range slices.Chunk(append(own, "Privileged", string(a.Privileged)), 2) {
		e.fields = append(e.fields, field{pair[0], pair[1:]})
	}
	e.fields = append(e.fields, field{"Permissions", w.permissions(a, item.Kind != KindRole)})
	if m.ManagedBy != "" {
		e.fields = append(e.fields, field{"Managed", []string{"by " + w(m.ManagedBy)}})
	} else if m.Managed != "" {
		e.fields = append(e.fields, field{"Managed", []string{spaced(m.Managed)}})
	}
	return e
}

func (w words) sections(r *Report) []section {
	users := func(title string, kind Kind) section {
		var chosen []*User
		for i := range r.Users {
			if r.Users[i].Kind == kind {
				chosen = append(chosen, &r.Users[i])
			}
		}
		return section{title, len(chosen), func(i int) entry {
			u := chosen[i]
			return w.entry(u.Item, u.Access, u.Management,
				"Status", spaced(u.Status), "Last sign-in", u.LastSignIn.date(), "Teams", w.links(u.Teams), "Roles", w.links(u.Roles))
		}}
	}
	all := []section{
		users("People", KindUser), users("Service accounts", KindServiceAccount),
		{"API keys", len(r.Keys), func(i int) entry {
			k := r.Keys[i]
			return w.entry(k.Item, k.Access, k.Management,
				"Owner", w.owner(k), "Status", k.Status, "Age", age(k), "Secret issued", k.SecretIssuedAt.date(), "Expires", k.ExpiresAt.date())
		}},
		{"Teams", len(r.Teams), func(i int) entry {
			t := r.Teams[i]
			return w.entry(t.Item, t.Access, t.Management, "Members", w.links(t.Members), "Roles", w.links(t.Roles))
		}},
		{"Roles", len(r.Roles), func(i int) entry { return w.entry(r.Roles[i].Item, r.Roles[i].Access, r.Roles[i].Management) }},
	}
	return slices.DeleteFunc(all, func(s section) bool { return s.count == 0 })
}
