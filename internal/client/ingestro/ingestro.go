// Package ingestro is the driver for the user API of Ingestro's Data Pipelines.
package ingestro

import (
	"context"
	"errors"
	"net/http"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Platform describes Ingestro.
func Platform() *client.Platform {
	return &client.Platform{
		Name:            "ingestro",
		DefaultEndpoint: "https://api-gateway.ingestro.com/dp/api/v1",
		Login:           []client.Setting{client.LicenseKey, client.Email},
		New: func(conn *transport.Conn, s client.Settings) client.Driver {
			return driver{conn: conn, settings: s}
		},
		Documented: []client.Feature{
			client.CreateUser, client.UserEmail, client.UserIdentifier, client.UserNames, client.UserPosition, client.UserRoles,
			client.UserOverrides, client.UserPassword, client.EmailVerified, client.ListRoles,
		},
		Inferred:   []client.Feature{client.CurrentUser, client.ListUsers, client.GetUser, client.UpdateUser, client.DeleteUser},
		CreateOnly: []client.Feature{client.UserPosition},
		OneRole:    true,
		// The vendor has no names for what the roles allow, so these are ours.
		FixedRoles: []access.Role{
			{ID: "MEMBER", Name: "MEMBER", BuiltIn: true, Permissions: []string{"users:invite"}},
			{ID: "OWNER", Name: "OWNER", BuiltIn: true, Permissions: []string{"users:delete", "users:invite", "users:write"}},
		},
		ManageUsers:         []string{"users:write"},
		OverrideFlags:       flags(),
		Positions:           []string{"C-Level", "Customer Success", "Product Manager", "Developer"},
		IdentifierFromEmail: true,
		NoMail:              true,
		LooseTimes:          true,
	}
}

func flags() (all []string) {
	for _, area := range []string{"connector", "execution", "pipeline", "tdm"} {
		for _, action := range []string{"create", "read", "write", "delete"} {
			all = append(all, area+":"+action)
		}
	}
	return access.Without(all, "execution:delete")
}

type driver struct {
	client.Base
	conn     *transport.Conn
	settings client.Settings
}

type loginBody struct {
	LicenseKey string            `json:"license_key"`
	Auth       map[string]string `json:"auth"`
}

type token struct {
	AccessToken string `json:"access_token"`
}

// Login tries the route of the current documentation, then the earlier one.
func (d driver) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	req := transport.Request{
		Method: http.MethodPost, Path: "/access/token", Anonymous: true, Replayable: true,
		Body: loginBody{d.settings(client.LicenseKey), map[string]string{"identifier": d.settings(client.Email), "type": "USER"}},
	}
	w, err := transport.Call[client.Object[token]](ctx, d.conn, req)
	if errors.Is(err, transport.ErrNotFound) {
		req.Path = "/auth/access-token"
		w, err = transport.Call[client.Object[token]](ctx, d.conn, req)
	}
	return transport.Token{Value: w.Value.AccessToken}, err
}

func (d driver) Caller(ctx context.Context) (access.Caller, error) {
	w, err := transport.Call[client.Object[actor]](ctx, d.conn,
		transport.Request{Method: http.MethodPost, Path: "/auth/verify", TokenHeader: "access_token", Replayable: true})
	if errors.Is(err, transport.ErrNotFound) || w.Value.Type == "SUB_ORG" {
		return access.Caller{}, client.ErrUnsupported
	}
	return access.Caller{UserID: w.Value.ID}, err
}
