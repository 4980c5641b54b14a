package server

import (
	_ "embed" // for the OpenAPI file
	"math"
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

//go:embed openapi.yaml
var openAPI []byte

var nativeCodes = map[account.Reason]string{
	account.Invalid: "invalid_value", account.Malformed: "malformed_request",
	account.Unauthenticated: "unauthenticated", account.TokenExpired: "token_expired", account.BadLogin: "invalid_credentials",
	account.Forbidden: "forbidden", account.NotFound: "not_found", account.Conflict: "conflict",
	account.NoRoute: "no_route", account.WrongMethod: "method_not_allowed", account.TooLarge: "body_too_large",
	account.RateLimited: "rate_limited", account.Internal: "internal",
}

type native struct{ userService }

func nativeFace() face {
	f := native{userService{native: true}}
	return face{
		bearers: []store.CredentialKind{store.KeySecret, store.SessionToken},
		refuse: func(status int, r *account.Refusal) reply {
			return codedError(status, nativeCodes[r.Reason], r.Message)
		},
		credentials: func(s *account.Session, _ string, earlier Env) (Env, error) {
			key, err := s.OwnerKey(earlier["RBAC_TOKEN"])
			return Env{"RBAC_TOKEN": key.Secret}, err
		},
		routes: append(f.routes(),
			route{"GET /health", anyone, func(*request) (reply, error) { return noContent, nil }},
			route{"GET /openapi.yaml", anyone, func(*request) (reply, error) {
				return reply{status: http.StatusOK, body: openAPI, header: map[string]string{"Content-Type": "application/yaml"}}, nil
			}},
			route{"POST /login", anyone, withBody(f.logIn)},
			route{"GET /user-service/me", signedIn, f.me},
			route{"GET /user-service/account", account.Read, f.getAccount},
			route{"PATCH /user-service/account", account.Admin, withBody(f.updateAccount)},
			route{"POST /user-service/users", account.Write, withBody(func(r *request, in nativeUserCreate) (reply, error) {
				return f.createUser(r, in.change(), in.serviceUserBirth)
			})},
			route{"PATCH /user-service/users/{id}", account.Write, withBody(func(r *request, in nativeUserEdit) (reply, error) {
				return f.changed(r)(r.UpdateUser(r.id(), in.change()))
			})},
			route{"GET /user-service/users/{id}/permissions", account.Read, f.permissions},
			route{"POST /user-service/users/{id}/invitation", account.Write, func(r *request) (reply, error) {
				return f.changed(r)(r.ResendInvitation(r.id()))
			}},
			route{"PUT /user-service/users/{id}/roles/{role_id}", account.Write, f.setRole(true)},
			route{"DELETE /user-service/users/{id}/roles/{role_id}", account.Write, f.setRole(false)},
			route{"GET /user-service/roles/{id}", account.Read, f.getRole},
			route{"GET /user-service/teams/{id}/members limit offset", account.Read, f.listMembers},
			route{"POST /user-service/api-keys/{id}/rotate", account.Write, withOptionalBody(f.rotate)},
		),
	}
}

// nativeUser is what the native face adds to a user.
type nativeUser struct {
	Identifier          string          `json:"identifier"`
	FirstName           string          `json:"first_name"`
	LastName            string          `json:"last_name"`
	Position            string          `json:"position"`
	MFAEnabled          bool            `json:"mfa_enabled"`
	Enabled             bool            `json:"enabled"`
	PermissionOverrides map[string]bool `json:"permission_overrides"`
	Status              access.Status   `json:"status"`
	EmailVerified       bool            `json:"email_verified"`
	InviteExpiresAt     *time.Time      `json:"invite_expires_at"`
	JoinedAt            *time.Time      `json:"joined_at"`
	LastLoginAt         *time.Time      `json:"last_login_at"`
	PasswordChangedAt   *time.Time      `json:"password_changed_at"`
	UpdatedAt           time.Time       `json:"updated_at"`
	UpdatedBy           *string         `json:"updated_by"`
	KeyID               string          `json:"key_id,omitempty"`
}

func newNativeUser(u access.User) *nativeUser {
	return &nativeUser{
		Identifier: u.Identifier, FirstName: u.FirstName, LastName: u.LastName, Position: u.Position,
		MFAEnabled: u.MFAEnabled, Enabled: u.Enabled(), PermissionOverrides: u.Overrides, Status: u.Status, EmailVerified: u.EmailVerified,
		InviteExpiresAt: orNull(u.InviteExpiresAt), JoinedAt: orNull(u.JoinedAt), LastLoginAt: orNull(u.LastLoginAt),
		PasswordChangedAt: orNull(u.PasswordChangedAt), UpdatedAt: u.UpdatedAt, UpdatedBy: orNull(u.UpdatedBy.Identifier),
	}
}

type nativeUserEdit struct {
	serviceUserEdit
	serviceUserIdentity
	Identifier          text             `json:"identifier"`
	FirstName           text             `json:"first_name"`
	LastName            text             `json:"last_name"`
	Position            text             `json:"position"`
	MFAEnabled          *bool            `json:"mfa_enabled"`
	Enabled             *bool            `json:"enabled"`
	PermissionOverrides *map[string]bool `json:"permission_overrides"`
	Password            *string          `json:"password"`
}

type nativeUserCreate struct {
	nativeUserEdit
	serviceUserBirth
}

func (in nativeUserEdit) change() access.UserChange {
	c := in.serviceUserEdit.change()
	c.Email, c.SSO, c.MFAEnabled, c.Enabled = in.Email.value, in.IsSSO, in.MFAEnabled, in.Enabled
	c.Identifier, c.FirstName, c.LastName, c.Position = in.Identifier.value, in.FirstName.value, in.LastName.value, in.Position.value
	c.Overrides, c.Password = in.PermissionOverrides, in.Password
	return c
}

func (f native) changed(r *request) func(access.User, error) (reply, error) {
	return func(u access.User, err error) (reply, error) { return ok(f.user(r, u)), err }
}

func (native) setRole(held bool) func(*request) (reply, error) {
	return func(r *request) (reply, error) {
		_, err := r.SetRole(r.id(), r.http.PathValue("role_id"), held)
		return noContent, err
	}
}

type nativeLogin struct {
	keyLogin
	passwordLogin
}

func (native) logIn(r *request, in nativeLogin) (reply, error) {
	if in.Email == "" {
		return logInWithKey(r, in.keyLogin)
	}
	if err := r.LogInWithPassword(in.Email, in.Password); err != nil {
		return reply{}, err
	}
	return grantAccessToken(r)
}

type teamCaller struct {
	serviceTeam
	Type  string `json:"type"`
	KeyID string `json:"key_id"`
}

func (f native) me(r *request) (reply, error) {
	if r.Caller.TeamID != "" {
		return shown(r, http.StatusOK, func(r *request, t access.Team) (teamCaller, error) {
			team, err := f.team(r, t)
			return teamCaller{team, "TEAM", r.Caller.KeyID}, err
		})(r.Team(r.Caller.TeamID))
	}
	u, err := r.User(r.Caller.UserID)
	out := f.user(r, u)
	out.KeyID = r.Caller.KeyID
	return ok(out), err
}

type nativeAccount struct {
	ID string `json:"id"`
	nativeAccountEdit
}

type nativeAccountEdit struct {
	DefaultPermissions []string `json:"default_permissions"`
}

func (native) getAccount(r *request) (reply, error) {
	settings, err := r.Settings()
	return ok(nativeAccount{settings.ID, nativeAccountEdit{settings.DefaultPermissions}}), err
}

func (f native) updateAccount(r *request, in nativeAccountEdit) (reply, error) {
	if in.DefaultPermissions != nil {
		if err := r.SetDefaults(in.DefaultPermissions); err != nil {
			return reply{}, err
		}
	}
	return f.getAccount(r)
}

func (native) permissions(r *request) (reply, error) {
	return shown(r, http.StatusOK, func(r *request, u access.User) (map[string][]string, error) {
		e, err := r.Permissions(u)
		return map[string][]string{"permissions": e.Permissions(), "denied": e.Denied()}, err
	})(r.User(r.id()))
}

func (f native) listMembers(r *request) (reply, error) {
	if _, err := r.Team(r.id()); err != nil {
		return reply{}, err
	}
	r.query.Set("team_ids", r.id())
	return f.listUsers(r)
}

type nativeRotation struct {
	serviceKeyEdit
	OverlapSeconds int64 `json:"overlap_seconds"`
}

func (f native) rotate(r *request, in nativeRotation) (reply, error) {
	if in.OverlapSeconds < 0 || in.OverlapSeconds > math.MaxInt32 {
		return reply{}, account.Refuse(account.Invalid, "overlap_seconds must be from 0 to %d", math.MaxInt32)
	}
	return f.rotateKey(r, in.serviceKeyEdit, time.Duration(in.OverlapSeconds)*time.Second)
}
