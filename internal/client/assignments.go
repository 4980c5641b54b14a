package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// HasRole reports whether a user holds a role directly. A "no" is confirmed.
func (c *Client) HasRole(ctx context.Context, user Ref, roleID string) (bool, error) {
	holds := func(u access.User, err error) (bool, error) {
		if err != nil {
			return false, err
		}
		return c.holdsRole(ctx, u, roleID)
	}
	return c.confirmAbsence(ctx, user.Fresh,
		func() (bool, error) { return holds(c.users.readCached(ctx, user, access.FieldRoleIDs)) },
		func() (bool, error) { return holds(c.users.readFresh(ctx, user)) })
}

// holdsRole looks at the user, or asks for the role's holders if that shows no roles.
func (c *Client) holdsRole(ctx context.Context, u access.User, role string) (bool, error) {
	ids, err := c.RoleIDs(ctx, []string{role})
	if err != nil || !u.NotShown.Has(access.FieldRoleIDs) {
		return slices.Contains(u.RoleIDs, ids[0]), err
	}
	holders, err := c.users.findFreshByReference(ctx, access.UserFilter{RoleIDs: ids})
	return slices.Contains(driver.Rows(holders, c.users.id), u.ID), err
}

// AssignRole gives a user one more role. It is an ExistsError if they hold it.
func (c *Client) AssignRole(ctx context.Context, userID, roleID string) error {
	return c.withUser(ctx, userID, func(u access.User) error {
		held, err := c.holdsRole(ctx, u, roleID)
		if err != nil {
			return transport.BeforeWriting(err)
		}
		if held {
			return &ExistsError{Label: "the assignment to " + u.Label(), ID: userID + "/" + roleID}
		}
		return c.setRole(ctx, u, roleID, true)
	})
}

// UnassignRole takes one role from a user, if they exist and hold it.
func (c *Client) UnassignRole(ctx context.Context, userID, roleID string) error {
	return ignoreGone(c.withUser(ctx, userID, func(u access.User) error {
		if !c.Platform.RolePairs {
			if held, err := c.holdsRole(ctx, u, roleID); !held {
				return err
			}
		}
		return c.setRole(ctx, u, roleID, false)
	}))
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

func checkRolesShown(u access.User) error {
	if u.NotShown.Has(access.FieldRoleIDs) {
		return driver.NotShown(access.FieldRoleIDs, fmt.Sprintf("nothing was written: the change depends on the other roles of %s", u.Label()))
	}
	return nil
}

func (c *Client) setRole(ctx context.Context, u access.User, role string, held bool) error {
	ref := Ref{ID: u.ID, Name: u.Label()}
	ids, err := c.RoleIDs(ctx, []string{role})
	if err != nil {
		return transport.BeforeWriting(err)
	}
	if c.Platform.RolePairs {
		// Without the role list, only a read tells whether the role shows as it was written.
		return c.writeRolePair(ctx, ref, ids[0], held, rolePair{verify: held && c.cannotListRoles()})
	}
	if err := checkRolesShown(u); err != nil {
		return err
	}
	_, err = c.updateUser(ctx, ref, access.UserChange{RoleIDs: new(withOrWithout(u.RoleIDs, held, ids[0]))})
	return err
}

// rolePair says when the assignment or removal of one role is read back: always
// if verify is set, and not at all if the caller will read the user anyway.
type rolePair struct{ verify, readLater bool }

func (c *Client) writeRolePair(ctx context.Context, user Ref, roleID string, held bool, how rolePair) error {
	send := c.driver.UnassignRole
	if held {
		send = c.driver.AssignRole
	}
	err := c.ensure(ctx, effect{
		what: "the user's roles", verify: how.verify, refs: []string{user.ID, roleID},
		send: func(ctx context.Context) error {
			if err := send(ctx, user.ID, roleID); !how.readLater || ignoreUnconfirmed(err) != nil {
				return err
			}
			return nil
		},
		holds: func(ctx context.Context) (bool, error) {
			u, err := c.users.readFresh(ctx, user)
			if err != nil {
				return false, err
			}
			has, err := c.holdsRole(ctx, u, roleID)
			return err == nil && has == held, err
		},
	})
	if errors.Is(err, ErrNotApplied) && c.cannotListRoles() {
		err = fmt.Errorf("%w. These credentials cannot list roles, so write each role as the platform shows it on a user: a system role by its name", err)
	}
	if err != nil {
		return err
	}
	c.countsOutdated.Store(true)
	c.users.amend(user.ID, func(u access.User) access.User {
		u.RoleIDs = withOrWithout(u.RoleIDs, held, roleID)
		return u
	})
	c.mayHavePassedOwnership(ctx, []string{roleID})
	return nil
}

// replaceRoles sends the difference, additions first, so that the user is never
// left with less than both the old and the new set allow. The caller reads the result.
func (c *Client) replaceRoles(ctx context.Context, ref Ref, roles []string) error {
	u, err := c.users.readFresh(ctx, ref)
	if err = cmp.Or(err, checkRolesShown(u)); err != nil {
		return err
	}
	ids, err := c.RoleIDs(ctx, roles)
	if err != nil {
		return err
	}
	// Without the role list, the role to add may be the one to remove under its other name.
	adding := rolePair{verify: c.cannotListRoles()}
	for _, id := range access.Without(ids, u.RoleIDs...) {
		if err := c.writeRolePair(ctx, ref, id, true, adding); err != nil {
			return err
		}
	}
	for _, id := range access.Without(u.RoleIDs, ids...) {
		if err := c.writeRolePair(ctx, ref, id, false, rolePair{readLater: true}); err != nil {
			return err
		}
	}
	return nil
}
