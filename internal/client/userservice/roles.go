package userservice

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

const rolesPath = "/user-service/roles"

type role struct {
	ID             string        `json:"id"`
	Name           string        `json:"name"`
	Description    string        `json:"description"`
	Permissions    []string      `json:"permissions"`
	IntegrationIDs []string      `json:"integrationIds"`
	Providers      []string      `json:"providers"`
	FireflyManaged bool          `json:"fireflyManaged"`
	AccountID      string        `json:"account_id"`
	AttachedUsers  []client.Name `json:"attached_users"`
	TeamNames      []client.Name `json:"team_names"`
	CreatedAt      client.Time   `json:"created_at"`
}

func (w role) model() access.Role {
	if w.FireflyManaged && w.Permissions == nil && strings.EqualFold(w.Name, "admin") {
		// The reply need not say so, and the grant must not pass as harmless.
		w.Permissions = []string{access.FullAccess}
	}
	text := func(n client.Name) string { return string(n) }
	return access.Role{
		ID: w.ID, Name: w.Name, Description: w.Description, Permissions: w.Permissions, IntegrationIDs: w.IntegrationIDs,
		CloudProviders: w.Providers, BuiltIn: w.FireflyManaged, AccountID: w.AccountID, CreatedAt: w.CreatedAt.Time,
		AttachedUsers: client.Rows(w.AttachedUsers, text), TeamNames: client.Rows(w.TeamNames, text),
	}
}

// roleBody has the fields of access.RoleChange.
type roleBody struct {
	Name           *string   `json:"name,omitempty"`
	Description    *string   `json:"description,omitempty"`
	Permissions    *[]string `json:"permissions,omitempty"`
	IntegrationIDs *[]string `json:"integrationIds,omitempty"`
	CloudProviders *[]string `json:"providers,omitempty"`
}

// ListRoles implements client.Driver.
func (d Driver) ListRoles(ctx context.Context, filter *access.RoleFilter, at client.Position) (client.Page[access.Role], error) {
	f := access.Value(filter)
	return list(ctx, d, rolesPath, filter != nil, client.Query("search", searchable(cmp.Or(f.Search, f.Name))), at, role.model)
}

// GetRole implements client.Driver.
func (d Driver) GetRole(ctx context.Context, id string) (access.Role, error) {
	return call(ctx, d, http.MethodGet, client.Path(rolesPath+"/%s", id), nil, role.model)
}

// CreateRole implements client.Driver.
func (d Driver) CreateRole(ctx context.Context, c access.RoleChange) (access.Role, error) {
	return call(ctx, d, http.MethodPost, rolesPath, roleBody(c), role.model)
}

// UpdateRole implements client.Driver.
func (d Driver) UpdateRole(ctx context.Context, id string, c access.RoleChange) (access.Role, error) {
	return call(ctx, d, http.MethodPatch, client.Path(rolesPath+"/%s", id), roleBody(c), role.model)
}

// DeleteRole implements client.Driver.
func (d Driver) DeleteRole(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodDelete, rolesPath+"/%s", id)
}
