// Package native is the driver for the local server's own API.
package native

import (
	"context"
	"net/http"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/userservice"
)

// Platform describes the native API, which has every feature.
func Platform() *client.Platform {
	return &client.Platform{
		Name:            "native",
		DefaultEndpoint: "http://127.0.0.1:8084",
		Login:           []client.Setting{client.Email, client.Password},
		New: func(conn *transport.Conn, s client.Settings) client.Driver {
			return driver{userservice.Driver{Conn: conn, Settings: s}}
		},
		Documented:     client.AllFeatures(),
		RolePairs:      true,
		OwnerRole:      "owner",
		OwnRolesLocked: true,
		ManageUsers:    []string{"iam:admin", "iam:write", "iam:read"},
		ManageAll:      "iam:admin",
		TeamsOnUser:    true,
		MembersOnTeam:  true,
	}
}

type driver struct{ userservice.Driver }

func (d driver) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	return d.LogInWith(ctx, map[string]string{"email": d.Settings(client.Email), "password": d.Settings(client.Password)})
}

type me struct {
	ID    string `json:"id"`
	Type  string `json:"type"`
	KeyID string `json:"key_id"`
}

func (d driver) Caller(ctx context.Context) (access.Caller, error) {
	w, err := transport.Call[me](ctx, d.Conn, transport.Request{Method: http.MethodGet, Path: "/user-service/me"})
	if w.Type == "TEAM" {
		return access.Caller{TeamID: w.ID, KeyID: w.KeyID}, err
	}
	return access.Caller{UserID: w.ID, KeyID: w.KeyID}, err
}

type account struct {
	DefaultPermissions []string `json:"default_permissions"`
}

func (d driver) DefaultPermissions(ctx context.Context) ([]string, error) {
	w, err := transport.Call[account](ctx, d.Conn, transport.Request{Method: http.MethodGet, Path: "/user-service/account"})
	return w.DefaultPermissions, err
}

func (d driver) ResendInvite(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodPost, "/user-service/users/%s/invitation", id)
}

func (d driver) AssignRole(ctx context.Context, userID, roleID string) error {
	return d.Send(ctx, http.MethodPut, "/user-service/users/%s/roles/%s", userID, roleID)
}

func (d driver) UnassignRole(ctx context.Context, userID, roleID string) error {
	return d.Send(ctx, http.MethodDelete, "/user-service/users/%s/roles/%s", userID, roleID)
}
