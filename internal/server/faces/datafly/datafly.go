// Package datafly presents the account as Datafly's admin API does: users
// with one fixed role each, paged by a cursor.
package datafly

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
	accessTokenLife  = 15 * time.Minute
	refreshTokenLife = 7 * 24 * time.Hour
	lockoutPeriod    = 15 * time.Minute
	maxFailedLogins  = 5
	defaultPageSize  = 50
)

var roleNames = []string{account.OwnerRole, account.AdminRole, account.EditorRole, account.ViewerRole}

var errorCodes = map[account.Reason]string{
	account.BadLogin: "INVALID_CREDENTIALS", account.TokenExpired: "EXPIRED_TOKEN", account.Unauthenticated: "INVALID_TOKEN",
	account.BadRefresh: "INVALID_REFRESH_TOKEN", account.LockedOut: "ACCOUNT_LOCKED", account.Forbidden: "FORBIDDEN",
	account.RateLimited: "RATE_LIMITED",
}

// logins remembers failures, to lock an account as Datafly does. It needs no
// mutex, because the store runs one request at a time.
type logins struct {
	failedAt map[string][]time.Time
}

// New returns the face.
func New() faces.Face {
	l := logins{failedAt: map[string][]time.Time{}}
	return faces.Face{
		BasePath:    "/v1/admin",
		BearerKinds: []store.CredentialKind{store.SessionToken},
		RenderError: renderError,
		Credentials: faces.PasswordCredentials,
		Routes: []faces.Route{
			faces.NewRoute("POST /auth/login", faces.Anyone, faces.WithBody(l.logIn)),
			faces.NewRoute("POST /auth/refresh", faces.Anyone, faces.WithBody(refresh)),
			faces.NewRoute("GET /users role status cursor limit", account.Admin, listUsers),
			faces.NewRoute("POST /users", account.Admin, faces.WithBody(inviteUser)),
			faces.NewRoute("PUT /users/{id}", account.Admin, faces.WithBody(changeRole)),
			faces.NewRoute("DELETE /users/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteUser(r.PathID()) }),
		},
	}
}

func renderError(status int, r *account.Refusal) faces.Reply {
	if r.Reason == account.Invalid {
		status = http.StatusUnprocessableEntity
	}
	generic := strings.ToUpper(strings.ReplaceAll(http.StatusText(status), " ", "_"))
	return faces.CodedError(status, cmp.Or(errorCodes[r.Reason], generic), r.Message)
}

func (l logins) logIn(r *faces.Request, in faces.PasswordLogin) (faces.Reply, error) {
	email := strings.ToLower(in.Email)
	failures := slices.DeleteFunc(l.failedAt[email], func(at time.Time) bool { return r.Now().Sub(at) >= lockoutPeriod })
	if l.failedAt[email] = failures; len(failures) >= maxFailedLogins {
		return faces.Reply{}, account.Refuse(account.LockedOut, "too many failed logins: wait 15 minutes")
	}
	if err := r.LogInWithPassword(in.Email, in.Password); err != nil {
		l.failedAt[email] = append(failures, r.Now())
		return faces.Reply{}, err
	}
	delete(l.failedAt, email)
	return issueTokens(r)
}

type refreshToken struct {
	RefreshToken string `json:"refresh_token"`
}

type tokenPair struct {
	AccessToken string `json:"access_token"`
	refreshToken
}

func refresh(r *faces.Request, in refreshToken) (faces.Reply, error) {
	if valid, err := r.SpendRefreshToken(in.RefreshToken); !valid {
		return renderError(http.StatusUnauthorized, &account.Refusal{Reason: account.BadRefresh, Message: "the refresh token is spent or expired"}), err
	}
	return issueTokens(r)
}

func issueTokens(r *faces.Request) (faces.Reply, error) {
	u, userErr := r.User(r.Caller.UserID)
	token, tokenErr := faces.IssueJWT(r, faces.Claims{Subject: u.ID, OrgID: r.ID(), Role: renderUser(r, u).Role}, store.SessionToken, accessTokenLife)
	refresh, err := faces.IssueJWT(r, faces.Claims{Subject: u.ID, OrgID: r.ID(), Type: "refresh"}, store.RefreshToken, refreshTokenLife)
	return faces.OK(tokenPair{token, refreshToken{refresh}}), cmp.Or(userErr, tokenErr, err)
}

type user struct {
	ID          string        `json:"id"`
	Email       string        `json:"email"`
	Name        *string       `json:"name"`
	Role        string        `json:"role"`
	Status      access.Status `json:"status"`
	LastLoginAt *time.Time    `json:"last_login_at"`
	CreatedAt   time.Time     `json:"created_at"`
	UpdatedAt   time.Time     `json:"updated_at"`
}

func renderUser(r *faces.Request, u access.User) user {
	out := user{u.ID, u.Email, faces.NullIfZero(u.Name), account.ViewerRole, u.Status, faces.NullIfZero(u.LastLoginAt), u.CreatedAt, u.UpdatedAt}
	if i := slices.IndexFunc(roleNames, func(name string) bool { return slices.Contains(u.RoleIDs, r.BuiltIn(name)) }); i >= 0 {
		out.Role = roleNames[i]
	}
	if u.Status == access.InviteExpired {
		// A client can only count seven days from created_at, so a shorter
		// --invite-ttl has to show there.
		out.Status, out.CreatedAt = access.Invited, u.InviteExpiresAt.Add(-faces.DefaultInviteTTL)
	}
	return out
}

type userPage struct {
	Data       []user  `json:"data"`
	NextCursor *string `json:"next_cursor"`
	HasMore    bool    `json:"has_more"`
}

func listUsers(r *faces.Request) (faces.Reply, error) {
	role, status := r.Query.Get("role"), r.Query.Get("status")
	limit, err := r.QueryInt("limit", defaultPageSize, 1, faces.MaxPageSize)
	if err = cmp.Or(err, faces.OneOf("role", role, roleNames...), faces.OneOf("status", status, "active", "invited", "disabled")); err != nil {
		return faces.Reply{}, err
	}
	after := 0
	if cursor := r.Query.Get("cursor"); cursor != "" {
		text, _ := base64.RawURLEncoding.DecodeString(cursor)
		if after, err = strconv.Atoi(string(text)); err != nil {
			return faces.Reply{}, account.Refuse(account.Invalid, "cursor is not one that this server gave")
		}
	}
	out := userPage{Data: []user{}}
	err = r.WalkUsers(after, func(u access.User, position int) bool {
		row := renderUser(r, u)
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

type roleEdit struct {
	Role string `json:"role"`
}

func (in roleEdit) change(r *faces.Request) (access.UserChange, error) {
	return access.UserChange{RoleIDs: &[]string{r.BuiltIn(in.Role)}}, cmp.Or(faces.Required("role", in.Role != ""), faces.OneOf("role", in.Role, roleNames...))
}

type invitation struct {
	roleEdit
	Email string `json:"email"`
}

func inviteUser(r *faces.Request, in invitation) (faces.Reply, error) {
	change, err := in.change(r)
	if err = cmp.Or(faces.Required("email", in.Email != ""), err); err != nil {
		return faces.Reply{}, err
	}
	change.Email = &in.Email
	u, err := r.CreateUser(change, account.UserOptions{})
	return faces.Created(renderUser(r, u)), err
}

func changeRole(r *faces.Request, in roleEdit) (faces.Reply, error) {
	change, err := in.change(r)
	if err != nil {
		return faces.Reply{}, err
	}
	u, err := r.UpdateUser(r.PathID(), change)
	return faces.OK(renderUser(r, u)), err
}
