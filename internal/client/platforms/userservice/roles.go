package userservice

import (
	"context"
	"net/http"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

const rolesPath = "/user-service/roles"

var editableRole = editable{
	path: rolesPath, listed: true,
	writable: []string{"name", "description", "permissions", "integrationIds", "providers"}, lists: []string{"permissions", "integrationIds", "providers"},
	required: map[string]access.Fields{"name": access.FieldName, "permissions": access.FieldPermissions},
}

type role struct {
	ID             string                      `json:"id"`
	Name           driver.Field[string]        `json:"name"`
	Description    driver.Field[string]        `json:"description"`
	Permissions    driver.Field[[]string]      `json:"permissions"`
	IntegrationIDs driver.Field[[]driver.ID]   `json:"integrationIds"`
	Providers      driver.Field[[]string]      `json:"providers"`
	FireflyManaged driver.Field[bool]          `json:"fireflyManaged"`
	AccountID      driver.Field[string]        `json:"account_id"`
	AttachedUsers  driver.Field[[]driver.Name] `json:"attached_users"`
	TeamNames      driver.Field[[]driver.Name] `json:"team_names"`
	CreatedAt      driver.Field[driver.Time]   `json:"created_at"`
}

func (w role) model() access.Role {
	var hidden access.Fields
	r := access.Role{
		ID:             w.ID,
		Name:           w.Name.Read(&hidden, access.FieldName),
		Description:    w.Description.Read(&hidden, access.FieldDescription),
		Permissions:    w.Permissions.Read(&hidden, access.FieldPermissions),
		IntegrationIDs: driver.Strings(w.IntegrationIDs.Read(&hidden, access.FieldIntegrationIDs)),
		CloudProviders: w.Providers.Read(&hidden, access.FieldCloudProviders),
		BuiltIn:        w.FireflyManaged.Read(&hidden, access.FieldBuiltIn),

		AccountID: w.AccountID.Value(), CreatedAt: w.CreatedAt.Value().Time,
		AttachedUsers: driver.Strings(w.AttachedUsers.Value()), TeamNames: driver.Strings(w.TeamNames.Value()),
	}
	r.NotShown = hidden
	if r.BuiltIn && hidden.Has(access.FieldPermissions) && strings.EqualFold(r.Name, "admin") {
		// The built-in Admin is documented as full access, whatever the reply says.
		return access.RoleChange{Permissions: &[]string{access.FullAccess}}.Apply(r)
	}
	return r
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
	return list(ctx, d, rolesPath, filter != nil, driver.Query("search", searchable(f.Name)), at, role.model)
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
	return update(ctx, d, editableRole, id, roleBody(c), role.model)
}

// DeleteRole implements driver.Driver.
func (d Driver) DeleteRole(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodDelete, rolesPath+"/%s", id)
}
