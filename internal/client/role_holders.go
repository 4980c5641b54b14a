package client

import (
	"context"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// MoveHolders takes a role from every user and team that holds it, and gives them
// toIDs in its place. It returns the users whom it moved.
func (c *Client) MoveHolders(ctx context.Context, fromID string, toIDs ...string) (userIDs []string, _ error) {
	users, teams, err := c.holders(ctx, fromID)
	if err != nil {
		return nil, err
	}
	swapped := func(roleIDs []string) *[]string { return new(access.With(access.Without(roleIDs, fromID), toIDs...)) }
	for _, holder := range users {
		err := c.withUser(ctx, holder.ID, func(u access.User) error {
			if !slices.Contains(u.RoleIDs, fromID) {
				return nil
			}
			userIDs = append(userIDs, u.ID)
			_, err := c.updateUser(ctx, Ref{ID: u.ID}, access.UserChange{RoleIDs: swapped(u.RoleIDs)})
			return err
		})
		if ignoreGone(err) != nil {
			return userIDs, err
		}
	}
	for _, team := range teams {
		// A holder whose roles were not shown stays, and the old role with it.
		if !slices.Contains(team.RoleIDs, fromID) {
			continue
		}
		if _, err := c.EditTeam(ctx, Ref{ID: team.ID}, team, access.TeamChange{RoleIDs: swapped(team.RoleIDs)}); ignoreGone(err) != nil {
			return userIDs, err
		}
	}
	return userIDs, nil
}
