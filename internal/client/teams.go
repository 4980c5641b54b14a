package client

import (
	"context"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

func (c *Client) newTeams() *collection[access.Team, access.TeamFilter] {
	return &collection[access.Team, access.TeamFilter]{
		client: c, noun: "team", list: c.driver.ListTeams, get: c.driver.GetTeam, live: always[access.Team],
		id:    func(t access.Team) string { return t.ID },
		name:  func(t access.Team) string { return t.Name },
		named: func(name string) access.TeamFilter { return access.TeamFilter{Name: name} },
	}
}

// Team returns one team. Its members come from Members.
func (c *Client) Team(ctx context.Context, ref Ref) (access.Team, error) {
	c.dropOutdatedCounts()
	return c.teams.readCached(ctx, ref, always)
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
	return c.teams.findCached(ctx, f)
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
	unlock, err := c.teams.lock(ctx, ref.ID)
	if err != nil {
		return access.Team{}, err
	}
	defer unlock()
	defer c.countsOutdated.Store(true)
	return update(ctx, c.teams, ref, want, c.Platform.InfersAny(driver.UpdateTeam), access.Value(want.RoleIDs), c.driver.UpdateTeam)
}

// DeleteTeam removes a team. One that is already gone is no error.
func (c *Client) DeleteTeam(ctx context.Context, ref Ref) error {
	err := c.teams.remove(ctx, ref, c.Platform.InfersAny(driver.DeleteTeam), c.driver.DeleteTeam)
	c.users.expire()
	c.keys.expire()
	c.countsOutdated.Store(true)
	return err
}
