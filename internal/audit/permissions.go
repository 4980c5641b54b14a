package audit

import (
	"cmp"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

func noAccess() Access {
	return Access{Privileged: No, Permissions: []Permission{}, PermissionsComplete: true}
}

func unknownAccess() Access { return Access{Privileged: Unknown, Permissions: []Permission{}} }

func (a *auditor) userAccess(u access.User) Access {
	if !u.Enabled() && !u.NotShown.Has(access.FieldStatus) {
		return noAccess()
	}
	e := a.directory.Resolve(u)
	out := a.describe(e, a.account.Read(access.PartDefaults) || !e.Roleless)
	if out.Privileged == No && (u.NotShown.Has(access.FieldAttributes) || u.Attributes.ChangesGrants("")) {
		// SCIM's roles and entitlements mean what each service makes of them.
		out.Privileged = Unknown
	}
	return out
}

func (a *auditor) teamAccess(id string) Access { return a.describe(a.directory.ResolveTeam(id), true) }

func (a *auditor) roleAccess(id string) Access {
	return a.describe(a.directory.Resolve(access.User{RoleIDs: []string{id}}), true)
}

// describe calls nobody unprivileged while any of their access is unknown.
func (a *auditor) describe(e access.Effective, defaultsKnown bool) Access {
	hasRoles, complete := a.Platform.Has(driver.UserRoles), e.Complete() && defaultsKnown
	out := Access{Permissions: a.permissions(e.Grants), PermissionsComplete: complete && hasRoles, Denied: e.Denied()}
	// No pattern can match a permission in the platform's own words.
	foreign := slices.ContainsFunc(out.Permissions, func(p Permission) bool { return access.CheckPermission(p.Permission) != nil })
	switch {
	case a.Policy.HeldBy(a.directory, e):
		out.Privileged = Yes
	case !complete, foreign, !hasRoles && len(a.Policy.Teams) == 0:
		out.Privileged = Unknown
	default:
		out.Privileged = No
	}
	return out
}

// permissions gathers grants, which come ordered by permission.
func (a *auditor) permissions(grants []access.Grant) []Permission {
	out, paths := make([]Permission, 0, len(grants)), each(grants, a.path)
	for start, end := 0, 0; start < len(grants); start = end {
		name := grants[start].Permission
		for end < len(grants) && grants[end].Permission == name {
			end++
		}
		out = append(out, Permission{Permission: name, Privileged: a.Policy.Permissions.Matches(name), Through: paths[start:end]})
	}
	return out
}

func (a *auditor) path(g access.Grant) Path {
	return Path{Type: string(g.Via), Team: cmp.Or(a.directory.Teams[g.TeamID].Name, g.TeamID), Role: cmp.Or(a.directory.Roles[g.RoleID].Name, g.RoleID)}
}
