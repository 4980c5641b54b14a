package export

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// identifier finds the object that each block of a folder stands for.
type identifier struct {
	*catalog
	byAddress map[string]*declaration
	claimed   map[tfstate.Object]bool
}

// identify sets each declaration's object, where it can be told. applied is what
// the folder's state says, which is certain. recorded is what was to be imported,
// which Terraform may have replaced since; then the block's own arguments tell.
func identify(declarations []*declaration, known *catalog, applied, recorded map[string]tfstate.Object) {
	x := identifier{catalog: known, byAddress: map[string]*declaration{}, claimed: map[tfstate.Object]bool{}}
	var open []*declaration
	for _, d := range declarations {
		x.byAddress[d.address] = d
		switch {
		case d.repeated():
		case applied[d.address].ID != "":
			x.claim(d, applied[d.address])
		case known.mayExist(recorded[d.address]):
			x.claim(d, recorded[d.address])
		default:
			open = append(open, d)
		}
	}
	// Blocks that others refer to come first.
	order := []tfstate.Type{tfstate.Role, tfstate.User, tfstate.Team, tfstate.Members, tfstate.Membership, tfstate.Assignment, tfstate.Key}
	slices.SortStableFunc(open, func(a, b *declaration) int {
		return cmp.Compare(slices.Index(order, a.resourceType), slices.Index(order, b.resourceType))
	})
	for _, d := range open {
		candidates, readable := x.described(d)
		candidates = slices.DeleteFunc(candidates, func(o tfstate.Object) bool { return x.claimed[o] })
		switch {
		case readable && len(candidates) == 1:
			x.claim(d, candidates[0])
		case readable && len(candidates) == 0:
			d.object = recorded[d.address]
		}
	}
}

func (x identifier) claim(d *declaration, o tfstate.Object) { d.object, x.claimed[o] = o, true }

// described returns the objects that fit a block's arguments, if those can be read.
func (x identifier) described(d *declaration) (candidates []tfstate.Object, readable bool) {
	team, teamKnown := x.referent(d, tfstate.Team, "team")
	user, userKnown := x.referent(d, tfstate.User, "user")
	var o tfstate.Object
	switch d.resourceType {
	case tfstate.User:
		name, readable := literal(cmp.Or(d.arguments["email"], d.arguments["identifier"], d.arguments["name"]))
		return x.narrow(x.withName(tfstate.User, name), d), readable
	case tfstate.Role, tfstate.Team:
		name, readable := literal(d.arguments["name"])
		return x.withName(d.resourceType, name), readable
	case tfstate.Key:
		alias, aliasKnown := literal(d.arguments["alias"])
		return x.keysOf(user, team, alias), (teamKnown || userKnown) && (aliasKnown || d.arguments["alias"] == nil)
	case tfstate.Members:
		o, readable = tfstate.Object{Type: tfstate.Members, ID: team}, teamKnown
	case tfstate.Membership:
		o, readable = tfstate.MembershipOf(team, user), teamKnown && userKnown
	case tfstate.Assignment:
		role, roleKnown := x.referent(d, tfstate.Role, "role")
		o, readable = tfstate.AssignmentOf(user, role), userKnown && roleKnown
	}
	if !x.mayExist(o) {
		return nil, readable
	}
	return []tfstate.Object{o}, readable
}

// narrow tells users who share an email by their identifier, which defaults to it.
func (x identifier) narrow(users []tfstate.Object, d *declaration) []tfstate.Object {
	want, _ := literal(cmp.Or(d.arguments["identifier"], d.arguments["email"]))
	same := slices.DeleteFunc(slices.Clone(users), func(o tfstate.Object) bool { return !strings.EqualFold(x.users[o.ID].Identifier, want) })
	if len(same) == 1 {
		return same
	}
	return users
}

func (x identifier) keysOf(userID, teamID, alias string) (keys []tfstate.Object) {
	for _, k := range x.keys {
		if k.UserID == userID && k.TeamID == teamID && k.Alias == alias {
			keys = append(keys, tfstate.Object{Type: tfstate.Key, ID: k.ID})
		}
	}
	return keys
}

// referent returns the ID of the object that a name argument, or the ID argument
// beside it, stands for.
func (x identifier) referent(d *declaration, t tfstate.Type, name string) (id string, known bool) {
	argument := cmp.Or(d.arguments[name], d.arguments[name+"_id"])
	if steps := reference(argument); len(steps) == 3 {
		if target := x.byAddress[steps[0]+"."+steps[1]]; target != nil {
			return target.object.ID, target.object.ID != ""
		}
	}
	text, known := literal(argument)
	if named := x.withName(t, text); len(named) > 0 && !x.mayExist(tfstate.Object{Type: t, ID: text}) {
		return named[0].ID, len(named) == 1
	}
	return text, known
}
