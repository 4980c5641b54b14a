package impact

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// callerView is the caller as the plan has left it so far. Changes add up, so that
// removing each of two paths to a permission is caught at the second.
type callerView struct {
	mu        sync.Mutex
	loaded    bool
	user      access.User
	directory access.Directory
}

// reduction is a change that may take permissions from someone.
type reduction struct {
	// userIDs are those whom it affects, or nil if it affects all who hold what it changes.
	userIDs []string
	// holder has just the role or team that it changes. It stands in for the caller
	// when the caller's access is not known.
	holder access.User
	// apply edits copies. The user has no ID if they are a team's key.
	apply func(u *access.User, d access.Directory)
}

func (r reduction) resolve(u access.User, d access.Directory) (before, after access.Effective, _ access.User, _ access.Directory) {
	before, d = d.Resolve(u), cloned(d)
	r.apply(&u, d)
	return before, d.Resolve(u), u, d
}

// protectRights refuses a change that takes from the caller a permission to manage users.
func (c *check) protectRights(ctx context.Context, r reduction) error {
	caller, err := c.guardedCaller(ctx)
	switch {
	case err != nil || c.opts.AllowLockout || len(c.client.Platform.ManageUsers) == 0:
		return err
	case c.isBlind(caller):
		c.warnIfRightsShrink(ctx, r, c.whyCallerIsUnknown(ctx))
		return nil
	case r.userIDs != nil && !slices.Contains(r.userIDs, caller.UserID):
		return nil
	}
	complete, err := c.reduceCaller(ctx, caller, r)
	if err == nil && !complete || isHidden(err) {
		c.warnIfRightsShrink(ctx, r, "The platform does not show all that the provider's own user may do.")
		return nil
	}
	return err
}

// reduceCaller applies a change to the caller, and reports whether all of the
// caller's access was there to judge it by.
func (c *check) reduceCaller(ctx context.Context, caller access.Caller, r reduction) (complete bool, _ error) {
	c.caller.mu.Lock()
	defer c.caller.mu.Unlock()
	if err := c.loadCaller(ctx, caller); err != nil {
		return false, withWayOut(err)
	}
	before, after, user, d := r.resolve(c.caller.user, c.caller.directory)
	if lost := c.lostRight(before, after); lost != "" {
		return true, lockout("take %s from %s, whom the provider acts as", lost, user.Label())
	}
	// A change that only adds is not counted on, since Terraform may apply it later.
	for _, needed := range c.client.Platform.ManageUsers {
		if slices.ContainsFunc(before.Sources(needed), func(g access.Grant) bool { return !slices.Contains(after.Grants, g) }) {
			c.caller.user, c.caller.directory = user, d
		}
	}
	return before.Complete(), nil
}

func (c *check) loadCaller(ctx context.Context, caller access.Caller) (err error) {
	if c.caller.loaded {
		return nil
	}
	user := access.User{Name: "the team " + caller.TeamID, TeamIDs: []string{caller.TeamID}}
	if caller.UserID != "" {
		// A machine client may have an ID that is no user's.
		if user, err = c.readUser(ctx, caller.UserID); err != nil && !errors.Is(err, client.ErrGone) {
			return err
		}
	}
	c.caller.user = user
	c.caller.directory, err = c.client.Directory(ctx, user.TeamIDs...)
	c.caller.loaded = err == nil
	return err
}

// warnIfRightsShrink says that the guard is off, if the change could take from
// anyone a permission to manage users.
func (c *check) warnIfRightsShrink(ctx context.Context, r reduction, why string) {
	if c.refusalsOnly {
		return
	}
	if d, err := c.client.Directory(ctx, r.holder.TeamIDs...); err == nil {
		before, after, _, _ := r.resolve(r.holder, d)
		if before.Complete() && c.lostRight(before, after) == "" {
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

func (c *check) managesAny(e access.Effective) bool { return c.lostRight(e, access.Effective{}) != "" }

// manages reports whether e has a permission to manage users, or the one that
// stands in for all of them.
func (c *check) manages(e access.Effective, needed string) bool {
	all := c.client.Platform.ManageAll
	return e.Allows(needed) || all != "" && e.Allows(all) && !e.Denies(needed)
}

// protectMembers refuses to take users out of a team, if one is the caller and
// needs it. No users means all of its members.
func (c *check) protectMembers(ctx context.Context, teamID string, userIDs ...string) error {
	return c.protectRights(ctx, reduction{
		userIDs: userIDs, holder: access.User{ID: unknownID, TeamIDs: []string{teamID}},
		apply: func(u *access.User, _ access.Directory) {
			if u.ID != "" {
				u.TeamIDs = access.Without(u.TeamIDs, teamID)
			}
		},
	})
}
