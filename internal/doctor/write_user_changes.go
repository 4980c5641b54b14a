package doctor

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// tryAddresses changes the identifier and the email, and then changes them back.
func (t *trial) tryAddresses(ctx context.Context) {
	if t.isTaken(t.alias()) {
		t.skip(ctx, "another user has the alias of the address", driver.UserIdentifier)
		return
	}
	// Some services want an address as the identifier, and others shorten one.
	other := t.alias()
	if !strings.Contains(t.identifier, "@") {
		other = Prefix + t.id
	}
	t.tryUserChanges(ctx, driver.UserIdentifier, access.FieldIdentifier, access.UserChange{Identifier: &other}, access.UserChange{Identifier: &t.identifier})
	t.tryUserChanges(ctx, driver.UserEmail, access.FieldEmail, access.UserChange{Email: new(t.alias())}, access.UserChange{Email: &t.Email})
}

func (t *trial) tryUserRoles(ctx context.Context) {
	if len(t.roleIDs) < 2 {
		t.skip(ctx, "it takes two harmless roles", driver.UserRoles, driver.AssignRole)
		return
	}
	first, second := t.roleIDs[0], t.roleIDs[1]
	t.try(ctx, driver.AssignRole, func(ctx context.Context) error {
		holds := func(ids ...string) error {
			return t.readBack(ctx, func() error {
				u, err := t.readUser(ctx, t.user)
				_, differing := access.UserChange{RoleIDs: &ids}.Pending(u)
				return cmp.Or(err, judgeWrite(u.NotShown&access.FieldRoleIDs, differing, nil))
			})
		}
		if err := t.client.AssignRole(ctx, t.user.ID, second); err != nil {
			return err
		}
		if err := holds(first, second); err != nil {
			return err
		}
		if err := t.client.UnassignRole(ctx, t.user.ID, second); err != nil {
			return err
		}
		return holds(first)
	})
	t.tryUserChanges(ctx, driver.UserRoles, access.FieldRoleIDs, access.UserChange{RoleIDs: &[]string{second}}, access.UserChange{RoleIDs: &[]string{first}})
}

// tryOverrides sets a denial, or a harmless flag where there are only flags,
// and then clears it.
func (t *trial) tryOverrides(ctx context.Context) {
	overrides := map[string]bool{}
	if i := slices.IndexFunc(t.platform.OverrideFlags, t.isHarmless); i >= 0 {
		overrides[t.platform.OverrideFlags[i]] = true
	} else if denied := slices.Concat(t.permissions, t.platform.ManageUsers); t.platform.OverrideFlags == nil && len(denied) > 0 {
		overrides[denied[0]] = false
	} else {
		t.skip(ctx, "there is no harmless one to set", driver.UserOverrides)
		return
	}
	t.tryUserChanges(ctx, driver.UserOverrides, access.FieldOverrides, access.UserChange{Overrides: &overrides}, access.UserChange{Overrides: &map[string]bool{}})
}

// tryDisabling comes last, because some services remove a user who is disabled.
func (t *trial) tryDisabling(ctx context.Context) {
	if t.user.ID != "" {
		t.tryUserChanges(ctx, driver.UserEnabled, access.FieldStatus, access.UserChange{Enabled: new(false)}, access.UserChange{Enabled: new(true)})
	}
}

// tryUserChanges makes the changes in turn. The route for updates is confirmed
// if any field can be changed through it, and fails only if none can.
func (t *trial) tryUserChanges(ctx context.Context, f driver.Feature, fields access.Fields, changes ...access.UserChange) {
	if !t.platform.Updates(f) {
		return
	}
	worked := t.try(ctx, f, func(ctx context.Context) error {
		for _, want := range changes {
			if err := t.changeUser(ctx, fields, want); err != nil {
				return err
			}
		}
		return nil
	})
	throughUpdate := f != driver.UserRoles || !t.platform.RolePairsOnly
	row, earlier := t.rows[string(f)], t.status(driver.UpdateUser)
	if throughUpdate && (worked && earlier != Confirmed || row.Status == Failed && earlier == "") {
		row.Title = string(driver.UpdateUser)
		row.Requests = t.log.evidence(row.Status)
		t.rows[row.Title] = row
	}
}

func (t *trial) changeUser(ctx context.Context, fields access.Fields, want access.UserChange) error {
	before, err := t.readUser(ctx, t.user)
	if err != nil {
		return err
	}
	if _, err = t.client.UpdateUser(ctx, t.user, want); err != nil {
		return err
	}
	return t.readBack(ctx, func() error {
		after, err := t.readUser(ctx, t.user)
		_, differing := want.Pending(after)
		return cmp.Or(err, judgeWrite(after.NotShown&fields, differing, lostAccess(before, after, fields)))
	})
}

// lostAccess names the fields of access that differ, though they were not written.
func lostAccess(before, after access.User, written access.Fields) []string {
	unknown := before.NotShown | written
	_, lost := access.UserChange{
		RoleIDs:   shownOnly(before.RoleIDs, unknown, access.FieldRoleIDs),
		TeamIDs:   shownOnly(before.TeamIDs, unknown, access.FieldTeamIDs),
		Overrides: shownOnly(before.Overrides, unknown, access.FieldOverrides),
		Enabled:   shownOnly(before.Enabled(), unknown, access.FieldStatus),
	}.Pending(after)
	return lost
}
