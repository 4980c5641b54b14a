package review

import (
	"cmp"
	"maps"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// world is the accounts as far as the plan shows them, before or after it.
type world struct {
	// users includes those known only by ID, whose Status is empty.
	users     map[string]access.User
	mailboxes map[string]string
	dir       access.Directory
	defaults  map[string][]string
}

func (w world) edit(id string, change func(*access.User)) {
	if id == "" {
		return
	}
	u := w.users[id]
	u.ID = id
	change(&u)
	w.users[id] = u
}

func (w world) described(userID string) bool { return w.users[userID].Status != "" }

func (w world) resolve(userID string) access.Effective {
	u, exists := w.users[userID]
	if !exists {
		return access.Effective{}
	}
	if account, _ := splitID(userID); w.described(userID) {
		w.dir.Defaults = w.defaults[account]
	}
	return w.dir.Resolve(u)
}

// putUser stores all but the teams, which only some sources show.
func (w world) putUser(v *values, address string) {
	w.mailboxes[v.ID] = v.mailbox
	w.edit(v.ID, func(u *access.User) {
		u.Email, u.Identifier, u.Name = v.Email, v.Identifier, cmp.Or(v.Name, address)
		u.Status = cmp.Or(v.Status, access.Active)
		*u = access.UserChange{Enabled: v.Enabled}.Apply(*u)
		u.Overrides = map[string]bool{}
		for permission, on := range v.Overrides {
			if on != nil {
				u.Overrides[permission] = *on
			}
		}
	})
}

func (w world) putRole(v *values, address string) {
	w.dir.Roles[v.ID] = access.Role{ID: v.ID, Name: cmp.Or(v.Name, address), Permissions: v.Permissions}
}

func (w world) putTeam(v *values, address string) {
	w.dir.Teams[v.ID] = access.Team{ID: v.ID, Name: cmp.Or(v.Name, address), RoleIDs: v.RoleIDs}
}

// link adds or removes the roles and memberships that a resource stands for.
func (w world) link(resourceType string, v *values, toggle func([]string, ...string) []string) {
	join := func(teamID string, userIDs ...string) {
		for _, id := range userIDs {
			w.edit(id, func(u *access.User) { u.TeamIDs = toggle(u.TeamIDs, access.Without([]string{teamID}, "")...) })
		}
	}
	switch resourceType {
	case userType:
		w.edit(v.ID, func(u *access.User) {
			u.RoleIDs, u.TeamIDs = toggle(u.RoleIDs, v.RoleIDs...), toggle(u.TeamIDs, v.TeamIDs...)
		})
	case assignmentType:
		w.edit(v.UserID, func(u *access.User) { u.RoleIDs = toggle(u.RoleIDs, access.Without([]string{v.RoleID}, "")...) })
	case membershipType:
		join(v.TeamID, v.UserID)
	case membersType:
		join(v.TeamID, v.UserIDs...)
	case teamType:
		join(v.ID, v.UserIDs...)
	}
}

func (w world) put(resourceType string, v *values, address string) {
	if v == nil || v.ID == "" && v.UserID == "" && v.TeamID == "" {
		return
	}
	switch resourceType {
	case userType:
		w.putUser(v, address)
	case roleType:
		w.putRole(v, address)
	case teamType:
		w.putTeam(v, address)
	}
}

func worldBefore(items []*item) world {
	w := world{users: map[string]access.User{}, mailboxes: map[string]string{}, dir: access.NewDirectory(nil, nil, nil), defaults: map[string][]string{}}
	learn := func(resourceType, address string, all ...*values) {
		for _, v := range all {
			if v != nil {
				w.put(resourceType, v, address)
				w.link(resourceType, v, access.With)
			}
		}
	}
	// Managed resources come last, so that their names and marks win.
	for _, managed := range []bool{false, true} {
		for _, it := range items {
			if it.before == nil || it.managed() != managed {
				continue
			}
			switch it.Type {
			case "rbac_users":
				learn(userType, it.Address, it.before.Users...)
			case "rbac_teams":
				learn(teamType, it.Address, it.before.Teams...)
			case "rbac_roles":
				learn(roleType, it.Address, it.before.Roles...)
				w.defaults[it.account] = it.before.Defaults
			case "rbac_current_user":
				learn(userType, it.Address, it.before)
			default:
				learn(it.Type, it.Address, it.before)
			}
		}
	}
	return w
}

// after applies the changes. Removals come first, so that what moves from one
// resource to another stays.
func (w world) after(changes []*item) world {
	w.users, w.mailboxes, w.dir.Roles, w.dir.Teams = maps.Clone(w.users), maps.Clone(w.mailboxes), maps.Clone(w.dir.Roles), maps.Clone(w.dir.Teams)
	for _, it := range changes {
		if it.before != nil && !it.keepsRoles() {
			w.link(it.Type, it.before, access.Without)
		}
	}
	for _, it := range changes {
		if it.after != nil {
			w.put(it.Type, it.after, it.Address)
			if !it.keepsRoles() {
				w.link(it.Type, it.after, access.With)
			}
		}
	}
	for _, it := range changes {
		if !it.deletes() {
			continue
		}
		switch it.Type {
		case userType:
			delete(w.users, it.before.ID)
		case roleType:
			// Empty, not absent: it is known to give nothing.
			w.dir.Roles[it.before.ID] = access.Role{}
		case teamType:
			w.dir.Teams[it.before.ID] = access.Team{}
		}
	}
	return w
}

// keepsRoles reports whether a user's update leaves role_ids alone. It may then
// only echo role assignments, which the same plan can remove.
func (it *item) keepsRoles() bool {
	return it.Type == userType && it.before != nil && it.after != nil && !it.creates && access.SameSet(it.before.RoleIDs, it.after.RoleIDs)
}
