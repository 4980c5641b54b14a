package client

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

func inTeam(teamID string) access.UserFilter { return access.UserFilter{TeamIDs: []string{teamID}} }

func hidesTeams(u access.User) bool { return u.NotShown.Has(access.FieldTeamIDs) }

func hidesMembers(t access.Team) bool { return t.NotShown.Has(access.FieldMemberIDs) }

func (c *Client) userIDs(users []access.User, err error) ([]string, error) {
	return access.Set(driver.Rows(users, c.users.id)...), err
}

// Members returns the IDs of a team's members, sorted. Members that the platform
// shows by no route are an error.
func (c *Client) Members(ctx context.Context, team Ref) ([]string, error) {
	// One reader finds them out for all.
	unlock, err := c.locks.lock(ctx, "members of "+team.ID)
	if err != nil {
		return nil, err
	}
	defer unlock()
	t, err := c.teams.readCached(ctx, team, access.FieldMemberIDs.If(c.Platform.MembersOnTeam))
	if err != nil || !hidesMembers(t) {
		return access.Set(t.MemberIDs...), err
	}
	if !c.Platform.TeamsOnUser {
		return nil, membersNotShown()
	}
	f, users := inTeam(team.ID), c.users.listOneMorePage(ctx)
	if hiding, complete := users.matching(hidesTeams); !complete || len(hiding) > 0 || !c.bulk {
		teams := c.teams.snapshot()
		version := teams.version(team.ID)
		ids, err := c.userIDs(c.users.filterOnServer(ctx, f, c.users.mayMatch(f)))
		if err == nil {
			t.MemberIDs, t.NotShown = ids, t.NotShown&^access.FieldMemberIDs
			teams.mergeObject(team.ID, t, version)
		}
		if !errors.Is(err, driver.ErrUnsupported) {
			return slices.Clone(ids), err
		}
	}
	return c.userIDs(c.users.selectRows(ctx, users, f.Fields(), f.Matches))
}

func membersNotShown() error {
	return fmt.Errorf("%w a team's members, so they can be neither read nor changed", ErrNotShown)
}

// freshMembers is Members as the platform has them now.
func (c *Client) freshMembers(ctx context.Context, team Ref) ([]string, error) {
	t, err := c.teams.readFresh(ctx, team)
	switch {
	case err != nil || !hidesMembers(t):
		return access.Set(t.MemberIDs...), err
	case c.Platform.TeamsOnUser:
		return c.freshMembersOfUsers(ctx, team.ID)
	}
	return nil, membersNotShown()
}

// freshMembersOfUsers finds a team's members in the list of users.
func (c *Client) freshMembersOfUsers(ctx context.Context, teamID string) ([]string, error) {
	return c.userIDs(c.users.findFreshByReference(ctx, inTeam(teamID)))
}

// WithTeams fills in the teams of users whose rows leave them out. They stay not
// shown if the members of any team are not.
func (c *Client) WithTeams(ctx context.Context, users ...access.User) ([]access.User, error) {
	if !slices.ContainsFunc(users, hidesTeams) {
		return users, nil
	}
	teams, err := c.teams.listAll(ctx, c.teams.snapshot(), always)
	if err != nil && !errors.Is(err, driver.ErrUnsupported) {
		return users, err
	}
	teamsOf := map[string][]string{}
	for _, t := range teams {
		members, err := c.Members(ctx, Ref{ID: t.ID})
		if errors.Is(err, ErrNotShown) {
			return users, nil
		}
		if ignoreGone(err) != nil {
			return users, err
		}
		for _, id := range members {
			teamsOf[id] = append(teamsOf[id], t.ID)
		}
	}
	for i, u := range users {
		if hidesTeams(u) {
			users[i] = access.UserChange{TeamIDs: new(access.Set(teamsOf[u.ID]...))}.Apply(u)
		}
	}
	return users, nil
}

