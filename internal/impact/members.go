package impact

import (
	"context"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// MembersChange is the plan of one membership, or of a team's list of members, that
// is created, updated or left as it is.
type MembersChange struct {
	// WholeList tells a team's list from one membership.
	WholeList bool
	// PriorTeamID and PriorUserIDs are from state, and empty for a create.
	PriorTeamID  string
	PriorUserIDs []string
	Team, Users  IDs
	// LeaversUnknown means that it cannot be told yet who leaves.
	LeaversUnknown bool
}

// ChangeMembers warns of what those who join gain, and guards a caller who leaves.
func (a *Analyser) ChangeMembers(ctx context.Context, change MembersChange) Report {
	c, attribute := a.newCheck(), "team_id"
	if change.WholeList {
		attribute = "user_ids"
	}
	a.noteManaged(change.PriorTeamID, change.WholeList, change.PriorUserIDs...)
	joining, leaving := change.Users, change.PriorUserIDs
	if slices.Contains(change.Team.Known, change.PriorTeamID) {
		joining.Known, leaving = access.Without(joining.Known, leaving...), access.Without(leaving, joining.Known...)
	}
	if len(leaving) > 0 && !change.LeaversUnknown && !change.Team.Incomplete {
		c.leave(ctx, attribute, change.PriorTeamID, leaving)
	}
	if !joining.isEmpty() {
		who, member := a.usersNamed(joining), access.User{TeamIDs: change.Team.withUnknown()}
		a.planned.addNewcomer(newcomer{who: who, teamIDs: member.TeamIDs})
		c.warnOfGrant(ctx, grantWarning{attribute: attribute, who: who, verdict: c.assess(ctx, gain{after: member})})
	}
	return c.Report
}

func (a *Analyser) noteManaged(teamID string, wholeList bool, userIDs ...string) {
	a.planned.update(func() {
		if wholeList {
			a.planned.managedMemberLists[teamID] = true
			return
		}
		for _, id := range userIDs {
			a.planned.managedMemberships[pair{id, teamID}] = true
		}
	})
}

// leave judges users' leaving a team.
func (c *check) leave(ctx context.Context, attribute, teamID string, userIDs []string) {
	for _, id := range userIDs {
		c.planned.addLoss(id, loss{teamIDs: []string{teamID}})
	}
	c.guard(c.protectMembers(ctx, teamID, userIDs...))
	c.warnOfDefaults(ctx, attribute, just(userIDs...))
}

// RemoveMembership judges the planned removal of one user from a team.
func (a *Analyser) RemoveMembership(ctx context.Context, teamID, userID string) Report {
	c := a.newCheck()
	a.noteManaged(teamID, false, userID)
	c.leave(ctx, "", teamID, []string{userID})
	return c.Report
}

// RemoveMemberList judges the planned removal of all of a team's members.
func (a *Analyser) RemoveMemberList(ctx context.Context, teamID string) Report {
	c := a.newCheck()
	a.noteManaged(teamID, true)
	c.guard(c.protectMembers(ctx, teamID))
	c.warnOfDefaults(ctx, "", func() ([]string, error) {
		ids, err := c.membersOf(ctx, teamID)()
		for _, id := range ids {
			a.planned.addLoss(id, loss{teamIDs: []string{teamID}})
		}
		return ids, err
	})
	return c.Report
}

// GuardMemberRemoval refuses to take the caller out of a team that it needs.
func (a *Analyser) GuardMemberRemoval(ctx context.Context, teamID string, userIDs ...string) error {
	if len(userIDs) == 0 {
		return nil
	}
	return a.newGuard().protectMembers(ctx, teamID, userIDs...)
}
