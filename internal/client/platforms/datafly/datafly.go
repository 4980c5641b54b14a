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

const (
	inviteLife      = 7 * 24 * time.Hour
	defaultPageSize = 50
)

// Platform describes Datafly.
func Platform() *driver.Platform {
	return &driver.Platform{
		Name: "datafly",
		New: func(conn *transport.Conn, s driver.Settings) driver.Driver {
			return api{conn: conn, settings: s}
		},
		Connection: driver.Connection{
			NamesAccount: true,
			Rate:         transport.Rate{Requests: 100, Per: time.Minute},
			Login:        []driver.Setting{driver.Email, driver.Password},
		},
		Features: driver.Features{
			Documented: []driver.Feature{
				driver.ListUsers, driver.CreateUser, driver.UpdateUser, driver.DeleteUser, driver.Invitations,
				driver.UserEmail, driver.UserRoles, driver.LastLogin,
			},
			Inferred: []driver.Feature{
				driver.CurrentUser,
			},
			RuledOut: []driver.Feature{
				driver.AssignRole, driver.ResendInvite,
			},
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
	claims := driver.ReadClaims(token)
	return access.Caller{UserID: claims.Subject, AccountID: claims.OrgID}, err
}

var statusesByName = map[string]access.Status{"active": access.Active, "invited": access.Invited, "disabled": access.Disabled}

type user struct {
	ID          string                    `json:"id"`
	OrgID       driver.Field[string]      `json:"org_id"`
	Email       driver.Field[string]      `json:"email"`
	Name        driver.Field[string]      `json:"name"`
	Role        driver.Field[driver.ID]   `json:"role"`
	Status      driver.Field[string]      `json:"status"`
	LastLoginAt driver.Field[driver.Time] `json:"last_login_at"`
	CreatedAt   driver.Field[driver.Time] `json:"created_at"`
	UpdatedAt   driver.Field[driver.Time] `json:"updated_at"`
}

func (w user) model() access.User {
	var hidden access.Fields
	u := access.User{
		ID: w.ID, Type: access.Person, AccountID: w.OrgID.Value(), Name: w.Name.Value(), UpdatedAt: w.UpdatedAt.Value().Time,
		RoleIDs: driver.NonEmpty(string(w.Role.Value())),

		Email:       w.Email.Read(&hidden, access.FieldEmail),
		Status:      driver.ReadEnum(w.Status, &hidden, access.FieldStatus, statusesByName, access.Active),
		LastLoginAt: w.LastLoginAt.Read(&hidden, access.FieldLastLoginAt).Time,
		CreatedAt:   w.CreatedAt.Read(&hidden, access.FieldCreatedAt).Time,
	}
	// Everyone has a role, so a reply without one has left it out.
	u.NotShown = hidden | access.FieldRoleIDs.If(len(u.RoleIDs) == 0)
	if u.Status == access.Invited && !u.CreatedAt.IsZero() {
		u.InviteExpiresAt = u.CreatedAt.Add(inviteLife)
	}
	return u
}

// users is either revision's list: paged under data, or whole under users.
type users struct {
	Data       []user               `json:"data"`
	Users      []user               `json:"users"`
	NextCursor driver.Field[string] `json:"next_cursor"`
	HasMore    driver.Field[bool]   `json:"has_more"`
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
	next, mayGoOn := w.NextCursor.Value(), w.HasMore.Value()
	if !w.NextCursor.Shown() && !w.HasMore.Shown() {
		mayGoOn = len(w.Data) == defaultPageSize || len(w.Data) == driver.PageSize
	}
	if mayGoOn && next == "" {
		err = &transport.Error{Kind: transport.ErrBadReply, Message: "the list may have more users, but there is no cursor to them in next_cursor"}
	}
	if w.Data == nil {
		w.Data = w.Users
	}
	return driver.Page[access.User]{Rows: driver.Rows(w.Data, user.model), ByCursor: true, Next: next}, err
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
	return d.conn.SendExpecting(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path("/users/%s", id)}, transport.NoContent)
}
