package review

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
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

const (
	// maxMarkdown leaves room for a few words more in a pull-request comment,
	// which takes 65,536 characters.
	maxMarkdown = 65000
	// maxName is how much of a name shortened Markdown shows.
	maxName   = 256
	unlimited = math.MaxInt
	shortened = "\nThis review was shortened to fit a comment. `--format text` and `--format json` show all of it.\n"
)

// Write writes the report.
func (r *Report) Write(w io.Writer, format Format) error {
	out := bufio.NewWriter(w) // it keeps the first error until Flush
	switch format {
	case JSON:
		r.writeJSON(out)
	case Markdown:
		_, _ = out.Write(r.markdown())
	default:
		s := style{name: display.Plain, heading: "%s\n", top: "  ", sub: "    ", privileged: " [PRIVILEGED]", code: indented}
		s.write(out, r.headlines(), r.sections(), limits{unlimited, unlimited})
	}
	return out.Flush()
}

// headlines is the verdict, and what else an approver must not scroll for.
func (r *Report) headlines() string {
	text := r.verdict()
	if r.Losses.OverLimit() || r.Losses.People > leastRemovalLimit {
		text += r.Losses.String() + ".\n"
	}
	if len(r.Conflicts) > 0 {
		text += "Its apply will fail: see Conflicts.\n"
	}
	return text
}

func (r *Report) verdict() string {
	switch {
	case r.Privileged:
		return "This plan grants privileged access.\n"
	case r.NeedsAttention():
		return "This plan has grants that it cannot reveal.\n"
	case len(r.People)+len(r.Roles)+len(r.Teams)+len(r.Memberships)+len(r.Invitations)+len(r.Removals)+len(r.Keys)+len(r.Credentials)+
		len(r.Returns)+len(r.Conflicts)+len(r.Unmanaged)+len(r.Unresolved) == 0:
		return "This plan changes nobody's access.\n"
	}
	return "This plan grants nothing privileged.\n"
}

// markdown shortens what is ordinary until the report fits, and only then what
// needs attention.
func (r *Report) markdown() []byte {
	s := style{name: display.CodeSpan, heading: "#### %s\n\n", top: "- ", sub: "  - ", privileged: " **privileged**", code: fenced}
	sections, verdict := r.sections(), "### Access review\n\n"+r.headlines()
	out := &cappedBuffer{}
	if s.write(out, verdict, sections, limits{unlimited, unlimited}); !out.overflowed {
		return out.text
	}
	s.name = func(name string) string {
		if len(name) > maxName {
			name = strings.ToValidUTF8(name[:maxName], "") + "…"
		}
		return display.CodeSpan(name)
	}
	for l := (limits{urgent: maxMarkdown, ordinary: 1024}); ; l = l.tighter() {
		out = &cappedBuffer{}
		s.write(out, verdict, sections, l)
		if fmt.Fprint(out, shortened); !out.overflowed || l == (limits{}) {
			return out.text
		}
	}
}

// indented puts code under an entry of a list.
func indented(lines []string) (out []string) {
	for _, line := range lines {
		out = append(out, "    "+line)
	}
	return out
}

// fenced is indented for Markdown. No line of an import block can end the fence,
// since none starts with a backtick.
func fenced(lines []string) []string {
	return indented(slices.Concat([]string{"```terraform"}, lines, []string{"```"}))
}

// cappedBuffer drops what is written past maxMarkdown.
type cappedBuffer struct {
	text       []byte
	overflowed bool
}

func (b *cappedBuffer) Write(p []byte) (int, error) {
	if b.overflowed = b.overflowed || len(b.text)+len(p) > maxMarkdown; b.overflowed {
		return 0, io.ErrShortWrite
	}
	b.text = append(b.text, p...)
	return len(p), nil
}

// writeJSON encodes one entry at a time, since the whole can be larger than the plan.
func (r *Report) writeJSON(w io.Writer) {
	fmt.Fprint(w, "{\n")
	writeList(w, "people", r.People)
	writeList(w, "roles", r.Roles)
	writeList(w, "teams", r.Teams)
	writeList(w, "new_paths", r.NewPaths)
	writeList(w, "memberships", r.Memberships)
	writeList(w, "invitations", r.Invitations)
	writeList(w, "removals", r.Removals)
	writeList(w, "keys", r.Keys)
	writeList(w, "credentials", r.Credentials)
	writeList(w, "returns", r.Returns)
	writeList(w, "conflicts", r.Conflicts)
	writeList(w, "unmanaged", r.Unmanaged)
	writeList(w, "unresolved", r.Unresolved)
	writeList(w, "notes", r.Notes)
	losses, _ := json.MarshalIndent(r.Losses, "  ", "  ") // numbers always encode
	fmt.Fprintf(w, "  \"losses\": %s,\n", losses)
	fmt.Fprintf(w, "  \"privileged\": %t\n}\n", r.Privileged)
}

func writeList[T Holder | Membership | Event | Return | Conflict | Unmanaged | Unresolved | string](w io.Writer, name string, entries []T) {
	fmt.Fprintf(w, "  %q: [", name)
	separator, end := "\n", "],\n"
	for _, entry := range entries {
		text, _ := json.MarshalIndent(entry, "    ", "  ") // text and flags always encode
		fmt.Fprintf(w, "%s    %s", separator, text)
		separator, end = ",\n", "\n  ],\n"
	}
	fmt.Fprint(w, end)
}
