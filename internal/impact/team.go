package impact

import (
	"cmp"
	"context"
	"fmt"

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
	team := access.Team{
		ID: before.ID, Name: change.Name, RoleIDs: change.Roles.withUnknown(),
		Attributes: change.Attributes.AppliedTo(before.Attributes), NotShown: access.FieldName.If(change.Name == ""),
	}
	if change.AttributesUnknown {
		c.warnUnknown("scim_attributes", fmt.Sprintf("the team %q", cmp.Or(team.Name, before.Name)))
	}
	if before.ID == "" {
		// A new team gives nothing until someone joins it, which is judged then.
		team.ID = a.planned.standIn(team.Name)
		a.planned.locked(func() { a.planned.teams[team.ID] = team })
		return c.Report
	}
	roles, attribute := access.Diff(before.RoleIDs, team.RoleIDs), "role_ids"
	switch {
	case !roles.IsEmpty():
	case team.Attributes.ChangesGrants(before.Attributes):
		attribute = "scim_attributes"
	case team.Name != before.Name:
		attribute = "name"
	default:
		return c.Report
	}
	// State lacks what is not managed or not shown, and whoever joins is judged by that too.
	if live, err := a.client.Team(ctx, client.Ref{ID: team.ID}); err == nil {
		before.Attributes, team.Attributes = live.Attributes, change.Attributes.AppliedTo(live.Attributes)
		before.NotShown = live.NotShown & access.FieldRoleIDs
		team.NotShown |= before.NotShown.If(roles.IsEmpty())
	}
	a.planned.locked(func() { a.planned.teams[team.ID], a.planned.formerNames[team.ID] = team, before.Name })
	if change.Roles.Settled() {
		c.foresee(ctx, TeamWrite{ID: team.ID, Roles: roles})
	}
	member := access.User{ID: unknownID, TeamIDs: []string{team.ID}}
	g := gain{before: member, after: member, undo: func(d access.Directory) { d.Teams[team.ID] = before }, byName: change.Roles.ByName}
	c.warnOfGain(ctx, gainsAt(attribute), g, func() ([]recipient, error) { return a.actingAs(ctx, before) })
	if len(roles.Remove) > 0 && change.Roles.isEmpty() {
		c.warnOfDefaults(ctx, "role_ids", holding{}, c.membersOf(ctx, team.ID))
	}
	return c.Report
}

// RemoveTeam judges the planned removal of a team.
func (a *Analyser) RemoveTeam(ctx context.Context, id string, replaced bool) Report {
	c := a.newCheck()
	if c.foresee(ctx, TeamWrite{ID: id, Deletes: true}); c.Err == nil {
		c.Warnings = append(c.Warnings, a.EndsWithTeam(ctx, id, replaced).Warnings...)
		c.warnOfDefaults(ctx, "", holding{teamIDs: []string{id}}, c.membersOf(ctx, id))
	}
	return c.Report
}
