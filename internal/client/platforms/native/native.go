// Package native is the driver for the local server's own API.
package native

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/userservice"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Platform describes the native API, which has every feature but SCIM's own.
func Platform() *driver.Platform {
	return &driver.Platform{
		Name: "native",
		New: func(conn *transport.Conn, s driver.Settings) driver.Driver {
			return api{userservice.New(conn, s)}
		},
		Connection: driver.Connection{
			NamesAccount:    true,
			DefaultEndpoint: "http://127.0.0.1:8084",
			Login:           []driver.Setting{driver.Email, driver.Password},
		},
		Features: driver.Features{Documented: slices.DeleteFunc(driver.AllFeatures(), onlyInSCIM), FullySpecified: true},
		RoleRules: driver.RoleRules{
			RolePairs:      true,
			OwnerRole:      "owner",
			OwnRolesLocked: true,
			ManageUsers:    []string{"iam:admin", "iam:write", "iam:read"},
			ManageAll:      "iam:admin",
		},
		MembershipRules: driver.MembershipRules{TeamsOnUser: true, MembersOnTeam: true},
	}
}

func onlyInSCIM(f driver.Feature) bool { return f == driver.ExternalID || f == driver.SCIMAttributes }

type api struct{ userservice.Driver }

func (d api) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	return d.LogInWith(ctx, map[string]string{"email": d.Settings(driver.Email), "password": d.Settings(driver.Password)})
}

type me struct {
	ID        string `json:"id"`
	Type      string `json:"type"`
	KeyID     string `json:"key_id"`
	AccountID string `json:"account_id"`
}

func (d api) Caller(ctx context.Context) (access.Caller, error) {
	w, err := transport.Call[me](ctx, d.Conn, transport.Request{Method: http.MethodGet, Path: "/user-service/me"})
	if w.Type == "TEAM" {
		return access.Caller{TeamID: w.ID, KeyID: w.KeyID, AccountID: w.AccountID}, err
	}
	return access.Caller{UserID: w.ID, KeyID: w.KeyID, AccountID: w.AccountID}, err
}

type account struct {
	DefaultPermissions driver.Field[[]string] `json:"default_permissions"`
}

func (d api) DefaultPermissions(ctx context.Context) ([]string, error) {
	w, err := transport.Call[account](ctx, d.Conn, transport.Request{Method: http.MethodGet, Path: "/user-service/account"})
	if err == nil && !w.DefaultPermissions.Shown() {
		err = fmt.Errorf("%w default_permissions", driver.ErrNotShown)
	}
	return w.DefaultPermissions.Value(), err
}

func (d api) ResendInvite(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodPost, "/user-service/users/%s/invitation", id)
}

func (d api) AssignRole(ctx context.Context, userID, roleID string) error {
	return d.Send(ctx, http.MethodPut, "/user-service/users/%s/roles/%s", userID, roleID)
}

func (d api) UnassignRole(ctx context.Context, userID, roleID string) error {
	return d.Send(ctx, http.MethodDelete, "/user-service/users/%s/roles/%s", userID, roleID)
}
