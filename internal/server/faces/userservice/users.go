package userservice

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
)

var userTypes = map[string]access.UserType{"USER": access.Person, "SA": access.ServiceAccount}

// User is a user in a reply.
type User struct {
	ID           string    `json:"id"`
	Type         string    `json:"type"`
	Email        *string   `json:"email"`
	Name         string    `json:"name"`
	Description  string    `json:"description"`
	ProfilePhoto string    `json:"profile_photo"`
	IsSSO        bool      `json:"is_sso"`
	RoleIDs      []string  `json:"role_ids"`
	TeamIDs      []string  `json:"team_ids"`
	CreatedBy    *string   `json:"created_by"`
	CreatedAt    time.Time `json:"created_at"`
	*NativeFields
}

// NativeFields is what the native face adds to a user.
type NativeFields struct {
	Identifier          string          `json:"identifier"`
	FirstName           string          `json:"first_name"`
	LastName            string          `json:"last_name"`
	Position            string          `json:"position"`
	MFAEnabled          bool            `json:"mfa_enabled"`
	Enabled             bool            `json:"enabled"`
	PermissionOverrides map[string]bool `json:"permission_overrides"`
	Status              access.Status   `json:"status"`
	EmailVerified       bool            `json:"email_verified"`
	InviteExpiresAt     *time.Time      `json:"invite_expires_at"`
	JoinedAt            *time.Time      `json:"joined_at"`
	LastLoginAt         *time.Time      `json:"last_login_at"`
	PasswordChangedAt   *time.Time      `json:"password_changed_at"`
	UpdatedAt           time.Time       `json:"updated_at"`
	UpdatedBy           *string         `json:"updated_by"`
	KeyID               string          `json:"key_id,omitempty"`
}

func newNativeFields(u access.User) *NativeFields {
	return &NativeFields{
		Identifier: u.Identifier, FirstName: u.FirstName, LastName: u.LastName, Position: u.Position,
		MFAEnabled: u.MFAEnabled, Enabled: u.Enabled(), PermissionOverrides: u.Overrides, Status: u.Status, EmailVerified: u.EmailVerified,
		InviteExpiresAt: faces.NullIfZero(u.InviteExpiresAt), JoinedAt: faces.NullIfZero(u.JoinedAt), LastLoginAt: faces.NullIfZero(u.LastLoginAt),
		PasswordChangedAt: faces.NullIfZero(u.PasswordChangedAt), UpdatedAt: u.UpdatedAt, UpdatedBy: faces.NullIfZero(u.UpdatedBy.Identifier),
	}
}

// RenderUser returns a user in wire form.
func (f Service) RenderUser(r *faces.Request, u access.User) User {
	out := User{
		ID: u.ID, Type: "USER", Email: faces.NullIfZero(u.Email), Name: u.Name, Description: u.Description, ProfilePhoto: u.AvatarURL,
		IsSSO: u.SSO, RoleIDs: f.shownRoleIDs(r, u.RoleIDs), TeamIDs: u.TeamIDs, CreatedBy: faces.NullIfZero(u.CreatedBy.Identifier), CreatedAt: u.CreatedAt,
	}
	if u.Type == access.ServiceAccount {
		out.Type = "SA"
	}
	if f.Native {
		out.NativeFields = newNativeFields(u)
	}
	return out
}

// ListUsers answers with a page of the users who match the query.
func (f Service) ListUsers(r *faces.Request) (faces.Reply, error) {
	kind, status := strings.ToUpper(r.Query.Get("type")), r.Query.Get("status")
	w, err := f.checkListQuery(r)
	err = cmp.Or(err, faces.OneOf("type", kind, "USER", "SA"), faces.OneOf("status", status, "invited", "invite_expired", "active", "disabled"))
	if err != nil {
		return faces.Reply{}, err
	}
	roleIDs := r.QueryList("role_ids")
	if !f.Native && slices.Contains(roleIDs, r.BuiltIn(account.AdminRole)) {
		roleIDs = append(roleIDs, r.BuiltIn(account.OwnerRole))
	}
	users, total, err := r.Users(access.UserFilter{
		Search: r.Query.Get("search"), Email: r.Query.Get("email"), Identifier: r.Query.Get("identifier"),
		Type: userTypes[kind], Status: access.Status(status), RoleIDs: roleIDs, TeamIDs: r.QueryList("team_ids"),
	}, w)
	return f.pageReply(faces.RenderAll(r, users, f.RenderUser), total), err
}

func (f Service) getUser(r *faces.Request) (faces.Reply, error) {
	u, err := r.User(r.PathID())
	return faces.OK(f.RenderUser(r, u)), err
}

// UserEdit is what both faces let a PATCH change.
type UserEdit struct {
	Name         faces.NullableString `json:"name"`
	Description  faces.NullableString `json:"description"`
	ProfilePhoto faces.NullableString `json:"profile_photo"`
	RoleIDs      *[]string            `json:"role_ids"`
}

// Change returns the edit in the terms of the model.
func (in UserEdit) Change() access.UserChange {
	return access.UserChange{Name: in.Name.Value, Description: in.Description.Value, AvatarURL: in.ProfilePhoto.Value, RoleIDs: in.RoleIDs}
}

// UserIdentity is set by a create on both faces, and by an update on the
// native one only.
type UserIdentity struct {
	Email faces.NullableString `json:"email"`
	IsSSO *bool                `json:"is_sso"`
}

// UserCreateOnly holds the fields that only a create takes.
type UserCreateOnly struct {
	Type           string    `json:"type"`
	TeamIDs        *[]string `json:"team_ids"`
	CreatedBy      string    `json:"created_by"`
	OnboardingUser bool      `json:"onboarding_user"`
}

// CreateUser adds a user, from a body that the face has decoded.
func (f Service) CreateUser(r *faces.Request, change access.UserChange, in UserCreateOnly) (faces.Reply, error) {
	kind := cmp.Or(strings.ToUpper(in.Type), "USER")
	if err := faces.OneOf("type", kind, "USER", "SA"); err != nil {
		return faces.Reply{}, err
	}
	change.Type, change.TeamIDs = new(userTypes[kind]), in.TeamIDs
	if in.OnboardingUser {
		change.RoleIDs = new(access.With(access.Value(change.RoleIDs), r.BuiltIn(account.AdminRole)))
	}
	u, err := r.CreateUser(change, account.UserOptions{CreatedBy: in.CreatedBy})
	return faces.Created(f.RenderUser(r, u)), err
}
