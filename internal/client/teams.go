package client

import (
	"context"
	"errors"
	"fmt"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

func (c *Client) newTeams() *collection[access.Team, access.TeamFilter] {
	has := driver.TeamFields.Where(c.Platform.Has)
	return &collection[access.Team, access.TeamFilter]{
		client: c, noun: "team", list: c.driver.ListTeams, get: c.driver.GetTeam, live: always[access.Team],
		essential: access.FieldRoleIDs, useful: has &^ access.FieldMemberIDs, filled: access.Team.Filled,
		id:       func(t access.Team) string { return t.ID },
		name:     func(t access.Team) string { return t.Name },
		named:    func(name string) access.TeamFilter { return access.TeamFilter{Name: name} },
		notShown: func(t access.Team) access.Fields { return t.NotShown },
		inOtherCase: func(t access.Team, _ access.Fields) access.TeamFilter {
			return access.TeamFilter{Name: otherCase(t.Name, true)}
		},
		trim: func(t access.Team) access.Team {
			t.NotShown = t.NotShown&has | access.FieldMemberIDs.If(!c.Platform.MembersOnTeam)
			return t
		},
	}
}

// Team returns one team. Its members come from Members.
func (c *Client) Team(ctx context.Context, ref Ref) (access.Team, error) {
	c.dropOutdatedCounts()
	return c.teams.readCached(ctx, ref, 0)
}

// TeamByName returns the only team with this name.
func (c *Client) TeamByName(ctx context.Context, name string) (access.Team, error) {
	c.dropOutdatedCounts()
	return c.teams.findOne(ctx, name, c.teams.named(name))
}

// ResolveTeam finds a team by ID or name.
func (c *Client) ResolveTeam(ctx context.Context, text string) (access.Team, error) {
	return c.teams.resolve(ctx, text)
}

// Teams returns every team that passes the filter, ordered by name.
func (c *Client) Teams(ctx context.Context, f access.TeamFilter) ([]access.Team, error) {
	c.dropOutdatedCounts()
	teams, err := c.teams.find(ctx, f, f.Search)
	if errors.Is(err, driver.ErrUnsupported) {
		// Not every SCIM service has groups.
		return nil, nil
	}
	return teams, err
}

// CreateTeam makes a team. If it fails after the team exists, it returns both.
func (c *Client) CreateTeam(ctx context.Context, want access.TeamChange) (access.Team, error) {
	defer c.countsOutdated.Store(true)
	send := func(ctx context.Context) (access.Team, error) { return c.driver.CreateTeam(ctx, want) }
	return createByName(ctx, c.teams, access.Value(want.Name), want, c.Platform.InfersAny(driver.CreateTeam),
		creation[access.Team]{send: send, remove: c.driver.DeleteTeam, refs: access.Value(want.RoleIDs)})
}

// UpdateTeam changes a team.
func (c *Client) UpdateTeam(ctx context.Context, ref Ref, want access.TeamChange) (access.Team, error) {
	return c.updateTeam(ctx, ref, func() (access.TeamChange, error) { return want, nil })
}

// updateTeam works out a change under the team's lock, and makes it.
func (c *Client) updateTeam(ctx context.Context, ref Ref, change func() (access.TeamChange, error)) (access.Team, error) {
	unlock, err := c.teams.lock(ctx, ref.ID)
	if err != nil {
		return access.Team{}, err
	}
	defer unlock()
	want, err := change()
	if err != nil {
		return access.Team{}, err
	}
	defer c.countsOutdated.Store(true)
	var members []string
	if c.Platform.JoinThroughUser {
		if members, err = c.freshMembersOfUsers(ctx, ref.ID); err != nil {
			return access.Team{}, err
		}
	}
	team, err := update(ctx, c.teams, ref, want, c.Platform.InfersAny(driver.UpdateTeam), access.Value(want.RoleIDs), c.driver.UpdateTeam)
	if len(members) > 0 {
		err = errors.Join(err, c.restoreMembers(ctx, ref.ID, members))
	}
	return team, err
}

// restoreMembers puts back those whom an update of the team took out. Where
// membership is written through the user, how to keep them in that PUT is unknown.
func (c *Client) restoreMembers(ctx context.Context, teamID string, before []string) error {
	after, err := c.freshMembersOfUsers(ctx, teamID)
	if err != nil {
		return fmt.Errorf("check that the team kept its members: %w", err)
	}
	var failures []error
	for _, id := range access.Without(before, after...) {
		if err := c.writeMembersLocked(ctx, memberWrite{teamID: teamID, join: true}, []string{id})[id]; ignoreGone(err) != nil {
			failures = append(failures, fmt.Errorf("the update took the user %s out of the team, and putting them back failed: %w", id, err))
		}
	}
	return errors.Join(failures...)
}

// DeleteTeam removes a team. One that is already gone is no error.
func (c *Client) DeleteTeam(ctx context.Context, ref Ref) error {
	err := c.teams.remove(ctx, ref, c.Platform.InfersAny(driver.DeleteTeam), c.driver.DeleteTeam, nil)
	c.users.expire()
	c.keys.expire()
	c.countsOutdated.Store(true)
	return err
}
