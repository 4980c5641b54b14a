// Package trinitite presents the account as Trinitite's API does: users and
// roles, with no teams or keys.
package trinitite

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

const (
	sessionLife     = 7 * 24 * time.Hour
	defaultPageSize = 50
)

var errorCodes = map[int]string{
	http.StatusBadRequest: "validation_error", http.StatusUnauthorized: "unauthenticated", http.StatusForbidden: "forbidden",
	http.StatusNotFound: "not_found", http.StatusConflict: "conflict", http.StatusTooManyRequests: "rate_limited",
}

// New returns the face.
func New() faces.Face {
	const read, update = "users:read " + account.Read, "users:update " + account.Write
	return faces.Face{
		BearerKinds: []store.CredentialKind{store.SessionToken},
		ExtraRoles: []access.Role{
			{Name: "auditor", Description: "Reads compliance and audit data", Permissions: []string{"logs:read", "policies:read"}},
			{Name: "developer", Description: "Day-to-day operation", Permissions: []string{"guardians:*", "test_suites:run"}},
		},
		RenderError: func(status int, r *account.Refusal) faces.Reply {
			return faces.CodedError(status, cmp.Or(errorCodes[status], "error"), r.Message)
		},
		Credentials: faces.PasswordCredentials,
		Routes: []faces.Route{
			faces.NewRoute("POST /auth/login", faces.Anyone, faces.WithBody(logIn)),
			faces.NewRoute("GET /auth/me", faces.SignedIn, func(r *faces.Request) (faces.Reply, error) { return describeSession(r, "") }),
			faces.NewRoute("GET /v1/users status limit offset", read, listUsers),
			faces.NewRoute("POST /v1/users", "users:create "+account.Write, faces.WithBody(createUser)),
			faces.NewRoute("GET /v1/users/{id}", read, getUser),
			faces.NewRoute("PATCH /v1/users/{id}", update, faces.WithBody(updateUser)),
			faces.NewRoute("DELETE /v1/users/{id}", "users:delete "+account.Admin, func(r *faces.Request) (faces.Reply, error) {
				return faces.OK(confirmation{Message: "User deleted", UserID: r.PathID()}), r.DeleteUser(r.PathID())
			}),
			faces.NewRoute("POST /v1/users/{id}/roles", update, faces.WithBody(assignRole)),
			faces.NewRoute("DELETE /v1/users/{id}/roles/{role_id}", update, func(r *faces.Request) (faces.Reply, error) {
				_, err := r.SetRole(r.PathID(), r.HTTP.PathValue("role_id"), false)
				return faces.OK(confirmation{Message: "Role removed", UserID: r.PathID(), RoleID: r.HTTP.PathValue("role_id")}), err
			}),
			faces.NewRoute("GET /v1/roles", read, func(r *faces.Request) (faces.Reply, error) {
				roles, err := faces.VendorRoles(r, access.RoleFilter{})
				return faces.OK(map[string][]role{"roles": faces.RenderAll(r, roles, renderRole)}), err
			}),
			faces.NewRoute("POST /v1/roles", account.Admin, faces.WithBody(func(r *faces.Request, in roleEdit) (faces.Reply, error) {
				role, err := r.CreateRole(in.change())
				return faces.Created(renderRole(r, role)), err
			})),
			faces.NewRoute("GET /v1/roles/{id}", account.Read, func(r *faces.Request) (faces.Reply, error) {
				role, err := r.Role(r.PathID())
				return faces.OK(renderRole(r, role)), err
			}),
			faces.NewRoute("PATCH /v1/roles/{id}", account.Admin, faces.WithBody(func(r *faces.Request, in roleEdit) (faces.Reply, error) {
				role, err := r.UpdateRole(r.PathID(), in.change())
				return faces.OK(renderRole(r, role)), err
			})),
			faces.NewRoute("DELETE /v1/roles/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) {
				return faces.OK(confirmation{Message: "Role deleted", RoleID: r.PathID()}), r.DeleteRole(r.PathID())
			}),
		},
	}
}

type confirmation struct {
	Message  string `json:"message"`
	UserID   string `json:"user_id,omitempty"`
	RoleID   string `json:"role_id,omitempty"`
	RoleName string `json:"role_name,omitempty"`
}

type session struct {
	SessionToken string            `json:"sessionToken,omitempty"`
	User         map[string]string `json:"user"`
	Organization map[string]string `json:"organization"`
	Roles        []string          `json:"roles"`
}

func logIn(r *faces.Request, in faces.PasswordLogin) (faces.Reply, error) {
	if err := r.LogInWithPassword(in.Email, in.Password); err != nil {
		return faces.Reply{}, err
	}
	token, err := faces.IssueToken(r, "sess_", sessionLife)
	if err != nil {
		return faces.Reply{}, err
	}
	return describeSession(r, token)
}

func describeSession(r *faces.Request, token string) (faces.Reply, error) {
	u, err := r.User(r.Caller.UserID)
	return faces.OK(session{
		SessionToken: token, Roles: renderUser(r, u).Roles,
		User:         map[string]string{"userId": u.ID, "email": u.Email, "displayName": u.Name},
		Organization: map[string]string{"organizationId": r.ID(), "organizationName": "Example"},
	}), err
}

// createdUser is the shorter form that a create answers with.
type createdUser struct {
	UserID        string    `json:"user_id"`
	Email         string    `json:"email"`
	DisplayName   string    `json:"display_name"`
	Roles         []string  `json:"roles"`
	Status        string    `json:"status"`
	EmailVerified bool      `json:"email_verified"`
	CreatedAt     time.Time `json:"created_at"`
}

