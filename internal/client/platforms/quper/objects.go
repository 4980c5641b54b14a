package quper

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	usersPath  = "/users"
	groupsPath = "/groups"
	rolesPath  = "/roles"
)

type user struct {
	ID        string                        `json:"id"`
	Email     driver.Field[string]          `json:"email"`
	Name      driver.Field[string]          `json:"name"`
	RoleID    driver.Field[driver.ID]       `json:"role_id"`
	GroupIDs  driver.Field[[]driver.ID]     `json:"group_ids"`
	IsActive  driver.Field[bool]            `json:"is_active"`
	Overrides driver.Field[map[string]bool] `json:"permission_overrides"`
	CreatedAt driver.Field[driver.Time]     `json:"created_at"`
	LastLogin driver.Field[driver.Time]     `json:"last_login"`
}

func (w user) model() access.User {
	var hidden access.Fields
	u := access.User{
		ID: w.ID, Type: access.Person, Status: access.Active,

		Email:       w.Email.Read(&hidden, access.FieldEmail),
		Name:        w.Name.Read(&hidden, access.FieldName),
		RoleIDs:     driver.NonEmpty(string(w.RoleID.Read(&hidden, access.FieldRoleIDs))),
		TeamIDs:     driver.Strings(w.GroupIDs.Read(&hidden, access.FieldTeamIDs)),
		Overrides:   w.Overrides.Read(&hidden, access.FieldOverrides),
		CreatedAt:   w.CreatedAt.Read(&hidden, access.FieldCreatedAt).Time,
		LastLoginAt: w.LastLogin.Read(&hidden, access.FieldLastLoginAt).Time,
	}
	if !w.IsActive.Read(&hidden, access.FieldStatus) && w.IsActive.Shown() {
		u.Status = access.Disabled
	}
	u.NotShown = hidden
	return u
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
	u, err := readForWrite(ctx, d, usersPath, id, user.model)
	if err != nil {
		return access.User{}, err
	}
	return access.User{}, d.putUser(ctx, u, c)
}

// putUser needs every documented field. It cannot ask for the overrides, whose
// name is a guess: under another name they go back as they came.
func (d api) putUser(ctx context.Context, u stored[access.User], c access.UserChange) error {
	const documented = access.FieldName | access.FieldRoleIDs | access.FieldTeamIDs | access.FieldStatus
	if err := driver.CheckReplaceable(u.model.NotShown & documented &^ c.Fields()); err != nil {
		return err
	}
	// These would repeat role_id and group_ids, and contradict their new values.
	u.doc.Delete("role", "groups")
	referByID(u.doc)
	driver.Put(u.doc, "name", c.Name)
	driver.Put(u.doc, "group_ids", c.TeamIDs)
	driver.Put(u.doc, "is_active", c.Enabled)
	driver.Put(u.doc, "permission_overrides", c.Overrides)
	putRole(u.doc, c.RoleIDs)
	essential := []string{"name", "role_id", "group_ids", "is_active", "permission_overrides"}
	for field, value := range u.doc {
		// Whatever looks like overrides is never left out to get a PUT through.
		var flags map[string]bool
		if json.Unmarshal(value, &flags) == nil && len(flags) > 0 {
			essential = append(essential, field)
		}
	}
	return d.replacer.Put(ctx, d.conn, u.path, u.doc, essential...)
}

// setMembership writes a membership from the one read that its PUT needs anyway.
// unchanged is the result if there is nothing to do.
func (d api) setMembership(ctx context.Context, teamID string, userIDs []string, in bool, unchanged error) error {
	for _, id := range userIDs {
		u, err := readForWrite(ctx, d, usersPath, id, user.model)
		if err = cmp.Or(err, driver.CheckReplaceable(u.model.NotShown&access.FieldTeamIDs)); err != nil {
			return err
		}
		teamIDs := access.Without(u.model.TeamIDs, teamID)
		if in {
			teamIDs = access.With(teamIDs, teamID)
		}
		if err = unchanged; !access.SameSet(teamIDs, u.model.TeamIDs) {
			err = d.putUser(ctx, u, access.UserChange{TeamIDs: &teamIDs})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d api) AddMembers(ctx context.Context, teamID string, userIDs []string) error {
	return d.setMembership(ctx, teamID, userIDs, true, nil)
}

func (d api) AddNewMembers(ctx context.Context, teamID string, userIDs []string) error {
	return d.setMembership(ctx, teamID, userIDs, true, &transport.Error{Kind: transport.ErrConflict, Message: "the user is in the group already"})
}

func (d api) RemoveMember(ctx context.Context, teamID, userID string) error {
	return d.setMembership(ctx, teamID, []string{userID}, false, nil)
}

func (d api) DeleteUser(ctx context.Context, id string) error { return d.remove(ctx, usersPath, id) }

type group struct {
	ID          string                    `json:"id"`
	Name        driver.Field[string]      `json:"name"`
	Description driver.Field[string]      `json:"description"`
	RoleID      driver.Field[driver.ID]   `json:"role_id"`
	MemberCount driver.Field[*int]        `json:"member_count"`
	CreatedAt   driver.Field[driver.Time] `json:"created_at"`
}

func (w group) model() access.Team {
	var hidden access.Fields
	t := access.Team{
		ID: w.ID, ActiveMembers: w.MemberCount.Value(), CreatedAt: w.CreatedAt.Value().Time,

		Name:        w.Name.Read(&hidden, access.FieldName),
		Description: w.Description.Read(&hidden, access.FieldDescription),
		RoleIDs:     driver.NonEmpty(string(w.RoleID.Read(&hidden, access.FieldRoleIDs))),
	}
	t.NotShown = hidden
	return t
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
	t, err := readForWrite(ctx, d, groupsPath, id, group.model)
	if err = cmp.Or(err, driver.CheckReplaceable(t.model.NotShown&(access.FieldName|access.FieldRoleIDs)&^c.Fields())); err != nil {
		return access.Team{}, err
	}
	t.doc.Delete("role")
	referByID(t.doc)
	return access.Team{}, d.replacer.Put(ctx, d.conn, t.path, putGroup(t.doc, c), "name", "description", "role_id")
}

func (d api) DeleteTeam(ctx context.Context, id string) error {
	return d.remove(ctx, groupsPath, id)
}

type role struct {
	ID           string                    `json:"id"`
	Name         driver.Field[string]      `json:"name"`
	Permissions  driver.Field[[]string]    `json:"permissions"`
	IsSystemRole driver.Field[bool]        `json:"is_system_role"`
	CreatedAt    driver.Field[driver.Time] `json:"created_at"`
}

func (w role) model() access.Role {
	var hidden access.Fields
	r := access.Role{
		ID: w.ID, CreatedAt: w.CreatedAt.Value().Time,

		Name:        w.Name.Read(&hidden, access.FieldName),
		Permissions: w.Permissions.Read(&hidden, access.FieldPermissions),
		BuiltIn:     w.IsSystemRole.Read(&hidden, access.FieldBuiltIn),
	}
	r.NotShown = hidden
	return r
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
	r, err := readForWrite(ctx, d, rolesPath, id, role.model)
	if err = cmp.Or(err, driver.CheckReplaceable(r.model.NotShown&(access.FieldName|access.FieldPermissions)&^c.Fields())); err != nil {
		return access.Role{}, err
	}
	return access.Role{}, d.replacer.Put(ctx, d.conn, r.path, putRoleFields(r.doc, c), "name", "permissions")
}

func (d api) DeleteRole(ctx context.Context, id string) error { return d.remove(ctx, rolesPath, id) }
