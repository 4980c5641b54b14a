package userservice

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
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
	AttachedUsers  []driver.Name `json:"attached_users"`
	TeamNames      []driver.Name `json:"team_names"`
	CreatedAt      driver.Time   `json:"created_at"`
}

func (w role) model() access.Role {
	if w.FireflyManaged && w.Permissions == nil && strings.EqualFold(w.Name, "admin") {
		// The reply need not say so, and the grant must not pass as harmless.
		w.Permissions = []string{access.FullAccess}
	}
	text := func(n driver.Name) string { return string(n) }
	return access.Role{
		ID: w.ID, Name: w.Name, Description: w.Description, Permissions: w.Permissions, IntegrationIDs: w.IntegrationIDs,
		CloudProviders: w.Providers, BuiltIn: w.FireflyManaged, AccountID: w.AccountID, CreatedAt: w.CreatedAt.Time,
		AttachedUsers: driver.Rows(w.AttachedUsers, text), TeamNames: driver.Rows(w.TeamNames, text),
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

// ListRoles implements driver.Driver.
func (d Driver) ListRoles(ctx context.Context, filter *access.RoleFilter, at driver.Position) (driver.Page[access.Role], error) {
	f := access.Value(filter)
	return list(ctx, d, rolesPath, filter != nil, driver.Query("search", searchable(cmp.Or(f.Search, f.Name))), at, role.model)
}

// GetRole implements driver.Driver.
func (d Driver) GetRole(ctx context.Context, id string) (access.Role, error) {
	return call(ctx, d, http.MethodGet, driver.Path(rolesPath+"/%s", id), nil, role.model)
}

// CreateRole implements driver.Driver.
func (d Driver) CreateRole(ctx context.Context, c access.RoleChange) (access.Role, error) {
	return call(ctx, d, http.MethodPost, rolesPath, roleBody(c), role.model)
}

// UpdateRole implements driver.Driver.
func (d Driver) UpdateRole(ctx context.Context, id string, c access.RoleChange) (access.Role, error) {
	return call(ctx, d, http.MethodPatch, driver.Path(rolesPath+"/%s", id), roleBody(c), role.model)
}

// DeleteRole implements driver.Driver.
func (d Driver) DeleteRole(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodDelete, rolesPath+"/%s", id)
}
