package userservice

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

const usersPath = "/user-service/users"

var userTypes = map[access.UserType]string{access.Person: "USER", access.ServiceAccount: "SA"}

var (
	typesByName = map[string]access.UserType{"user": access.Person, "sa": access.ServiceAccount}
	statuses    = map[string]access.Status{
		"active": access.Active, "disabled": access.Disabled, "invited": access.Invited, "invite_expired": access.InviteExpired,
	}
	editableUser = editable{
		path: usersPath, writable: []string{"name", "description", "profile_photo", "role_ids", "team_ids"}, lists: []string{"role_ids", "team_ids"},
		required: map[string]access.Fields{"name": access.FieldName, "role_ids": access.FieldRoleIDs},
	}
)

type user struct {
	ID           string                    `json:"id"`
	Type         driver.Field[string]      `json:"type"`
	Email        driver.Field[string]      `json:"email"`
	Name         driver.Field[string]      `json:"name"`
	Description  driver.Field[string]      `json:"description"`
	ProfilePhoto driver.Field[string]      `json:"profile_photo"`
	IsSSO        driver.Field[bool]        `json:"is_sso"`
	RoleIDs      driver.Field[[]driver.ID] `json:"role_ids"`
	TeamIDs      driver.Field[[]driver.ID] `json:"team_ids"`
	CreatedBy    driver.Name               `json:"created_by"`
	CreatedAt    driver.Field[driver.Time] `json:"created_at"`

	Identifier        driver.Field[string]          `json:"identifier"`
	FirstName         driver.Field[string]          `json:"first_name"`
	LastName          driver.Field[string]          `json:"last_name"`
	Position          driver.Field[string]          `json:"position"`
	MFAEnabled        driver.Field[bool]            `json:"mfa_enabled"`
	Overrides         driver.Field[map[string]bool] `json:"permission_overrides"`
	Status            driver.Field[string]          `json:"status"`
	EmailVerified     driver.Field[bool]            `json:"email_verified"`
	InviteExpiresAt   driver.Field[driver.Time]     `json:"invite_expires_at"`
	JoinedAt          driver.Field[driver.Time]     `json:"joined_at"`
	LastLoginAt       driver.Field[driver.Time]     `json:"last_login_at"`
	PasswordChangedAt driver.Field[driver.Time]     `json:"password_changed_at"`
	UpdatedAt         driver.Field[driver.Time]     `json:"updated_at"`
	UpdatedBy         driver.Name                   `json:"updated_by"`
}

func (w user) model() access.User {
	var hidden access.Fields
	u := access.User{
		ID:            w.ID,
		Type:          driver.ReadEnum(w.Type, &hidden, access.FieldType, typesByName, access.Person),
		Email:         w.Email.Read(&hidden, access.FieldEmail),
		Identifier:    w.Identifier.Read(&hidden, access.FieldIdentifier),
		Name:          w.Name.Read(&hidden, access.FieldName),
		FirstName:     w.FirstName.Read(&hidden, access.FieldFirstName),
		LastName:      w.LastName.Read(&hidden, access.FieldLastName),
		Position:      w.Position.Read(&hidden, access.FieldPosition),
		Description:   w.Description.Read(&hidden, access.FieldDescription),
		AvatarURL:     w.ProfilePhoto.Read(&hidden, access.FieldAvatarURL),
		SSO:           w.IsSSO.Read(&hidden, access.FieldSSO),
		MFAEnabled:    w.MFAEnabled.Read(&hidden, access.FieldMFAEnabled),
		RoleIDs:       driver.Strings(w.RoleIDs.Read(&hidden, access.FieldRoleIDs)),
		TeamIDs:       driver.Strings(w.TeamIDs.Read(&hidden, access.FieldTeamIDs)),
		Overrides:     w.Overrides.Read(&hidden, access.FieldOverrides),
		Status:        driver.ReadEnum(w.Status, &hidden, access.FieldStatus, statuses, access.Active),
		EmailVerified: w.EmailVerified.Read(&hidden, access.FieldEmailVerified),
		LastLoginAt:   w.LastLoginAt.Read(&hidden, access.FieldLastLoginAt).Time,
		CreatedAt:     w.CreatedAt.Read(&hidden, access.FieldCreatedAt).Time,

		InviteExpiresAt: w.InviteExpiresAt.Value().Time, UpdatedAt: w.UpdatedAt.Value().Time,
		JoinedAt: w.JoinedAt.Value().Time, PasswordChangedAt: w.PasswordChangedAt.Value().Time,
		CreatedBy: access.Actor{Identifier: string(w.CreatedBy)}, UpdatedBy: access.Actor{Identifier: string(w.UpdatedBy)},
	}
	u.NotShown = hidden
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
	query := driver.Query("search", searchable(f.Name), "email", searchable(f.Email), "type", userTypes[f.Type],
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
	return update(ctx, d, editableUser, id, newUserBody(c), user.model)
}

// DeleteUser implements driver.Driver.
func (d Driver) DeleteUser(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodDelete, usersPath+"/%s", id)
}
