package client

import (
	"context"
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// UpdateUser changes a user.
func (c *Client) UpdateUser(ctx context.Context, ref Ref, want access.UserChange) (access.User, error) {
	return c.updateUserInSteps(ctx, ref, func() (access.UserChange, error) { return want, nil })
}

// updateUserInSteps works out a change under the user's lock, and makes it.
func (c *Client) updateUserInSteps(ctx context.Context, ref Ref, change func() (access.UserChange, error)) (access.User, error) {
	unlock, err := c.users.lock(ctx, ref.ID)
	if err != nil {
		return access.User{}, err
	}
	defer unlock()
	want, err := change()
	if err != nil {
		return access.User{}, err
	}
	steps, err := c.safeOrder(ctx, ref, c.prepareChange(want))
	var u access.User
	for i := 0; i < len(steps) && err == nil; i++ {
		u, err = c.updateUser(ctx, ref, steps[i])
	}
	return u, err
}

func isDisabled(u access.User) bool { return u.Status == access.Disabled }

func disables(want access.UserChange) bool { return want.Enabled != nil && !*want.Enabled }

func denials(overrides map[string]bool) map[string]bool {
	denied := map[string]bool{}
	for permission, allowed := range overrides {
		if !allowed {
			denied[permission] = false
		}
	}
	return denied
}

// safeOrder splits a change that the platform might take only in part. What
// restricts the user comes before what grants, and each step is confirmed before
// the next, so that a failure never leaves them with more than was asked for.
func (c *Client) safeOrder(ctx context.Context, ref Ref, want access.UserChange) ([]access.UserChange, error) {
	const ordered = access.FieldRoleIDs | access.FieldOverrides | access.FieldStatus
	allOrNothing := !c.Platform.RolePairsOnly && (want.Overrides == nil || !c.Platform.InfersAny(driver.UserOverrides))
	if allOrNothing || len((want.Fields()&ordered).Names()) < 2 {
		return []access.UserChange{want}, nil
	}
	var steps []access.UserChange
	if disables(want) {
		steps = append(steps, access.UserChange{Enabled: want.Enabled})
	}
	overrides := want.Overrides
	if want.RoleIDs != nil && len(denials(access.Value(overrides))) > 0 {
		u, err := c.users.readFresh(ctx, ref)
		if err != nil {
			return nil, transport.BeforeWriting(err)
		}
		// While the roles change, both the old and the new denials hold.
		interim := denials(*overrides)
		for permission, allowed := range u.Overrides {
			if !allowed || (*overrides)[permission] {
				interim[permission] = allowed
			}
		}
		steps = append(steps, access.UserChange{Overrides: &interim})
		if maps.Equal(interim, *overrides) {
			overrides = nil
		}
	}
	steps = append(steps, want.Only(^ordered|access.FieldRoleIDs), access.UserChange{Overrides: overrides})
	if !disables(want) {
		steps = append(steps, access.UserChange{Enabled: want.Enabled})
	}
	return slices.DeleteFunc(steps, func(step access.UserChange) bool { return step == access.UserChange{} }), nil
}

// withRoleIDs puts IDs in place of the names of roles, where the platform takes both.
func (c *Client) withRoleIDs(ctx context.Context, want access.UserChange) (access.UserChange, error) {
	if want.RoleIDs == nil {
		return want, nil
	}
	ids, err := c.RoleIDs(ctx, *want.RoleIDs)
	want.RoleIDs = &ids
	return want, err
}

// updateUser makes one change. The caller holds the user's lock.
func (c *Client) updateUser(ctx context.Context, ref Ref, want access.UserChange) (_ access.User, err error) {
	defer c.countsOutdated.Store(true)
	if want.RoleIDs != nil && c.Platform.RolePairsOnly {
		if err := c.replaceRoles(ctx, ref, *want.RoleIDs); err != nil {
			return access.User{}, err
		}
	}
	if want, err = c.withRoleIDs(ctx, want); err != nil {
		return access.User{}, err
	}
	refs := slices.Concat(access.Value(want.RoleIDs), access.Value(want.TeamIDs))
	inferred := c.Platform.InfersAny(driver.UpdateUser) || want.Overrides != nil && c.Platform.InfersAny(driver.UserOverrides)
	u, err := update(ctx, c.users, ref, want, inferred, refs, func(ctx context.Context, id string, want access.UserChange) (access.User, error) {
		return c.normalise(ctx)(c.driver.UpdateUser(ctx, id, want))
	})
	if want.RoleIDs != nil {
		c.mayHavePassedOwnership(ctx, *want.RoleIDs)
	}
	return u, err
}

// mayHavePassedOwnership forgets all users if one became the owner, since that
// changes the previous owner too.
func (c *Client) mayHavePassedOwnership(ctx context.Context, roleIDs []string) {
	if owner, err := c.OwnerRoleID(ctx); err != nil || slices.Contains(roleIDs, owner) {
		c.users.expire()
	}
}

// ResendInvite sends a new invitation if the last one has expired. It leaves
// alone a user who has accepted, or has been invited again.
func (c *Client) ResendInvite(ctx context.Context, ref Ref) (u access.User, _ error) {
	noLongerExpired := func(ctx context.Context) (_ bool, err error) {
		u, err = c.users.readFresh(ctx, ref)
		return err == nil && u.Status != access.InviteExpired, err
	}
	done, err := noLongerExpired(ctx)
	if !done && err == nil {
		expired := u.InviteExpiresAt
		err = c.ensure(ctx, effect{
			what: "the invitation", verify: true,
			send: func(ctx context.Context) error { return c.driver.ResendInvite(ctx, ref.ID) },
			holds: func(ctx context.Context) (bool, error) {
				done, err := noLongerExpired(ctx)
				return done || err == nil && u.InviteExpiresAt.After(expired), err
			},
		})
	}
	if err == nil {
		c.users.put(u)
	}
	return u, err
}

// DeleteUser removes a user. One who is already gone is no error.
func (c *Client) DeleteUser(ctx context.Context, ref Ref) error {
	deactivated := func(u access.User) bool { return c.Platform.DeleteMayDisable && isDisabled(u) }
	err := c.users.remove(ctx, ref, c.Platform.InfersAny(driver.DeleteUser), c.driver.DeleteUser, deactivated)
	c.keys.expire()
	c.teams.expire()
	c.countsOutdated.Store(true)
	return err
}
