package trinitite

import (
	"context"
	"encoding/json"
	"net/http"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const usersPath = "/v1/users"

var statuses = map[access.Status]string{access.Active: "active", access.Invited: "active", access.Disabled: "suspended", access.Deleted: "deleted"}

type user struct {
	UserID        string          `json:"user_id"`
	Email         string          `json:"email"`
	DisplayName   string          `json:"display_name"`
	Roles         []string        `json:"roles"`
	Status        string          `json:"status"`
	MFAEnabled    bool            `json:"mfa_enabled"`
	AvatarURL     json.RawMessage `json:"avatar_url"`
	EmailVerified *bool           `json:"email_verified"`
	SSOProvider   string          `json:"sso_provider"`
	LastLoginAt   driver.Time     `json:"last_login_at"`
	CreatedAt     driver.Time     `json:"created_at"`
}

func (w user) model() access.User {
	u := access.User{
		ID: w.UserID, Type: access.Person, Email: w.Email, Name: w.DisplayName, RoleIDs: w.Roles, Status: access.Active,
		MFAEnabled: w.MFAEnabled, EmailVerified: access.Value(w.EmailVerified),
		SSO: w.SSOProvider != "", SSOProvider: w.SSOProvider, LastLoginAt: w.LastLoginAt.Time, CreatedAt: w.CreatedAt.Time,
	}
	// No documented reply has the avatar, so its absence says nothing.
	if json.Unmarshal(w.AvatarURL, &u.AvatarURL) != nil {
		u.NotShown |= access.FieldAvatarURL
	}
	switch {
	case w.Status == statuses[access.Deleted]:
		u.Status = access.Deleted
	case w.Status == statuses[access.Disabled]:
		u.Status = access.Disabled
	case w.EmailVerified != nil && !*w.EmailVerified:
		u.Status = access.Invited
	}
	return u
}

type users struct {
	Users      []user `json:"users"`
	Pagination struct {
		Total *int `json:"total"`
	} `json:"pagination"`
}

func (d api) ListUsers(ctx context.Context, f *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
	query := driver.Query("status", statuses[access.Value(f).Status])
	if f != nil && len(query) == 0 {
		return driver.Page[access.User]{}, driver.ErrUnsupported
	}
	w, err := call[users](ctx, d, transport.Request{Method: http.MethodGet, Path: usersPath, Query: driver.Paged(query, "limit", "offset", at)})
	return driver.Page[access.User]{Rows: driver.Rows(w.Users, user.model), Total: w.Pagination.Total}, err
}

func (d api) GetUser(ctx context.Context, id string) (access.User, error) {
	w, err := call[user](ctx, d, transport.Request{Method: http.MethodGet, Path: driver.Path(usersPath+"/%s", id)})
	return w.model(), err
}

type createBody struct {
	Email       *string   `json:"email"`
	DisplayName *string   `json:"display_name"`
	Password    *string   `json:"password,omitempty"`
	Roles       *[]string `json:"roles,omitempty"`
}

func (d api) CreateUser(ctx context.Context, c access.UserChange) (access.User, error) {
	w, err := call[user](ctx, d, transport.Request{Method: http.MethodPost, Path: usersPath, Body: createBody{c.Email, c.Name, c.Password, c.RoleIDs}})
	return w.model(), err
}

type updateBody struct {
	DisplayName *string `json:"display_name,omitempty"`
	MFAEnabled  *bool   `json:"mfa_enabled,omitempty"`
	AvatarURL   *string `json:"avatar_url,omitempty"`
	Status      string  `json:"status,omitempty"`
}

func (d api) UpdateUser(ctx context.Context, id string, c access.UserChange) (access.User, error) {
	body := updateBody{DisplayName: c.Name, MFAEnabled: c.MFAEnabled, AvatarURL: c.AvatarURL}
	if c.Enabled != nil {
		body.Status = map[bool]string{true: "active", false: "suspended"}[*c.Enabled]
	}
	if body == (updateBody{}) {
		return access.User{}, nil
	}
	w, err := call[user](ctx, d, transport.Request{Method: http.MethodPatch, Path: driver.Path(usersPath+"/%s", id), Body: body})
	return w.model(), err
}

func (d api) DeleteUser(ctx context.Context, id string) error {
	return d.conn.Send(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path(usersPath+"/%s", id)})
}

func (d api) AssignRole(ctx context.Context, userID, roleID string) error {
	return d.conn.Send(ctx, transport.Request{Method: http.MethodPost, Path: driver.Path(usersPath+"/%s/roles", userID), Body: map[string]string{"role_id": roleID}})
}

func (d api) UnassignRole(ctx context.Context, userID, roleID string) error {
	return d.conn.Send(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path(usersPath+"/%s/roles/%s", userID, roleID)})
}
