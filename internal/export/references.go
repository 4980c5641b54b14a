package export

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2/hclwrite"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// link is an argument that refers to other objects: team, user or role, or the
// plural of one, which takes a list.
type link struct {
	argument string
	targets  []tfstate.Object
}

func linkTo(argument string, t tfstate.Type, ids ...string) link {
	l := link{argument: argument}
	for _, id := range access.Set(ids...) {
		l.targets = append(l.targets, tfstate.Object{Type: t, ID: id})
	}
	return l
}

// byName reports whether a block can use the name arguments. With one name that
// is missing or shared, it uses the ID arguments throughout.
func (w *writer) byName(links []link) bool {
	return len(links) > 0 && !slices.ContainsFunc(links, func(l link) bool {
		return slices.ContainsFunc(l.targets, func(o tfstate.Object) bool { return w.uniqueName(o) == "" })
	})
}

func (w *writer) setLinks(b block, links []link) {
	byName := w.byName(links)
	for _, l := range links {
		values := driver.Rows(l.targets, func(o tfstate.Object) hclwrite.Tokens { return w.refer(o, byName) })
		slices.SortFunc(values, func(a, b hclwrite.Tokens) int { return bytes.Compare(a.Bytes(), b.Bytes()) })
		noun, plural := strings.CutSuffix(l.argument, "s")
		if !byName {
			noun += "_id"
		}
		if plural {
			b.list(noun+"s", values)
		} else {
			b.SetAttributeRaw(noun, values[0])
		}
	}
}

// refer uses an attribute of what this export writes, so that Terraform orders the
// two. Anything else is built in or managed elsewhere, and gets plain text.
func (w *writer) refer(o tfstate.Object, byName bool) hclwrite.Tokens {
	attribute, text := "id", o.ID
	if byName {
		attribute, text = "name", w.names[o]
	}
	if byName && o.Type == tfstate.User {
		attribute = nameArgument(w.users[o.ID])
	}
	address := cmp.Or(w.written[o], w.roster.address(o))
	if address == "" && w.roster != nil {
		address = w.roster.own[o].Address
	}
	if address != "" {
		return expression(address + "." + attribute)
	}
	return quoted(text)
}
