package server

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

const (
	trinititeSessionLife = 7 * 24 * time.Hour
	trinititePage        = 50
)

var trinititeCodes = map[int]string{
	http.StatusBadRequest: "validation_error", http.StatusUnauthorized: "unauthenticated", http.StatusForbidden: "forbidden",
	http.StatusNotFound: "not_found", http.StatusConflict: "conflict", http.StatusTooManyRequests: "rate_limited",
}

type trinitite struct{}

func trinititeFace() face {
	var f trinitite
	const read, update = "users:read " + account.Read, "users:update " + account.Write
	return face{
		bearers: []store.CredentialKind{store.SessionToken},
		extraRoles: []access.Role{
			{Name: "auditor", Description: "Reads compliance and audit data", Permissions: []string{"logs:read", "policies:read"}},
			{Name: "developer", Description: "Day-to-day operation", Permissions: []string{"guardians:*", "test_suites:run"}},
		},
		refuse: func(status int, r *account.Refusal) reply {
			return codedError(status, cmp.Or(trinititeCodes[status], "error"), r.Message)
		},
		credentials: passwordCredentials,
		routes: []route{
			{"POST /auth/login", anyone, withBody(f.logIn)},
			{"GET /auth/me", signedIn, func(r *request) (reply, error) { return f.session(r, "") }},
			{"GET /v1/users status limit offset", read, f.listUsers},
			{"POST /v1/users", "users:create " + account.Write, withBody(f.createUser)},
			{"GET /v1/users/{id}", read, f.getUser},
			{"PATCH /v1/users/{id}", update, withBody(f.updateUser)},
			{"DELETE /v1/users/{id}", "users:delete " + account.Admin, func(r *request) (reply, error) {
				return ok(trinititeDone{Message: "User deleted", UserID: r.id()}), r.DeleteUser(r.id())
			}},
			{"POST /v1/users/{id}/roles", update, withBody(f.assignRole)},
			{"DELETE /v1/users/{id}/roles/{role_id}", update, func(r *request) (reply, error) {
				_, err := r.SetRole(r.id(), r.http.PathValue("role_id"), false)
				return ok(trinititeDone{Message: "Role removed", UserID: r.id(), RoleID: r.http.PathValue("role_id")}), err
			}},
			{"GET /v1/roles", read, func(r *request) (reply, error) {
				roles, err := vendorRoles(r, access.RoleFilter{})
				return ok(map[string][]trinititeRole{"roles": each(r, roles, f.role)}), err
			}},
			{"POST /v1/roles", account.Admin, withBody(func(r *request, in trinititeRoleEdit) (reply, error) {
				role, err := r.CreateRole(in.change())
				return created(f.role(r, role)), err
			})},
			{"GET /v1/roles/{id}", account.Read, func(r *request) (reply, error) {
				role, err := r.Role(r.id())
				return ok(f.role(r, role)), err
			}},
			{"PATCH /v1/roles/{id}", account.Admin, withBody(func(r *request, in trinititeRoleEdit) (reply, error) {
				role, err := r.UpdateRole(r.id(), in.change())
				return ok(f.role(r, role)), err
			})},
			{"DELETE /v1/roles/{id}", account.Admin, func(r *request) (reply, error) {
				return ok(trinititeDone{Message: "Role deleted", RoleID: r.id()}), r.DeleteRole(r.id())
			}},
		},
	}
}

type trinititeDone struct {
	Message  string `json:"message"`
	UserID   string `json:"user_id,omitempty"`
	RoleID   string `json:"role_id,omitempty"`
	RoleName string `json:"role_name,omitempty"`
}

type trinititeSession struct {
	SessionToken string            `json:"sessionToken,omitempty"`
	User         map[string]string `json:"user"`
	Organization map[string]string `json:"organization"`
	Roles        []string          `json:"roles"`
}

func (f trinitite) logIn(r *request, in passwordLogin) (reply, error) {
	if err := r.LogInWithPassword(in.Email, in.Password); err != nil {
		return reply{}, err
	}
	token, err := grantToken(r, "sess_", trinititeSessionLife)
	if err != nil {
		return reply{}, err
	}
	return f.session(r, token)
}

func (f trinitite) session(r *request, token string) (reply, error) {
	u, err := r.User(r.Caller.UserID)
	return ok(trinititeSession{
		SessionToken: token, Roles: f.user(r, u).Roles,
		User:         map[string]string{"userId": u.ID, "email": u.Email, "displayName": u.Name},
		Organization: map[string]string{"organizationId": r.ID(), "organizationName": "Example"},
	}), err
}

// trinititeNewUser is the shorter form that a create answers with.
type trinititeNewUser struct {
	UserID        string    `json:"user_id"`
	Email         string    `json:"email"`
	DisplayName   string    `json:"display_name"`
	Roles         []string  `json:"roles"`
	Status        string    `json:"status"`
	EmailVerified bool      `json:"email_verified"`
	CreatedAt     time.Time `json:"created_at"`
}

type trinititeUser struct {
	trinititeNewUser
	MFAEnabled  bool       `json:"mfa_enabled"`
	AvatarURL   *string    `json:"avatar_url"`
	SSOProvider *string    `json:"sso_provider"`
	LastLoginAt *time.Time `json:"last_login_at"`
}

