package export

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// A roster takes over from the folder's blocks: users and member lists move into it,
// and pairs are forgotten, since its lists hold them.

// ownResources returns the instances, in the given states, of the folder's blocks.
func ownResources(f *folder, states []*tfstate.State) (map[tfstate.Object]tfstate.Resource, error) {
	declared := map[string]*declaration{}
	for _, d := range f.resources {
		declared[d.address] = d
	}
	own, stateOf := map[tfstate.Object]tfstate.Resource{}, map[string]*tfstate.State{}
	for _, s := range states {
		for _, r := range s.Resources {
			address, _ := rootAddress(r.Address)
			if d := declared[address]; d == nil || d.object.ID != "" && d.object != r.Object {
				continue
			}
			if _, diags := hclsyntax.ParseTraversalAbs([]byte(r.Address), "", hcl.InitialPos); diags.HasErrors() {
				return nil, fmt.Errorf("the state %s is damaged: %s is not an address", s.Name, display.Plain(r.Address))
			}
			if other := cmp.Or(stateOf[address], s); other != s {
				return nil, fmt.Errorf("the states %s and %s both have %s, so it is unknown which is this folder's. Nothing was written", other.Name, s.Name, address)
			}
			if other, twice := own[r.Object]; twice && other.Address != r.Address {
				return nil, fmt.Errorf("%s and %s manage the same object: forget one with a removed block first. Nothing was written", other.Address, r.Address)
			}
			own[r.Object], stateOf[address] = r, s
		}
	}
	return own, nil
}

// owned returns own in the order of its addresses.
func (s *rosterScope) owned() []tfstate.Resource {
	return slices.SortedFunc(maps.Values(s.own), func(a, b tfstate.Resource) int { return cmp.Compare(a.Address, b.Address) })
}

// holder returns the user or member list that holds a pair, and any other object itself.
func holder(o tfstate.Object) tfstate.Object {
	switch o.Type {
	case tfstate.Membership:
		return tfstate.Object{Type: tfstate.Members, ID: o.ID}
	case tfstate.Assignment:
		return tfstate.Object{Type: tfstate.User, ID: o.ID}
	}
	return o
}

func (s *rosterScope) takes(o tfstate.Object) bool {
	return s.keys[holder(o)] != "" && (o.Type != tfstate.Assignment || s.hasRoles)
}

// chooseReplaced refuses to replace a block in part, since deleting it would destroy the rest.
func (w *writer) chooseReplaced() error {
	s := w.roster
	s.replaced = map[string]bool{}
	wanted := map[string]tfstate.Object{}
	for o := range s.keys {
		wanted[s.address(o)] = o
	}
	for o, r := range s.own {
		if block, _ := rootAddress(r.Address); s.takes(o) {
			s.replaced[block] = true
		}
	}
	for _, r := range s.owned() {
		if block, _ := rootAddress(r.Address); s.replaced[block] && !s.takes(r.Object) && w.mayExist(holder(r.Object)) {
			return fmt.Errorf("the roster would replace %s, but cannot take %s. Nothing was written: move that to a block of its own first", block, r.Address)
		}
		if o, taken := wanted[r.Address]; taken && o != r.Object {
			return fmt.Errorf("%s is another object in the state than in the account. Nothing was written: apply the folder first", r.Address)
		}
	}
	for _, d := range w.folder.resources {
		if isRosterBlock(d.address) && !s.replaced[d.address] {
			return fmt.Errorf("the roster needs the address %s, which %s has for something else. Nothing was written: rename that, with a moved block", d.address, d.span.Filename)
		}
	}
	w.addresses.names.reserve(slices.Values([]string{peopleBlock, membersBlock}))
	return nil
}

func isRosterBlock(address string) bool { return address == peopleBlock || address == membersBlock }

// abandoned returns the instances that go with a replaced block, because the lists lack their objects.
func (s *rosterScope) abandoned() (blocks []*declaration) {
	for _, r := range s.owned() {
		if block, _ := rootAddress(r.Address); s.replaced[block] && !s.takes(r.Object) {
			blocks = append(blocks, &declaration{address: r.Address, resourceType: r.Type, object: r.Object})
		}
	}
	return blocks
}

func (w *writer) moveToRoster() {
	forgotten := map[string]bool{}
	for _, r := range w.roster.owned() {
		block, _ := rootAddress(r.Address)
		switch to := w.roster.address(r.Object); {
		case to != "" && to != r.Address:
			b := w.block(importsFile, "moved")
			b.SetAttributeRaw("from", expression(r.Address))
			b.SetAttributeRaw("to", expression(to))
		case r.Type.IsPair() && w.roster.replaced[block] && !forgotten[block]:
			forgotten[block] = true
			b := w.block(importsFile, "removed")
			b.SetAttributeRaw("from", expression(block))
			b.AppendNewline()
			b.AppendNewBlock("lifecycle", nil).Body().SetAttributeValue("destroy", cty.False)
		}
	}
}