// UserWithTeams returns one user with all that resolution needs.
func (c *Client) UserWithTeams(ctx context.Context, id string) (access.User, error) {
	u, err := c.User(ctx, Ref{ID: id}, true)
	if err != nil {
		return u, err
	}
	users, err := c.WithTeams(ctx, u)
	if errors.Is(err, ErrNotShown) {
		u.NotShown |= access.FieldTeamIDs
		return u, nil
	}
	return users[0], err
}

// IsMember reports whether a user is in a team. A "no" is confirmed. fresh is
// as in Ref, for the membership.
func (c *Client) IsMember(ctx context.Context, teamID, userID string, fresh bool) (bool, error) {
	return c.confirmAbsence(ctx, fresh,
		func() (bool, error) { return c.isCachedMember(ctx, teamID, userID, fresh) },
		func() (bool, error) {
			members, err := c.freshMembersAmong(ctx, teamID, []string{userID})
			return len(members) > 0, err
		})
}

func (c *Client) isCachedMember(ctx context.Context, teamID, userID string, fresh bool) (bool, error) {
	if !c.Platform.MembersOnTeam {
		u, err := c.users.readCached(ctx, Ref{ID: userID, Fresh: fresh}, access.FieldTeamIDs.If(c.Platform.JoinThroughUser))
		if err != nil || !hidesTeams(u) {
			return inTeam(teamID).Matches(u), err
		}
	}
	team := Ref{ID: teamID, Fresh: fresh}
	// The common case, with no lock and no copy of a large team.
	if t, found, _ := c.teams.snapshot().row(teamID); found && c.bulk && !hidesMembers(t) {
		return slices.Contains(t.MemberIDs, userID), nil
	}
	members, err := c.Members(ctx, team)
	return slices.Contains(members, userID), err
}

// freshMembersAmong returns those of the users who are in the team now, by
// whichever route takes the fewest requests.
func (c *Client) freshMembersAmong(ctx context.Context, teamID string, userIDs []string) ([]string, error) {
	among := func(members []string, err error) ([]string, error) {
		return access.Without(userIDs, access.Without(userIDs, members...)...), err
	}
	if !c.Platform.TeamsOnUser || c.Platform.MembersOnTeam && len(userIDs) > 1 {
		return among(c.freshMembers(ctx, Ref{ID: teamID}))
	}
	if members, answered, err := c.pageForMembers(ctx, teamID, userIDs); answered || err != nil {
		return among(members, err)
	}
	var members []string
	for _, id := range userIDs {
		u, err := c.users.readFresh(ctx, Ref{ID: id})
		switch {
		case errors.Is(err, ErrGone):
		case err != nil:
			return nil, err
		case hidesTeams(u):
			return among(c.freshMembers(ctx, Ref{ID: teamID}))
		case slices.Contains(u.TeamIDs, teamID):
			members = append(members, id)
		}
	}
	return members, nil
}

// pageForMembers reads the platform's filter for a team until it has seen all of
// the users, or the end. It gives up where reading each user would be cheaper.
func (c *Client) pageForMembers(ctx context.Context, teamID string, userIDs []string) (members []string, answered bool, _ error) {
	last, _ := c.memberPages.Load(teamID)
	if pages, _ := last.(int); len(userIDs) <= max(pages, 1) {
		return nil, false, nil
	}
	f := inTeam(teamID)
	w := c.users.walk(&f)
	for budget := 1; budget <= len(userIDs) && !answered; budget++ {
		err := w.advance(ctx, budget)
		if errors.Is(err, driver.ErrUnsupported) {
			return nil, false, nil
		}
		if err != nil {
			return nil, false, fmt.Errorf("list users: %w", err)
		}
		for _, u := range w.rows {
			if c.users.mayMatch(f)(u) {
				members = append(members, u.ID)
			}
		}
		w.rows, answered = nil, w.done || len(access.Without(userIDs, members...)) == 0
	}
	if answered {
		c.memberPages.Store(teamID, w.pages)
	} else {
		c.memberPages.Store(teamID, everyPage)
	}
	return members, answered, nil
}
