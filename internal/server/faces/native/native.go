// Package native is the server's own API: Firefly's user service, with the
// fields and routes that the rest of the model needs. openapi.yaml describes it.
package native

import (
	_ "embed" // for the OpenAPI file
	"math"
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/userservice"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

//go:embed openapi.yaml
var openAPI []byte

var errorCodes = map[account.Reason]string{
	account.Invalid: "invalid_value", account.Malformed: "malformed_request",
	account.Unauthenticated: "unauthenticated", account.TokenExpired: "token_expired", account.BadLogin: "invalid_credentials",
	account.Forbidden: "forbidden", account.NotFound: "not_found", account.Conflict: "conflict",
	account.NoRoute: "no_route", account.WrongMethod: "method_not_allowed", account.TooLarge: "body_too_large",
	account.RateLimited: "rate_limited", account.Internal: "internal",
}

type handlers struct{ userservice.Service }

// New returns the face.
func New() faces.Face {
	f := handlers{userservice.Service{Native: true}}
	return faces.Face{
		BearerKinds: []store.CredentialKind{store.KeySecret, store.SessionToken},
		RenderError: func(status int, r *account.Refusal) faces.Reply {
			return faces.CodedError(status, errorCodes[r.Reason], r.Message)
		},
		Credentials: func(s *account.Session, _ string, earlier faces.Env) (faces.Env, error) {
			key, err := s.OwnerKey(earlier["RBAC_TOKEN"])
			return faces.Env{"RBAC_TOKEN": key.Secret}, err
		},
		Routes: append(f.Routes(),
			faces.NewRoute("GET /health", faces.Anyone, func(*faces.Request) (faces.Reply, error) { return faces.NoContent, nil }),
			faces.NewRoute("GET /openapi.yaml", faces.Anyone, func(*faces.Request) (faces.Reply, error) {
				return faces.Reply{Status: http.StatusOK, Body: openAPI, Header: map[string]string{"Content-Type": "application/yaml"}}, nil
			}),
			faces.NewRoute("POST /login", faces.Anyone, faces.WithBody(f.logIn)),
			faces.NewRoute("GET /user-service/me", faces.SignedIn, f.getCaller),
			faces.NewRoute("GET /user-service/account", account.Read, f.getAccount),
			faces.NewRoute("PATCH /user-service/account", account.Admin, faces.WithBody(f.updateAccount)),
			faces.NewRoute("POST /user-service/users", account.Write, faces.WithBody(func(r *faces.Request, in userCreate) (faces.Reply, error) {
				return f.CreateUser(r, in.fullChange(), in.UserCreateOnly)
			})),
			faces.NewRoute("PATCH /user-service/users/{id}", account.Write, faces.WithBody(func(r *faces.Request, in userEdit) (faces.Reply, error) {
				return f.replyWithUser(r)(r.UpdateUser(r.PathID(), in.fullChange()))
			})),
			faces.NewRoute("GET /user-service/users/{id}/permissions", account.Read, f.getPermissions),
			faces.NewRoute("POST /user-service/users/{id}/invitation", account.Write, func(r *faces.Request) (faces.Reply, error) {
				return f.replyWithUser(r)(r.ResendInvitation(r.PathID()))
			}),
			faces.NewRoute("PUT /user-service/users/{id}/roles/{role_id}", account.Write, f.setRole(true)),
			faces.NewRoute("DELETE /user-service/users/{id}/roles/{role_id}", account.Write, f.setRole(false)),
			faces.NewRoute("GET /user-service/roles/{id}", account.Read, f.GetRole),
			faces.NewRoute("GET /user-service/teams/{id}/members limit offset", account.Read, f.listMembers),
			faces.NewRoute("POST /user-service/api-keys/{id}/rotate", account.Write, faces.WithOptionalBody(f.rotate)),
		),
	}
}

type userEdit struct {
	userservice.UserEdit
	userservice.UserIdentity
	Identifier          faces.NullableString `json:"identifier"`
	FirstName           faces.NullableString `json:"first_name"`
	LastName            faces.NullableString `json:"last_name"`
	Position            faces.NullableString `json:"position"`
	MFAEnabled          *bool                `json:"mfa_enabled"`
	Enabled             *bool                `json:"enabled"`
	PermissionOverrides *map[string]bool     `json:"permission_overrides"`
	Password            *string              `json:"password"`
}

type userCreate struct {
	userEdit
	userservice.UserCreateOnly
}

func (in userEdit) fullChange() access.UserChange {
	c := in.Change()
	c.Email, c.SSO, c.MFAEnabled, c.Enabled = in.Email.Value, in.IsSSO, in.MFAEnabled, in.Enabled
	c.Identifier, c.FirstName, c.LastName, c.Position = in.Identifier.Value, in.FirstName.Value, in.LastName.Value, in.Position.Value
	c.Overrides, c.Password = in.PermissionOverrides, in.Password
	return c
}

func (f handlers) replyWithUser(r *faces.Request) func(access.User, error) (faces.Reply, error) {
	return func(u access.User, err error) (faces.Reply, error) { return faces.OK(f.RenderUser(r, u)), err }
}

func (handlers) setRole(held bool) func(*faces.Request) (faces.Reply, error) {
	return func(r *faces.Request) (faces.Reply, error) {
		_, err := r.SetRole(r.PathID(), r.HTTP.PathValue("role_id"), held)
		return faces.NoContent, err
	}
}

type login struct {
	userservice.KeyLogin
	faces.PasswordLogin
}

func (handlers) logIn(r *faces.Request, in login) (faces.Reply, error) {
	if in.Email == "" {
		return userservice.LogInWithKey(r, in.KeyLogin)
	}
	if err := r.LogInWithPassword(in.Email, in.Password); err != nil {
		return faces.Reply{}, err
	}
	return userservice.IssueAccessToken(r)
}

type userCaller struct {
	userservice.User
	AccountID string `json:"account_id"`
}

type teamCaller struct {
	userservice.Team
	Type      string `json:"type"`
	KeyID     string `json:"key_id"`
	AccountID string `json:"account_id"`
}

func (f handlers) getCaller(r *faces.Request) (faces.Reply, error) {
	if r.Caller.TeamID != "" {
		return faces.ReplyWith(r, http.StatusOK, func(r *faces.Request, t access.Team) (teamCaller, error) {
			team, err := f.RenderTeam(r, t)
			return teamCaller{team, "TEAM", r.Caller.KeyID, r.ID()}, err
		})(r.Team(r.Caller.TeamID))
	}
	u, err := r.User(r.Caller.UserID)
	out := f.RenderUser(r, u)
	out.KeyID = r.Caller.KeyID
	return faces.OK(userCaller{out, r.ID()}), err
}

type accountSettings struct {
	ID string `json:"id"`
	accountEdit
}

type accountEdit struct {
	DefaultPermissions []string `json:"default_permissions"`
}

func (handlers) getAccount(r *faces.Request) (faces.Reply, error) {
	settings, err := r.Settings()
	return faces.OK(accountSettings{settings.ID, accountEdit{settings.DefaultPermissions}}), err
}

func (f handlers) updateAccount(r *faces.Request, in accountEdit) (faces.Reply, error) {
	if in.DefaultPermissions != nil {
		if err := r.SetDefaults(in.DefaultPermissions); err != nil {
			return faces.Reply{}, err
		}
	}
	return f.getAccount(r)
}

func (handlers) getPermissions(r *faces.Request) (faces.Reply, error) {
	return faces.ReplyWith(r, http.StatusOK, func(r *faces.Request, u access.User) (map[string][]string, error) {
		e, err := r.Permissions(u)
		return map[string][]string{"permissions": e.Permissions(), "denied": e.Denied()}, err
	})(r.User(r.PathID()))
}

func (f handlers) listMembers(r *faces.Request) (faces.Reply, error) {
	if _, err := r.Team(r.PathID()); err != nil {
		return faces.Reply{}, err
	}
	r.Query.Set("team_ids", r.PathID())
	return f.ListUsers(r)
}

type rotation struct {
	userservice.KeyEdit
	OverlapSeconds int64 `json:"overlap_seconds"`
}

func (f handlers) rotate(r *faces.Request, in rotation) (faces.Reply, error) {
	if in.OverlapSeconds < 0 || in.OverlapSeconds > math.MaxInt32 {
		return faces.Reply{}, account.Refuse(account.Invalid, "overlap_seconds must be from 0 to %d", math.MaxInt32)
	}
	return f.RotateKey(r, in.KeyEdit, time.Duration(in.OverlapSeconds)*time.Second)
}
