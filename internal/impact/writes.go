package impact

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// UserWrite edits or deletes a user. Sets change by their difference from Before.
type UserWrite struct {
	Before  access.User
	Edit    access.UserChange
	Deletes bool
}

// AssignmentWrite is the UserWrite that gives or takes single roles.
func AssignmentWrite(userID string, roles access.Delta) Write {
	return UserWrite{Before: access.User{ID: userID, RoleIDs: roles.Remove}, Edit: access.UserChange{RoleIDs: new(access.Set(roles.Add...))}}
}

func (w UserWrite) guard(ctx context.Context, c *check) error {
	before, edit := w.Before, w.Edit
	logsIn := !c.allowLockout && c.client.SignsInAs(before.Email)
	switch {
	case w.Deletes:
		return c.protectUser(ctx, before, "removed")
	case edit.Enabled != nil && !*edit.Enabled:
		return c.protectUser(ctx, before, "disabled")
	case logsIn && edit.Email != nil && !strings.EqualFold(*edit.Email, before.Email):
		return lockout("change %s, the email that the provider logs in with", label(before))
	case logsIn && edit.Password != nil && slices.Contains(c.client.Platform.Login, driver.Password):
		return lockout("change the password of %s, whom the provider logs in as", label(before))
	case edit.RoleIDs == nil && edit.Overrides == nil:
		return nil
	}
	var roles access.Delta
	if edit.RoleIDs != nil {
		roles = access.Diff(c.roleIDs(ctx, before.RoleIDs), c.roleIDs(ctx, *edit.RoleIDs))
		if err := c.protectOwnRoles(ctx, before.ID); err != nil {
			return err
		}
		if err := c.protectOwner(ctx, before.ID, roles.Remove, "demoted"); err != nil {
			return err
		}
	}
	holder := before
	if edit.Overrides != nil && !c.writing {
		// A denial also cuts into what their teams give. If they cannot be read, state has to do.
		if current, err := c.client.UserWithTeams(ctx, before.ID); err == nil {
			holder = current
		}
	}
	return c.protectRights(ctx, reduction{
		key: fmt.Sprint("user ", before.ID, roles.Remove), userIDs: []string{before.ID}, holder: holder, newRoleIDs: roles.Add,
		onlyAdds: len(roles.Remove) == 0 && edit.Overrides == nil && !before.NotShown.Has(access.FieldRoleIDs),
		apply: func(u *access.User, _ access.Directory, withAdditions bool) {
			after := access.UserChange{RoleIDs: edit.RoleIDs, Overrides: edit.Overrides}.Rebased(before, *u)
			if before.NotShown.Has(access.FieldRoleIDs) && edit.RoleIDs != nil {
				u.RoleIDs = nil // the whole list is written
			}
			u.RoleIDs = change(u.RoleIDs, roles, withAdditions)
			if edit.Overrides != nil && withAdditions {
				u.Overrides = *after.Overrides
			} else if edit.Overrides != nil {
				u.Overrides = stricter(u.Overrides, *after.Overrides)
			}
		},
	})
}

// stricter keeps the denials of either, and the grants of both.
func stricter(a, b map[string]bool) map[string]bool {
	both := map[string]bool{}
	maps.Copy(both, a)
	maps.DeleteFunc(both, func(permission string, allowed bool) bool { return allowed && !b[permission] })
	for permission, allowed := range b {
		if !allowed {
			both[permission] = false
		}
	}
	return both
}

func change(set []string, d access.Delta, withAdditions bool) []string {
	if !withAdditions {
		d.Add = nil
	}
	return d.Apply(set)
}

// MembersWrite puts users into a team, and takes others out.
type MembersWrite struct {
	TeamID string
	Users  access.Delta
}

func (w MembersWrite) guard(ctx context.Context, c *check) error {
	if err := c.protectRights(ctx, reduction{userIDs: access.Set(w.Users.Add...), onlyAdds: true}); err != nil || len(w.Users.Remove) == 0 {
		return err
	}
	return c.protectRights(ctx, leaving(w.TeamID, w.Users.Remove))
}

