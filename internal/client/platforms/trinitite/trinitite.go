// Package trinitite is the driver for Trinitite's users and roles API.
package trinitite

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const sessionAdvice = "trinitite takes a session token on its user and role routes, and refuses API keys: set email and password instead"

// Platform describes Trinitite.
func Platform() *driver.Platform {
	return &driver.Platform{
		Name: "trinitite",
		New: func(conn *transport.Conn, s driver.Settings) driver.Driver {
			return api{conn: conn, settings: s}
		},
		Connection: driver.Connection{
			NamesAccount:    true,
			DefaultEndpoint: "https://api.trinitite.ai",
			Rate:            transport.Rate{Requests: 50, Per: time.Second},
			Login:           []driver.Setting{driver.Email, driver.Password},
			CheckToken: func(token string) error {
				if strings.HasPrefix(token, "tk_") {
					return errors.New("is an API key. " + sessionAdvice)
				}
				return nil
			},
		},
		Features: driver.Features{
			Documented: []driver.Feature{
				driver.ListUsers, driver.GetUser, driver.CreateUser, driver.UpdateUser, driver.DeleteUser, driver.AssignRole,
				driver.UserEmail, driver.UserName, driver.UserMFA, driver.UserEnabled, driver.UserRoles,
				driver.UserPassword, driver.EmailVerified, driver.LastLogin,
			},
			ReplyInferred: []driver.Feature{
				driver.Invitations, driver.UserAvatar, driver.ListRoles, driver.RolePermissions, driver.RoleDescription,
			},
			Inferred: []driver.Feature{
				driver.CurrentUser, driver.GetRole, driver.CreateRole, driver.UpdateRole, driver.DeleteRole,
			},
			CreateOnly: []driver.Feature{driver.UserEmail, driver.UserPassword},
			Required:   []driver.Feature{driver.UserName},
		},
		UserRules: driver.UserRules{
			SetAfterCreate:     []driver.Feature{driver.UserEnabled, driver.UserMFA, driver.UserAvatar},
			ListedApart:        access.Disabled,
			KeepsDeletedEmails: true,
		},
		RoleRules: driver.RoleRules{
			RolePairs:     true,
			RolePairsOnly: true,
			RolesByName:   true,
			ManageUsers:   []string{"users:read", "users:create", "users:update", "users:delete"},
		},
	}
}

type api struct {
	driver.Base
	conn     *transport.Conn
	settings driver.Settings
}

func call[W any](ctx context.Context, d api, req transport.Request) (W, error) {
	req.Replayable = req.Replayable || req.Method == http.MethodPatch
	w, err := transport.Call[W](ctx, d.conn, req)
	if errors.Is(err, transport.ErrUnauthorized) && d.settings(driver.BearerToken) != "" {
		err = fmt.Errorf("%w. Note that %s", err, sessionAdvice)
	}
	return w, err
}

type session struct {
	SessionToken string                     `json:"sessionToken"`
	User         driver.Field[sessionUser]  `json:"user"`
	Organization driver.Field[organization] `json:"organization"`
}

type organization struct {
	ID string `json:"organizationId"`
}

type sessionUser struct {
	UserID string `json:"userId"`
}

func (w session) userID() string { return w.User.Value().UserID }

func (d api) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	w, err := call[session](ctx, d, transport.Request{
		Method: http.MethodPost, Path: "/auth/login", Anonymous: true, Replayable: true,
		Body: map[string]string{"email": d.settings(driver.Email), "password": d.settings(driver.Password)},
	})
	return transport.Token{Value: w.SessionToken, UserID: w.userID(), AccountID: w.Organization.Value().ID}, err
}

func (d api) Caller(ctx context.Context) (access.Caller, error) {
	w, err := call[session](ctx, d, transport.Request{Method: http.MethodGet, Path: "/auth/me"})
	return access.Caller{UserID: w.userID(), AccountID: w.Organization.Value().ID}, err
}
