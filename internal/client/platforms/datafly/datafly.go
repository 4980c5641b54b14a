// Package datafly is the driver for Datafly Signal's Management API.
package datafly

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const inviteLife = 7 * 24 * time.Hour

// Platform describes Datafly.
func Platform() *driver.Platform {
	return &driver.Platform{
		Name: "datafly",
		New: func(conn *transport.Conn, s driver.Settings) driver.Driver {
			return api{conn: conn, settings: s}
		},
		Connection: driver.Connection{
			Rate:  transport.Rate{Requests: 100, Per: time.Minute},
			Login: []driver.Setting{driver.Email, driver.Password},
		},
		Features: driver.Features{
			Documented: []driver.Feature{
				driver.ListUsers, driver.CreateUser, driver.UpdateUser, driver.DeleteUser, driver.Invitations,
				driver.UserEmail, driver.UserRoles, driver.LastLogin, driver.ListRoles,
			},
			Inferred:   []driver.Feature{driver.CurrentUser},
			CreateOnly: []driver.Feature{driver.UserEmail},
			Required:   []driver.Feature{driver.UserRoles},
		},
		RoleRules: driver.RoleRules{
			OneRole:        true,
			FixedRoles:     roles(),
			OwnerRole:      "owner",
			OwnRolesLocked: true,
			ManageUsers:    []string{"users:write"},
		},
	}
}

// roles gives each role all that the one before it has. The vendor has no
// permission names, so these are ours.
func roles() (all []access.Role) {
	var held []string
	add := func(name string, adds ...string) {
		held = access.With(held, adds...)
		all = append(all, access.Role{ID: name, Name: name, Permissions: held, BuiltIn: true})
	}
	add("viewer", "sources:read", "integrations:read", "transformations:read", "data_layer:read", "debugger:use")
	add("editor", "sources:write", "integrations:write", "transformations:write", "transformations:delete")
	add("admin", "sources:delete", "integrations:delete", "data_layer:write", "users:read", "users:write", "audit_logs:read")
	add("owner", "billing:manage", "organisation:delete")
	return all
}

type api struct {
	driver.Base
	conn     *transport.Conn
	settings driver.Settings
}

type tokens struct {
	AccessToken  string `json:"access_token"`
	RefreshToken string `json:"refresh_token"`
}

// Login sends a refresh token once at most, since a second use revokes all of
// the user's tokens. If that fails in any way, the password takes over.
func (d api) Login(ctx context.Context, previous transport.Token) (transport.Token, error) {
	post := func(path string, body map[string]string, replayable bool) (transport.Token, error) {
		w, err := transport.Call[tokens](ctx, d.conn, transport.Request{Method: http.MethodPost, Path: path, Body: body, Anonymous: true, Replayable: replayable})
		return transport.Token{Value: w.AccessToken, Refresh: w.RefreshToken, ExpiresAt: driver.Unix(driver.ReadClaims(w.AccessToken).Expiry)}, err
	}
	if previous.Refresh != "" {
		if token, err := post("/auth/refresh", map[string]string{"refresh_token": previous.Refresh}, false); err == nil && token.Value != "" {
			return token, nil
		}
	}
	return post("/auth/login", map[string]string{"email": d.settings(driver.Email), "password": d.settings(driver.Password)}, true)
}

func (d api) Caller(ctx context.Context) (access.Caller, error) {
	token, err := d.conn.Token(ctx)
	return access.Caller{UserID: driver.ReadClaims(token).Subject}, err
}

type user struct {
	ID          string        `json:"id"`
	OrgID       string        `json:"org_id"`
	Email       string        `json:"email"`
	Name        string        `json:"name"`
	Role        string        `json:"role"`
	Status      access.Status `json:"status"`
	LastLoginAt driver.Time   `json:"last_login_at"`
	CreatedAt   driver.Time   `json:"created_at"`
	UpdatedAt   driver.Time   `json:"updated_at"`
}

func (w user) model() access.User {
	u := access.User{
		ID: w.ID, Type: access.Person, AccountID: w.OrgID, Email: w.Email, Name: w.Name, RoleIDs: driver.NonEmpty(w.Role),
		Status: cmp.Or(w.Status, access.Active), LastLoginAt: w.LastLoginAt.Time, CreatedAt: w.CreatedAt.Time, UpdatedAt: w.UpdatedAt.Time,
	}
	if u.Status == access.Invited && !u.CreatedAt.IsZero() {
		u.InviteExpiresAt = u.CreatedAt.Add(inviteLife)
	}
	return u
}

// users is either revision's list: paged under data, or whole under users.
type users struct {
	Data       []user `json:"data"`
	Users      []user `json:"users"`
	NextCursor string `json:"next_cursor"`
	HasMore    bool   `json:"has_more"`
}

func (d api) ListUsers(ctx context.Context, filter *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
	f := access.Value(filter)
	statuses := map[access.Status]string{access.Active: "active", access.Disabled: "disabled", access.Invited: "invited", access.InviteExpired: "invited"}
	query := driver.Query("status", statuses[f.Status])
	if len(f.RoleIDs) == 1 && slices.ContainsFunc(roles(), func(r access.Role) bool { return r.ID == f.RoleIDs[0] }) {
		query.Set("role", f.RoleIDs[0])
	}
	if filter != nil && len(query) == 0 {
		return driver.Page[access.User]{}, driver.ErrUnsupported
	}
	query.Set("limit", strconv.Itoa(driver.PageSize))
	if at.Cursor != "" {
		query.Set("cursor", at.Cursor)
	}
	w, err := transport.Call[users](ctx, d.conn, transport.Request{Method: http.MethodGet, Path: "/users", Query: query})
	if w.Data == nil {
		w.Data = w.Users
	}
	if w.HasMore && w.NextCursor == "" {
		err = &transport.Error{Kind: transport.ErrBadReply, Message: "the list has more users, but no cursor to them"}
	}
	return driver.Page[access.User]{Rows: driver.Rows(w.Data, user.model), ByCursor: true, Next: w.NextCursor}, err
}

type userBody struct {
	Email *string `json:"email,omitempty"`
	Role  string  `json:"role"`
}

func (d api) CreateUser(ctx context.Context, c access.UserChange) (access.User, error) {
	w, err := transport.Call[user](ctx, d.conn, transport.Request{Method: http.MethodPost, Path: "/users", Body: userBody{c.Email, cmp.Or(access.Value(c.RoleIDs)...)}})
	return w.model(), err
}

func (d api) UpdateUser(ctx context.Context, id string, c access.UserChange) (access.User, error) {
	if c.RoleIDs == nil {
		return access.User{}, nil
	}
	w, err := transport.Call[user](ctx, d.conn, transport.Request{Method: http.MethodPut, Path: driver.Path("/users/%s", id), Body: userBody{Role: cmp.Or(*c.RoleIDs...)}})
	return w.model(), err
}

func (d api) DeleteUser(ctx context.Context, id string) error {
	return d.conn.Send(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path("/users/%s", id)})
}
