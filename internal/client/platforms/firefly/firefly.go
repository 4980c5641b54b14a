// Package firefly is the driver for Firefly's IAM API.
package firefly

import (
	"context"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/userservice"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Platform describes Firefly.
func Platform() *driver.Platform {
	return &driver.Platform{
		Name: "firefly",
		New: func(conn *transport.Conn, s driver.Settings) driver.Driver {
			return api{userservice.New(conn, s)}
		},
		Connection: driver.Connection{
			DefaultEndpoint: "https://api.firefly.ai/v2",
			Rate:            transport.Rate{Requests: 500, Per: time.Minute},
			Login:           []driver.Setting{driver.AccessKey, driver.SecretKey},
		},
		Features: driver.Features{
			Documented: []driver.Feature{
				driver.DeleteUser, driver.DeleteRole, driver.DeleteTeam,
			},
			ReplyInferred: []driver.Feature{
				driver.ListUsers, driver.GetUser, driver.CreateUser, driver.ServiceAccounts, driver.CreatedBy,
				driver.UserEmail, driver.UserName, driver.UserDescription, driver.UserAvatar, driver.UserSSO, driver.UserRoles,
				driver.ListRoles, driver.CreateRole, driver.RoleDescription, driver.RoleScopes,
				driver.ListTeams, driver.AddMember, driver.Keys,
			},
			Inferred: []driver.Feature{
				driver.UpdateUser, driver.AssignRole, driver.UpdateRole, driver.RolePermissions,
				driver.CreateTeam, driver.UpdateTeam, driver.TeamDescription, driver.TeamRoles, driver.RemoveMember,
				driver.UpdateKey, driver.KeySecret,
			},
			RuledOut: []driver.Feature{
				driver.KeyOverlap,
			},
			CreateOnly: []driver.Feature{driver.UserEmail, driver.UserSSO},
			Required:   []driver.Feature{driver.UserName},
		},
		MembershipRules: driver.MembershipRules{TeamsOnUser: true},
		KeyRules:        driver.KeyRules{KeyPairs: true},
	}
}

type api struct{ userservice.Driver }

func (d api) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	return d.LogInWith(ctx, map[string]string{"accessKey": d.Settings(driver.AccessKey), "secretKey": d.Settings(driver.SecretKey)})
}
