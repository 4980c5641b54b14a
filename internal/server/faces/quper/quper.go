// Package quper presents the account as Quper's API does. Quper does not say
// what a PUT does with fields that it leaves out, so this face assumes the
// worst and clears them.
package quper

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
	tokenLife       = 24 * time.Hour
	audience        = "https://api.quper.co"
	defaultPageSize = 25
)

// New returns the face.
func New() faces.Face {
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
		RootRoutes: []faces.Route{faces.NewRoute("POST /oauth/token", faces.Anyone, faces.WithBody(issueToken))},
		Routes: []faces.Route{
			faces.NewRoute("GET /users limit offset", account.Read, listUsers),
			faces.NewRoute("POST /users", account.Write, faces.WithBody(createUser)),
			faces.NewRoute("GET /users/{id}", account.Read, func(r *faces.Request) (faces.Reply, error) {
				u, err := r.User(r.PathID())
				return faces.OK(renderUser(r, u)), err
			}),
			faces.NewRoute("PUT /users/{id}", account.Write, faces.WithBody(replaceUser)),
			faces.NewRoute("DELETE /users/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteUser(r.PathID()) }),

			faces.NewRoute("GET /groups limit offset", account.Read, listGroups),
			faces.NewRoute("POST /groups", account.Write, faces.WithBody(func(r *faces.Request, in groupEdit) (faces.Reply, error) {
				return faces.ReplyWith(r, http.StatusCreated, renderGroup)(r.CreateTeam(in.change()))
			})),
			faces.NewRoute("GET /groups/{id}", account.Read, func(r *faces.Request) (faces.Reply, error) {
				return faces.ReplyWith(r, http.StatusOK, renderGroup)(r.Team(r.PathID()))
			}),
			faces.NewRoute("PUT /groups/{id}", account.Write, faces.WithBody(func(r *faces.Request, in groupEdit) (faces.Reply, error) {
				return faces.ReplyWith(r, http.StatusOK, renderGroup)(r.UpdateTeam(r.PathID(), in.change()))
			})),
			faces.NewRoute("DELETE /groups/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteTeam(r.PathID()) }),

			faces.NewRoute("GET /roles limit offset", account.Read, listRoles),
			faces.NewRoute("POST /roles", account.Admin, faces.WithBody(func(r *faces.Request, in roleEdit) (faces.Reply, error) {
				role, err := r.CreateRole(in.change())
				return faces.Created(renderRole(r, role)), err
			})),
			faces.NewRoute("GET /roles/{id}", account.Read, func(r *faces.Request) (faces.Reply, error) {
				role, err := r.Role(r.PathID())
				return faces.OK(renderRole(r, role)), err
			}),
			faces.NewRoute("PUT /roles/{id}", account.Admin, faces.WithBody(func(r *faces.Request, in roleEdit) (faces.Reply, error) {
				role, err := r.UpdateRole(r.PathID(), in.change())
				return faces.OK(renderRole(r, role)), err
			})),
			faces.NewRoute("DELETE /roles/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteRole(r.PathID()) }),
		},
	}
}

type tokenRequest struct {
	ClientID     string `json:"client_id"`
	ClientSecret string `json:"client_secret"`
	Audience     string `json:"audience"`
	GrantType    string `json:"grant_type"`
}

type tokenReply struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresIn   int    `json:"expires_in"`
}

func issueToken(r *faces.Request, in tokenRequest) (faces.Reply, error) {
	if in.GrantType != "client_credentials" || in.Audience != audience {
		return faces.Reply{}, account.Refuse(account.Invalid, "grant_type must be client_credentials, and audience %s", audience)
	}
	if err := r.LogInWithKey(in.ClientID, in.ClientSecret); err != nil {
		return faces.Reply{}, err
	}
	token, err := faces.IssueJWT(r, faces.Claims{Subject: in.ClientID + "@clients", UserID: r.Caller.UserID, TenantID: r.ID()}, store.SessionToken, tokenLife)
	return faces.OK(tokenReply{token, "Bearer", int(tokenLife.Seconds())}), err
}

// singleRole is the one role that a user or a group has.
type singleRole struct {
	RoleID *string `json:"role_id"`
}

func newSingleRole(r *faces.Request, ids []string) singleRole {
	return singleRole{faces.NullIfZero(cmp.Or(faces.VendorRoleIDs(r, ids)...))}
}

func (q singleRole) ids() *[]string {
	return new(access.Without([]string{access.Value(q.RoleID)}, ""))
}

type userCreate struct {
	Email string `json:"email"`
	Name  string `json:"name"`
	singleRole
	GroupIDs []string `json:"group_ids"`
}

type userEdit struct {
	userCreate
	IsActive  *bool           `json:"is_active"`
	Overrides map[string]bool `json:"permission_overrides"`
}

type user struct {
	ID string `json:"id"`
	userEdit
	CreatedAt time.Time  `json:"created_at"`
	LastLogin *time.Time `json:"last_login"`
}

func renderUser(r *faces.Request, u access.User) user {
	profile := userCreate{u.Email, u.Name, newSingleRole(r, u.RoleIDs), u.TeamIDs}
	return user{u.ID, userEdit{profile, new(u.Enabled()), u.Overrides}, u.CreatedAt, faces.NullIfZero(u.LastLoginAt)}
}

func listUsers(r *faces.Request) (faces.Reply, error) {
	w, err := r.QueryWindow("limit", "offset", defaultPageSize)
	if err != nil {
		return faces.Reply{}, err
	}
	users, _, err := r.Users(access.UserFilter{}, w)
	return faces.OK(faces.RenderAll(r, users, renderUser)), err
}

func createUser(r *faces.Request, in userCreate) (faces.Reply, error) {
	u, err := r.CreateUser(access.UserChange{Email: &in.Email, Name: &in.Name, RoleIDs: in.ids(), TeamIDs: &in.GroupIDs}, account.UserOptions{})
	return faces.Created(renderUser(r, u)), err
}

func replaceUser(r *faces.Request, in userEdit) (faces.Reply, error) {
	if u, err := r.User(r.PathID()); err == nil && in.Email != "" && !(access.UserFilter{Email: in.Email}).Matches(u) {
		return faces.Reply{}, account.Refuse(account.Invalid, "email cannot be changed")
	}
	u, err := faces.UpdateUserKeepingOwnerRole(r, r.PathID(), access.UserChange{
		Name: &in.Name, RoleIDs: in.ids(), TeamIDs: &in.GroupIDs, Enabled: cmp.Or(in.IsActive, new(true)), Overrides: &in.Overrides,
	})
	return faces.OK(renderUser(r, u)), err
}

type groupEdit struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	singleRole
}

