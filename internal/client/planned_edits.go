package client

import (
	"context"
	"errors"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// The Edit methods make a change that was planned for an object as it was. They write
// each set as the planned difference, applied to what the platform has now.

// EditUser is UpdateUser for a change that was planned for was.
func (c *Client) EditUser(ctx context.Context, ref Ref, was access.User, want access.UserChange) (access.User, error) {
	return c.updateUserInSteps(ctx, ref, func() (access.UserChange, error) {
		if want.RoleIDs == nil && want.Overrides == nil {
			return want, nil
		}
		now, err := c.users.readFresh(ctx, ref)
		if err == nil {
			want, err = c.withRoleIDs(ctx, want)
		}
		if err == nil {
			was.RoleIDs, err = c.RoleIDs(ctx, was.RoleIDs)
		}
		if err != nil {
			return want, transport.BeforeWriting(err)
		}
		rebased := want.Rebased(was, now)
		rebased.RoleIDs = c.rolesThatFit(rebased.RoleIDs, want.RoleIDs)
		return rebased, nil
	})
}

// rolesThatFit falls back on the planned role where there is room for only one.
func (c *Client) rolesThatFit(rebased, planned *[]string) *[]string {
	if c.Platform.OneRole && len(access.Value(rebased)) > 1 {
		return planned
	}
	return rebased
}

// EditTeam is UpdateTeam for a change that was planned for was.
func (c *Client) EditTeam(ctx context.Context, ref Ref, was access.Team, want access.TeamChange) (access.Team, error) {
	return c.updateTeam(ctx, ref, func() (access.TeamChange, error) {
		if want.RoleIDs == nil {
			return want, nil
		}
		now, err := c.teams.readFresh(ctx, ref)
		if err != nil {
			return want, transport.BeforeWriting(err)
		}
		want.RoleIDs = c.rolesThatFit(want.Rebased(was, now).RoleIDs, want.RoleIDs)
		return want, nil
	})
}

// EditRole is UpdateRole for a change that was planned for was.
func (c *Client) EditRole(ctx context.Context, ref Ref, was access.Role, want access.RoleChange) (access.Role, error) {
	if want.Fields().Has(access.FieldPermissions | access.FieldIntegrationIDs | access.FieldCloudProviders) {
		now, err := c.roles.readFresh(ctx, ref)
		if err == nil {
			want, err = want.Rebased(was, now)
		}
		if err != nil {
			return access.Role{}, transport.BeforeWriting(err)
		}
	}
	return c.UpdateRole(ctx, ref, want)
}

// EditMembers adds some members and removes others, and leaves the rest alone.
func (c *Client) EditMembers(ctx context.Context, team Ref, change access.Delta) error {
	present, err := c.freshMembers(ctx, team)
	if err != nil {
		return err
	}
	return c.writeDifference(ctx, team.ID, access.Diff(present, change.Apply(present)))
}

// writeDifference adds first. Someone who cannot be added keeps no leaver in the team.
func (c *Client) writeDifference(ctx context.Context, teamID string, change access.Delta) error {
	err := c.writeInBatches(ctx, memberWrite{teamID: teamID, join: true}, change.Add)
	if isOutage(err) || isVerdict(err) {
		return err
	}
	return errors.Join(err, c.RemoveMembers(ctx, teamID, change.Remove))
}
