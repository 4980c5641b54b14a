package review

import (
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// changeObjects makes, edits and removes users, teams and roles, but for what
// they refer to. Like the apply, it writes only what the plan changes, and
// a set whole only where the platform does not show it.
func (w *world) changeObjects(changes []*item) {
	for _, it := range changes {
		k, isObject := it.kind()
		if !isObject {
			continue
		}
		if it.deletes() && k == userKind && it.before.user.disableOnDestroy {
			w.edit(k, it.before.id, func(u *object) { u.disabled, u.name = true, "" })
		} else if it.deletes() {
			delete(w.objects[k], it.before.id)
		}
		if it.after == nil {
			continue
		}
		v := it.after
		w.setName(it.account, k, v.id, v.name, v.label)
		switch {
		case k == userKind:
			w.edit(k, v.id, func(u *object) { u.change(it) })
		case k == teamKind && it.creates:
			w.setTeamRoles(v.id, nil)
		case k == roleKind:
			w.changeRole(it)
		}
	}
}

func (w *world) changeRole(it *item) {
	id, planned := it.after.id, it.after.role.permissions
	switch now := w.dir.Roles[id]; {
	case it.after.unknown.Has(access.FieldPermissions):
		planned = access.With(now.Permissions, planned...)
	case it.creates || it.keepsHolders:
	case planned == nil || sameShownSet(it.before.role.permissions, planned):
		return
	case it.before.role.permissions != nil && !now.NotShown.Has(access.FieldPermissions):
		planned = access.Diff(it.before.role.permissions, planned).Apply(now.Permissions)
	}
	w.dir.Roles[id] = access.Role{ID: id, Permissions: planned}
}

// sameShownSet tells null from empty.
func sameShownSet(a, b []string) bool { return (a == nil) == (b == nil) && access.SameSet(a, b) }

func (u *object) change(it *item) {
	after, before := it.after.user, &userValues{}
	if it.creates {
		u.partial = 0
	} else {
		before = it.before.user
	}
	u.mailbox = after.mailbox
	u.noteAttributes(it.after.scimAttributes)
	switch {
	case it.after.unknown.Has(access.FieldStatus):
		u.disabled = false
	case after.enabled != nil && (before.enabled == nil || *before.enabled != *after.enabled):
		u.disabled = !*after.enabled
	}
	switch {
	case !after.showsOverrides || it.after.unknown.Has(access.FieldOverrides):
	case before.showsOverrides && maps.Equal(before.overrides, after.overrides):
	case !before.showsOverrides || u.partial.Has(access.FieldOverrides):
		u.overrides, u.partial = after.overrides, u.partial&^access.FieldOverrides
	default:
		u.overrides = *access.UserChange{Overrides: &after.overrides}.Rebased(access.User{Overrides: before.overrides}, access.User{Overrides: u.overrides}).Overrides
	}
}

// changeLinks applies who holds which role and is in which team. Removals come
// first, so that what moves from one resource to another stays. An update does not
// bring back what it lists on both sides, if that has gone from was since the plan.
func (w *world) changeLinks(was *world, changes []*item) {
	for _, it := range changes {
		if it.resourceType != userType {
			w.setLinks(it.links(it.before), access.Without)
		}
	}
	for _, it := range changes {
		// An unchanged role_ids may only echo role assignments, which the same plan can remove.
		roleIDs := it.after.ids(roleKind)
		if roleIDs == nil || it.updates() && sameShownSet(it.before.ids(roleKind), roleIDs) {
			continue
		}
		isDifference := it.updates() && it.before.ids(roleKind) != nil
		switch id := it.after.id; {
		case it.resourceType == userType && isDifference && !access.Value(w.objects[userKind][id]).partial.Has(access.FieldRoleIDs):
			kept := access.Without(roleIDs, access.Without(it.before.ids(roleKind), access.Value(was.objects[userKind][id]).roleIDs...)...)
			w.edit(userKind, id, func(u *object) {
				u.roleIDs = access.With(access.Diff(it.before.ids(roleKind), roleIDs).Apply(u.roleIDs), kept...)
			})
		case it.resourceType == userType:
			w.edit(userKind, id, func(u *object) { u.roleIDs, u.partial = roleIDs, u.partial&^access.FieldRoleIDs })
		case it.resourceType == teamType && isDifference && w.dir.Teams[id].NotShown == 0:
			w.setTeamRoles(id, access.Diff(it.before.ids(roleKind), roleIDs).Apply(w.dir.Teams[id].RoleIDs))
		case it.resourceType == teamType:
			w.setTeamRoles(id, roleIDs)
		}
	}
	for _, it := range changes {
		if it.resourceType == userType {
			continue
		}
		gone := map[link]bool{}
		for _, l := range it.links(it.before) {
			gone[l] = it.updates() && !was.has(l)
		}
		w.setLinks(slices.DeleteFunc(it.links(it.after), func(l link) bool { return gone[l] }), access.With)
	}
	w.dropDeleted(changes)
}

// dropDeleted takes deleted teams and roles from whoever still has them.
func (w *world) dropDeleted(changes []*item) {
	var deleted [kindCount]map[string]bool
	for _, it := range changes {
		if k, isObject := it.kind(); isObject && k != userKind && it.deletes() {
			if deleted[k] == nil {
				deleted[k] = map[string]bool{}
			}
			deleted[k][it.before.id] = true
		}
	}
	remaining := func(k kind, ids []string) []string {
		return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return deleted[k][id] })
	}
	w.lastHolders = map[string][]holding{}
	keptRoles := func(holder holding, roleIDs []string) []string {
		for _, id := range roleIDs {
			if deleted[roleKind][id] {
				w.lastHolders[id] = append(w.lastHolders[id], holder)
			}
		}
		return remaining(roleKind, roleIDs)
	}
	for id, team := range w.dir.Teams {
		if deleted[teamKind][id] {
			team = access.Team{}
		}
		team.RoleIDs = keptRoles(holding{teamKind, id}, team.RoleIDs)
		w.dir.Teams[id] = team
	}
	for id, u := range w.objects[userKind] {
		roleIDs, teamIDs := keptRoles(holding{userKind, id}, u.roleIDs), remaining(teamKind, u.teamIDs)
		if len(roleIDs)+len(teamIDs) < len(u.roleIDs)+len(u.teamIDs) {
			w.edit(userKind, id, func(u *object) { u.roleIDs, u.teamIDs = roleIDs, teamIDs })
		}
	}
}
