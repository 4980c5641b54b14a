package impact

import (
	"context"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// TeamChange is a planned create or update of a team.
type TeamChange struct {
	// Before is the team in state, and has no ID for a create.
	Before access.Team
	// Name is the planned name, or "" if it is not known until apply.
	Name string
	// Roles are the team's roles afterwards.
	Roles IDs
}

// ChangeTeam warns of what a team's new roles give its members, and guards the caller.
func (a *Analyser) ChangeTeam(ctx context.Context, change TeamChange) Report {
	c, creating := a.newCheck(), change.Before.ID == ""
	if !creating && !change.Roles.Incomplete && access.SameSet(change.Roles.Known, change.Before.RoleIDs) {
		return c.Report
	}
	team := access.Team{ID: change.Before.ID, Name: change.Name, RoleIDs: candidates(c, "role_ids", a.planned.roles, change.Roles)}
	if creating {
		team.ID = a.planned.standIn(team.Name)
	}
	record(&a.planned, a.planned.teams, team.ID, team)
	if creating {
		return c.Report
	}
	if change.Roles.allExist() {
		c.guard(a.protectRights(ctx, func(_ *access.User, d access.Directory) { d.Teams[team.ID] = team }))
	}
	if !c.warnsOfPermissions() {
		return c.Report
	}
	d, err := a.plannedDirectory(ctx)
	if err != nil {
		c.warnUnreadable("role_ids", err)
		return c.Report
	}
	added := team
	added.RoleIDs = access.Without(team.RoleIDs, change.Before.RoleIDs...)
	d.Teams[team.ID] = added
	c.warnOfGrants("role_ids", d, d.ResolveTeam(team.ID).Grants, func() (string, error) {
		names, err := a.actingAs(ctx, team)
		return client.SummariseNames(names), err
	})
	return c.Report
}

// RemoveTeam judges the planned removal of a team.
func (a *Analyser) RemoveTeam(ctx context.Context, id string) Report {
	return Report{Err: a.GuardTeamRemoval(ctx, id)}
}

// GuardTeamRemoval refuses to delete a team that the caller is, or needs.
func (a *Analyser) GuardTeamRemoval(ctx context.Context, id string) error {
	if caller, err := a.guardedCaller(ctx); err == nil && caller.TeamID == id {
		return lockout("delete the team whose API key the provider is using")
	}
	return a.protectAllMembers(ctx, id)
}
