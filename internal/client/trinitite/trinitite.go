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
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const sessionAdvice = "trinitite takes a session token on its user and role routes, and refuses API keys: set email and password instead"

// Platform describes Trinitite.
func Platform() *client.Platform {
	return &client.Platform{
		Name:            "trinitite",
		DefaultEndpoint: "https://api.trinitite.ai",
		Rate:            transport.Rate{Requests: 50, Per: time.Second},
		Login:           []client.Setting{client.Email, client.Password},
		CheckToken: func(token string) error {
			if strings.HasPrefix(token, "tk_") {
				return errors.New("is an API key. " + sessionAdvice)
			}
			return nil
		},
		New: func(conn *transport.Conn, s client.Settings) client.Driver {
			return driver{conn: conn, settings: s}
		},
		Documented: []client.Feature{
			client.ListUsers, client.GetUser, client.CreateUser, client.UpdateUser, client.DeleteUser, client.Invitations,
			client.UserEmail, client.UserName, client.UserAvatar, client.UserMFA, client.UserEnabled, client.UserRoles,
			client.UserPassword, client.EmailVerified, client.AssignRole, client.RolePermissions, client.RoleDescription,
		},
		Inferred:      []client.Feature{client.CurrentUser, client.ListRoles, client.GetRole, client.CreateRole, client.UpdateRole, client.DeleteRole},
		CreateOnly:    []client.Feature{client.UserEmail, client.UserPassword},
		Required:      []client.Feature{client.UserName},
		RolePairs:     true,
		RolePairsOnly: true,
		RolesByName:   true,
		ManageUsers:   []string{"users:read", "users:create", "users:update", "users:delete"},
	}
}

type driver struct {
	client.Base
	conn     *transport.Conn
	settings client.Settings
}

func call[W any](ctx context.Context, d driver, req transport.Request) (W, error) {
	req.Replayable = req.Replayable || req.Method == http.MethodPatch
	w, err := transport.Call[W](ctx, d.conn, req)
	if errors.Is(err, transport.ErrUnauthorized) && d.settings(client.BearerToken) != "" {
		err = fmt.Errorf("%w. Note that %s", err, sessionAdvice)
	}
	return w, err
}

type session struct {
	SessionToken string `json:"sessionToken"`
	User         struct {
		UserID string `json:"userId"`
	} `json:"user"`
}

func (d driver) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	w, err := call[session](ctx, d, transport.Request{
		Method: http.MethodPost, Path: "/auth/login", Anonymous: true, Replayable: true,
		Body: map[string]string{"email": d.settings(client.Email), "password": d.settings(client.Password)},
	})
	return transport.Token{Value: w.SessionToken}, err
}

func (d driver) Caller(ctx context.Context) (access.Caller, error) {
	w, err := call[session](ctx, d, transport.Request{Method: http.MethodGet, Path: "/auth/me"})
	return access.Caller{UserID: w.User.UserID}, err
}
