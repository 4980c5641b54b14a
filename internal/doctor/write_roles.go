package doctor

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// secretResource matches what is not harmless even to read.
var secretResource = regexp.MustCompile(`(?i)secret|key|token|credential|password`)

// isHarmless reports whether a permission only reads, and is not privileged.
func (t *trial) isHarmless(permission string) bool {
	resource, action, _ := strings.Cut(permission, ":")
	return slices.Contains([]string{"read", "view", "list"}, action) && access.CheckPermission(permission) == nil &&
		!secretResource.MatchString(resource) && !t.privileged.Matches(permission)
}

// tryRoles makes two roles, so that the user and the team can move from one to
// the other and never fall back to the account's defaults.
func (t *trial) tryRoles(ctx context.Context) {
	// A platform may refuse a permission that it does not know, or that the caller lacks.
	for _, role := range t.account.roles {
		for _, p := range role.Permissions {
			if t.isHarmless(p) && (t.account.callerAccess == nil || t.account.callerAccess.Allows(p)) {
				t.permissions = access.With(t.permissions, p)
			}
		}
	}
	for _, role := range t.platform.FixedRoles {
		if !slices.ContainsFunc(role.Permissions, t.privileged.Matches) {
			t.roleIDs = append(t.roleIDs, role.ID)
		}
	}
	if !t.account.hasRoles {
		return
	}
	for _, suffix := range []string{"role-1", "role-2"} {
		if !t.try(ctx, driver.CreateRole, func(ctx context.Context) error { return t.createRole(ctx, t.name(suffix)) }) {
			t.borrowRole()
			return
		}
	}
	t.tryRoleFields(ctx, client.Ref{ID: t.roleIDs[1], Fresh: true})
}

// borrowRole falls back on a built-in role that only reads, if no role could be made.
func (t *trial) borrowRole() {
	for _, role := range t.account.roles {
		onlyReads := len(role.Permissions) > 0 && !slices.ContainsFunc(role.Permissions, func(p string) bool { return !t.isHarmless(p) })
		if len(t.roleIDs) == 0 && role.BuiltIn && onlyReads && !role.NotShown.Has(access.FieldPermissions) {
			t.roleIDs = []string{role.ID}
		}
	}
}

func (t *trial) createRole(ctx context.Context, name string) error {
	want := access.RoleChange{Name: &name, Permissions: new(access.Set(t.permissions[:min(1, len(t.permissions))]...))}
	object := t.expect(roleKind, name)
	role, err := t.client.CreateRole(ctx, want)
	if err = t.claim(object, role.ID, err); err != nil {
		return err
	}
	if role, err = t.readRole(ctx, object.ref()); err != nil {
		return err
	}
	if slices.ContainsFunc(role.Permissions, t.privileged.Matches) {
		return failed("the new role holds a privileged permission that was not asked for")
	}
	_, differing := access.RoleChange{Permissions: want.Permissions}.Pending(role)
	if len(t.permissions) > 0 {
		t.recordCreated(driver.RolePermissions, role.NotShown&access.FieldPermissions, differing)
	}
	_, differing = access.RoleChange{Name: &name}.Pending(role)
	if err = judgeWrite(0, differing, nil); err == nil {
		t.roleIDs = append(t.roleIDs, role.ID)
	}
	return err
}

func (t *trial) tryRoleFields(ctx context.Context, ref client.Ref) {
	change := func(f driver.Feature, fields access.Fields, want access.RoleChange) bool {
		return t.try(ctx, f, func(ctx context.Context) error { return t.changeRole(ctx, ref, fields, want) })
	}
	if !change(driver.UpdateRole, access.FieldName, access.RoleChange{Name: new(t.name("role-2-renamed"))}) {
		return
	}
	change(driver.RoleDescription, access.FieldDescription, access.RoleChange{Description: new(description)})

	// Only integrations that exist are accepted, so one is borrowed from another role.
	scopes, fields := access.RoleChange{CloudProviders: &[]string{"aws"}}, access.FieldCloudProviders
	if i := slices.IndexFunc(t.account.roles, func(r access.Role) bool { return len(r.IntegrationIDs) > 0 }); i >= 0 {
		scopes.IntegrationIDs, fields = new(t.account.roles[i].IntegrationIDs[:1]), fields|access.FieldIntegrationIDs
	}
	change(driver.RoleScopes, fields, scopes)

	if len(t.permissions) == 0 {
		t.skip(ctx, "no role has a harmless permission to copy", driver.RolePermissions)
		return
	}
	others := access.Set(t.permissions[1:min(2, len(t.permissions))]...)
	t.try(ctx, driver.RolePermissions, func(ctx context.Context) error {
		err := t.changeRole(ctx, ref, access.FieldPermissions, access.RoleChange{Permissions: &others})
		if len(others) == 0 && errors.Is(err, transport.ErrInvalid) {
			return confirmed("at creation only, since the platform refuses a role without permissions")
		}
		return err
	})
}

func (t *trial) changeRole(ctx context.Context, ref client.Ref, fields access.Fields, want access.RoleChange) error {
	before, err := t.readRole(ctx, ref)
	if err != nil {
		return err
	}
	if _, err = t.client.UpdateRole(ctx, ref, want); err != nil {
		return err
	}
	kept := access.RoleChange{Permissions: shownOnly(before.Permissions, before.NotShown|fields, access.FieldPermissions)}
	return t.readBack(ctx, func() error {
		after, err := t.readRole(ctx, ref)
		_, differing := want.Pending(after)
		_, lost := kept.Pending(after)
		return cmp.Or(err, judgeWrite(after.NotShown&fields, differing, lost))
	})
}
