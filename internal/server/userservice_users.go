package server

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
)

var serviceUserTypes = map[string]access.UserType{"USER": access.Person, "SA": access.ServiceAccount}

type serviceUser struct {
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
	*nativeUser
}

func (f userService) user(r *faces.Request, u access.User) serviceUser {
	out := serviceUser{
		ID: u.ID, Type: "USER", Email: faces.NullIfZero(u.Email), Name: u.Name, Description: u.Description, ProfilePhoto: u.AvatarURL,
		IsSSO: u.SSO, RoleIDs: f.roleIDs(r, u.RoleIDs), TeamIDs: u.TeamIDs, CreatedBy: faces.NullIfZero(u.CreatedBy.Identifier), CreatedAt: u.CreatedAt,
	}
	if u.Type == access.ServiceAccount {
		out.Type = "SA"
	}
	if f.native {
		out.nativeUser = newNativeUser(u)
	}
	return out
}

func (f userService) listUsers(r *faces.Request) (faces.Reply, error) {
	kind, status := strings.ToUpper(r.Query.Get("type")), r.Query.Get("status")
	w, err := f.listing(r)
	err = cmp.Or(err, faces.OneOf("type", kind, "USER", "SA"), faces.OneOf("status", status, "invited", "invite_expired", "active", "disabled"))
	if err != nil {
		return faces.Reply{}, err
	}
	roleIDs := r.QueryList("role_ids")
	if !f.native && slices.Contains(roleIDs, r.BuiltIn(account.AdminRole)) {
		roleIDs = append(roleIDs, r.BuiltIn(account.OwnerRole))
	}
	users, total, err := r.Users(access.UserFilter{
		Search: r.Query.Get("search"), Email: r.Query.Get("email"), Identifier: r.Query.Get("identifier"),
		Type: serviceUserTypes[kind], Status: access.Status(status), RoleIDs: roleIDs, TeamIDs: r.QueryList("team_ids"),
	}, w)
	return f.page(faces.RenderAll(r, users, f.user), total), err
}

func (f userService) getUser(r *faces.Request) (faces.Reply, error) {
	u, err := r.User(r.PathID())
	return faces.OK(f.user(r, u)), err
}

// serviceUserEdit is what both faces let a PATCH change.
type serviceUserEdit struct {
	Name         faces.NullableString `json:"name"`
	Description  faces.NullableString `json:"description"`
	ProfilePhoto faces.NullableString `json:"profile_photo"`
	RoleIDs      *[]string            `json:"role_ids"`
}

func (in serviceUserEdit) change() access.UserChange {
	return access.UserChange{Name: in.Name.Value, Description: in.Description.Value, AvatarURL: in.ProfilePhoto.Value, RoleIDs: in.RoleIDs}
}

// serviceUserIdentity can be changed on the native face only.
type serviceUserIdentity struct {
	Email faces.NullableString `json:"email"`
	IsSSO *bool                `json:"is_sso"`
}

// serviceUserBirth is what only a create takes.
type serviceUserBirth struct {
	Type           string    `json:"type"`
	TeamIDs        *[]string `json:"team_ids"`
	CreatedBy      string    `json:"created_by"`
	OnboardingUser bool      `json:"onboarding_user"`
}

func (f userService) createUser(r *faces.Request, change access.UserChange, in serviceUserBirth) (faces.Reply, error) {
	kind := cmp.Or(strings.ToUpper(in.Type), "USER")
	if err := faces.OneOf("type", kind, "USER", "SA"); err != nil {
		return faces.Reply{}, err
	}
	change.Type, change.TeamIDs = new(serviceUserTypes[kind]), in.TeamIDs
	if in.OnboardingUser {
		change.RoleIDs = new(access.With(access.Value(change.RoleIDs), r.BuiltIn(account.AdminRole)))
	}
	u, err := r.CreateUser(change, account.UserOptions{CreatedBy: in.CreatedBy})
	return faces.Created(f.user(r, u)), err
}
