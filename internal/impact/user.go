package impact

import (
	"context"
	"errors"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// UserChange is a planned create or update of a user.
type UserChange struct {
	// Before is the user in state, and has no ID for a create. After holds what is
	// known of the planned user, but for their roles.
	Before, After access.User
	// Roles are the user's own roles afterwards.
	Roles IDs
	// Edit holds the fields that change to a value that is known in full.
	Edit access.UserChange

	// SameAccess means that roles, overrides and being enabled stay, and SamePerson
	// that email and type do.
	SameAccess, SamePerson bool
	// RolesChange means that the configuration sets other roles than the user has.
	RolesChange bool
	// Replaced marks the first pass of a replacement.
	Replaced bool
	// EmailUnknown and OverridesUnknown mark arguments that are not known until apply.
	EmailUnknown, OverridesUnknown bool
}

// ChangeUser warns of what a user gains, and guards the caller and the owner.
func (a *Analyser) ChangeUser(ctx context.Context, change UserChange) Report {
	if change.SameAccess && change.SamePerson {
		return Report{}
	}
	c, before, after := a.newCheck(), change.Before, change.After
	attribute := "permission_overrides"
	if change.RolesChange {
		attribute = "role_ids"
	}
	after.RoleIDs = candidates(c, "role_ids", a.planned.roles, change.Roles)
	if change.OverridesUnknown {
		c.warnUnknown("permission_overrides")
	}
	name := after.Label()
	if name == "" || change.EmailUnknown {
		name, after.Email = "", "a user whose email is not known until apply"
	}
	who := named(after.Label())
	if before.ID == "" {
		record(&a.planned, a.planned.users, a.planned.standIn(name), after)
		c.warnOfGain(ctx, attribute, access.User{}, after, who)
		return c.Report
	}

	// Terraform drops the warnings of a replacement's second pass, so they are given here.
	if !change.SameAccess && !change.Replaced {
		c.guardUserEdit(ctx, before, change.Edit)
	}
	if !c.warnsOfPermissions() {
		return c.Report
	}
	current, err := a.readUser(ctx, before.ID)
	if err != nil {
		c.warnUnreadable(attribute, err)
		return c.Report
	}
	before.TeamIDs, after.TeamIDs = current.TeamIDs, current.TeamIDs
	if !change.SamePerson {
		// Whoever has the new address gains all of it.
		before, attribute = access.User{}, "email"
	}
	c.warnOfGain(ctx, attribute, before, after, who)
	return c.Report
}

// guardUserEdit judges what is known. The rest is judged when the apply plans again.
func (c *check) guardUserEdit(ctx context.Context, before access.User, edit access.UserChange) {
	if edit.Enabled != nil && !*edit.Enabled {
		c.guard(c.protectUser(ctx, before, "disabled"))
		return
	}
	if edit.RoleIDs != nil {
		c.guard(c.protectOwnRoles(ctx, before.ID), c.protectOwner(ctx, before, *edit.RoleIDs, "demoted"))
	}
	if c.Err == nil {
		c.guard(c.protectRights(ctx, func(caller *access.User, _ access.Directory) {
			if caller.ID == before.ID {
				*caller = edit.Apply(*caller)
			}
		}))
	}
}

// RemoveUser judges the planned removal of a user.
func (a *Analyser) RemoveUser(ctx context.Context, id string) Report {
	u, err := a.client.User(ctx, client.Ref{ID: id}, false)
	if err == nil {
		err = a.GuardUserRemoval(ctx, u)
	}
	if errors.Is(err, client.ErrGone) {
		return Report{}
	}
	return Report{Err: err}
}

// GuardUserRemoval refuses to remove the owner or the caller.
func (a *Analyser) GuardUserRemoval(ctx context.Context, u access.User) error {
	return a.protectUser(ctx, u, "removed")
}
