package server

import (
	_ "embed" // for the OpenAPI file
	"math"
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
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

func nativeFace() faces.Face {
	f := native{userService{native: true}}
	return faces.Face{
		BearerKinds: []store.CredentialKind{store.KeySecret, store.SessionToken},
		RenderError: func(status int, r *account.Refusal) faces.Reply {
			return faces.CodedError(status, nativeCodes[r.Reason], r.Message)
		},
		Credentials: func(s *account.Session, _ string, earlier faces.Env) (faces.Env, error) {
			key, err := s.OwnerKey(earlier["RBAC_TOKEN"])
			return faces.Env{"RBAC_TOKEN": key.Secret}, err
		},
		Routes: append(f.routes(),
			faces.NewRoute("GET /health", faces.Anyone, func(*faces.Request) (faces.Reply, error) { return faces.NoContent, nil }),
			faces.NewRoute("GET /openapi.yaml", faces.Anyone, func(*faces.Request) (faces.Reply, error) {
				return faces.Reply{Status: http.StatusOK, Body: openAPI, Header: map[string]string{"Content-Type": "application/yaml"}}, nil
			}),
			faces.NewRoute("POST /login", faces.Anyone, faces.WithBody(f.logIn)),
			faces.NewRoute("GET /user-service/me", faces.SignedIn, f.me),
			faces.NewRoute("GET /user-service/account", account.Read, f.getAccount),
			faces.NewRoute("PATCH /user-service/account", account.Admin, faces.WithBody(f.updateAccount)),
			faces.NewRoute("POST /user-service/users", account.Write, faces.WithBody(func(r *faces.Request, in nativeUserCreate) (faces.Reply, error) {
				return f.createUser(r, in.change(), in.serviceUserBirth)
			})),
			faces.NewRoute("PATCH /user-service/users/{id}", account.Write, faces.WithBody(func(r *faces.Request, in nativeUserEdit) (faces.Reply, error) {
				return f.changed(r)(r.UpdateUser(r.PathID(), in.change()))
			})),
			faces.NewRoute("GET /user-service/users/{id}/permissions", account.Read, f.permissions),
			faces.NewRoute("POST /user-service/users/{id}/invitation", account.Write, func(r *faces.Request) (faces.Reply, error) {
				return f.changed(r)(r.ResendInvitation(r.PathID()))
			}),
			faces.NewRoute("PUT /user-service/users/{id}/roles/{role_id}", account.Write, f.setRole(true)),
			faces.NewRoute("DELETE /user-service/users/{id}/roles/{role_id}", account.Write, f.setRole(false)),
			faces.NewRoute("GET /user-service/roles/{id}", account.Read, f.getRole),
			faces.NewRoute("GET /user-service/teams/{id}/members limit offset", account.Read, f.listMembers),
			faces.NewRoute("POST /user-service/api-keys/{id}/rotate", account.Write, faces.WithOptionalBody(f.rotate)),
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
		InviteExpiresAt: faces.NullIfZero(u.InviteExpiresAt), JoinedAt: faces.NullIfZero(u.JoinedAt), LastLoginAt: faces.NullIfZero(u.LastLoginAt),
		PasswordChangedAt: faces.NullIfZero(u.PasswordChangedAt), UpdatedAt: u.UpdatedAt, UpdatedBy: faces.NullIfZero(u.UpdatedBy.Identifier),
	}
}

type nativeUserEdit struct {
	serviceUserEdit
	serviceUserIdentity
	Identifier          faces.NullableString `json:"identifier"`
	FirstName           faces.NullableString `json:"first_name"`
	LastName            faces.NullableString `json:"last_name"`
	Position            faces.NullableString `json:"position"`
	MFAEnabled          *bool                `json:"mfa_enabled"`
	Enabled             *bool                `json:"enabled"`
	PermissionOverrides *map[string]bool     `json:"permission_overrides"`
	Password            *string              `json:"password"`
}

type nativeUserCreate struct {
	nativeUserEdit
	serviceUserBirth
}

func (in nativeUserEdit) change() access.UserChange {
	c := in.serviceUserEdit.change()
	c.Email, c.SSO, c.MFAEnabled, c.Enabled = in.Email.Value, in.IsSSO, in.MFAEnabled, in.Enabled
	c.Identifier, c.FirstName, c.LastName, c.Position = in.Identifier.Value, in.FirstName.Value, in.LastName.Value, in.Position.Value
	c.Overrides, c.Password = in.PermissionOverrides, in.Password
	return c
}

func (f native) changed(r *faces.Request) func(access.User, error) (faces.Reply, error) {
	return func(u access.User, err error) (faces.Reply, error) { return faces.OK(f.user(r, u)), err }
}

func (native) setRole(held bool) func(*faces.Request) (faces.Reply, error) {
	return func(r *faces.Request) (faces.Reply, error) {
		_, err := r.SetRole(r.PathID(), r.HTTP.PathValue("role_id"), held)
		return faces.NoContent, err
	}
}

type nativeLogin struct {
	keyLogin
	faces.PasswordLogin
}

func (native) logIn(r *faces.Request, in nativeLogin) (faces.Reply, error) {
	if in.Email == "" {
		return logInWithKey(r, in.keyLogin)
	}
	if err := r.LogInWithPassword(in.Email, in.Password); err != nil {
		return faces.Reply{}, err
	}
	return grantAccessToken(r)
}

type teamCaller struct {
	serviceTeam
	Type  string `json:"type"`
	KeyID string `json:"key_id"`
}

func (f native) me(r *faces.Request) (faces.Reply, error) {
	if r.Caller.TeamID != "" {
		return faces.ReplyWith(r, http.StatusOK, func(r *faces.Request, t access.Team) (teamCaller, error) {
			team, err := f.team(r, t)
			return teamCaller{team, "TEAM", r.Caller.KeyID}, err
		})(r.Team(r.Caller.TeamID))
	}
	u, err := r.User(r.Caller.UserID)
	out := f.user(r, u)
	out.KeyID = r.Caller.KeyID
	return faces.OK(out), err
}

type nativeAccount struct {
	ID string `json:"id"`
	nativeAccountEdit
}

type nativeAccountEdit struct {
	DefaultPermissions []string `json:"default_permissions"`
}

func (native) getAccount(r *faces.Request) (faces.Reply, error) {
	settings, err := r.Settings()
	return faces.OK(nativeAccount{settings.ID, nativeAccountEdit{settings.DefaultPermissions}}), err
}

func (f native) updateAccount(r *faces.Request, in nativeAccountEdit) (faces.Reply, error) {
	if in.DefaultPermissions != nil {
		if err := r.SetDefaults(in.DefaultPermissions); err != nil {
			return faces.Reply{}, err
		}
	}
	return f.getAccount(r)
}

func (native) permissions(r *faces.Request) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, func(r *faces.Request, u access.User) (map[string][]string, error) {
		e, err := r.Permissions(u)
		return map[string][]string{"permissions": e.Permissions(), "denied": e.Denied()}, err
	})(r.User(r.PathID()))
}

func (f native) listMembers(r *faces.Request) (faces.Reply, error) {
	if _, err := r.Team(r.PathID()); err != nil {
		return faces.Reply{}, err
	}
	r.Query.Set("team_ids", r.PathID())
	return f.listUsers(r)
}

type nativeRotation struct {
	serviceKeyEdit
	OverlapSeconds int64 `json:"overlap_seconds"`
}

func (f native) rotate(r *faces.Request, in nativeRotation) (faces.Reply, error) {
	if in.OverlapSeconds < 0 || in.OverlapSeconds > math.MaxInt32 {
		return faces.Reply{}, account.Refuse(account.Invalid, "overlap_seconds must be from 0 to %d", math.MaxInt32)
	}
	return f.rotateKey(r, in.serviceKeyEdit, time.Duration(in.OverlapSeconds)*time.Second)
}
