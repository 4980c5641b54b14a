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

var (
	statusFilters  = map[access.Status]string{access.Active: "active", access.Disabled: "suspended", access.Deleted: "deleted"}
	statusesByName = map[string]access.Status{"active": access.Active, "suspended": access.Disabled, "deleted": access.Deleted}
)

type user struct {
	UserID        string                    `json:"user_id"`
	Email         driver.Field[string]      `json:"email"`
	DisplayName   driver.Field[string]      `json:"display_name"`
	Roles         driver.Field[[]driver.ID] `json:"roles"`
	Status        driver.Field[string]      `json:"status"`
	MFAEnabled    driver.Field[bool]        `json:"mfa_enabled"`
	AvatarURL     driver.Field[string]      `json:"avatar_url"`
	EmailVerified driver.Field[bool]        `json:"email_verified"`
	SSOProvider   driver.Field[string]      `json:"sso_provider"`
	LastLoginAt   driver.Field[driver.Time] `json:"last_login_at"`
	CreatedAt     driver.Field[driver.Time] `json:"created_at"`
}

func (w user) model() access.User {
	var hidden access.Fields
	u := access.User{
		ID: w.UserID, Type: access.Person, SSO: w.SSOProvider.Value() != "", SSOProvider: w.SSOProvider.Value(),

		Email:         w.Email.Read(&hidden, access.FieldEmail),
		Name:          w.DisplayName.Read(&hidden, access.FieldName),
		RoleIDs:       driver.Strings(w.Roles.Read(&hidden, access.FieldRoleIDs)),
		Status:        driver.ReadEnum(w.Status, &hidden, access.FieldStatus, statusesByName, access.Active),
		MFAEnabled:    w.MFAEnabled.Read(&hidden, access.FieldMFAEnabled),
		AvatarURL:     w.AvatarURL.Read(&hidden, access.FieldAvatarURL),
		EmailVerified: w.EmailVerified.Read(&hidden, access.FieldEmailVerified),
		LastLoginAt:   w.LastLoginAt.Read(&hidden, access.FieldLastLoginAt).Time,
		CreatedAt:     w.CreatedAt.Read(&hidden, access.FieldCreatedAt).Time,
	}
	u.NotShown = hidden
	// An unverified user may have a password, and no reply says.
	u.MayBeInvited = u.Status == access.Active && w.EmailVerified.Shown() && !u.EmailVerified && u.LastLoginAt.IsZero() && !u.SSO
	return u
}

// pagination has the total of a list, where that is a number.
type pagination struct {
	Total *int `json:"total"`
}

type users struct {
	Users      []user                   `json:"users"`
	Pagination driver.Field[pagination] `json:"pagination"`
}

func (d api) ListUsers(ctx context.Context, f *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
	query := driver.Query("status", statusFilters[access.Value(f).Status])
	if f != nil && len(query) == 0 {
		return driver.Page[access.User]{}, driver.ErrUnsupported
	}
	w, err := call[users](ctx, d, transport.Request{Method: http.MethodGet, Path: usersPath, Query: driver.Paged(query, "limit", "offset", at)})
	return driver.Page[access.User]{Rows: driver.Rows(w.Users, user.model), Total: w.Pagination.Value().Total}, err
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

// repeats confirms a write whose documented reply repeats the user's ID.
func repeats(userID string) func(int, []byte) bool {
	return func(status int, body []byte) bool {
		var reply user
		return transport.NoContent(status, body) || json.Unmarshal(body, &reply) == nil && reply.UserID == userID
	}
}

func (d api) DeleteUser(ctx context.Context, id string) error {
	return d.conn.SendExpecting(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path(usersPath+"/%s", id)}, repeats(id))
}

func (d api) AssignRole(ctx context.Context, userID, roleID string) error {
	req := transport.Request{Method: http.MethodPost, Path: driver.Path(usersPath+"/%s/roles", userID), Body: map[string]string{"role_id": roleID}}
	return d.conn.SendExpecting(ctx, req, repeats(userID))
}

func (d api) UnassignRole(ctx context.Context, userID, roleID string) error {
	return d.conn.SendExpecting(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path(usersPath+"/%s/roles/%s", userID, roleID)}, repeats(userID))
}
