package userservice

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

const usersPath = "/user-service/users"

var userTypes = map[access.UserType]string{access.Person: "USER", access.ServiceAccount: "SA"}

type user struct {
	ID           string      `json:"id"`
	Type         string      `json:"type"`
	Email        string      `json:"email"`
	Name         string      `json:"name"`
	Description  string      `json:"description"`
	ProfilePhoto string      `json:"profile_photo"`
	IsSSO        bool        `json:"is_sso"`
	RoleIDs      []string    `json:"role_ids"`
	TeamIDs      []string    `json:"team_ids"`
	CreatedBy    driver.Name `json:"created_by"`
	CreatedAt    driver.Time `json:"created_at"`

	Identifier        string          `json:"identifier"`
	FirstName         string          `json:"first_name"`
	LastName          string          `json:"last_name"`
	Position          string          `json:"position"`
	MFAEnabled        bool            `json:"mfa_enabled"`
	Overrides         map[string]bool `json:"permission_overrides"`
	Status            access.Status   `json:"status"`
	EmailVerified     bool            `json:"email_verified"`
	InviteExpiresAt   driver.Time     `json:"invite_expires_at"`
	JoinedAt          driver.Time     `json:"joined_at"`
	LastLoginAt       driver.Time     `json:"last_login_at"`
	PasswordChangedAt driver.Time     `json:"password_changed_at"`
	UpdatedAt         driver.Time     `json:"updated_at"`
	UpdatedBy         driver.Name     `json:"updated_by"`
}

func (w user) model() access.User {
	u := access.User{
		ID: w.ID, Type: access.Person, Email: w.Email, Identifier: w.Identifier, Name: w.Name, FirstName: w.FirstName, LastName: w.LastName,
		Position: w.Position, Description: w.Description, AvatarURL: w.ProfilePhoto, SSO: w.IsSSO, MFAEnabled: w.MFAEnabled,
		RoleIDs: w.RoleIDs, TeamIDs: w.TeamIDs, Overrides: w.Overrides, Status: access.Active, EmailVerified: w.EmailVerified,
		InviteExpiresAt: w.InviteExpiresAt.Time, CreatedAt: w.CreatedAt.Time, UpdatedAt: w.UpdatedAt.Time, JoinedAt: w.JoinedAt.Time,
		LastLoginAt: w.LastLoginAt.Time, PasswordChangedAt: w.PasswordChangedAt.Time,
		CreatedBy: access.Actor{Identifier: string(w.CreatedBy)}, UpdatedBy: access.Actor{Identifier: string(w.UpdatedBy)},
	}
	if strings.EqualFold(w.Type, userTypes[access.ServiceAccount]) {
		u.Type = access.ServiceAccount
	}
	if w.Status.Pending() || w.Status == access.Disabled {
		u.Status = w.Status
	}
	return u
}

// uri is null when empty, since "" is no URI.
type uri string

func (u uri) MarshalJSON() ([]byte, error) {
	if u == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(u))
}

type userBody struct {
	Type         string           `json:"type,omitempty"`
	CreatedBy    string           `json:"created_by,omitempty"`
	Email        *string          `json:"email,omitempty"`
	Name         *string          `json:"name,omitempty"`
	Description  *string          `json:"description,omitempty"`
	ProfilePhoto *uri             `json:"profile_photo,omitempty"`
	IsSSO        *bool            `json:"is_sso,omitempty"`
	RoleIDs      *[]string        `json:"role_ids,omitempty"`
	Identifier   *string          `json:"identifier,omitempty"`
	FirstName    *string          `json:"first_name,omitempty"`
	LastName     *string          `json:"last_name,omitempty"`
	Position     *string          `json:"position,omitempty"`
	MFAEnabled   *bool            `json:"mfa_enabled,omitempty"`
	Enabled      *bool            `json:"enabled,omitempty"`
	Overrides    *map[string]bool `json:"permission_overrides,omitempty"`
	Password     *string          `json:"password,omitempty"`
}

func newUserBody(c access.UserChange) userBody {
	return userBody{
		Email: c.Email, Name: c.Name, Description: c.Description, ProfilePhoto: (*uri)(c.AvatarURL), IsSSO: c.SSO, RoleIDs: c.RoleIDs,
		Identifier: c.Identifier, FirstName: c.FirstName, LastName: c.LastName, Position: c.Position,
		MFAEnabled: c.MFAEnabled, Enabled: c.Enabled, Overrides: c.Overrides, Password: c.Password,
	}
}

// ListUsers implements driver.Driver.
func (d Driver) ListUsers(ctx context.Context, filter *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
	f := access.Value(filter)
	query := driver.Query("search", searchable(f.Search), "email", searchable(f.Email), "type", userTypes[f.Type],
		"role_ids", only(f.RoleIDs), "team_ids", only(f.TeamIDs))
	return list(ctx, d, usersPath, filter != nil, query, at, user.model)
}

// GetUser implements driver.Driver.
func (d Driver) GetUser(ctx context.Context, id string) (access.User, error) {
	return call(ctx, d, http.MethodGet, driver.Path(usersPath+"/%s", id), nil, user.model)
}

// CreateUser implements driver.Driver.
func (d Driver) CreateUser(ctx context.Context, c access.UserChange) (access.User, error) {
	body := newUserBody(c)
	body.Type, body.CreatedBy = userTypes[cmp.Or(access.Value(c.Type), access.Person)], d.Settings(driver.Creator)
	return call(ctx, d, http.MethodPost, usersPath, body, user.model)
}

// UpdateUser implements driver.Driver.
func (d Driver) UpdateUser(ctx context.Context, id string, c access.UserChange) (access.User, error) {
	return call(ctx, d, http.MethodPatch, driver.Path(usersPath+"/%s", id), newUserBody(c), user.model)
}

// DeleteUser implements driver.Driver.
func (d Driver) DeleteUser(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodDelete, usersPath+"/%s", id)
}
