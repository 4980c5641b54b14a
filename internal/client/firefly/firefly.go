// Package firefly is the driver for Firefly's IAM API.
package firefly

import (
	"context"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/userservice"
)

// Platform describes Firefly.
func Platform() *client.Platform {
	return &client.Platform{
		Name:            "firefly",
		DefaultEndpoint: "https://api.firefly.ai/v2",
		Rate:            transport.Rate{Requests: 500, Per: time.Minute},
		Login:           []client.Setting{client.AccessKey, client.SecretKey},
		New: func(conn *transport.Conn, s client.Settings) client.Driver {
			return driver{userservice.Driver{Conn: conn, Settings: s}}
		},
		Documented: []client.Feature{
			client.ListUsers, client.GetUser, client.CreateUser, client.DeleteUser, client.ServiceAccounts, client.CreatedBy,
			client.UserEmail, client.UserName, client.UserDescription, client.UserAvatar, client.UserSSO, client.UserRoles,
			client.ListRoles, client.CreateRole, client.DeleteRole, client.RoleDescription, client.RoleScopes,
			client.ListTeams, client.DeleteTeam, client.AddMember, client.Keys,
		},
		Inferred: []client.Feature{
			client.UpdateUser, client.AssignRole, client.UpdateRole, client.RolePermissions,
			client.CreateTeam, client.UpdateTeam, client.TeamDescription, client.TeamRoles, client.RemoveMember,
			client.UpdateKey, client.KeySecret,
		},
		CreateOnly:  []client.Feature{client.UserEmail, client.UserSSO},
		Required:    []client.Feature{client.UserName},
		TeamsOnUser: true,
		KeyPairs:    true,
	}
}

type driver struct{ userservice.Driver }

func (d driver) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	return d.LogInWith(ctx, map[string]string{"accessKey": d.Settings(client.AccessKey), "secretKey": d.Settings(client.SecretKey)})
}
