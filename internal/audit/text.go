package audit

import (
	"fmt"
	"io"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

func (r *Report) writeText(out io.Writer) {
	w := words(display.Plain)
	fmt.Fprintf(out, "Access audit of %s at %s\n", r.Platform, r.GeneratedAt)
	if len(r.States) > 0 {
		fmt.Fprintf(out, "Compared with %s\n", w.names(r.States))
	}
	fmt.Fprint(out, "\nSummary\n")
	for _, f := range r.Summary.findings() {
		fmt.Fprintf(out, "  %s: %s\n", f.title, f.tally())
		for _, item := range f.Items {
			fmt.Fprintf(out, "    %s\n", w.item(item))
		}
	}
	if len(r.Notes) > 0 {
		fmt.Fprint(out, "\nNotes\n")
	}
	for _, note := range r.Notes {
		fmt.Fprintf(out, "  %s\n", w(note))
	}
	for _, s := range w.sections(r) {
		fmt.Fprintf(out, "\n%s (%d)\n", s.title, s.count)
		for i := range s.count {
			e := s.entry(i)
			fmt.Fprintf(out, "  %s\n", e.name)
			for _, f := range e.fields {
				label := f.label + ":"
				for _, line := range f.lines {
					fmt.Fprintf(out, "    %-15s%s\n", label, line)
					label = ""
				}
			}
		}
	}
}
