package client

import (
	"context"
	"errors"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

func inTeam(teamID string) func(access.User) bool {
	return func(u access.User) bool { return slices.Contains(u.TeamIDs, teamID) }
}

func hasMembers(t access.Team) bool { return t.MemberIDs != nil }

func lacksTeams(u access.User) bool { return u.TeamIDs == nil }

// Members returns the IDs of a team's members, sorted.
func (c *Client) Members(ctx context.Context, team Ref) ([]string, error) {
	t, err := c.teams.readCached(ctx, team, func(t access.Team) bool { return hasMembers(t) || !c.Platform.MembersOnTeam })
	if err != nil || c.Platform.MembersOnTeam {
		return access.Set(t.MemberIDs...), err
	}
	s := c.users.listOneMorePage(ctx)
	if blind, complete := s.matching(lacksTeams); !complete || len(blind) > 0 || !c.bulk {
		if ids, err := c.filterMembers(ctx, team.ID); !errors.Is(err, driver.ErrUnsupported) {
			return ids, err
		}
	}
	users, err := c.users.listAll(ctx, s, inTeam(team.ID))
	return access.Set(driver.Rows(users, c.users.id)...), err
}

// membersNow is Members as the platform has them now.
func (c *Client) membersNow(ctx context.Context, team Ref) ([]string, error) {
	t, err := c.teams.readFresh(ctx, team)
	if err != nil || c.Platform.MembersOnTeam {
		return access.Set(t.MemberIDs...), err
	}
	if ids, err := c.filterMembers(ctx, team.ID); !errors.Is(err, driver.ErrUnsupported) {
		return ids, err
	}
	users, err := c.users.listAll(ctx, c.users.snapshotAfter(c.users.snapshot()), inTeam(team.ID))
	return access.Set(driver.Rows(users, c.users.id)...), err
}

// filterMembers trusts the platform's filter for rows that do not name their teams.
func (c *Client) filterMembers(ctx context.Context, teamID string) ([]string, error) {
	users, err := c.users.filterOnServer(ctx, access.UserFilter{TeamIDs: []string{teamID}}, func(u access.User) bool {
		return lacksTeams(u) || inTeam(teamID)(u)
	})
	return access.Set(driver.Rows(users, c.users.id)...), err
}

// WithTeams fills in the teams of users whose rows leave them out.
func (c *Client) WithTeams(ctx context.Context, users ...access.User) ([]access.User, error) {
	if !c.Platform.Has(driver.ListTeams) || !slices.ContainsFunc(users, lacksTeams) {
		return users, nil
	}
	teams, err := c.teams.all(ctx)
	if err != nil {
		return users, err
	}
	teamsOf := map[string][]string{}
	for _, t := range teams {
		members, err := c.Members(ctx, Ref{ID: t.ID})
		if ignoreGone(err) != nil {
			return users, err
		}
		for _, id := range members {
			teamsOf[id] = append(teamsOf[id], t.ID)
		}
	}
	for i := range users {
		users[i].TeamIDs = access.Set(teamsOf[users[i].ID]...)
	}
	return users, nil
}

// IsMember reports whether a user is in a team. A "no" is confirmed. fresh is
// as in Ref, for the membership.
func (c *Client) IsMember(ctx context.Context, teamID, userID string, fresh bool) (bool, error) {
	if c.Platform.MembersOnTeam {
		return existsAndPasses(ctx, c.teams, Ref{ID: teamID, Fresh: fresh}, func(t access.Team) bool { return slices.Contains(t.MemberIDs, userID) })
	}
	blind := false
	member, err := existsAndPasses(ctx, c.users, Ref{ID: userID, Fresh: fresh}, func(u access.User) bool {
		blind = lacksTeams(u)
		return blind || inTeam(teamID)(u)
	})
	if !member || !blind {
		return member, err
	}
	members, err := c.filterMembers(ctx, teamID)
	return slices.Contains(members, userID), err
}

// isMemberNow asks the platform, by the cheapest route that it has.
func (c *Client) isMemberNow(ctx context.Context, teamID, userID string) (bool, error) {
	if c.Platform.TeamsOnUser {
		if u, err := c.users.readFresh(ctx, Ref{ID: userID}); err != nil || !lacksTeams(u) {
			return inTeam(teamID)(u), err
		}
	}
	members, err := c.membersNow(ctx, Ref{ID: teamID})
	return slices.Contains(members, userID), err
}

// AddMember puts one user in a team. It is an ExistsError if they are in it.
func (c *Client) AddMember(ctx context.Context, teamID, userID string) error {
	unlock, err := c.locks.lock(ctx, "membership "+teamID+"/"+userID)
	if err != nil {
		return err
	}
	defer unlock()
	member, err := c.isMemberNow(ctx, teamID, userID)
	if member {
		return &ExistsError{Label: "the membership", ID: teamID + "/" + userID}
	}
	if err != nil {
		return transport.BeforeWriting(err)
	}
	return c.setMembers(ctx, teamID, []string{userID}, true)
}

// RemoveMember takes one user out of a team, if both exist and they are in it.
func (c *Client) RemoveMember(ctx context.Context, teamID, userID string) error {
	return ignoreGone(c.setMembers(ctx, teamID, []string{userID}, false))
}

// ReplaceMembers makes the team's members exactly userIDs, adding before it
// removes. If check is not nil, it first gets the present members and may refuse.
func (c *Client) ReplaceMembers(ctx context.Context, team Ref, userIDs []string, check func(present []string) error) error {
	present, err := c.membersNow(ctx, team)
	if err == nil && check != nil {
		err = check(present)
	}
	if err != nil {
		return err
	}
	batch := driver.PageSize
	if c.Platform.JoinThroughUser {
		batch = 1
	}
	for ids := range slices.Chunk(access.Without(userIDs, present...), batch) {
		if err := c.setMembers(ctx, team.ID, ids, true); err != nil {
			return err
		}
	}
	for _, id := range access.Without(present, userIDs...) {
		if err := c.RemoveMember(ctx, team.ID, id); err != nil {
			return err
		}
	}
	return nil
}

// setMembers adds a batch of users, or removes one.
func (c *Client) setMembers(ctx context.Context, teamID string, userIDs []string, in bool) error {
	if !c.Platform.TeamsOnUser || c.Platform.JoinThroughUser {
		// Here a write to the team may send back the members that it read.
		unlock, err := c.teams.lock(ctx, teamID)
		if err != nil {
			return err
		}
		defer unlock()
	}
	var err error
	if c.Platform.JoinThroughUser {
		err = c.withUser(ctx, userIDs[0], func(u access.User) error {
			if inTeam(teamID)(u) == in {
				return nil
			}
			_, err := c.updateUser(ctx, Ref{ID: u.ID}, access.UserChange{TeamIDs: new(withOrWithout(u.TeamIDs, in, teamID))})
			return err
		})
	} else {
		err = c.writeMembers(ctx, teamID, userIDs, in)
	}
	if err != nil {
		return err
	}
	c.countsOutdated.Store(true)
	c.teams.amend(teamID, func(t access.Team) access.Team {
		if hasMembers(t) {
			t.MemberIDs = withOrWithout(t.MemberIDs, in, userIDs...)
		}
		return t
	})
	for _, id := range userIDs {
		c.users.amend(id, func(u access.User) access.User {
			if !lacksTeams(u) {
				u.TeamIDs = withOrWithout(u.TeamIDs, in, teamID)
			}
			return u
		})
	}
	return nil
}

func (c *Client) writeMembers(ctx context.Context, teamID string, userIDs []string, in bool) error {
	op := effect{
		what: "the team's members", verify: c.Platform.InfersAny(driver.AddMember), refs: append([]string{teamID}, userIDs...),
		send: func(ctx context.Context) error { return c.driver.AddMembers(ctx, teamID, userIDs) },
		holds: func(ctx context.Context) (bool, error) {
			if len(userIDs) > 1 {
				members, err := c.membersNow(ctx, Ref{ID: teamID})
				return err == nil && len(access.Without(userIDs, members...)) == 0, err
			}
			member, err := c.isMemberNow(ctx, teamID, userIDs[0])
			return ignoreGone(err) == nil && member == in, err
		},
	}
	if !in {
		op.verify = c.Platform.InfersAny(driver.RemoveMember)
		op.send = func(ctx context.Context) error { return c.driver.RemoveMember(ctx, teamID, userIDs[0]) }
	}
	return c.ensure(ctx, op)
}
