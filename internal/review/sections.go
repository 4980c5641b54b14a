package review

import (
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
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
		grouped("Memberships", r.Memberships, func(m Membership) (name string, _ Membership, _ bool) {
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
			} else if _, err := fmt.Fprintln(w, strings.Join(g.lines(s, g.names), "\n")); err != nil {
				return
			}
		}
		if cut > 0 {
			fmt.Fprintf(w, "%sand %d more, of which %d need attention\n", s.top, cut, cutUrgent)
		}
	}
}

// list words the first of the values, and counts the rest.
func list[T any](s style, all []T, prefix string, word func(T) string) (out []string) {
	for _, v := range all[:min(len(all), s.limit)] {
		out = append(out, prefix+word(v))
	}
	if len(all) > s.limit {
		out = append(out, fmt.Sprintf("%sand %d more", prefix, len(all)-s.limit))
	}
	return out
}

func (s style) names(all []string) string { return strings.Join(list(s, all, "", s.name), ", ") }

func (s style) flag(privileged bool) string {
	if privileged {
		return s.privileged
	}
	return ""
}

// phrase is the words before a name and the name, or nothing for an empty name.
func (s style) phrase(words, name string) string {
	if name == "" {
		return ""
	}
	return words + s.name(name)
}

func (s style) holder(names []string, h Holder, withPaths bool) []string {
	title := s.top + s.names(names) + s.phrase(" on ", h.Provider)
	if h.Assumed {
		title += " (partly assumed: see Unresolved)"
	}
	gained := h.Gained
	if len(gained) > s.limit {
		gained = urgentFirst(gained, Permission.needsAttention)
	}
	lines := slices.Concat([]string{title},
		list(s, gained, s.sub, func(p Permission) string {
			return "gains " + s.permission(p, withPaths, " through ") + s.flag(p.Privileged)
		}),
		list(s, h.Lost, s.sub, func(p Permission) string { return "loses " + s.permission(p, withPaths, ", held through ") }))
	if h.Rescoped {
		lines = append(lines, s.sub+"applies to other integrations or cloud providers")
	}
	return lines
}

func (s style) permission(p Permission, withPaths bool, through string) string {
	line := s.name(p.Permission)
	if len(p.Except) > 0 {
		line += " (except " + s.names(p.Except) + ")"
	}
	if withPaths {
		line += through + strings.Join(list(s, p.Through, "", func(path Path) string {
			return access.Via(path.Type).Describe(s.name(path.Team), s.name(path.Role))
		}), "; ")
	}
	return line
}

func (s style) memberships(names []string, m Membership) []string {
	verb := map[string]string{"joined": " is joined by ", "left": " is left by ", "enabled": " has its member enabled: ", "renamed": " is the new name of "}[m.Action]
	return []string{s.top + s.name(m.Team) + s.phrase(" on ", m.Provider) + verb + s.names(names) + s.flag(m.Privileged)}
}

// fewEvents is how many like events still get a line each.
const fewEvents = 3

func (s style) events(names []string, e Event) []string {
	owner, words := s.phrase(" of ", e.Owner), access.CredentialChange(e.Action).Describe()
	if e.Action == scopeWidened {
		words = "applies to more integrations or cloud providers"
	} else if words == "" {
		words = "is " + e.Action
	}
	if len(names) > fewEvents {
		return []string{fmt.Sprintf("%sEach of these %d%s %s%s: %s", s.top, len(names), owner, words, s.flag(e.Privileged), s.names(names))}
	}
	return list(s, names, s.top, func(name string) string { return s.name(name) + owner + " " + words + s.flag(e.Privileged) })
}

func (s style) unresolved(addresses []string, u Unresolved) []string {
	line := s.top + s.names(addresses) + ": " + u.Reason + s.phrase(" ", u.Subject)
	if len(u.Candidates) > 0 {
		line += "; it is among " + s.names(u.Candidates)
	}
	if line += s.phrase("; they join ", u.Team); len(u.Grants) > 0 {
		line += "; it grants " + s.names(u.Grants)
	}
	if u.Harmless && (u.Subject == "" || len(u.Candidates) > 0) {
		line += " (harmless in every reading)"
	}
	return []string{line}
}

func (s style) returns(names []string, back Return) []string {
	words := " is enabled again"
	if back.Action == remade {
		words = " was deleted outside Terraform, and is made again"
	} else if back.ByHand {
		words = " was disabled outside Terraform, and" + words
	}
	if len(back.Keys) > 0 {
		words += "; these keys work again: " + s.names(back.Keys)
	}
	return list(s, names, s.top, func(name string) string { return s.name(name) + words })
}

func (s style) conflict(addresses []string, c Conflict) []string {
	line := s.top + s.names(addresses) + ": " + c.Reason + " " + s.names(c.Subjects)
	if c.Import == "" {
		return []string{line}
	}
	return append([]string{line + ". To manage it, add:"}, s.code(strings.Split(c.Import, "\n"))...)
}

func (s style) unmanaged(holders []string, u Unmanaged) []string {
	words := map[string]string{"key": "the key %s of %s", "membership": "the membership in %s of %s", "assignment": "the role %s of %s"}[u.Kind]
	return []string{s.top + s.name(u.Address) + " ends " + fmt.Sprintf(words, s.name(u.Name), s.names(holders))}
}
