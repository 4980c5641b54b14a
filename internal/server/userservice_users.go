package server

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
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

func (f userService) user(r *request, u access.User) serviceUser {
	out := serviceUser{
		ID: u.ID, Type: "USER", Email: orNull(u.Email), Name: u.Name, Description: u.Description, ProfilePhoto: u.AvatarURL,
		IsSSO: u.SSO, RoleIDs: f.roleIDs(r, u.RoleIDs), TeamIDs: u.TeamIDs, CreatedBy: orNull(u.CreatedBy.Identifier), CreatedAt: u.CreatedAt,
	}
	if u.Type == access.ServiceAccount {
		out.Type = "SA"
	}
	if f.native {
		out.nativeUser = newNativeUser(u)
	}
	return out
}

func (f userService) listUsers(r *request) (reply, error) {
	kind, status := strings.ToUpper(r.query.Get("type")), r.query.Get("status")
	w, err := f.listing(r)
	err = cmp.Or(err, oneOf("type", kind, "USER", "SA"), oneOf("status", status, "invited", "invite_expired", "active", "disabled"))
	if err != nil {
		return reply{}, err
	}
	roleIDs := r.values("role_ids")
	if !f.native && slices.Contains(roleIDs, r.BuiltIn(account.AdminRole)) {
		roleIDs = append(roleIDs, r.BuiltIn(account.OwnerRole))
	}
	users, total, err := r.Users(access.UserFilter{
		Search: r.query.Get("search"), Email: r.query.Get("email"), Identifier: r.query.Get("identifier"),
		Type: serviceUserTypes[kind], Status: access.Status(status), RoleIDs: roleIDs, TeamIDs: r.values("team_ids"),
	}, w)
	return f.page(each(r, users, f.user), total), err
}

func (f userService) getUser(r *request) (reply, error) {
	u, err := r.User(r.id())
	return ok(f.user(r, u)), err
}

// serviceUserEdit is what both faces let a PATCH change.
type serviceUserEdit struct {
	Name         text      `json:"name"`
	Description  text      `json:"description"`
	ProfilePhoto text      `json:"profile_photo"`
	RoleIDs      *[]string `json:"role_ids"`
}

func (in serviceUserEdit) change() access.UserChange {
	return access.UserChange{Name: in.Name.value, Description: in.Description.value, AvatarURL: in.ProfilePhoto.value, RoleIDs: in.RoleIDs}
}

// serviceUserIdentity can be changed on the native face only.
type serviceUserIdentity struct {
	Email text  `json:"email"`
	IsSSO *bool `json:"is_sso"`
}

// serviceUserBirth is what only a create takes.
type serviceUserBirth struct {
	Type           string    `json:"type"`
	TeamIDs        *[]string `json:"team_ids"`
	CreatedBy      string    `json:"created_by"`
	OnboardingUser bool      `json:"onboarding_user"`
}

func (f userService) createUser(r *request, change access.UserChange, in serviceUserBirth) (reply, error) {
	kind := cmp.Or(strings.ToUpper(in.Type), "USER")
	if err := oneOf("type", kind, "USER", "SA"); err != nil {
		return reply{}, err
	}
	change.Type, change.TeamIDs = new(serviceUserTypes[kind]), in.TeamIDs
	if in.OnboardingUser {
		change.RoleIDs = new(access.With(access.Value(change.RoleIDs), r.BuiltIn(account.AdminRole)))
	}
	u, err := r.CreateUser(change, account.UserOptions{CreatedBy: in.CreatedBy})
	return created(f.user(r, u)), err
}
