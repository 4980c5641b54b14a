package server

import (
	"net/http"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

type serviceRole struct {
	ID             string    `json:"id"`
	Name           string    `json:"name"`
	Description    string    `json:"description"`
	Permissions    []string  `json:"permissions"`
	IntegrationIDs []string  `json:"integrationIds"`
	Providers      []string  `json:"providers"`
	FireflyManaged bool      `json:"fireflyManaged"`
	BuiltIn        *bool     `json:"built_in,omitempty"`
	AccountID      string    `json:"account_id"`
	AttachedUsers  []string  `json:"attached_users"`
	TeamNames      []string  `json:"team_names"`
	CreatedAt      time.Time `json:"created_at"`
}

func (f userService) role(r *faces.Request, role access.Role) (serviceRole, error) {
	role, err := r.WithHolders(role)
	out := serviceRole{
		ID: role.ID, Name: role.Name, Description: role.Description, Permissions: role.Permissions,
		IntegrationIDs: role.IntegrationIDs, Providers: role.CloudProviders, FireflyManaged: role.BuiltIn,
		AttachedUsers: role.AttachedUsers, TeamNames: role.TeamNames, CreatedAt: role.CreatedAt,
	}
	if !role.BuiltIn {
		out.AccountID = r.ID()
	}
	if f.native {
		out.BuiltIn = &role.BuiltIn
	} else if role.ID == r.BuiltIn(account.AdminRole) || role.ID == r.BuiltIn(account.ViewerRole) {
		out.Name = strings.ToUpper(role.Name[:1]) + role.Name[1:]
	}
	return out, err
}

func (f userService) listRoles(r *faces.Request) (faces.Reply, error) {
	w, err := f.listing(r)
	if err != nil {
		return faces.Reply{}, err
	}
	filter := access.RoleFilter{Search: r.Query.Get("search")}
	var roles []access.Role
	if f.native {
		roles, err = r.Roles(filter)
	} else {
		roles, err = faces.VendorRoles(r, filter)
	}
	if err != nil {
		return faces.Reply{}, err
	}
	rows, err := faces.TryRenderAll(r, store.Cut(roles, w), f.role)
	return f.page(rows, len(roles)), err
}

type serviceRoleEdit struct {
	Name           faces.NullableString `json:"name"`
	Description    faces.NullableString `json:"description"`
	Permissions    *[]string            `json:"permissions"`
	IntegrationIDs *[]string            `json:"integrationIds"`
	Providers      *[]string            `json:"providers"`
}

func (in serviceRoleEdit) change() access.RoleChange {
	return access.RoleChange{
		Name: in.Name.Value, Description: in.Description.Value, Permissions: in.Permissions,
		IntegrationIDs: in.IntegrationIDs, CloudProviders: in.Providers,
	}
}

func (f userService) getRole(r *faces.Request) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, f.role)(r.Role(r.PathID()))
}

func (f userService) createRole(r *faces.Request, in serviceRoleEdit) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusCreated, f.role)(r.CreateRole(in.change()))
}

func (f userService) updateRole(r *faces.Request, in serviceRoleEdit) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, f.role)(r.UpdateRole(r.PathID(), in.change()))
}
