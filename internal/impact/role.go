package impact

import (
	"context"
	"fmt"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// RoleChange is a planned create or update of a role.
type RoleChange struct {
	// Before is the role in state, and has no ID for a create. After holds what is
	// known of the planned role.
	Before, After access.Role
	// PermissionsUnknown means that some are not known until apply.
	PermissionsUnknown bool
}

// ChangeRole warns of what an edit to a role gives its holders, and guards the caller.
func (a *Analyser) ChangeRole(ctx context.Context, change RoleChange) Report {
	c, role, creating := a.newCheck(), change.After, change.Before.ID == ""
	role.ID = change.Before.ID
	if creating {
		role.ID = a.planned.standIn(role.Name)
	} else if !change.PermissionsUnknown && access.SameSet(role.Permissions, change.Before.Permissions) {
		return c.Report
	}
	if change.PermissionsUnknown {
		c.warnUnknown("permissions")
	}
	record(&a.planned, a.planned.roles, role.ID, role)
	if creating {
		return c.Report
	}
	if !change.PermissionsUnknown {
		c.guard(a.protectRights(ctx, func(_ *access.User, d access.Directory) { d.Roles[role.ID] = role }))
	}
	if c.warnsOfPermissions() {
		var grants []access.Grant
		for _, permission := range access.Without(role.Permissions, change.Before.Permissions...) {
			grants = append(grants, access.Grant{Permission: permission, Via: access.ViaRole, RoleID: role.ID})
		}
		c.warnOfGrants("permissions", access.NewDirectory([]access.Role{role}, nil, nil), grants, a.holdersNamed(ctx, role.ID))
	}
	return c.Report
}

// holdersNamed names who holds a role, by themselves or through a team.
func (a *Analyser) holdersNamed(ctx context.Context, roleID string) recipients {
	return func() (string, error) {
		users, err := a.client.Users(ctx, access.UserFilter{RoleIDs: []string{roleID}})
		names := driver.Rows(users, access.User.Label)
		if err != nil || !a.client.Platform.Has(driver.TeamRoles) {
			return client.SummariseNames(names), err
		}
		teams, err := a.client.Teams(ctx, access.TeamFilter{RoleIDs: []string{roleID}})
		for i := 0; i < len(teams) && err == nil; i++ {
			var members []string
			members, err = a.actingAs(ctx, teams[i])
			for _, name := range members {
				names = append(names, fmt.Sprintf("%s (in team %q)", name, teams[i].Name))
			}
		}
		return client.SummariseNames(names), err
	}
}

// RemoveRole judges the planned removal of a role.
func (a *Analyser) RemoveRole(ctx context.Context, id string) Report {
	return Report{Err: a.GuardRoleRemoval(ctx, id)}
}

// GuardRoleRemoval refuses to delete a role that the caller needs.
func (a *Analyser) GuardRoleRemoval(ctx context.Context, id string) error {
	return a.protectRights(ctx, func(_ *access.User, d access.Directory) { delete(d.Roles, id) })
}
