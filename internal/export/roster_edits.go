package export

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

// edit is a change to the folder's earlier text that a roster needs.
type edit struct {
	span hcl.Range
	// text takes the span's place. With none, the span is a block to delete.
	text string
}

// mention is a reference to a resource block.
type mention struct {
	address string
	span    hcl.Range
	// within is the top-level block that has it.
	within sourceBlock
}

func mentionsIn(b sourceBlock) (mentions []mention) {
	body, native := b.Body.(*hclsyntax.Body)
	if !native {
		return nil
	}
	_ = hclsyntax.VisitAll(body, func(node hclsyntax.Node) hcl.Diagnostics { // it returns what this function does
		if e, ok := node.(*hclsyntax.ScopeTraversalExpr); ok && len(e.Traversal) > 1 {
			if name, ok := e.Traversal[1].(hcl.TraverseAttr); ok && isAddress(e.Traversal.RootName()+"."+name.Name) {
				mentions = append(mentions, mention{e.Traversal.RootName() + "." + name.Name, e.Traversal[:2].SourceRange(), b})
			}
		}
		return nil
	})
	return mentions
}

// rosterEdits returns the edits to make, and says in words what is left to do. Only
// --force changes a resource block, and only in the export's own files.
func (w *writer) rosterEdits() (edits []edit, todo []string) {
	s := w.roster
	deleted, toDelete := map[hcl.Range]bool{}, map[string][]string{}
	automatic := func(span hcl.Range) bool { return w.force && isOwnFile(span.Filename) }
	remove := func(span hcl.Range, what string, isResource bool) {
		switch {
		case deleted[span]:
		// Whoever is told to delete much of imports.tf may delete the new moved blocks too.
		case automatic(span), span.Filename == importsFile && !isResource:
			edits = append(edits, edit{span: span})
		default:
			toDelete[span.Filename] = append(toDelete[span.Filename], what)
		}
		deleted[span] = true
	}
	for _, d := range w.folder.resources {
		if s.replaced[d.address] {
			remove(d.span, d.address, true)
		}
	}
	movedTo := map[string]string{}
	for o, r := range s.own {
		movedTo[r.Address] = s.address(o)
	}
	for _, m := range w.folder.mentions {
		switch to := movedTo[m.address]; {
		case !s.replaced[m.address] || deleted[m.within.span] || to == "" && isRosterBlock(m.address):
		case m.within.Type == "import" || m.within.Type == "moved":
			remove(m.within.span, fmt.Sprintf("the %s block for %s", m.within.Type, m.address), false)
		case to != "" && automatic(m.span):
			edits = append(edits, edit{m.span, to})
		default:
			todo = append(todo, fmt.Sprintf("In %s, line %d, replace %s with %s.", m.span.Filename, m.span.Start.Line, m.address, cmp.Or(to, "a reference to the roster's blocks")))
		}
	}
	slices.Sort(todo)
	for _, name := range slices.Sorted(maps.Keys(toDelete)) {
		todo = append(todo, fmt.Sprintf("In %s, delete:\n  %s", name, strings.Join(toDelete[name], "\n  ")))
	}
	if len(s.oldPeople) > 0 {
		todo = append(todo, fmt.Sprintf("Delete the locals that read the earlier %s, which is kept as %s.", peopleFile, oldPeopleFile))
	}
	return edits, todo
}
