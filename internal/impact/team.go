package impact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// TeamChange is the plan of a team that is created, updated or left as it is.
type TeamChange struct {
	// Before is the team in state, and has no ID for a create.
	Before access.Team
	// Name is the planned name, or "" if it is not known until apply.
	Name string
	// Roles are the team's roles afterwards.
	Roles IDs
	// Attributes are the planned SCIM attributes.
	Attributes        access.Attributes
	AttributesUnknown bool
}

// ChangeTeam warns of what a team's new roles or name give its members, and guards the caller.
func (a *Analyser) ChangeTeam(ctx context.Context, change TeamChange) Report {
	c, before := a.newCheck(), change.Before
	change.Roles = a.planned.withPresentRoles(change.Roles)
	team := withName(access.Team{ID: before.ID, RoleIDs: change.Roles.withUnknown(), Attributes: change.Attributes}, change.Name)
	c.warnOfAttributes(fmt.Sprintf("team %q", cmp.Or(team.Name, before.Name)), before.Attributes, change.Attributes, change.AttributesUnknown)
	if before.ID == "" {
		// A new team gives nothing until someone joins it, which is judged then.
		team.ID = a.planned.standIn(team.Name)
		a.planned.update(func() { a.planned.teams[team.ID] = team })
		return c.Report
	}
	if team.Name != before.Name {
		a.planned.update(func() { a.planned.renamedTeams[team.ID] = team.Name })
		c.warnOfRename(ctx, before, team)
	}
	if access.SameSet(team.RoleIDs, before.RoleIDs) {
		return c.Report
	}

	// The directory gives it the new name, and keeps this one as its former name.
	team = withName(team, before.Name)
	a.planned.update(func() { a.planned.teams[team.ID] = team })
	member := access.User{ID: unknownID, TeamIDs: []string{team.ID}}
	awaitRecorded(ctx, a, a.planned.roles, team.RoleIDs...)
	if made, settled := a.planned.newRoles(change.Roles); settled {
		c.guard(c.protectRights(ctx, reduction{holder: member, apply: func(_ *access.User, d access.Directory) {
			maps.Copy(d.Roles, made)
			d.Teams[team.ID] = team
		}}))
	}
	v := c.assess(ctx, gain{before: member, after: member, teamBefore: before})
	c.warnOfGrant(ctx, grantWarning{attribute: "role_ids", who: a.actingAs(team), verdict: v})
	if change.Roles.isEmpty() {
		c.warnOfDefaults(ctx, "role_ids", c.membersOf(ctx, team.ID))
	}
	return c.Report
}

// warnOfRename warns of a team that comes to have a privileged name.
func (c *check) warnOfRename(ctx context.Context, before, after access.Team) {
	w := grantWarning{attribute: "name", who: c.actingAs(before)}
	switch {
	case len(c.policy.Teams) == 0 || c.policy.MatchesTeam(before.Name):
	case after.Name == "":
		w.doubts = []string{"The team's new name is not known until apply, and could be among privileged_teams."}
	case c.policy.MatchesTeam(after.Name):
		w.certain = []string{membershipLine(after.Name)}
	}
	c.warnOfGrant(ctx, w)
}

// RemoveTeam judges the planned removal of a team.
func (a *Analyser) RemoveTeam(ctx context.Context, id string, replaced bool) Report {
	c := a.newCheck()
	a.planned.update(func() { a.planned.deletedTeams[id] = true })
	if c.guard(c.protectTeam(ctx, id)); c.Err != nil {
		return c.Report
	}
	team, err := a.client.Team(ctx, client.Ref{ID: id})
	if errors.Is(err, client.ErrGone) {
		return c.Report
	}
	members, membersErr := c.membershipsOf(ctx, id)
	keys, keysErr := c.keysOf(ctx, access.KeyFilter{TeamID: id})
	c.warnOfDependants(ctx, fmt.Sprintf("team %q", cmp.Or(team.Name, id)), replaced, append(members, keys...), cmp.Or(membersErr, keysErr))
	c.warnOfDefaults(ctx, "", c.membersOf(ctx, id))
	return c.Report
}

// GuardTeamRemoval refuses to delete a team that the caller is, or needs.
func (a *Analyser) GuardTeamRemoval(ctx context.Context, id string) error {
	return a.newGuard().protectTeam(ctx, id)
}

func (c *check) protectTeam(ctx context.Context, id string) error {
	if caller, err := c.callerOrKeyOwner(ctx); err == nil && caller.TeamID == id {
		return lockout("delete the team whose API key the provider is using")
	}
	return c.protectMembers(ctx, id)
}
