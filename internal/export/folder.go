package export

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	hcljson "github.com/hashicorp/hcl/v2/json"
	"github.com/zclconf/go-cty/cty"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

const localStateFile = "terraform.tfstate"

// folder is what the target folder holds before an export.
type folder struct {
	dir string
	// texts has the content of those of the export's own files that are there.
	texts     map[string][]byte
	resources []*declaration
	imports   []importBlock
	// vacated has the addresses that moved and removed blocks take things from.
	vacated map[string]bool
	// state is empty unless the folder keeps its state in the default place.
	state  *tfstate.State
	record record

	mentions []mention

	hasProvider, hasRequirements, requiresProvider, hasRoster bool
	// otherPlatform is a provider block that must give way.
	otherPlatform []hcl.Range
}

// declaration is a resource block of one of the provider's types.
type declaration struct {
	address      string
	resourceType tfstate.Type
	span         hcl.Range
	arguments    hcl.Attributes

	// object is what it manages, if that is known. It may be gone.
	object tfstate.Object
}

// repeated reports whether the block stands for any number of objects.
func (d *declaration) repeated() bool {
	return d.arguments["for_each"] != nil || d.arguments["count"] != nil
}

// importBlock has no id unless that is written as plain text.
type importBlock struct {
	address, id string
	span        hcl.Range
}

func isOwnFile(name string) bool { return slices.Contains(fileNames, name) }

func isConfiguration(name string) bool {
	name = strings.TrimSuffix(name, ".json")
	return !strings.HasPrefix(name, ".") && (strings.HasSuffix(name, ".tf") || strings.HasSuffix(name, ".tofu"))
}

func readFolder(dir, platform string, force bool) (*folder, error) {
	f := &folder{dir: dir, texts: map[string][]byte{}, vacated: map[string]bool{}}
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		if name := entry.Name(); isOwnFile(name) || isConfiguration(name) && !entry.IsDir() {
			if err := f.readFile(name, platform, force); err != nil {
				return nil, err
			}
		}
	}
	f.state, err = tfstate.ReadFile(filepath.Join(dir, localStateFile))
	// Terraform empties the file when the state moves to a backend.
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, tfstate.ErrEmpty) {
		f.state, err = &tfstate.State{}, nil
	}
	if err != nil {
		return nil, err
	}
	f.record, err = readRecord(dir)
	return f, err
}

var topLevel = &hcl.BodySchema{Blocks: []hcl.BlockHeaderSchema{
	{Type: "resource", LabelNames: []string{"type", "name"}}, {Type: "provider", LabelNames: []string{"name"}},
	{Type: "import"}, {Type: "moved"}, {Type: "removed"}, {Type: "terraform"},
	{Type: "data", LabelNames: []string{"type", "name"}}, {Type: "locals"},
	{Type: "output", LabelNames: []string{"name"}}, {Type: "module", LabelNames: []string{"name"}},
	{Type: "ephemeral", LabelNames: []string{"type", "name"}}, {Type: "check", LabelNames: []string{"name"}},
}}

// sourceBlock is a top-level block, and all of the text that it takes up.
type sourceBlock struct {
	*hcl.Block
	span hcl.Range
}

func parse(name string, text []byte) (blocks []sourceBlock, _ hcl.Diagnostics) {
	var file *hcl.File
	var diags hcl.Diagnostics
	if strings.HasSuffix(name, ".json") {
		file, diags = hcljson.Parse(text, name)
	} else {
		file, diags = hclsyntax.ParseConfig(text, name, hcl.InitialPos)
	}
	if diags.HasErrors() {
		return nil, diags
	}
	content, _, diags := file.Body.PartialContent(topLevel)
	// The body of a block that is written on one line ends before its closing brace.
	spans := map[hcl.Range]hcl.Range{}
	if body, native := file.Body.(*hclsyntax.Body); native {
		for _, b := range body.Blocks {
			spans[b.DefRange()] = b.Range()
		}
	}
	for _, b := range content.Blocks {
		blocks = append(blocks, sourceBlock{b, cmp.Or(spans[b.DefRange], b.DefRange)})
	}
	return blocks, diags
}

