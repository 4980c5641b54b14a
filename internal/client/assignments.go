package client

import (
	"context"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// HasRole reports whether a user holds a role directly. A "no" is confirmed.
func (c *Client) HasRole(ctx context.Context, user Ref, roleID string) (bool, error) {
	return existsAndPasses(ctx, c.users, user, func(u access.User) bool { return slices.Contains(u.RoleIDs, roleID) })
}

// AssignRole gives a user one more role. It is an ExistsError if they hold it.
func (c *Client) AssignRole(ctx context.Context, userID, roleID string) error {
	return c.withUser(ctx, userID, func(u access.User) error {
		if slices.Contains(u.RoleIDs, roleID) {
			return &ExistsError{Label: "the assignment to " + u.Label(), ID: userID + "/" + roleID}
		}
		return c.setRole(ctx, u, roleID, true)
	})
}

// UnassignRole takes one role from a user, if they exist and hold it.
func (c *Client) UnassignRole(ctx context.Context, userID, roleID string) error {
	err := c.withUser(ctx, userID, func(u access.User) error {
		if !slices.Contains(u.RoleIDs, roleID) && !c.Platform.RolePairs {
			return nil
		}
		return c.setRole(ctx, u, roleID, false)
	})
	return ignoreGone(err)
}

// withUser runs a write that depends on the user's present state, with no other
// write of this run in between.
func (c *Client) withUser(ctx context.Context, id string, write func(access.User) error) error {
	unlock, err := c.users.lock(ctx, id)
	if err != nil {
		return err
	}
	defer unlock()
	u, err := c.users.readFresh(ctx, Ref{ID: id})
	if err != nil {
		return transport.BeforeWriting(err)
	}
	return write(u)
}

func withOrWithout(set []string, in bool, values ...string) []string {
	if in {
		return access.With(set, values...)
	}
	return access.Without(set, values...)
}

func (c *Client) setRole(ctx context.Context, u access.User, roleID string, held bool) error {
	ref := Ref{ID: u.ID, Name: u.Label()}
	if !c.Platform.RolePairs {
		_, err := c.updateUser(ctx, ref, access.UserChange{RoleIDs: new(withOrWithout(u.RoleIDs, held, roleID))})
		return err
	}
	send := c.driver.UnassignRole
	if held {
		send = c.driver.AssignRole
	}
	err := c.ensure(ctx, effect{
		what: "the user's roles", refs: []string{u.ID, roleID},
		send: func(ctx context.Context) error { return send(ctx, u.ID, roleID) },
		holds: func(ctx context.Context) (bool, error) {
			now, err := c.users.readFresh(ctx, ref)
			return err == nil && slices.Contains(now.RoleIDs, roleID) == held, err
		},
	})
	if err != nil {
		return err
	}
	c.countsOutdated.Store(true)
	c.users.amend(u.ID, func(u access.User) access.User {
		u.RoleIDs = withOrWithout(u.RoleIDs, held, roleID)
		return u
	})
	c.mayHavePassedOwnership(ctx, []string{roleID})
	return nil
}

// replaceRoles sends the difference, additions first, so that the user is never
// left with less than both the old and the new set allow.
func (c *Client) replaceRoles(ctx context.Context, ref Ref, roleIDs []string) error {
	u, err := c.users.readFresh(ctx, ref)
	if err != nil {
		return err
	}
	for _, id := range slices.Concat(access.Without(roleIDs, u.RoleIDs...), access.Without(u.RoleIDs, roleIDs...)) {
		if err := c.setRole(ctx, u, id, slices.Contains(roleIDs, id)); err != nil {
			return err
		}
	}
	return nil
}
