package server

import (
	"cmp"
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

const (
	quperTokenLife = 24 * time.Hour
	quperAudience  = "https://api.quper.co"
	quperPage      = 25
)

// quper takes the harsher reading of a PUT: what it leaves out is wiped.
type quper struct{}

func quperFace() face {
	var f quper
	return face{
		base:    "/api/v1",
		bearers: []store.CredentialKind{store.SessionToken},
		refuse: func(status int, r *account.Refusal) reply {
			if status == http.StatusBadRequest {
				return reply{status: http.StatusUnprocessableEntity, body: map[string][]map[string]string{"detail": {{"msg": r.Message}}}}
			}
			return reply{status: status, body: map[string]string{"detail": r.Message}}
		},
		credentials: func(s *account.Session, origin string, earlier Env) (Env, error) {
			key, err := s.OwnerKey(earlier["RBAC_CLIENT_SECRET"])
			return Env{"RBAC_CLIENT_ID": key.ID, "RBAC_CLIENT_SECRET": key.Secret, "RBAC_TOKEN_URL": origin + "/oauth/token"}, err
		},
		rootRoutes: []route{{"POST /oauth/token", anyone, withBody(f.token)}},
		routes: []route{
			{"GET /users limit offset", account.Read, f.listUsers},
			{"POST /users", account.Write, withBody(f.createUser)},
			{"GET /users/{id}", account.Read, func(r *request) (reply, error) {
				u, err := r.User(r.id())
				return ok(f.user(r, u)), err
			}},
			{"PUT /users/{id}", account.Write, withBody(f.replaceUser)},
			{"DELETE /users/{id}", account.Admin, func(r *request) (reply, error) { return noContent, r.DeleteUser(r.id()) }},

			{"GET /groups limit offset", account.Read, f.listGroups},
			{"POST /groups", account.Write, withBody(func(r *request, in quperGroupEdit) (reply, error) {
				return shown(r, http.StatusCreated, f.group)(r.CreateTeam(in.change()))
			})},
			{"GET /groups/{id}", account.Read, func(r *request) (reply, error) { return shown(r, http.StatusOK, f.group)(r.Team(r.id())) }},
			{"PUT /groups/{id}", account.Write, withBody(func(r *request, in quperGroupEdit) (reply, error) {
				return shown(r, http.StatusOK, f.group)(r.UpdateTeam(r.id(), in.change()))
			})},
			{"DELETE /groups/{id}", account.Admin, func(r *request) (reply, error) { return noContent, r.DeleteTeam(r.id()) }},

			{"GET /roles limit offset", account.Read, f.listRoles},
			{"POST /roles", account.Admin, withBody(func(r *request, in quperRoleEdit) (reply, error) {
				role, err := r.CreateRole(in.change())
				return created(f.role(r, role)), err
			})},
			{"GET /roles/{id}", account.Read, func(r *request) (reply, error) {
				role, err := r.Role(r.id())
				return ok(f.role(r, role)), err
			}},
			{"PUT /roles/{id}", account.Admin, withBody(func(r *request, in quperRoleEdit) (reply, error) {
				role, err := r.UpdateRole(r.id(), in.change())
				return ok(f.role(r, role)), err
			})},
			{"DELETE /roles/{id}", account.Admin, func(r *request) (reply, error) { return noContent, r.DeleteRole(r.id()) }},
		},
	}
}

type quperGrant struct {
	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret"`
	Audience     string `json:"audience"`
	GrantType    string `json:"grant_type"`
}

type quperToken struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresIn   int    `json:"expires_in"`
}

func (quper) token(r *request, in quperGrant) (reply, error) {
	if in.GrantType != "client_credentials" || in.Audience != quperAudience {
		return reply{}, account.Refuse(account.Invalid, "grant_type must be client_credentials, and audience %s", quperAudience)
	}
	if err := r.LogInWithKey(in.ClientID, in.ClientSecret); err != nil {
		return reply{}, err
	}
	token, err := grantJWT(r, claims{Subject: in.ClientID + "@clients", UserID: r.Caller.UserID, TenantID: r.ID()}, store.SessionToken, quperTokenLife)
	return ok(quperToken{token, "Bearer", int(quperTokenLife.Seconds())}), err
}

// quperRoleID is the one role that a user or a group has.
type quperRoleID struct {
	RoleID *string `json:"role_id"`
}

func newQuperRoleID(r *request, ids []string) quperRoleID {
	return quperRoleID{orNull(cmp.Or(vendorRoleIDs(r, ids)...))}
}

