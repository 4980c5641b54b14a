package impact

import (
	"context"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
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
	joining, leaving := change.Users, change.PriorUserIDs
	if slices.Contains(change.Team.Known, change.PriorTeamID) {
		joining.Known, leaving = access.Without(joining.Known, leaving...), access.Without(leaving, joining.Known...)
	}
	if len(leaving) > 0 && !change.LeaversUnknown && !change.Users.Missing && change.Team.Settled() {
		c.leave(ctx, attribute, change.PriorTeamID, leaving)
	}
	if joining.isEmpty() {
		return c.Report
	}
	teamIDs := change.Team.withUnknown()
	a.planned.addGain(holding{teamIDs: teamIDs}, usersOf(joining)...)
	c.warnOfGain(ctx, gainsAt(attribute), gain{after: access.User{TeamIDs: teamIDs}, byName: change.Team.ByName}, func() ([]recipient, error) {
		for _, id := range existing(change.Team.Known) {
			// Those who are members already gain nothing. If that cannot be read, all may.
			present, _ := a.client.Members(ctx, client.Ref{ID: id})
			joining.Known = access.Without(joining.Known, present...)
		}
		return usersOf(joining), nil
	})
	return c.Report
}

func (c *check) leave(ctx context.Context, attribute, teamID string, userIDs []string) {
	c.foresee(ctx, MembersWrite{teamID, access.Delta{Remove: userIDs}})
	c.warnOfDefaults(ctx, attribute, holding{teamIDs: []string{teamID}}, just(usersOf(IDs{Known: userIDs})...))
}

// RemoveMembership judges the planned removal of one user from a team.
func (a *Analyser) RemoveMembership(ctx context.Context, teamID, userID string) Report {
	c := a.newCheck()
	c.leave(ctx, "", teamID, []string{userID})
	return c.Report
}

// RemoveMemberList judges the planned removal of all of a team's members.
func (a *Analyser) RemoveMemberList(ctx context.Context, teamID string) Report {
	c := a.newCheck()
	// If they cannot be read, the write is guarded all the same.
	members, _ := a.client.Members(ctx, client.Ref{ID: teamID})
	c.foresee(ctx, MembersWrite{teamID, access.Delta{Remove: members}})
	c.warnOfDefaults(ctx, "", holding{teamIDs: []string{teamID}}, c.membersOf(ctx, teamID))
	return c.Report
}