var trinititeSystemRoles = []string{account.AdminRole, "auditor", "developer", account.ViewerRole}

// user shows system roles by name and custom ones by ID.
func (trinitite) user(r *request, u access.User) trinititeUser {
	roles := vendorRoleIDs(r, u.RoleIDs)
	for _, name := range trinititeSystemRoles {
		if i := slices.Index(roles, r.BuiltIn(name)); i >= 0 {
			roles[i] = name
		}
	}
	status := cmp.Or(map[access.Status]string{access.Disabled: "suspended", access.Deleted: "deleted"}[u.Status], "active")
	return trinititeUser{
		trinititeNewUser{u.ID, u.Email, u.Name, roles, status, u.InviteExpiresAt.IsZero(), u.CreatedAt},
		u.MFAEnabled, orNull(u.AvatarURL), orNull(u.SSOProvider), orNull(u.LastLoginAt),
	}
}

type trinititeUsers struct {
	Users      []trinititeUser `json:"users"`
	Pagination pagination      `json:"pagination"`
}

func (f trinitite) listUsers(r *request) (reply, error) {
	status := r.query.Get("status")
	w, err := r.window("limit", "offset", trinititePage)
	if err = cmp.Or(err, oneOf("status", status, "active", "suspended", "deleted")); err != nil {
		return reply{}, err
	}
	filter := access.UserFilter{Status: map[string]access.Status{"suspended": access.Disabled, "deleted": access.Deleted}[status]}
	var users []access.User
	var total int
	if status == "active" {
		// Here "active" includes the invited, which is no status of the store.
		users, _, err = r.Users(filter, store.Window{})
		users = slices.DeleteFunc(users, func(u access.User) bool { return !u.Enabled() })
		users, total = store.Cut(users, w), len(users)
	} else {
		users, total, err = r.Users(filter, w)
	}
	return ok(trinititeUsers{each(r, users, f.user), pagination{total, w.Limit, w.Offset}}), err
}

func (f trinitite) getUser(r *request) (reply, error) {
	u, err := r.User(r.id())
	if err == nil {
		return ok(f.user(r, u)), nil
	}
	deleted, _, listErr := r.Users(access.UserFilter{Status: access.Deleted}, store.Window{})
	if i := slices.IndexFunc(deleted, func(u access.User) bool { return u.ID == r.id() }); i >= 0 {
		return ok(f.user(r, deleted[i])), nil
	}
	return reply{}, cmp.Or(listErr, err)
}

type trinititeUserCreate struct {
	Email       string   `json:"email"`
	DisplayName string   `json:"display_name"`
	Password    *string  `json:"password"`
	Roles       []string `json:"roles"`
}

func (f trinitite) createUser(r *request, in trinititeUserCreate) (reply, error) {
	if err := required("display_name", in.DisplayName != ""); err != nil {
		return reply{}, err
	}
	for i, role := range in.Roles {
		if slices.Contains(trinititeSystemRoles, role) {
			in.Roles[i] = r.BuiltIn(role)
		}
	}
	u, err := r.CreateUser(access.UserChange{Email: &in.Email, Name: &in.DisplayName, Password: in.Password, RoleIDs: &in.Roles}, account.UserOptions{})
	return created(f.user(r, u).trinititeNewUser), err
}

type trinititeUserEdit struct {
	DisplayName *string `json:"display_name"`
	Status      string  `json:"status"`
	MFAEnabled  *bool   `json:"mfa_enabled"`
	AvatarURL   text    `json:"avatar_url"`
}

func (f trinitite) updateUser(r *request, in trinititeUserEdit) (reply, error) {
	if err := oneOf("status", in.Status, "active", "suspended"); err != nil {
		return reply{}, err
	}
	change := access.UserChange{Name: in.DisplayName, MFAEnabled: in.MFAEnabled, AvatarURL: in.AvatarURL.value}
	if in.Status != "" {
		change.Enabled = new(in.Status == "active")
	}
	u, err := r.UpdateUser(r.id(), change)
	return ok(f.user(r, u)), err
}

type trinititeAssignment struct {
	RoleID string `json:"role_id"`
}

func (trinitite) assignRole(r *request, in trinititeAssignment) (reply, error) {
	if _, err := r.SetRole(r.id(), in.RoleID, true); err != nil {
		return reply{}, err
	}
	role, err := r.Role(in.RoleID)
	return ok(trinititeDone{"Role assigned", r.id(), role.ID, role.Name}), err
}

type trinititeRoleEdit struct {
	Name        *string   `json:"name"`
	Description text      `json:"description"`
	Permissions *[]string `json:"permissions"`
}

func (in trinititeRoleEdit) change() access.RoleChange {
	return access.RoleChange{Name: in.Name, Description: in.Description.value, Permissions: in.Permissions}
}

type trinititeRole struct {
	RoleID       string   `json:"role_id"`
	Name         string   `json:"name"`
	Description  string   `json:"description"`
	Permissions  []string `json:"permissions"`
	IsSystemRole bool     `json:"is_system_role"`
}

func (trinitite) role(_ *request, role access.Role) trinititeRole {
	return trinititeRole{role.ID, role.Name, role.Description, role.Permissions, role.BuiltIn}
}
