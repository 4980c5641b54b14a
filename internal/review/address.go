package review

import (
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"
	"github.com/zclconf/go-cty/cty/convert"
)

// step is one name of an address or a reference, with its instance key if any.
type step struct {
	name  string
	key   string
	keyed bool
}

// parseSteps reads text such as module.a["x"].rbac_user.b[0]. It returns nil for
// anything else.
func parseSteps(text string) (steps []step) {
	traversal, diags := hclsyntax.ParseTraversalAbs([]byte(text), "", hcl.InitialPos)
	if diags.HasErrors() {
		return nil
	}
	for _, part := range traversal {
		switch part := part.(type) {
		case hcl.TraverseRoot:
			steps = append(steps, step{name: part.Name})
		case hcl.TraverseAttr:
			steps = append(steps, step{name: part.Name})
		case hcl.TraverseIndex:
			if key, err := convert.Convert(part.Key, cty.String); err == nil && key.IsKnown() && !key.IsNull() && !steps[len(steps)-1].keyed {
				steps[len(steps)-1].key, steps[len(steps)-1].keyed = key.AsString(), true
			}
		}
	}
	return steps
}

// splitModules returns the module calls at the start of an address, and the rest.
func splitModules(address []step) (calls, rest []step) {
	for len(address) > 2 && address[0].name == "module" {
		calls, address = append(calls, address[1]), address[2:]
	}
	return calls, address
}

// spell is a map key for module instances and what follows them.
func spell(calls []step, rest ...string) string {
	var parts []string
	for _, call := range calls {
		parts = append(parts, call.name+"\x01"+call.key)
	}
	return strings.Join(append(parts, rest...), "\x00")
}
