package impact

import (
	"context"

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
		a.planned.update(func() {
			a.planned.roles[role.ID], a.planned.unsettledRoles[role.ID] = role, unknown
			if change.Replaces != "" {
				a.planned.replacedRoles[role.ID] = change.Replaces
			}
		})
	}
	if unknown {
		c.warnUnknown("permissions")
	}
	if before.ID == "" {
		return c.Report
	}
	if edited && !unknown {
		c.guard(c.protectRole(ctx, role.ID, func(d access.Directory) { d.Roles[role.ID] = role }))
	}
	if c.watchesPermissions() {
		c.warnOfRoleEdit(ctx, before, role, change.Unknown)
	}
	return c.Report
}

func (c *check) warnOfRoleEdit(ctx context.Context, before, after access.Role, unknown access.Fields) {
	w := grantWarning{attribute: "permissions", who: c.holdersOf(after.ID)}
	// An unknown limit may be none.
	if unknown.Has(access.FieldIntegrationIDs) {
		after.IntegrationIDs = nil
	}
	if unknown.Has(access.FieldCloudProviders) {
		after.CloudProviders = nil
	}
	where := ""
	if access.ScopeWidens(before, after) {
		before.Permissions, where = nil, ", on more integrations or cloud providers"
		if after.NotShown.Has(access.FieldPermissions) {
			w.doubts = []string{describeMissing("role", after.ID, after.Name, true)}
		}
	}
	holder := access.User{RoleIDs: []string{after.ID}}
	was, d := access.NewDirectory([]access.Role{before}, nil, nil), access.NewDirectory([]access.Role{after}, nil, nil)
	for _, g := range c.policy.Grants(access.Compare(was.Resolve(holder), d.Resolve(holder)).Grants()) {
		w.certain = append(w.certain, g.Permission+" through "+d.Path(g)+where)
	}
	c.warnOfGrant(ctx, w)
}

func (c *check) protectRole(ctx context.Context, id string, change func(access.Directory)) error {
	return c.protectRights(ctx, reduction{
		holder: access.User{RoleIDs: []string{id}},
		apply:  func(_ *access.User, d access.Directory) { change(d) },
	})
}

// RemoveRole judges the planned removal of a role. In a replacement, only its ID is known.
func (a *Analyser) RemoveRole(ctx context.Context, role access.Role, replaced bool) Report {
	c := a.newCheck()
	c.guard(c.protectRoleFromRemoval(ctx, role.ID))
	if !replaced {
		// In a replacement the role's holders are planned later, so nothing can be told.
		c.warnIfStillHeld(ctx, role)
	}
	return c.Report
}

// GuardRoleRemoval refuses to delete a role that the caller needs.
func (a *Analyser) GuardRoleRemoval(ctx context.Context, id string) error {
	return a.newGuard().protectRoleFromRemoval(ctx, id)
}

func (c *check) protectRoleFromRemoval(ctx context.Context, id string) error {
	return c.protectRole(ctx, id, func(d access.Directory) { d.Roles[id] = access.Role{ID: id} })
}
