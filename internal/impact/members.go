package impact

import (
	"context"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// MembersChange is a planned create or update of one membership, or of a team's
// list of members.
type MembersChange struct {
	// Attribute is the argument that warnings point at.
	Attribute string
	// PriorTeamID and PriorUserIDs are from state, and empty for a create.
	PriorTeamID  string
	PriorUserIDs []string
	Team, Users  IDs
	// LeaversUnknown means that it cannot be told yet who leaves.
	LeaversUnknown bool
}

// ChangeMembers warns of what those who join gain, and guards a caller who leaves.
func (a *Analyser) ChangeMembers(ctx context.Context, change MembersChange) Report {
	c := a.newCheck()
	var staying []string
	if slices.Contains(change.Team.Known, change.PriorTeamID) {
		staying = change.PriorUserIDs
	}
	joining := IDs{Known: access.Without(change.Users.Known, staying...), Incomplete: change.Users.Incomplete}
	leaving := access.Without(staying, change.Users.Known...)
	if staying == nil && !change.Team.Incomplete {
		leaving = change.PriorUserIDs
	}
	if len(leaving) > 0 && !change.LeaversUnknown {
		c.guard(a.protectMembers(ctx, change.PriorTeamID, leaving...))
	}
	if !joining.isEmpty() {
		member := access.User{TeamIDs: candidates(c, "team_id", a.planned.teams, change.Team)}
		c.warnOfGain(ctx, change.Attribute, access.User{}, member, a.usersNamed(ctx, joining))
	}
	return c.Report
}

// RemoveMembership judges the planned removal of one user from a team.
func (a *Analyser) RemoveMembership(ctx context.Context, teamID, userID string) Report {
	return Report{Err: a.protectMembers(ctx, teamID, userID)}
}

// RemoveMemberList judges the planned removal of all of a team's members.
func (a *Analyser) RemoveMemberList(ctx context.Context, teamID string) Report {
	return Report{Err: a.protectAllMembers(ctx, teamID)}
}

// GuardMemberRemoval refuses to take the caller out of a team that it needs.
func (a *Analyser) GuardMemberRemoval(ctx context.Context, teamID string, userIDs ...string) error {
	return a.protectMembers(ctx, teamID, userIDs...)
}
