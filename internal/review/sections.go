package review

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
)

// style is all that differs between text and Markdown.
type style struct {
	name              func(string) string
	code              func(lines []string) []string
	heading, top, sub string
	privileged        string
	// limit is the length of any list in the group that is being written.
	limit int
}

// limits bound the length of every list: of groups, names, permissions and paths.
type limits struct{ urgent, ordinary int }

func (l limits) tighter() limits {
	if l.ordinary > 0 {
		return limits{l.urgent, l.ordinary * 3 / 4}
	}
	return limits{urgent: l.urgent * 3 / 4}
}

type section struct {
	title  string
	groups []*group
}

// group is those to whom the same happens.
type group struct {
	names []string
	// urgent means that it needs attention. Such groups come first, and are cut last.
	urgent bool
	lines  func(s style, names []string) []string
}

// grouped makes a section. split takes the name out of an entry, and entries that
// are then equal form a group.
func grouped[T any](title string, entries []T, split func(T) (name string, rest T, urgent bool), lines func(style, []string, T) []string) section {
	sec := section{title: title}
	// Digests, because the text of what many people gain can outgrow the plan.
	byRest := map[[sha256.Size]byte]*group{}
	var text []byte
	for _, entry := range entries {
		name, rest, urgent := split(entry)
		text = fmt.Appendf(text[:0], "%#v", rest)
		key := sha256.Sum256(text)
		if byRest[key] == nil {
			byRest[key] = &group{urgent: urgent, lines: func(s style, names []string) []string { return lines(s, names, rest) }}
			sec.groups = append(sec.groups, byRest[key])
		}
		byRest[key].names = append(byRest[key].names, name)
	}
	sec.groups = urgentFirst(sec.groups, func(g *group) bool { return g.urgent })
	return sec
}

func urgentFirst[T any](all []T, urgent func(T) bool) []T {
	return append(slices.DeleteFunc(slices.Clone(all), func(v T) bool { return !urgent(v) }), slices.DeleteFunc(slices.Clone(all), urgent)...)
}

func (r *Report) sections() []section {
	holders := func(title string, all []Holder, withPaths bool) section {
		return grouped(title, all, func(h Holder) (name string, _ Holder, _ bool) {
			name, h.Name = h.Name, ""
			return name, h, slices.ContainsFunc(h.Gained, Permission.needsAttention)
		}, func(s style, names []string, h Holder) []string { return s.holder(names, h, withPaths) })
	}
	events := func(title string, all []Event) section {
		return grouped(title, all, func(e Event) (name string, _ Event, _ bool) {
			name, e.Name, e.Address = e.Name, "", ""
			return name, e, e.Privileged
		}, style.events)
	}
	byTeam := slices.SortedStableFunc(slices.Values(r.Memberships), func(a, b Membership) int {
		return cmp.Or(compareNames(a.Team, b.Team), cmp.Compare(a.Action, b.Action))
	})
	return []section{
		grouped("People who come back", r.Returns, func(back Return) (name string, _ Return, _ bool) {
			name, back.Name, back.Address = back.Name, "", ""
			return name, back, true
		}, style.returns),
		grouped("Conflicts", r.Conflicts, func(c Conflict) (address string, _ Conflict, _ bool) {
			address, c.Address = c.Address, ""
			return address, c, true
		}, style.conflict),
		holders("People", r.People, true),
		holders("Roles, for everyone who holds them", r.Roles, false),
		holders("Teams, for all their members and keys", r.Teams, true),
		holders("New paths to privileged access that is already held", r.NewPaths, true),
		grouped("Memberships", byTeam, func(m Membership) (name string, _ Membership, _ bool) {
			name, m.Name = m.Name, ""
			return name, m, m.Privileged
		}, style.memberships),
		events("Invitations and new users", r.Invitations),
		events("Removals", r.Removals),
		grouped("Not managed here, and ends with what is destroyed", r.Unmanaged, func(u Unmanaged) (holder string, _ Unmanaged, _ bool) {
			holder, u.Holder = u.Holder, ""
			return holder, u, false
		}, style.unmanaged),
		events("API keys", r.Keys),
		events("Credentials and scopes", r.Credentials),
		grouped("Unresolved", r.Unresolved, func(u Unresolved) (address string, _ Unresolved, _ bool) {
			address, u.Address = u.Address, ""
			return address, u, u.needsAttention()
		}, style.unresolved),
		grouped("Notes", r.Notes, func(note string) (string, string, bool) { return "", note, true },
			func(s style, _ []string, note string) []string { return []string{s.top + note} }),
	}
}

func (s style) write(w io.Writer, verdict string, sections []section, l limits) {
	fmt.Fprint(w, verdict)
	for _, sec := range sections {
		if len(sec.groups) > 0 {
			fmt.Fprintf(w, "\n"+s.heading, sec.title)
		}
		written, cut, cutUrgent := map[bool]int{}, 0, 0
		for _, g := range sec.groups {
			if s.limit = l.ordinary; g.urgent {
				s.limit = l.urgent
			}
			if written[g.urgent]++; written[g.urgent] > s.limit {
				if cut += len(g.names); g.urgent {
					cutUrgent += len(g.names)
				}
			} else if _, err := fmt.Fprintln(w, wrapped(g.lines(s, g.names))); err != nil {
				return
			}
		}
		if cut > 0 {
			fmt.Fprintf(w, "%sand %d more, of which %d need attention\n", s.top, cut, cutUrgent)
		}
	}
}
