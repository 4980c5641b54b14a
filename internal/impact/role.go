package impact

import (
	"cmp"
	"context"
	"fmt"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// RoleChange is the plan of a role that is created, updated or left as it is.
type RoleChange struct {
	// Before is the role in state, and has no ID for a create. After holds what is
	// known of the planned role.
	Before, After access.Role
	// Unknown holds the arguments that are not known until apply.
	Unknown access.Fields
	// Replaces is the ID of the role whose name and holders this new one takes over.
	// The first pass of that replacement has judged it as an edit.
	Replaces string
}

// ChangeRole warns of what an edit to a role gives its holders, and guards the caller.
func (a *Analyser) ChangeRole(ctx context.Context, change RoleChange) Report {
	c, before, role := a.newCheck(), change.Before, change.After
	unknown := change.Unknown.Has(access.FieldPermissions)
	if role.ID = before.ID; role.ID == "" {
		role.ID = a.planned.standIn(role.Name)
	}
	edited := unknown || !access.SameSet(role.Permissions, before.Permissions)
	if edited || before.ID == "" {
		a.planned.locked(func() {
			a.planned.roles[role.ID], a.planned.unsettledRoles[role.ID] = role, unknown
			if change.Replaces != "" {
				a.planned.replacedRoles[role.ID] = change.Replaces
			}
		})
	}
	if unknown {
		c.warnUnknown("permissions", fmt.Sprintf("the role %q", cmp.Or(role.Name, before.Name)))
	}
	if before.ID == "" {
		return c.Report
	}
	if !unknown {
		c.foresee(ctx, RoleWrite{ID: role.ID, Permissions: access.Diff(before.Permissions, role.Permissions)})
	}
	// An unknown limit may be none.
	if change.Unknown.Has(access.FieldIntegrationIDs) {
		role.IntegrationIDs = nil
	}
	if change.Unknown.Has(access.FieldCloudProviders) {
		role.CloudProviders = nil
	}
	holder := access.User{ID: unknownID, RoleIDs: []string{role.ID}}
	holders := func() ([]recipient, error) { return a.holdersOf(ctx, role.ID) }
	if access.ScopeWidens(before, role) {
		w := grantWarning{"permissions", "By this change alone, %s gains, on more integrations or cloud providers:"}
		c.warnOfGain(ctx, w, gain{after: holder}, holders)
	} else if edited {
		c.warnOfGain(ctx, gainsAt("permissions"), gain{before: holder, after: holder, undo: func(d access.Directory) { d.Roles[role.ID] = before }}, holders)
	}
	return c.Report
}

// RoleRemoval is the planned destruction of a role. In a replacement, only its ID is known.
type RoleRemoval struct {
	Role access.Role
	// Forced means that state says force_destroy.
	Forced bool
	// KeepsHolders means that it is replaced by a role of the same name.
	KeepsHolders bool
}

// RemoveRole warns of who holds a role, and guards the caller.
func (a *Analyser) RemoveRole(ctx context.Context, removal RoleRemoval) Report {
	c, id := a.newCheck(), removal.Role.ID
	revokes := removal.Forced && !removal.KeepsHolders
	if c.foresee(ctx, RoleWrite{ID: id, Deletes: true, Revokes: revokes}); c.Err != nil || removal.KeepsHolders {
		return c.Report
	}
	c.Warnings = append(c.Warnings, a.EndsWithRole(ctx, removal.Role, revokes).Warnings...)
	if revokes {
		a.planned.locked(func() { a.planned.revokedRoles = append(a.planned.revokedRoles, id) })
		c.warnOfDefaults(ctx, "", holding{}, func() ([]recipient, error) { return a.holdersOf(ctx, id) })
	}
	return c.Report
}
