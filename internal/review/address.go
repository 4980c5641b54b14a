package review

import (
	"strconv"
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

// splitResource returns the steps that name a resource or a data source, and the
// attributes that follow. resource is nil if there are too few.
func splitResource(steps []step) (resource, attributes []step) {
	length := 2
	if len(steps) > 0 && steps[0].name == "data" {
		length++
	}
	if len(steps) < length {
		return nil, nil
	}
	return steps[:length], steps[length:]
}

// blockName joins the steps without their instance keys.
func blockName(steps []step) string {
	names := make([]string, len(steps))
	for i, s := range steps {
		names[i] = s.name
	}
	return strings.Join(names, ".")
}

// instanceName joins the steps with their instance keys.
func instanceName(steps []step) string {
	var name strings.Builder
	for _, s := range steps {
		if name.WriteString(s.name); s.keyed {
			name.WriteString(strconv.Quote(s.key))
		}
		name.WriteByte('/')
	}
	return name.String()
}
