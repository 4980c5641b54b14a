package audit

import (
	"fmt"
	"io"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

// markup disarms a sentence that may quote a file's name or a platform's message.
var markup = strings.NewReplacer(`\`, `\\`, "`", "\\`", "*", `\*`, "[", `\[`, "<", `\<`, "&", `\&`, "@", "@<!-- -->", "://", `\://`)

func (r *Report) writeMarkdown(out io.Writer) {
	w := words(display.CodeSpan)
	fmt.Fprintf(out, "# Access audit of %s at %s\n", r.Platform, r.GeneratedAt)
	if len(r.States) > 0 {
		fmt.Fprintf(out, "\nCompared with %s.\n", w.names(r.States))
	}
	fmt.Fprint(out, "\n## Summary\n\n")
	for _, f := range r.Summary.findings() {
		fmt.Fprintf(out, "- **%s:** %s\n", f.title, f.tally())
		for _, item := range f.Items {
			fmt.Fprintf(out, "  - %s\n", w.item(item))
		}
	}
	if len(r.Notes) > 0 {
		fmt.Fprint(out, "\n## Notes\n\n")
	}
	for _, note := range r.Notes {
		fmt.Fprintf(out, "- %s\n", markup.Replace(display.Plain(note)))
	}
	for _, s := range w.sections(r) {
		fmt.Fprintf(out, "\n## %s (%d)\n\n", s.title, s.count)
		labels := each(s.entry(0).fields, func(f field) string { return f.label })
		writeTableRow(out, "Name", labels)
		fmt.Fprintln(out, strings.Repeat("|---", len(labels)+1)+"|")
		for i := range s.count {
			e := s.entry(i)
			writeTableRow(out, e.name, each(e.fields, func(f field) string { return strings.Join(f.lines, "<br>") }))
		}
	}
}

// writeTableRow escapes bars, which end a cell even inside a code span.
func writeTableRow(out io.Writer, first string, rest []string) {
	for _, cell := range append([]string{first}, rest...) {
		fmt.Fprintf(out, "| %s ", strings.ReplaceAll(cell, "|", `\|`))
	}
	fmt.Fprintln(out, "|")
}
