package server

import (
	"cmp"
	"encoding/base64"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

const (
	dataflyAccessLife  = 15 * time.Minute
	dataflyRefreshLife = 7 * 24 * time.Hour
	dataflyLockout     = 15 * time.Minute
	dataflyAttempts    = 5
	dataflyPage        = 50
)

var dataflyRoles = []string{account.OwnerRole, account.AdminRole, account.EditorRole, account.ViewerRole}

var dataflyCodes = map[account.Reason]string{
	account.BadLogin: "INVALID_CREDENTIALS", account.TokenExpired: "EXPIRED_TOKEN", account.Unauthenticated: "INVALID_TOKEN",
	account.BadRefresh: "INVALID_REFRESH_TOKEN", account.LockedOut: "ACCOUNT_LOCKED", account.Forbidden: "FORBIDDEN",
	account.RateLimited: "RATE_LIMITED",
}

// datafly needs no lock: the store runs one request at a time.
type datafly struct {
	failedLogins map[string][]time.Time
}

func dataflyFace() faces.Face {
	f := datafly{failedLogins: map[string][]time.Time{}}
	return faces.Face{
		BasePath:    "/v1/admin",
		BearerKinds: []store.CredentialKind{store.SessionToken},
		RenderError: f.refuse,
		Credentials: faces.PasswordCredentials,
		Routes: []faces.Route{
			faces.NewRoute("POST /auth/login", faces.Anyone, faces.WithBody(f.logIn)),
			faces.NewRoute("POST /auth/refresh", faces.Anyone, faces.WithBody(f.refresh)),
			faces.NewRoute("GET /users role status cursor limit", account.Admin, f.list),
			faces.NewRoute("POST /users", account.Admin, faces.WithBody(f.invite)),
			faces.NewRoute("PUT /users/{id}", account.Admin, faces.WithBody(f.changeRole)),
			faces.NewRoute("DELETE /users/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteUser(r.PathID()) }),
		},
	}
}

func (datafly) refuse(status int, r *account.Refusal) faces.Reply {
	if r.Reason == account.Invalid {
		status = http.StatusUnprocessableEntity
	}
	generic := strings.ToUpper(strings.ReplaceAll(http.StatusText(status), " ", "_"))
	return faces.CodedError(status, cmp.Or(dataflyCodes[r.Reason], generic), r.Message)
}

func (f datafly) logIn(r *faces.Request, in faces.PasswordLogin) (faces.Reply, error) {
	email := strings.ToLower(in.Email)
	failures := slices.DeleteFunc(f.failedLogins[email], func(at time.Time) bool { return r.Now().Sub(at) >= dataflyLockout })
	if f.failedLogins[email] = failures; len(failures) >= dataflyAttempts {
		return faces.Reply{}, account.Refuse(account.LockedOut, "too many failed logins: wait 15 minutes")
	}
	if err := r.LogInWithPassword(in.Email, in.Password); err != nil {
		f.failedLogins[email] = append(failures, r.Now())
		return faces.Reply{}, err
	}
	delete(f.failedLogins, email)
	return f.grant(r)
}

type dataflyRefresh struct {
	RefreshToken string `json:"refresh_token"`
}

type dataflyTokens struct {
	AccessToken string `json:"access_token"`
	dataflyRefresh
}

func (f datafly) refresh(r *faces.Request, in dataflyRefresh) (faces.Reply, error) {
	if valid, err := r.SpendRefreshToken(in.RefreshToken); !valid {
		return f.refuse(http.StatusUnauthorized, &account.Refusal{Reason: account.BadRefresh, Message: "the refresh token is spent or expired"}), err
	}
	return f.grant(r)
}

func (f datafly) grant(r *faces.Request) (faces.Reply, error) {
	u, userErr := r.User(r.Caller.UserID)
	token, tokenErr := faces.IssueJWT(r, faces.Claims{Subject: u.ID, OrgID: r.ID(), Role: f.user(r, u).Role}, store.SessionToken, dataflyAccessLife)
	refresh, err := faces.IssueJWT(r, faces.Claims{Subject: u.ID, OrgID: r.ID(), Type: "refresh"}, store.RefreshToken, dataflyRefreshLife)
	return faces.OK(dataflyTokens{token, dataflyRefresh{refresh}}), cmp.Or(userErr, tokenErr, err)
}

type dataflyUser struct {
	ID          string        `json:"id"`
	Email       string        `json:"email"`
	Name        *string       `json:"name"`
	Role        string        `json:"role"`
	Status      access.Status `json:"status"`
	LastLoginAt *time.Time    `json:"last_login_at"`
	CreatedAt   time.Time     `json:"created_at"`
	UpdatedAt   time.Time     `json:"updated_at"`
}

func (datafly) user(r *faces.Request, u access.User) dataflyUser {
	out := dataflyUser{u.ID, u.Email, faces.NullIfZero(u.Name), account.ViewerRole, u.Status, faces.NullIfZero(u.LastLoginAt), u.CreatedAt, u.UpdatedAt}
	if i := slices.IndexFunc(dataflyRoles, func(name string) bool { return slices.Contains(u.RoleIDs, r.BuiltIn(name)) }); i >= 0 {
		out.Role = dataflyRoles[i]
	}
	if u.Status == access.InviteExpired {
		// A client can only count seven days from created_at, so a shorter
		// --invite-ttl has to show there.
		out.Status, out.CreatedAt = access.Invited, u.InviteExpiresAt.Add(-faces.DefaultInviteTTL)
	}
	return out
}

type dataflyList struct {
	Data       []dataflyUser `json:"data"`
	NextCursor *string       `json:"next_cursor"`
	HasMore    bool          `json:"has_more"`
}

func (f datafly) list(r *faces.Request) (faces.Reply, error) {
	role, status := r.Query.Get("role"), r.Query.Get("status")
	limit, err := r.QueryInt("limit", dataflyPage, 1, faces.MaxPageSize)
	if err = cmp.Or(err, faces.OneOf("role", role, dataflyRoles...), faces.OneOf("status", status, "active", "invited", "disabled")); err != nil {
		return faces.Reply{}, err
	}
	after := 0
	if cursor := r.Query.Get("cursor"); cursor != "" {
		text, _ := base64.RawURLEncoding.DecodeString(cursor)
		if after, err = strconv.Atoi(string(text)); err != nil {
			return faces.Reply{}, account.Refuse(account.Invalid, "cursor is not one that this server gave")
		}
	}
	out := dataflyList{Data: []dataflyUser{}}
	err = r.WalkUsers(after, func(u access.User, position int) bool {
		row := f.user(r, u)
		if role != "" && row.Role != role || status != "" && string(row.Status) != status {
			return true
		}
		if out.HasMore = len(out.Data) == limit; out.HasMore {
			out.NextCursor = new(base64.RawURLEncoding.EncodeToString([]byte(strconv.Itoa(after))))
			return false
		}
		out.Data, after = append(out.Data, row), position
		return true
	})
	return faces.OK(out), err
}

type dataflyRole struct {
	Role string `json:"role"`
}

func (in dataflyRole) change(r *faces.Request) (access.UserChange, error) {
	return access.UserChange{RoleIDs: &[]string{r.BuiltIn(in.Role)}}, cmp.Or(faces.Required("role", in.Role != ""), faces.OneOf("role", in.Role, dataflyRoles...))
}

type dataflyInvite struct {
	dataflyRole
	Email string `json:"email"`
}

func (f datafly) invite(r *faces.Request, in dataflyInvite) (faces.Reply, error) {
	change, err := in.change(r)
	if err = cmp.Or(faces.Required("email", in.Email != ""), err); err != nil {
		return faces.Reply{}, err
	}
	change.Email = &in.Email
	u, err := r.CreateUser(change, account.UserOptions{})
	return faces.Created(f.user(r, u)), err
}

func (f datafly) changeRole(r *faces.Request, in dataflyRole) (faces.Reply, error) {
	change, err := in.change(r)
	if err != nil {
		return faces.Reply{}, err
	}
	u, err := r.UpdateUser(r.PathID(), change)
	return faces.OK(f.user(r, u)), err
}
