package userservice

import (
	"net/http"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

type role struct {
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

func (f Service) renderRole(r *faces.Request, found access.Role) (role, error) {
	found, err := r.WithHolders(found)
	out := role{
		ID: found.ID, Name: found.Name, Description: found.Description, Permissions: found.Permissions,
		IntegrationIDs: found.IntegrationIDs, Providers: found.CloudProviders, FireflyManaged: found.BuiltIn,
		AttachedUsers: found.AttachedUsers, TeamNames: found.TeamNames, CreatedAt: found.CreatedAt,
	}
	if !found.BuiltIn {
		out.AccountID = r.ID()
	}
	if f.Native {
		out.BuiltIn = &found.BuiltIn
	} else if found.ID == r.BuiltIn(account.AdminRole) || found.ID == r.BuiltIn(account.ViewerRole) {
		out.Name = strings.ToUpper(found.Name[:1]) + found.Name[1:]
	}
	return out, err
}

func (f Service) listRoles(r *faces.Request) (faces.Reply, error) {
	w, err := f.checkListQuery(r)
	if err != nil {
		return faces.Reply{}, err
	}
	filter := access.RoleFilter{Search: r.Query.Get("search")}
	var roles []access.Role
	if f.Native {
		roles, err = r.Roles(filter)
	} else {
		roles, err = faces.VendorRoles(r, filter)
	}
	if err != nil {
		return faces.Reply{}, err
	}
	rows, err := faces.TryRenderAll(r, store.Slice(roles, w), f.renderRole)
	return f.pageReply(rows, len(roles)), err
}

type roleEdit struct {
	Name           faces.NullableString `json:"name"`
	Description    faces.NullableString `json:"description"`
	Permissions    *[]string            `json:"permissions"`
	IntegrationIDs *[]string            `json:"integrationIds"`
	Providers      *[]string            `json:"providers"`
}

func (in roleEdit) change() access.RoleChange {
	return access.RoleChange{
		Name: in.Name.Value, Description: in.Description.Value, Permissions: in.Permissions,
		IntegrationIDs: in.IntegrationIDs, CloudProviders: in.Providers,
	}
}

// GetRole answers with one role.
func (f Service) GetRole(r *faces.Request) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, f.renderRole)(r.Role(r.PathID()))
}

func (f Service) createRole(r *faces.Request, in roleEdit) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusCreated, f.renderRole)(r.CreateRole(in.change()))
}

func (f Service) updateRole(r *faces.Request, in roleEdit) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, f.renderRole)(r.UpdateRole(r.PathID(), in.change()))
}
