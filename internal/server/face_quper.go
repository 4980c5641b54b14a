package server

import (
	"cmp"
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

const (
	quperTokenLife = 24 * time.Hour
	quperAudience  = "https://api.quper.co"
	quperPage      = 25
)

// quper takes the harsher reading of a PUT: what it leaves out is wiped.
type quper struct{}

func quperFace() faces.Face {
	var f quper
	return faces.Face{
		BasePath:    "/api/v1",
		BearerKinds: []store.CredentialKind{store.SessionToken},
		RenderError: func(status int, r *account.Refusal) faces.Reply {
			if status == http.StatusBadRequest {
				return faces.Reply{Status: http.StatusUnprocessableEntity, Body: map[string][]map[string]string{"detail": {{"msg": r.Message}}}}
			}
			return faces.Reply{Status: status, Body: map[string]string{"detail": r.Message}}
		},
		Credentials: func(s *account.Session, origin string, earlier faces.Env) (faces.Env, error) {
			key, err := s.OwnerKey(earlier["RBAC_CLIENT_SECRET"])
			return faces.Env{"RBAC_CLIENT_ID": key.ID, "RBAC_CLIENT_SECRET": key.Secret, "RBAC_TOKEN_URL": origin + "/oauth/token"}, err
		},
		RootRoutes: []faces.Route{faces.NewRoute("POST /oauth/token", faces.Anyone, faces.WithBody(f.token))},
		Routes: []faces.Route{
			faces.NewRoute("GET /users limit offset", account.Read, f.listUsers),
			faces.NewRoute("POST /users", account.Write, faces.WithBody(f.createUser)),
			faces.NewRoute("GET /users/{id}", account.Read, func(r *faces.Request) (faces.Reply, error) {
				u, err := r.User(r.PathID())
				return faces.OK(f.user(r, u)), err
			}),
			faces.NewRoute("PUT /users/{id}", account.Write, faces.WithBody(f.replaceUser)),
			faces.NewRoute("DELETE /users/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteUser(r.PathID()) }),

			faces.NewRoute("GET /groups limit offset", account.Read, f.listGroups),
			faces.NewRoute("POST /groups", account.Write, faces.WithBody(func(r *faces.Request, in quperGroupEdit) (faces.Reply, error) {
				return faces.ReplyWith(r, http.StatusCreated, f.group)(r.CreateTeam(in.change()))
			})),
			faces.NewRoute("GET /groups/{id}", account.Read, func(r *faces.Request) (faces.Reply, error) {
				return faces.ReplyWith(r, http.StatusOK, f.group)(r.Team(r.PathID()))
			}),
			faces.NewRoute("PUT /groups/{id}", account.Write, faces.WithBody(func(r *faces.Request, in quperGroupEdit) (faces.Reply, error) {
				return faces.ReplyWith(r, http.StatusOK, f.group)(r.UpdateTeam(r.PathID(), in.change()))
			})),
			faces.NewRoute("DELETE /groups/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteTeam(r.PathID()) }),

			faces.NewRoute("GET /roles limit offset", account.Read, f.listRoles),
			faces.NewRoute("POST /roles", account.Admin, faces.WithBody(func(r *faces.Request, in quperRoleEdit) (faces.Reply, error) {
				role, err := r.CreateRole(in.change())
				return faces.Created(f.role(r, role)), err
			})),
			faces.NewRoute("GET /roles/{id}", account.Read, func(r *faces.Request) (faces.Reply, error) {
				role, err := r.Role(r.PathID())
				return faces.OK(f.role(r, role)), err
			}),
			faces.NewRoute("PUT /roles/{id}", account.Admin, faces.WithBody(func(r *faces.Request, in quperRoleEdit) (faces.Reply, error) {
				role, err := r.UpdateRole(r.PathID(), in.change())
				return faces.OK(f.role(r, role)), err
			})),
			faces.NewRoute("DELETE /roles/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteRole(r.PathID()) }),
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

func (quper) token(r *faces.Request, in quperGrant) (faces.Reply, error) {
	if in.GrantType != "client_credentials" || in.Audience != quperAudience {
		return faces.Reply{}, account.Refuse(account.Invalid, "grant_type must be client_credentials, and audience %s", quperAudience)
	}
	if err := r.LogInWithKey(in.ClientID, in.ClientSecret); err != nil {
		return faces.Reply{}, err
	}
	token, err := faces.IssueJWT(r, faces.Claims{Subject: in.ClientID + "@clients", UserID: r.Caller.UserID, TenantID: r.ID()}, store.SessionToken, quperTokenLife)
	return faces.OK(quperToken{token, "Bearer", int(quperTokenLife.Seconds())}), err
}

// quperRoleID is the one role that a user or a group has.
type quperRoleID struct {
	RoleID *string `json:"role_id"`
}

func newQuperRoleID(r *faces.Request, ids []string) quperRoleID {
	return quperRoleID{faces.NullIfZero(cmp.Or(faces.VendorRoleIDs(r, ids)...))}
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

func (quper) user(r *faces.Request, u access.User) quperUser {
	profile := quperUserCreate{u.Email, u.Name, newQuperRoleID(r, u.RoleIDs), u.TeamIDs}
	return quperUser{u.ID, quperUserEdit{profile, new(u.Enabled()), u.Overrides}, u.CreatedAt, faces.NullIfZero(u.LastLoginAt)}
}

func (f quper) listUsers(r *faces.Request) (faces.Reply, error) {
	w, err := r.QueryWindow("limit", "offset", quperPage)
	if err != nil {
		return faces.Reply{}, err
	}
	users, _, err := r.Users(access.UserFilter{}, w)
	return faces.OK(faces.RenderAll(r, users, f.user)), err
}

func (f quper) createUser(r *faces.Request, in quperUserCreate) (faces.Reply, error) {
	u, err := r.CreateUser(access.UserChange{Email: &in.Email, Name: &in.Name, RoleIDs: in.ids(), TeamIDs: &in.GroupIDs}, account.UserOptions{})
	return faces.Created(f.user(r, u)), err
}

func (f quper) replaceUser(r *faces.Request, in quperUserEdit) (faces.Reply, error) {
	if u, err := r.User(r.PathID()); err == nil && in.Email != "" && !(access.UserFilter{Email: in.Email}).Matches(u) {
		return faces.Reply{}, account.Refuse(account.Invalid, "email cannot be changed")
	}
	u, err := faces.UpdateUserKeepingOwnerRole(r, r.PathID(), access.UserChange{
		Name: &in.Name, RoleIDs: in.ids(), TeamIDs: &in.GroupIDs, Enabled: cmp.Or(in.IsActive, new(true)), Overrides: &in.Overrides,
	})
	return faces.OK(f.user(r, u)), err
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

func (quper) group(r *faces.Request, t access.Team) (quperGroup, error) {
	t, err := r.WithMembers(t)
	return quperGroup{t.ID, quperGroupEdit{t.Name, t.Description, newQuperRoleID(r, t.RoleIDs)}, access.Value(t.ActiveMembers), t.CreatedAt}, err
}

func (f quper) listGroups(r *faces.Request) (faces.Reply, error) {
	w, windowErr := r.QueryWindow("limit", "offset", quperPage)
	teams, err := r.Teams(access.TeamFilter{})
	if err = cmp.Or(windowErr, err); err != nil {
		return faces.Reply{}, err
	}
	rows, err := faces.TryRenderAll(r, store.Cut(teams, w), f.group)
	return faces.OK(rows), err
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

func (quper) role(r *faces.Request, role access.Role) quperRole {
	if role.ID == r.BuiltIn(account.ViewerRole) {
		role.Permissions = []string{"cost_analysis:read"}
	}
	return quperRole{role.ID, quperRoleEdit{role.Name, role.Permissions}, role.BuiltIn, role.CreatedAt}
}

func (f quper) listRoles(r *faces.Request) (faces.Reply, error) {
	w, windowErr := r.QueryWindow("limit", "offset", quperPage)
	roles, err := faces.VendorRoles(r, access.RoleFilter{})
	return faces.OK(faces.RenderAll(r, store.Cut(roles, w), f.role)), cmp.Or(windowErr, err)
}
