package review

import (
	"cmp"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// noteUnmanaged lists the keys, memberships and assignments that end with a destroyed
// object, and that no resource shows going or will make again.
func (rv *reviewer) noteUnmanaged(items []*item) {
	destroyed, accounts := map[holding]string{}, map[*account]bool{}
	for _, it := range items {
		k, isObject := it.kind()
		if !isObject || !it.deletes() || it.account.live == nil ||
			k == userKind && it.before.user.disableOnDestroy || k == roleKind && !it.before.role.forceDestroy {
			continue
		}
		destroyed[holding{k, it.before.id}], accounts[it.account] = it.address, true
	}
	if len(destroyed) == 0 {
		return
	}
	managed := managedIndex(items)
	note := func(address, what, name string, holder holding) {
		rv.Unmanaged = append(rv.Unmanaged, Unmanaged{Address: address, Kind: what, Name: name, Holder: rv.holderLabel(holder)})
	}
	noteRoles := func(holder holding, roleIDs []string) {
		for _, id := range roleIDs {
			if address := cmp.Or(destroyed[holder], destroyed[holding{roleKind, id}]); address != "" {
				object := tfstate.Object{Type: tfstate.Type(objectTypes[holder.kind]), ID: holder.id}
				if by, _ := managed.Assignment(object, access.Role{ID: id}); by == "" {
					note(address, "assignment", rv.label(roleKind, id), holder)
				}
			}
		}
	}
	for id, u := range rv.before.objects[userKind] {
		user := holding{userKind, id}
		noteRoles(user, u.roleIDs)
		for _, teamID := range u.teamIDs {
			if address := cmp.Or(destroyed[holding{teamKind, teamID}], destroyed[user]); address != "" && managed.Membership(teamID, id) == "" {
				note(address, "membership", rv.label(teamKind, teamID), user)
			}
		}
	}
	for id, team := range rv.before.dir.Teams {
		noteRoles(holding{teamKind, id}, team.RoleIDs)
	}
	incomplete := false
	for a := range accounts {
		incomplete = incomplete || !a.knowsHolders
		for _, k := range a.live.Keys {
			owner := holding{userKind, a.prefix + k.UserID}
			if k.TeamID != "" {
				owner = holding{teamKind, a.prefix + k.TeamID}
			}
			if address := destroyed[owner]; address != "" && managed.Address(tfstate.Object{Type: tfstate.Key, ID: a.prefix + k.ID}) == "" {
				note(address, "key", cmp.Or(k.Alias, k.ID), owner)
			}
		}
	}
	if incomplete {
		rv.Notes = append(rv.Notes, "The platform does not show every key, membership and assignment, so more may end with what is destroyed.")
	}
	slices.SortFunc(rv.Unmanaged, func(a, b Unmanaged) int {
		return cmp.Or(cmp.Compare(a.Address, b.Address), cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Holder, b.Holder))
	})
}

// managedIndex describes the plan's state as an audit would read it. Unlike a state,
// a plan can tell that role_ids is left out of the configuration.
func managedIndex(items []*item) *tfstate.Index {
	var state tfstate.State
	for _, it := range items {
		if !it.managed || it.forgotten || it.before == nil {
			continue
		}
		v, first := it.before, func(k kind) string { return cmp.Or(it.before.ids(k)...) }
		r := tfstate.Resource{Address: it.address, Object: tfstate.Object{Type: tfstate.Type(it.resourceType), ID: v.id}}
		switch it.resourceType {
		case keyType:
			r.ID = it.account.prefix + v.id
		case membershipType:
			r.Object = tfstate.MembershipOf(first(teamKind), first(userKind))
		case assignmentType:
			r.Object = tfstate.AssignmentOf(first(userKind), first(roleKind))
		case membersType:
			r.ID, r.UserIDs = first(teamKind), v.ids(userKind)
		case userType, teamType:
			if !it.omits("roles") || !it.omits("role_ids") {
				r.RoleIDs, r.RolesByName = v.ids(roleKind), access.Value(v.references[roleKind]).names != nil
			}
		}
		state.Resources = append(state.Resources, r)
	}
	return tfstate.NewIndex(&state)
}