// leaving takes users out of a team: all of its members, if userIDs is nil.
func leaving(teamID string, userIDs []string) reduction {
	return reduction{
		key: "member of " + teamID, userIDs: userIDs, holder: access.User{TeamIDs: []string{teamID}},
		apply: func(u *access.User, _ access.Directory, _ bool) { u.TeamIDs = access.Without(u.TeamIDs, teamID) },
	}
}

// TeamWrite changes a team's roles, or deletes it.
type TeamWrite struct {
	ID      string
	Roles   access.Delta
	Deletes bool
}

func (w TeamWrite) guard(ctx context.Context, c *check) error {
	if w.Deletes {
		if caller, err := c.callerOrKeyOwner(ctx); err == nil && caller.TeamID == w.ID {
			return lockout("delete the team whose API key the provider is using")
		}
		return c.protectRights(ctx, leaving(w.ID, nil))
	}
	if w.Roles.IsEmpty() {
		return nil
	}
	return c.protectRights(ctx, reduction{
		key: "team " + w.ID, holder: access.User{TeamIDs: []string{w.ID}}, newRoleIDs: w.Roles.Add, onlyAdds: len(w.Roles.Remove) == 0,
		apply: func(_ *access.User, d access.Directory, withAdditions bool) {
			if team, found := d.Teams[w.ID]; found {
				team.RoleIDs = change(team.RoleIDs, w.Roles, withAdditions)
				d.Teams[w.ID] = team
			}
		},
	})
}

// RoleWrite changes a role's permissions, or deletes it.
type RoleWrite struct {
	ID          string
	Permissions access.Delta
	// Deletes ends the role, and Revokes first takes it from its holders.
	Deletes, Revokes bool
}

func (w RoleWrite) guard(ctx context.Context, c *check) error {
	if w.Permissions.IsEmpty() && !w.Deletes {
		return nil
	}
	if w.Revokes {
		users, _, _ := c.presentHolders(ctx, w.ID) // the write itself fails if they cannot be read
		if err := c.protectOwnRoles(ctx, driver.Rows(users, func(u access.User) string { return u.ID })...); err != nil {
			return err
		}
	}
	return c.protectRights(ctx, reduction{
		key: "role " + w.ID, holder: access.User{RoleIDs: []string{w.ID}}, onlyAdds: len(w.Permissions.Remove) == 0 && !w.Deletes,
		apply: func(_ *access.User, d access.Directory, withAdditions bool) {
			if role, found := d.Roles[w.ID]; found {
				if role.Permissions = change(role.Permissions, w.Permissions, withAdditions); w.Deletes {
					role.Permissions = nil
				}
				d.Roles[w.ID] = role
			}
		},
	})
}

// KeyWrite edits, rotates or revokes a key.
type KeyWrite struct {
	// Before is the key in state. An imported one has no secret.
	Before access.IssuedKey
	// ExpiresAt is the expiry afterwards, which is zero for none.
	ExpiresAt        time.Time
	Rotates, Deletes bool
}

func (w KeyWrite) guard(ctx context.Context, c *check) error {
	k, action := w.Before, "bring forward the expiry of"
	switch _, sooner := access.ExpiryChange(w.ExpiresAt, k.ExpiresAt); {
	case w.Deletes:
		action = "revoke"
	case w.Rotates:
		action = "rotate"
	case !sooner:
		return nil
	}
	caller, err := c.guardedCaller(ctx)
	switch {
	case err != nil || c.allowLockout:
	case caller.KeyID == k.ID || c.client.SignsInWith(k.Secret, k.AccessKey):
		return lockout("%s the API key that the provider is using", action)
	case c.callerIsUnknown(caller) && k.Secret == "" && k.AccessKey == "":
		c.warnGuardOff(c.whyCallerIsUnknown(ctx), fmt.Sprintf("it does not use the API key %q", k.ID))
	}
	return err
}
