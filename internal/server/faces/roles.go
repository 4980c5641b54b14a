package faces

import (
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
)

// Most vendors have no owner or editor role. Their faces hide both, and show
// the owner as an admin.

// VendorRoles returns the matching roles, but for owner and editor.
func VendorRoles(r *Request, f access.RoleFilter) ([]access.Role, error) {
	roles, err := r.Roles(f)
	return slices.DeleteFunc(roles, func(role access.Role) bool {
		return role.ID == r.BuiltIn(account.OwnerRole) || role.ID == r.BuiltIn(account.EditorRole)
	}), err
}

// VendorRoleIDs returns ids with the admin role in place of the owner role.
func VendorRoleIDs(r *Request, ids []string) []string {
	if owner := r.BuiltIn(account.OwnerRole); slices.Contains(ids, owner) {
		return access.With(access.Without(ids, owner), r.BuiltIn(account.AdminRole))
	}
	return access.Set(ids...)
}

// UpdateUserKeepingOwnerRole updates a user. A client that sends back the roles
// it was shown does not mean to turn the owner into an admin, so they are ignored.
func UpdateUserKeepingOwnerRole(r *Request, userID string, change access.UserChange) (access.User, error) {
	u, err := r.User(userID)
	if err != nil {
		return u, err
	}
	if change.RoleIDs != nil && access.SameSet(*change.RoleIDs, VendorRoleIDs(r, u.RoleIDs)) {
		change.RoleIDs = nil
	}
	return r.UpdateUser(userID, change)
}
