package audit

import (
	"cmp"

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
	return a.describe(e, a.account.Read(access.PartDefaults) || !e.Roleless)
}

func (a *auditor) teamAccess(id string) Access { return a.describe(a.directory.ResolveTeam(id), true) }

func (a *auditor) roleAccess(id string) Access {
	return a.describe(a.directory.Resolve(access.User{RoleIDs: []string{id}}), true)
}

func (a *auditor) describe(e access.Effective, defaultsKnown bool) Access {
	hasRoles := a.Platform.Has(driver.UserRoles)
	out := Access{
		Privileged: a.Policy.JudgeHolder(a.directory, e).Answer(), Denied: e.Denied(),
		Permissions: a.permissions(e.Grants), PermissionsComplete: e.Complete() && defaultsKnown && hasRoles,
	}
	if !hasRoles && len(a.Policy.Teams) == 0 {
		// There is nothing to judge by.
		out.Privileged = out.Privileged.Or(Unknown)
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
		out = append(out, Permission{Permission: name, Privileged: a.Policy.JudgePermissions(name) == Yes, Through: paths[start:end]})
	}
	return out
}

func (a *auditor) path(g access.Grant) Path {
	return Path{Type: string(g.Via), Team: cmp.Or(a.directory.Teams[g.TeamID].Name, g.TeamID), Role: cmp.Or(a.directory.Roles[g.RoleID].Name, g.RoleID)}
}
