package impact

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// callerView is the caller as the run found them, and what it takes from them.
type callerView struct {
	mu         sync.Mutex
	loaded     bool
	user       access.User
	directory  access.Directory
	reductions map[string]reduction
}

// reduction is one write that may take permissions from someone.
type reduction struct {
	// key is the same for a write and for the plan of it.
	key string
	// userIDs are those whom it affects, or nil if it affects all who hold what it changes.
	userIDs []string
	// holder has just the role or team that it changes. It stands in for the caller
	// when the caller's access is not known.
	holder access.User
	// newRoleIDs are the roles that it gives in the same write.
	newRoleIDs []string
	onlyAdds   bool
	// apply edits copies.
	apply func(u *access.User, d access.Directory, withAdditions bool)
}

// protectRights refuses a write that takes from the caller a permission to manage users.
func (c *check) protectRights(ctx context.Context, r reduction) error {
	if c.allowLockout || len(c.client.Platform.ManageUsers) == 0 || r.userIDs != nil && len(r.userIDs) == 0 || r.onlyAdds && !c.writing {
		return nil
	}
	caller, err := c.guardedCaller(ctx)
	switch {
	case err != nil:
		return err
	case c.callerIsUnknown(caller):
		c.warnIfRightsShrink(ctx, r, c.whyCallerIsUnknown(ctx))
		return nil
	case r.userIDs != nil && !slices.Contains(r.userIDs, caller.UserID):
		return nil
	}
	complete, err := c.reduceCaller(ctx, caller, r)
	if err == nil && !complete || client.IsWithheld(err) {
		c.warnIfRightsShrink(ctx, r, "The platform does not show all that the provider's own user may do.")
		return nil
	}
	return err
}

// reduceCaller adds a write to those of the run, and reports whether all of the
// caller's access was there to judge it by.
func (c *check) reduceCaller(ctx context.Context, caller access.Caller, r reduction) (complete bool, _ error) {
	v := &c.caller
	v.mu.Lock()
	defer v.mu.Unlock()
	if err := c.loadCaller(ctx, caller); err != nil || r.onlyAdds {
		return true, withWayOut(err)
	}
	if settled, err := c.addRoles(ctx, v.directory, r.newRoleIDs); !settled {
		return true, withWayOut(err)
	}
	before := v.directory.Resolve(v.user)
	v.reductions[r.key] = r
	if lost := c.lostInSomeOrder(before); lost != "" {
		delete(v.reductions, r.key)
		return true, lockout("take %s from %s, whom the provider acts as", lost, label(v.user))
	}
	return before.Complete(), nil
}

// lostInSomeOrder returns a right that the caller may lose, whichever of the writes
// Terraform makes first. What one write adds can make up only for what that write takes.
func (c *check) lostInSomeOrder(before access.Effective) string {
	v := &c.caller
	// lostWith applies what every write takes, but for one that is either made whole or not made.
	lostWith := func(key string, made bool) string {
		u, d := v.user, cloned(v.directory)
		if made {
			v.reductions[key].apply(&u, d, true)
		}
		for other, r := range v.reductions {
			if other != key {
				r.apply(&u, d, false)
			}
		}
		return c.lostRight(before, d.Resolve(u))
	}
	lost := lostWith("", false)
	for key := range v.reductions {
		if lost != "" && lostWith(key, true) == "" && lostWith(key, false) == "" {
			return ""
		}
	}
	return lost
}

func (c *check) loadCaller(ctx context.Context, caller access.Caller) (err error) {
	v := &c.caller
	if v.loaded {
		return nil
	}
	v.user = access.User{Name: "the team " + caller.TeamID, TeamIDs: []string{caller.TeamID}}
	if caller.UserID != "" {
		// A machine client may have an ID that is no user's.
		if v.user, err = c.client.UserWithTeams(ctx, caller.UserID); err != nil && !errors.Is(err, client.ErrGone) {
			return err
		}
	}
	v.directory, err = c.client.Directory(ctx, v.user.TeamIDs...)
	v.loaded, v.reductions = err == nil, map[string]reduction{}
	return err
}

// addRoles puts roles into d that are newer than it. settled is false if a plan
// cannot know yet what one of them allows.
func (c *check) addRoles(ctx context.Context, d access.Directory, ids []string) (settled bool, _ error) {
	for _, id := range ids {
		role, found := d.Roles[id]
		var err error
		switch {
		case found:
		case IsNew(id):
			role, found = c.planned.newRole(id)
		default:
			role, err = c.client.Role(ctx, client.Ref{ID: id})
			// One that does not exist allows nothing.
			found = err == nil || errors.Is(err, client.ErrGone)
		}
		if !found {
			return false, err
		}
		d.Roles[id] = role
	}
	return true, nil
}

// warnIfRightsShrink says that the guard is off, if the change could take from
// anyone a permission to manage users.
func (c *check) warnIfRightsShrink(ctx context.Context, r reduction, why string) {
	if c.writing {
		return
	}
	if d, err := c.client.Directory(ctx, r.holder.TeamIDs...); err == nil {
		u, before := r.holder, d.Resolve(r.holder)
		_, _ = c.addRoles(ctx, d, r.newRoleIDs) // a role that is not known makes up for nothing
		if r.apply(&u, d, true); before.Complete() && c.lostRight(before, d.Resolve(u)) == "" {
			return
		}
	}
	c.warnGuardOff(why, "it does not need what this change takes away in order to manage users")
}

// lostRight returns a permission to manage users that is lost, or "".
func (c *check) lostRight(before, after access.Effective) string {
	for _, needed := range c.client.Platform.ManageUsers {
		if c.manages(before, needed) && !c.manages(after, needed) {
			return needed
		}
	}
	return ""
}

// manages reports whether e has a permission to manage users, or the one that
// stands in for all of them.
func (c *check) manages(e access.Effective, needed string) bool {
	all := c.client.Platform.ManageAll
	return e.Allows(needed) || all != "" && e.Allows(all) && !e.Denies(needed)
}