func (q quperRoleID) ids() *[]string {
	return new(access.Without([]string{access.Value(q.RoleID)}, ""))
}

type quperUserCreate struct {
	Email string `json:"email"`
	Name  string `json:"name"`
	quperRoleID
	GroupIDs []string `json:"group_ids"`
}

type quperUserEdit struct {
	quperUserCreate
	IsActive  *bool           `json:"is_active"`
	Overrides map[string]bool `json:"permission_overrides"`
}

type quperUser struct {
	ID string `json:"id"`
	quperUserEdit
	CreatedAt time.Time  `json:"created_at"`
	LastLogin *time.Time `json:"last_login"`
}

func (quper) user(r *request, u access.User) quperUser {
	profile := quperUserCreate{u.Email, u.Name, newQuperRoleID(r, u.RoleIDs), u.TeamIDs}
	return quperUser{u.ID, quperUserEdit{profile, new(u.Enabled()), u.Overrides}, u.CreatedAt, orNull(u.LastLoginAt)}
}

func (f quper) listUsers(r *request) (reply, error) {
	w, err := r.window("limit", "offset", quperPage)
	if err != nil {
		return reply{}, err
	}
	users, _, err := r.Users(access.UserFilter{}, w)
	return ok(each(r, users, f.user)), err
}

func (f quper) createUser(r *request, in quperUserCreate) (reply, error) {
	u, err := r.CreateUser(access.UserChange{Email: &in.Email, Name: &in.Name, RoleIDs: in.ids(), TeamIDs: &in.GroupIDs}, account.UserOptions{})
	return created(f.user(r, u)), err
}

func (f quper) replaceUser(r *request, in quperUserEdit) (reply, error) {
	if u, err := r.User(r.id()); err == nil && in.Email != "" && !(access.UserFilter{Email: in.Email}).Matches(u) {
		return reply{}, account.Refuse(account.Invalid, "email cannot be changed")
	}
	u, err := keepOwner(r, r.id(), access.UserChange{
		Name: &in.Name, RoleIDs: in.ids(), TeamIDs: &in.GroupIDs, Enabled: cmp.Or(in.IsActive, new(true)), Overrides: &in.Overrides,
	})
	return ok(f.user(r, u)), err
}

type quperGroupEdit struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	quperRoleID
}

func (in quperGroupEdit) change() access.TeamChange {
	return access.TeamChange{Name: &in.Name, Description: &in.Description, RoleIDs: in.ids()}
}

type quperGroup struct {
	ID string `json:"id"`
	quperGroupEdit
	MemberCount int       `json:"member_count"`
	CreatedAt   time.Time `json:"created_at"`
}

func (quper) group(r *request, t access.Team) (quperGroup, error) {
	t, err := r.WithMembers(t)
	return quperGroup{t.ID, quperGroupEdit{t.Name, t.Description, newQuperRoleID(r, t.RoleIDs)}, access.Value(t.ActiveMembers), t.CreatedAt}, err
}

func (f quper) listGroups(r *request) (reply, error) {
	w, windowErr := r.window("limit", "offset", quperPage)
	teams, err := r.Teams(access.TeamFilter{})
	if err = cmp.Or(windowErr, err); err != nil {
		return reply{}, err
	}
	rows, err := loadEach(r, store.Cut(teams, w), f.group)
	return ok(rows), err
}

type quperRoleEdit struct {
	Name        string   `json:"name"`
	Permissions []string `json:"permissions"`
}

func (in quperRoleEdit) change() access.RoleChange {
	return access.RoleChange{Name: &in.Name, Permissions: &in.Permissions}
}

type quperRole struct {
	ID string `json:"id"`
	quperRoleEdit
	IsSystemRole bool      `json:"is_system_role"`
	CreatedAt    time.Time `json:"created_at"`
}

func (quper) role(r *request, role access.Role) quperRole {
	if role.ID == r.BuiltIn(account.ViewerRole) {
		role.Permissions = []string{"cost_analysis:read"}
	}
	return quperRole{role.ID, quperRoleEdit{role.Name, role.Permissions}, role.BuiltIn, role.CreatedAt}
}

func (f quper) listRoles(r *request) (reply, error) {
	w, windowErr := r.window("limit", "offset", quperPage)
	roles, err := vendorRoles(r, access.RoleFilter{})
	return ok(each(r, store.Cut(roles, w), f.role)), cmp.Or(windowErr, err)
}
