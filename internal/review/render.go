package review

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// Format is a way to write a report.
type Format string

// The formats.
const (
	Text     Format = "text"
	Markdown Format = "markdown"
	JSON     Format = "json"
)

// ParseFormat reads the name of a format.
func ParseFormat(name string) (Format, error) {
	if f := Format(strings.ToLower(name)); f == Text || f == Markdown || f == JSON {
		return f, nil
	}
	return "", fmt.Errorf("the format must be text, markdown or json, not %q", name)
}

// style is all that differs between text and Markdown.
type style struct {
	name              func(string) string
	heading, top, sub string
	privileged        string
}

// Write writes the report.
func (r *Report) Write(w io.Writer, format Format) error {
	if format == JSON {
		enc := json.NewEncoder(w)
		enc.SetIndent("", "  ")
		return enc.Encode(r)
	}
	s := style{name: plain, heading: "%s\n", top: "  ", sub: "    ", privileged: " [PRIVILEGED]"}
	if format == Markdown {
		s = style{name: codeSpan, heading: "#### %s\n\n", top: "- ", sub: "  - ", privileged: " **privileged**"}
	}
	var sections []string
	add := func(title string, lines []string) {
		if len(lines) > 0 {
			sections = append(sections, fmt.Sprintf(s.heading, title)+strings.Join(lines, "\n")+"\n")
		}
	}
	add("People", s.holders(r.People, true))
	add("Roles, for everyone who holds them", s.holders(r.Roles, false))
	add("Teams, for all their members and keys", s.holders(r.Teams, true))
	add("Invitations and new users", s.events(r.Invitations))
	add("Removals", s.events(r.Removals))
	add("API keys", s.events(r.Keys))
	add("Unresolved", s.unresolved(r.Unresolved))

	verdict := "This plan grants nothing privileged.\n"
	switch {
	case r.Privileged:
		verdict = "This plan grants privileged access.\n"
	case r.NeedsAttention():
		verdict = "This plan has grants that it cannot reveal.\n"
	case len(sections) == 0:
		verdict = "This plan changes nobody's access.\n"
	}
	if format == Markdown {
		verdict = "### Access review\n\n" + verdict
	}
	_, err := io.WriteString(w, strings.Join(append([]string{verdict}, sections...), "\n"))
	return err
}

func (s style) holders(holders []Holder, withPaths bool) (lines []string) {
	for _, h := range holders {
		title := s.top + s.name(h.Name)
		if h.Provider != "" {
			title += " on " + s.name(h.Provider)
		}
		if h.Assumed {
			title += " (partly assumed: see Unresolved)"
		}
		lines = append(lines, title)
		for _, p := range h.Gained {
			lines = append(lines, s.sub+"gains "+s.permission(p, withPaths, " through ", p.Privileged))
		}
		for _, p := range h.Lost {
			lines = append(lines, s.sub+"loses "+s.permission(p, withPaths, ", held through ", false))
		}
		if h.Rescoped {
			lines = append(lines, s.sub+"applies to other integrations or cloud providers")
		}
	}
	return lines
}

func (s style) permission(p Permission, withPaths bool, through string, flag bool) string {
	line := s.name(p.Permission)
	if len(p.Except) > 0 {
		line += " (except " + s.names(p.Except) + ")"
	}
	if withPaths {
		paths := make([]string, len(p.Through))
		for i, path := range p.Through {
			paths[i] = access.Via(path.Type).Describe(s.name(path.Team), s.name(path.Role))
		}
		line += through + strings.Join(paths, "; ")
	}
	if flag {
		line += s.privileged
	}
	return line
}

func (s style) names(all []string) string {
	out := make([]string, len(all))
	for i, name := range all {
		out[i] = s.name(name)
	}
	return strings.Join(out, ", ")
}

func (s style) events(events []Event) (lines []string) {
	for _, e := range events {
		line := s.top + s.name(e.Name)
		if e.Owner != "" {
			line += " of " + s.name(e.Owner)
		}
		line += " is " + e.Action
		if e.Privileged {
			line += s.privileged
		}
		lines = append(lines, line)
	}
	return lines
}

func (s style) unresolved(all []Unresolved) (lines []string) {
	for _, u := range all {
		line := s.top + s.name(u.Address) + ": " + u.Reason
		if u.Subject != "" {
			line += " " + s.name(u.Subject)
		}
		if len(u.Grants) > 0 {
			line += "; it grants " + s.names(u.Grants)
		}
		lines = append(lines, line)
	}
	return lines
}

// plain keeps a name on its line, and keeps escape codes and direction marks
// from disguising it.
func plain(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}

// codeSpan keeps a name from becoming a link, a mention or markup. Its fence is
// longer than any run of backticks in it.
func codeSpan(name string) string {
	name = plain(name)
	fence := "`"
	for strings.Contains(name, fence) {
		fence += fence
	}
	if len(fence) > 1 || name == "" {
		name = " " + name + " "
	}
	return fence + name + fence
}