func (f *folder) readFile(name, platform string, force bool) error {
	text, err := os.ReadFile(filepath.Join(f.dir, name))
	if err != nil {
		return err
	}
	blocks, diags := parse(name, text)
	if diags.HasErrors() {
		// Zero bytes are UTF-16, which hides the word.
		if bytes.Contains(text, []byte("rbac_")) || bytes.Contains(text, []byte{0}) || isOwnFile(name) && !force {
			return fmt.Errorf("%s is not valid configuration, so the addresses in it are unknown; correct it first: %w", filepath.Join(f.dir, name), diags)
		}
		blocks, text = nil, nil
	}
	if isOwnFile(name) {
		f.texts[name] = text
	}
	for _, b := range blocks {
		if b.Type == "provider" && b.Labels[0] == "rbac" {
			err = errors.Join(err, f.addProvider(b, platform, force))
		} else {
			f.add(b)
		}
	}
	return err
}

// argumentsOf passes over nested blocks, which are all that the diagnostics are about.
func argumentsOf(b *hcl.Block) hcl.Attributes {
	arguments, _ := b.Body.JustAttributes()
	return arguments
}

func (f *folder) add(b sourceBlock) {
	arguments := argumentsOf(b.Block)
	f.mentions = append(f.mentions, mentionsIn(b)...)
	switch b.Type {
	case "data":
		f.hasRoster = f.hasRoster || b.Labels[0] == "rbac_roster"
	case "resource":
		if t := tfstate.Type(b.Labels[0]); t.Known() {
			f.resources = append(f.resources, &declaration{address: addressOf(t, b.Labels[1]), resourceType: t, span: b.span, arguments: arguments})
		}
	case "import":
		if steps := reference(arguments["to"]); len(steps) == 2 && tfstate.Type(steps[0]).Known() {
			id, _ := literal(arguments["id"])
			f.imports = append(f.imports, importBlock{strings.Join(steps, "."), id, b.span})
		}
	case "moved", "removed":
		if steps := reference(arguments["from"]); len(steps) >= 2 {
			f.vacated[steps[0]+"."+steps[1]] = true
		}
	case "terraform":
		content, _, _ := b.Body.PartialContent(&hcl.BodySchema{Blocks: []hcl.BlockHeaderSchema{{Type: "required_providers"}}})
		for _, required := range content.Blocks {
			f.hasRequirements, f.requiresProvider = true, f.requiresProvider || argumentsOf(required)["rbac"] != nil
		}
	}
}

func (f *folder) addProvider(b sourceBlock, platform string, force bool) error {
	arguments := argumentsOf(b.Block)
	declared, known := literal(arguments["platform"])
	switch {
	case arguments["alias"] != nil:
	case !known || strings.EqualFold(declared, platform):
		f.hasProvider = true
	case force && isOwnFile(b.DefRange.Filename):
		f.otherPlatform = append(f.otherPlatform, b.span)
	default:
		return fmt.Errorf("%s is for the platform %q, and this account is on %s: choose another folder", filepath.Join(f.dir, b.DefRange.Filename), declared, platform)
	}
	return nil
}

// literal returns an argument's value, if it is text that depends on nothing.
func literal(argument *hcl.Attribute) (string, bool) {
	if argument == nil {
		return "", false
	}
	v, diags := argument.Expr.Value(&hcl.EvalContext{})
	if diags.HasErrors() || !v.IsKnown() || v.IsNull() || v.Type() != cty.String {
		return "", false
	}
	return v.AsString(), true
}

// reference returns the names in an argument such as rbac_user.mira.id. An index is "".
func reference(argument *hcl.Attribute) (steps []string) {
	if argument == nil {
		return nil
	}
	traversal, _ := hcl.AbsTraversalForExpr(argument.Expr) // nil for any other expression
	for _, step := range traversal {
		switch step := step.(type) {
		case hcl.TraverseRoot:
			steps = append(steps, step.Name)
		case hcl.TraverseAttr:
			steps = append(steps, step.Name)
		default:
			steps = append(steps, "")
		}
	}
	return steps
}
