package review

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

const (
	// breakable is a space at which a line may be broken. No name holds one, since
	// names are escaped, so none is split or gets to start a line unescaped.
	breakable = "\x00"
	lineWidth = 100
)

// wrapped joins lines, and breaks the long ones.
func wrapped(lines []string) string {
	var out strings.Builder
	for i, line := range lines {
		if i > 0 {
			out.WriteByte('\n')
		}
		indent, width := len(line)-len(strings.TrimLeft(line, " "))+4, 0
		for part := range strings.SplitSeq(line, breakable) {
			length := utf8.RuneCountInString(part)
			if width > 0 && width+1+length > lineWidth {
				out.WriteString("\n" + strings.Repeat(" ", indent))
				width = indent
			} else if width > 0 {
				out.WriteByte(' ')
				width++
			}
			out.WriteString(part)
			width += length
		}
	}
	return out.String()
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

func (s style) names(all []string) string {
	return strings.Join(list(s, all, "", s.name), ","+breakable)
}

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
			return "gains " + s.permission(p, withPaths, " through ") + s.flag(p.Privileged) + s.parts(p, "already had ", "is denied ")
		}),
		list(s, h.Lost, s.sub, func(p Permission) string {
			return "loses " + s.permission(p, withPaths, ", held through ") + s.parts(p, "keeps ", "was denied ")
		}))
	if h.Rescoped {
		lines = append(lines, s.sub+"applies to other integrations or cloud providers")
	}
	return lines
}

func (s style) permission(p Permission, withPaths bool, through string) string {
	line := s.name(p.Permission)
	if withPaths {
		line += through + strings.Join(list(s, p.Through, "", func(path Path) string {
			return access.Via(path.Type).Describe(s.name(path.Team), s.name(path.Role))
		}), ";"+breakable)
	}
	return line
}

// parts words what of a wildcard is held on both sides, and what is denied.
func (s style) parts(p Permission, heldWords, deniedWords string) (text string) {
	if held := access.Without(p.Except, p.Denied...); len(held) > 0 {
		text += ";" + breakable + heldWords + s.names(held)
	}
	if len(p.Denied) > 0 {
		text += ";" + breakable + deniedWords + s.names(p.Denied)
	}
	return text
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
		line += ";" + breakable + "it is among " + s.names(u.Candidates)
	}
	if line += s.phrase(";"+breakable+"they join ", u.Team); len(u.Grants) > 0 {
		line += ";" + breakable + "it grants " + s.names(u.Grants)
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
		words += ";" + breakable + "these keys work again: " + s.names(back.Keys)
	}
	return list(s, names, s.top, func(name string) string { return s.name(name) + words })
}

func (s style) conflict(addresses []string, c Conflict) []string {
	line := s.top + s.names(addresses) + ": " + c.Reason
	if len(c.Subjects) > 0 {
		line += " " + s.names(c.Subjects)
	}
	if c.Import == "" {
		return []string{line}
	}
	return append([]string{line + ". To manage it, add:"}, s.code(strings.Split(c.Import, "\n"))...)
}

func (s style) unmanaged(holders []string, u Unmanaged) []string {
	words := map[string]string{"key": "the key %s of %s", "membership": "the membership in %s of %s", "assignment": "the role %s of %s"}[u.Kind]
	return []string{s.top + s.name(u.Address) + " ends " + fmt.Sprintf(words, s.name(u.Name), s.names(holders))}
}
