// Package ingestro is the driver for the user API of Ingestro's Data Pipelines.
package ingestro

import (
	"context"
	"errors"
	"net/http"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Platform describes Ingestro.
func Platform() *driver.Platform {
	return &driver.Platform{
		Name: "ingestro",
		New: func(conn *transport.Conn, s driver.Settings) driver.Driver {
			return api{conn: conn, settings: s}
		},
		Connection: driver.Connection{
			DefaultEndpoint: "https://api-gateway.ingestro.com/dp/api/v1",
			Login:           []driver.Setting{driver.LicenseKey, driver.Email},
		},
		Features: driver.Features{
			Documented: []driver.Feature{
				driver.UserEmail, driver.UserIdentifier, driver.UserNames, driver.UserPosition, driver.UserRoles,
				driver.UserOverrides, driver.UserPassword, driver.EmailVerified,
			},
			ReplyInferred: []driver.Feature{
				driver.CreateUser,
			},
			Inferred: []driver.Feature{
				driver.CurrentUser, driver.ListUsers, driver.GetUser, driver.UpdateUser, driver.DeleteUser,
			},
			RuledOut: []driver.Feature{
				driver.AssignRole,
			},
			CreateOnly: []driver.Feature{driver.UserPosition},
		},
		UserRules: driver.UserRules{
			OverrideFlags:       flags(),
			Positions:           []string{"C-Level", "Customer Success", "Product Manager", "Developer"},
			IdentifierFromEmail: true,
			NoMail:              true,
			LooseTimes:          true,
		},
		RoleRules: driver.RoleRules{
			OneRole: true,
			// The vendor has no names for what the roles allow, so these are ours.
			FixedRoles: []access.Role{
				{ID: "MEMBER", Name: "MEMBER", BuiltIn: true, Permissions: []string{"users:invite"}},
				{ID: "OWNER", Name: "OWNER", BuiltIn: true, Permissions: []string{"users:delete", "users:invite", "users:write"}},
			},
			ManageUsers: []string{"users:write"},
		},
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

type api struct {
	driver.Base
	conn     *transport.Conn
	settings driver.Settings
}

type loginBody struct {
	LicenseKey string            `json:"license_key"`
	Auth       map[string]string `json:"auth"`
}

type token struct {
	AccessToken string `json:"access_token"`
}

// Login tries the route of the current documentation, then the earlier one.
func (d api) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	req := transport.Request{
		Method: http.MethodPost, Path: "/access/token", Anonymous: true, Replayable: true,
		Body: loginBody{d.settings(driver.LicenseKey), map[string]string{"identifier": d.settings(driver.Email), "type": "USER"}},
	}
	w, err := transport.Call[driver.Object[token]](ctx, d.conn, req)
	if errors.Is(err, transport.ErrNotFound) {
		req.Path = "/auth/access-token"
		w, err = transport.Call[driver.Object[token]](ctx, d.conn, req)
	}
	return transport.Token{Value: w.Value.AccessToken}, err
}

func (d api) Caller(ctx context.Context) (access.Caller, error) {
	w, err := transport.Call[driver.Object[actor]](ctx, d.conn,
		transport.Request{Method: http.MethodPost, Path: "/auth/verify", TokenHeader: "access_token", Replayable: true})
	if errors.Is(err, transport.ErrNotFound) || w.Value.Type == "SUB_ORG" {
		return access.Caller{}, driver.ErrUnsupported
	}
	return access.Caller{UserID: w.Value.ID}, err
}