func (in groupEdit) change() access.TeamChange {
	return access.TeamChange{Name: &in.Name, Description: &in.Description, RoleIDs: in.ids()}
}

type group struct {
	ID string `json:"id"`
	groupEdit
	MemberCount int       `json:"member_count"`
	CreatedAt   time.Time `json:"created_at"`
}

func renderGroup(r *faces.Request, t access.Team) (group, error) {
	t, err := r.WithMembers(t)
	return group{t.ID, groupEdit{t.Name, t.Description, newSingleRole(r, t.RoleIDs)}, access.Value(t.ActiveMembers), t.CreatedAt}, err
}

func listGroups(r *faces.Request) (faces.Reply, error) {
	w, windowErr := r.QueryWindow("limit", "offset", defaultPageSize)
	teams, err := r.Teams(access.TeamFilter{})
	if err = cmp.Or(windowErr, err); err != nil {
		return faces.Reply{}, err
	}
	rows, err := faces.TryRenderAll(r, store.Slice(teams, w), renderGroup)
	return faces.OK(rows), err
}

type roleEdit struct {
	Name        string   `json:"name"`
	Permissions []string `json:"permissions"`
}

func (in roleEdit) change() access.RoleChange {
	return access.RoleChange{Name: &in.Name, Permissions: &in.Permissions}
}

type role struct {
	ID string `json:"id"`
	roleEdit
	IsSystemRole bool      `json:"is_system_role"`
	CreatedAt    time.Time `json:"created_at"`
}

func renderRole(r *faces.Request, found access.Role) role {
	if found.ID == r.BuiltIn(account.ViewerRole) {
		found.Permissions = []string{"cost_analysis:read"}
	}
	return role{found.ID, roleEdit{found.Name, found.Permissions}, found.BuiltIn, found.CreatedAt}
}

func listRoles(r *faces.Request) (faces.Reply, error) {
	w, windowErr := r.QueryWindow("limit", "offset", defaultPageSize)
	roles, err := faces.VendorRoles(r, access.RoleFilter{})
	return faces.OK(faces.RenderAll(r, store.Slice(roles, w), renderRole)), cmp.Or(windowErr, err)
}