type user struct {
	createdUser
	MFAEnabled  bool       `json:"mfa_enabled"`
	AvatarURL   *string    `json:"avatar_url"`
	SSOProvider *string    `json:"sso_provider"`
	LastLoginAt *time.Time `json:"last_login_at"`
}

var systemRoles = []string{account.AdminRole, "auditor", "developer", account.ViewerRole}

// renderUser shows system roles by name and custom ones by ID.
func renderUser(r *faces.Request, u access.User) user {
	roles := faces.VendorRoleIDs(r, u.RoleIDs)
	for _, name := range systemRoles {
		if i := slices.Index(roles, r.BuiltIn(name)); i >= 0 {
			roles[i] = name
		}
	}
	status := cmp.Or(map[access.Status]string{access.Disabled: "suspended", access.Deleted: "deleted"}[u.Status], "active")
	return user{
		createdUser{u.ID, u.Email, u.Name, roles, status, u.InviteExpiresAt.IsZero(), u.CreatedAt},
		u.MFAEnabled, faces.NullIfZero(u.AvatarURL), faces.NullIfZero(u.SSOProvider), faces.NullIfZero(u.LastLoginAt),
	}
}

type userPage struct {
	Users      []user           `json:"users"`
	Pagination faces.Pagination `json:"pagination"`
}

func listUsers(r *faces.Request) (faces.Reply, error) {
	status := r.Query.Get("status")
	w, err := r.QueryWindow("limit", "offset", defaultPageSize)
	if err = cmp.Or(err, faces.OneOf("status", status, "active", "suspended", "deleted")); err != nil {
		return faces.Reply{}, err
	}
	filter := access.UserFilter{Status: map[string]access.Status{"suspended": access.Disabled, "deleted": access.Deleted}[status]}
	var users []access.User
	var total int
	if status == "active" {
		// Here "active" includes the invited, which is no status of the store.
		users, _, err = r.Users(filter, store.Window{})
		users = slices.DeleteFunc(users, func(u access.User) bool { return !u.Enabled() })
		users, total = store.Slice(users, w), len(users)
	} else {
		users, total, err = r.Users(filter, w)
	}
	return faces.OK(userPage{faces.RenderAll(r, users, renderUser), faces.Pagination{Total: total, Limit: w.Limit, Offset: w.Offset}}), err
}

func getUser(r *faces.Request) (faces.Reply, error) {
	u, err := r.User(r.PathID())
	if err == nil {
		return faces.OK(renderUser(r, u)), nil
	}
	deleted, _, listErr := r.Users(access.UserFilter{Status: access.Deleted}, store.Window{})
	if i := slices.IndexFunc(deleted, func(u access.User) bool { return u.ID == r.PathID() }); i >= 0 {
		return faces.OK(renderUser(r, deleted[i])), nil
	}
	return faces.Reply{}, cmp.Or(listErr, err)
}

type userCreate struct {
	Email       string   `json:"email"`
	DisplayName string   `json:"display_name"`
	Password    *string  `json:"password"`
	Roles       []string `json:"roles"`
}

func createUser(r *faces.Request, in userCreate) (faces.Reply, error) {
	if err := faces.Required("display_name", in.DisplayName != ""); err != nil {
		return faces.Reply{}, err
	}
	for i, role := range in.Roles {
		if slices.Contains(systemRoles, role) {
			in.Roles[i] = r.BuiltIn(role)
		}
	}
	u, err := r.CreateUser(access.UserChange{Email: &in.Email, Name: &in.DisplayName, Password: in.Password, RoleIDs: &in.Roles}, account.UserOptions{})
	return faces.Created(renderUser(r, u).createdUser), err
}

type userEdit struct {
	DisplayName *string              `json:"display_name"`
	Status      string               `json:"status"`
	MFAEnabled  *bool                `json:"mfa_enabled"`
	AvatarURL   faces.NullableString `json:"avatar_url"`
}

func updateUser(r *faces.Request, in userEdit) (faces.Reply, error) {
	if err := faces.OneOf("status", in.Status, "active", "suspended"); err != nil {
		return faces.Reply{}, err
	}
	change := access.UserChange{Name: in.DisplayName, MFAEnabled: in.MFAEnabled, AvatarURL: in.AvatarURL.Value}
	if in.Status != "" {
		change.Enabled = new(in.Status == "active")
	}
	u, err := r.UpdateUser(r.PathID(), change)
	return faces.OK(renderUser(r, u)), err
}

type assignment struct {
	RoleID string `json:"role_id"`
}

func assignRole(r *faces.Request, in assignment) (faces.Reply, error) {
	if _, err := r.SetRole(r.PathID(), in.RoleID, true); err != nil {
		return faces.Reply{}, err
	}
	role, err := r.Role(in.RoleID)
	return faces.OK(confirmation{"Role assigned", r.PathID(), role.ID, role.Name}), err
}

type roleEdit struct {
	Name        *string              `json:"name"`
	Description faces.NullableString `json:"description"`
	Permissions *[]string            `json:"permissions"`
}

func (in roleEdit) change() access.RoleChange {
	return access.RoleChange{Name: in.Name, Description: in.Description.Value, Permissions: in.Permissions}
}

type role struct {
	RoleID       string   `json:"role_id"`
	Name         string   `json:"name"`
	Description  string   `json:"description"`
	Permissions  []string `json:"permissions"`
	IsSystemRole bool     `json:"is_system_role"`
}

func renderRole(_ *faces.Request, found access.Role) role {
	return role{found.ID, found.Name, found.Description, found.Permissions, found.BuiltIn}
}
