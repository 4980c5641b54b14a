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

func dataflyFace() face {
	f := datafly{failedLogins: map[string][]time.Time{}}
	return face{
		base:        "/v1/admin",
		bearers:     []store.CredentialKind{store.SessionToken},
		refuse:      f.refuse,
		credentials: passwordCredentials,
		routes: []route{
			{"POST /auth/login", anyone, withBody(f.logIn)},
			{"POST /auth/refresh", anyone, withBody(f.refresh)},
			{"GET /users role status cursor limit", account.Admin, f.list},
			{"POST /users", account.Admin, withBody(f.invite)},
			{"PUT /users/{id}", account.Admin, withBody(f.changeRole)},
			{"DELETE /users/{id}", account.Admin, func(r *request) (reply, error) { return noContent, r.DeleteUser(r.id()) }},
		},
	}
}

func (datafly) refuse(status int, r *account.Refusal) reply {
	if r.Reason == account.Invalid {
		status = http.StatusUnprocessableEntity
	}
	generic := strings.ToUpper(strings.ReplaceAll(http.StatusText(status), " ", "_"))
	return codedError(status, cmp.Or(dataflyCodes[r.Reason], generic), r.Message)
}

func (f datafly) logIn(r *request, in passwordLogin) (reply, error) {
	email := strings.ToLower(in.Email)
	failures := slices.DeleteFunc(f.failedLogins[email], func(at time.Time) bool { return r.Now().Sub(at) >= dataflyLockout })
	if f.failedLogins[email] = failures; len(failures) >= dataflyAttempts {
		return reply{}, account.Refuse(account.LockedOut, "too many failed logins: wait 15 minutes")
	}
	if err := r.LogInWithPassword(in.Email, in.Password); err != nil {
		f.failedLogins[email] = append(failures, r.Now())
		return reply{}, err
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

func (f datafly) refresh(r *request, in dataflyRefresh) (reply, error) {
	if valid, err := r.SpendRefreshToken(in.RefreshToken); !valid {
		return f.refuse(http.StatusUnauthorized, &account.Refusal{Reason: account.BadRefresh, Message: "the refresh token is spent or expired"}), err
	}
	return f.grant(r)
}

func (f datafly) grant(r *request) (reply, error) {
	u, userErr := r.User(r.Caller.UserID)
	token, tokenErr := grantJWT(r, claims{Subject: u.ID, OrgID: r.ID(), Role: f.user(r, u).Role}, store.SessionToken, dataflyAccessLife)
	refresh, err := grantJWT(r, claims{Subject: u.ID, OrgID: r.ID(), Type: "refresh"}, store.RefreshToken, dataflyRefreshLife)
	return ok(dataflyTokens{token, dataflyRefresh{refresh}}), cmp.Or(userErr, tokenErr, err)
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

func (datafly) user(r *request, u access.User) dataflyUser {
	out := dataflyUser{u.ID, u.Email, orNull(u.Name), account.ViewerRole, u.Status, orNull(u.LastLoginAt), u.CreatedAt, u.UpdatedAt}
	if i := slices.IndexFunc(dataflyRoles, func(name string) bool { return slices.Contains(u.RoleIDs, r.BuiltIn(name)) }); i >= 0 {
		out.Role = dataflyRoles[i]
	}
	if u.Status == access.InviteExpired {
		// A client can only count seven days from created_at, so a shorter
		// --invite-ttl has to show there.
		out.Status, out.CreatedAt = access.Invited, u.InviteExpiresAt.Add(-DefaultInviteTTL)
	}
	return out
}

type dataflyList struct {
	Data       []dataflyUser `json:"data"`
	NextCursor *string       `json:"next_cursor"`
	HasMore    bool          `json:"has_more"`
}

func (f datafly) list(r *request) (reply, error) {
	role, status := r.query.Get("role"), r.query.Get("status")
	limit, err := r.number("limit", dataflyPage, 1, maxPage)
	if err = cmp.Or(err, oneOf("role", role, dataflyRoles...), oneOf("status", status, "active", "invited", "disabled")); err != nil {
		return reply{}, err
	}
	after := 0
	if cursor := r.query.Get("cursor"); cursor != "" {
		text, _ := base64.RawURLEncoding.DecodeString(cursor)
		if after, err = strconv.Atoi(string(text)); err != nil {
			return reply{}, account.Refuse(account.Invalid, "cursor is not one that this server gave")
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
	return ok(out), err
}

type dataflyRole struct {
	Role string `json:"role"`
}

func (in dataflyRole) change(r *request) (access.UserChange, error) {
	return access.UserChange{RoleIDs: &[]string{r.BuiltIn(in.Role)}}, cmp.Or(required("role", in.Role != ""), oneOf("role", in.Role, dataflyRoles...))
}

type dataflyInvite struct {
	dataflyRole
	Email string `json:"email"`
}

func (f datafly) invite(r *request, in dataflyInvite) (reply, error) {
	change, err := in.change(r)
	if err = cmp.Or(required("email", in.Email != ""), err); err != nil {
		return reply{}, err
	}
	change.Email = &in.Email
	u, err := r.CreateUser(change, account.UserOptions{})
	return created(f.user(r, u)), err
}

func (f datafly) changeRole(r *request, in dataflyRole) (reply, error) {
	change, err := in.change(r)
	if err != nil {
		return reply{}, err
	}
	u, err := r.UpdateUser(r.id(), change)
	return ok(f.user(r, u)), err
}
