package trinitite

import (
	"cmp"
	"context"
	"net/http"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const rolesPath = "/v1/roles"

type role struct {
	RoleID       string                    `json:"role_id"`
	ID           string                    `json:"id"`
	Name         driver.Field[string]      `json:"name"`
	Description  driver.Field[string]      `json:"description"`
	Permissions  driver.Field[[]string]    `json:"permissions"`
	IsSystemRole driver.Field[bool]        `json:"is_system_role"`
	CreatedAt    driver.Field[driver.Time] `json:"created_at"`
}

func (w role) model() access.Role {
	var hidden access.Fields
	r := access.Role{
		ID: cmp.Or(w.RoleID, w.ID), CreatedAt: w.CreatedAt.Value().Time,

		Name:        w.Name.Read(&hidden, access.FieldName),
		Description: w.Description.Read(&hidden, access.FieldDescription),
		Permissions: w.Permissions.Read(&hidden, access.FieldPermissions),
		BuiltIn:     w.IsSystemRole.Read(&hidden, access.FieldBuiltIn),
	}
	r.NotShown = hidden
	return r
}

// roles may be whole, or paged in either way that the vendor uses elsewhere.
type roles struct {
	Roles      []role     `json:"roles"`
	Data       []role     `json:"data"`
	NextCursor string     `json:"next_cursor"`
	Pagination pagination `json:"pagination"`
}

// ListRoles sends paging parameters only once a reply has shown that there are pages.
func (d api) ListRoles(ctx context.Context, f *access.RoleFilter, at driver.Position) (driver.Page[access.Role], error) {
	if f != nil {
		return driver.Page[access.Role]{}, driver.ErrUnsupported
	}
	query := driver.Query("cursor", at.Cursor)
	if at.Offset > 0 {
		query = driver.Paged(query, "limit", "offset", at)
	}
	w, err := call[roles](ctx, d, transport.Request{Method: http.MethodGet, Path: rolesPath, Query: query})
	if w.Roles == nil {
		w.Roles = w.Data
	}
	return driver.Page[access.Role]{Rows: driver.Rows(w.Roles, role.model), Total: w.Pagination.Total, ByCursor: w.Pagination.Total == nil, Next: w.NextCursor}, err
}

func (d api) GetRole(ctx context.Context, id string) (access.Role, error) {
	w, err := call[role](ctx, d, transport.Request{Method: http.MethodGet, Path: driver.Path(rolesPath+"/%s", id)})
	return w.model(), err
}

type roleBody struct {
	Name        *string   `json:"name,omitempty"`
	Description *string   `json:"description,omitempty"`
	Permissions *[]string `json:"permissions,omitempty"`
}

func (d api) writeRole(ctx context.Context, method, path string, c access.RoleChange) (access.Role, error) {
	w, err := call[role](ctx, d, transport.Request{Method: method, Path: path, Body: roleBody{c.Name, c.Description, c.Permissions}})
	return w.model(), err
}

func (d api) CreateRole(ctx context.Context, c access.RoleChange) (access.Role, error) {
	c.Permissions = new(access.Set(access.Value(c.Permissions)...))
	return d.writeRole(ctx, http.MethodPost, rolesPath, c)
}

func (d api) UpdateRole(ctx context.Context, id string, c access.RoleChange) (access.Role, error) {
	return d.writeRole(ctx, http.MethodPatch, driver.Path(rolesPath+"/%s", id), c)
}

func (d api) DeleteRole(ctx context.Context, id string) error {
	return d.conn.Send(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path(rolesPath+"/%s", id)})
}
