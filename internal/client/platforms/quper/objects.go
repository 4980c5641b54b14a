package quper

import (
	"context"
	"net/http"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

const (
	usersPath  = "/users"
	groupsPath = "/groups"
	rolesPath  = "/roles"
)

type user struct {
	ID        string          `json:"id"`
	Email     string          `json:"email"`
	Name      string          `json:"name"`
	RoleID    string          `json:"role_id"`
	GroupIDs  []string        `json:"group_ids"`
	IsActive  *bool           `json:"is_active"`
	Overrides map[string]bool `json:"permission_overrides"`
	CreatedAt driver.Time     `json:"created_at"`
	LastLogin driver.Time     `json:"last_login"`
}

func (w user) model() access.User {
	u := access.User{
		ID: w.ID, Type: access.Person, Email: w.Email, Name: w.Name, RoleIDs: driver.NonEmpty(w.RoleID), TeamIDs: access.Set(w.GroupIDs...),
		Overrides: w.Overrides, Status: access.Active, CreatedAt: w.CreatedAt.Time, LastLoginAt: w.LastLogin.Time,
	}
	return access.UserChange{Enabled: w.IsActive}.Apply(u)
}

func (d api) ListUsers(ctx context.Context, f *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
	return list(ctx, d, usersPath, f != nil, at, user.model)
}

func (d api) GetUser(ctx context.Context, id string) (access.User, error) {
	return call(ctx, d, http.MethodGet, driver.Path(usersPath+"/%s", id), nil, user.model)
}

func (d api) CreateUser(ctx context.Context, c access.UserChange) (access.User, error) {
	doc := driver.Document{}
	driver.Put(doc, "email", c.Email)
	driver.Put(doc, "name", c.Name)
	driver.Put(doc, "group_ids", &[]string{})
	putRole(doc, c.RoleIDs)
	return call(ctx, d, http.MethodPost, usersPath, doc, user.model)
}

func (d api) UpdateUser(ctx context.Context, id string, c access.UserChange) (access.User, error) {
	return access.User{}, d.replace(ctx, driver.Path(usersPath+"/%s", id), func(doc driver.Document) {
		driver.Put(doc, "name", c.Name)
		driver.Put(doc, "group_ids", c.TeamIDs)
		driver.Put(doc, "is_active", c.Enabled)
		driver.Put(doc, "permission_overrides", c.Overrides)
		putRole(doc, c.RoleIDs)
	})
}

func (d api) DeleteUser(ctx context.Context, id string) error { return d.remove(ctx, usersPath, id) }

type group struct {
	ID          string      `json:"id"`
	Name        string      `json:"name"`
	Description string      `json:"description"`
	RoleID      string      `json:"role_id"`
	MemberCount *int        `json:"member_count"`
	CreatedAt   driver.Time `json:"created_at"`
}

func (w group) model() access.Team {
	return access.Team{ID: w.ID, Name: w.Name, Description: w.Description, RoleIDs: driver.NonEmpty(w.RoleID), ActiveMembers: w.MemberCount, CreatedAt: w.CreatedAt.Time}
}

func putGroup(doc driver.Document, c access.TeamChange) driver.Document {
	driver.Put(doc, "name", c.Name)
	driver.Put(doc, "description", c.Description)
	putRole(doc, c.RoleIDs)
	return doc
}

func (d api) ListTeams(ctx context.Context, f *access.TeamFilter, at driver.Position) (driver.Page[access.Team], error) {
	return list(ctx, d, groupsPath, f != nil, at, group.model)
}

func (d api) GetTeam(ctx context.Context, id string) (access.Team, error) {
	return call(ctx, d, http.MethodGet, driver.Path(groupsPath+"/%s", id), nil, group.model)
}

func (d api) CreateTeam(ctx context.Context, c access.TeamChange) (access.Team, error) {
	return call(ctx, d, http.MethodPost, groupsPath, putGroup(driver.Document{}, c), group.model)
}

func (d api) UpdateTeam(ctx context.Context, id string, c access.TeamChange) (access.Team, error) {
	return access.Team{}, d.replace(ctx, driver.Path(groupsPath+"/%s", id), func(doc driver.Document) { putGroup(doc, c) })
}

func (d api) DeleteTeam(ctx context.Context, id string) error {
	return d.remove(ctx, groupsPath, id)
}

type role struct {
	ID           string      `json:"id"`
	Name         string      `json:"name"`
	Permissions  []string    `json:"permissions"`
	IsSystemRole bool        `json:"is_system_role"`
	CreatedAt    driver.Time `json:"created_at"`
}

func (w role) model() access.Role {
	return access.Role{ID: w.ID, Name: w.Name, Permissions: w.Permissions, BuiltIn: w.IsSystemRole, CreatedAt: w.CreatedAt.Time}
}

func putRoleFields(doc driver.Document, c access.RoleChange) driver.Document {
	driver.Put(doc, "name", c.Name)
	driver.Put(doc, "permissions", c.Permissions)
	return doc
}

func (d api) ListRoles(ctx context.Context, f *access.RoleFilter, at driver.Position) (driver.Page[access.Role], error) {
	return list(ctx, d, rolesPath, f != nil, at, role.model)
}

func (d api) GetRole(ctx context.Context, id string) (access.Role, error) {
	return call(ctx, d, http.MethodGet, driver.Path(rolesPath+"/%s", id), nil, role.model)
}

func (d api) CreateRole(ctx context.Context, c access.RoleChange) (access.Role, error) {
	c.Permissions = new(access.Set(access.Value(c.Permissions)...))
	return call(ctx, d, http.MethodPost, rolesPath, putRoleFields(driver.Document{}, c), role.model)
}

func (d api) UpdateRole(ctx context.Context, id string, c access.RoleChange) (access.Role, error) {
	return access.Role{}, d.replace(ctx, driver.Path(rolesPath+"/%s", id), func(doc driver.Document) { putRoleFields(doc, c) })
}

func (d api) DeleteRole(ctx context.Context, id string) error { return d.remove(ctx, rolesPath, id) }
