package export

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// addressBook says which objects an export writes, and at which addresses.
type addressBook struct {
	// inStates is what the given states manage. managed adds the blocks that stay
	// as they are, and everywhere adds those that may be rewritten.
	inStates, managed, everywhere *tfstate.Index
	// earlier has the address that each object has had in the folder.
	earlier map[tfstate.Object]string
	// rewritable has the blocks that --force may rewrite, or remove if their object is gone.
	rewritable []*declaration
	names      namer
}

// rootAddress returns the root module's block that an instance belongs to, or
// "", and whether the instance is that block's only one.
func rootAddress(instance string) (address string, single bool) {
	if strings.HasPrefix(instance, "module.") {
		return "", false
	}
	address, _, indexed := strings.Cut(instance, "[")
	return address, !indexed
}

func assignAddresses(f *folder, known *catalog, opts Options) (*addressBook, error) {
	book := &addressBook{inStates: tfstate.NewIndex(opts.States...), earlier: map[tfstate.Object]string{}, names: namer{}}
	applied, recorded := map[string]tfstate.Object{}, map[string]tfstate.Object{}
	// The folder's state also knows what its modules and repeated blocks manage.
	staying := &tfstate.State{}
	for _, r := range f.state.Resources {
		if address, single := rootAddress(r.Address); single {
			applied[address] = r.Object
		} else {
			staying.Resources = append(staying.Resources, r)
		}
	}
	for _, imp := range f.imports {
		recorded[imp.address] = known.objectOf(imp.address, imp.id)
	}
	for address, id := range f.record {
		if !known.mayExist(recorded[address]) {
			recorded[address] = known.objectOf(address, id)
		}
	}
	// Import blocks are deleted after the apply.
	if wasApplied := len(applied) > 0 || len(f.imports) == 0; wasApplied && opts.Force && len(f.resources) > 0 && known.allGone(applied, recorded) {
		return nil, fmt.Errorf("none of the objects of %s is in this account, so the folder seems to be another's, and rewriting it could destroy them. "+
			"Nothing was written. Check the RBAC_* settings, or choose another folder", f.dir)
	}
	identify(f.resources, known, applied, recorded)

	inGivenState, inLocalState := blocksOf(opts.States...), blocksOf(f.state)
	declared := &tfstate.State{}
	var unidentified []string
	for _, d := range f.resources {
		r := tfstate.Resource{Address: d.address, Object: d.object}
		elsewhere := book.inStates.Address(d.object)
		rewritable := opts.Force && isOwnFile(d.span.Filename) && !d.repeated() && !inGivenState[d.address] && elsewhere == ""
		switch {
		case d.object.ID == "" && rewritable:
			unidentified = append(unidentified, d.address+" in "+d.span.Filename)
		case d.object.ID == "" && !inGivenState[d.address] && !inLocalState[d.address]:
			opts.Warn(fmt.Sprintf("Which objects %s in %s manages is unknown, so they may be written a second time. Pass its state with --state.", d.address, d.span.Filename))
		case d.object.ID == "":
		case rewritable:
			book.rewritable, declared.Resources = append(book.rewritable, d), append(declared.Resources, r)
		default:
			staying.Resources = append(staying.Resources, r)
		}
		if elsewhere != "" && !inGivenState[d.address] {
			opts.Warn(fmt.Sprintf("%s in %s is the object that %s manages. It was left as it is.", d.address, d.span.Filename, elsewhere))
		}
	}
	if len(unidentified) > 0 {
		return nil, fmt.Errorf("it is unknown which object is meant by %s, and rewriting such a block could destroy its object. Nothing was written. "+
			"Pass the folder's state with --state, or correct the name in the block, or delete the block if its object is gone", client.SummariseNames(unidentified))
	}
	book.managed = tfstate.NewIndex(append(slices.Clip(opts.States), staying)...)
	book.everywhere = tfstate.NewIndex(append(slices.Clip(opts.States), staying, declared, f.state)...)
	book.reserve(f, inGivenState, applied, recorded)
	book.names.reserve(maps.Keys(inLocalState))
	return book, nil
}

// blocksOf returns the addresses of the root blocks that states have instances of.
func blocksOf(states ...*tfstate.State) map[string]bool {
	blocks := map[string]bool{}
	for _, s := range states {
		for _, r := range s.Resources {
			address, _ := rootAddress(r.Address)
			blocks[address] = true
		}
	}
	return blocks
}

// reserve keeps every address that has been used from any other object, and lets
// an object whose block was deleted have its own back.
func (b *addressBook) reserve(f *folder, inGivenState map[string]bool, sources ...map[string]tfstate.Object) {
	b.names.reserve(maps.Keys(f.vacated))
	b.names.reserve(maps.Keys(inGivenState))
	for _, d := range f.resources {
		b.names[d.address] = 1
	}
	for _, d := range b.rewritable {
		b.earlier[d.object] = d.address
	}
	for _, source := range sources {
		for _, address := range slices.Sorted(maps.Keys(source)) {
			if o := source[address]; b.names[address] == 0 && b.earlier[o] == "" && isAddress(address) {
				b.earlier[o] = address
			}
			b.names[address] = 1
		}
	}
}

// address returns the one that an object had, or a new one from the first of the
// texts that gives a free name.
func (b *addressBook) address(o tfstate.Object, texts ...string) string {
	if address := b.earlier[o]; address != "" {
		return address
	}
	return addressOf(o.Type, b.names.name(string(o.Type), texts...))
}
