package server

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// userService is the API that the firefly and native faces share. The native
// one adds fields and routes to it.
type userService struct{ native bool }

const (
	userServicePage = 25
	maxFilterIDs    = 50
	keyLoginLife    = time.Hour
	accessKeyPrefix = "ak_"
)

func (f userService) routes() []faces.Route {
	userFilters, keyFilters := "limit offset search email type role_ids team_ids", "limit offset search type email user_id team_id"
	if f.native {
		userFilters += " status identifier"
	}
	return []faces.Route{
		faces.NewRoute("GET /user-service/users "+userFilters, account.Read, f.listUsers),
		faces.NewRoute("GET /user-service/users/{id}", account.Read, f.getUser),
		faces.NewRoute("DELETE /user-service/users/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteUser(r.PathID()) }),

		faces.NewRoute("GET /user-service/roles limit offset search", account.Read, f.listRoles),
		faces.NewRoute("POST /user-service/roles", account.Admin, faces.WithBody(f.createRole)),
		faces.NewRoute("PATCH /user-service/roles/{id}", account.Admin, faces.WithBody(f.updateRole)),
		faces.NewRoute("DELETE /user-service/roles/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteRole(r.PathID()) }),

		faces.NewRoute("GET /user-service/teams limit offset search role_ids", account.Read, f.listTeams),
		faces.NewRoute("POST /user-service/teams", account.Write, faces.WithBody(f.createTeam)),
		faces.NewRoute("GET /user-service/teams/{id}", account.Read, f.getTeam),
		faces.NewRoute("PATCH /user-service/teams/{id}", account.Write, faces.WithBody(f.updateTeam)),
		faces.NewRoute("DELETE /user-service/teams/{id}", account.Admin, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.DeleteTeam(r.PathID()) }),
		faces.NewRoute("POST /user-service/teams/{id}/members/bulk", account.Write, faces.WithBody(addMembers)),
		faces.NewRoute("DELETE /user-service/teams/{id}/members/{user_id}", account.Write, func(r *faces.Request) (faces.Reply, error) {
			return faces.NoContent, r.RemoveMember(r.PathID(), r.HTTP.PathValue("user_id"))
		}),

		faces.NewRoute("GET /user-service/api-keys "+keyFilters, account.Read, f.listKeys),
		faces.NewRoute("POST /user-service/api-keys", account.Write, faces.WithBody(f.createKey)),
		faces.NewRoute("GET /user-service/api-keys/{id}", account.Read, f.getKey),
		faces.NewRoute("PATCH /user-service/api-keys/{id}", account.Write, faces.WithBody(f.updateKey)),
		faces.NewRoute("DELETE /user-service/api-keys/{id}", account.Write, func(r *faces.Request) (faces.Reply, error) { return faces.NoContent, r.RevokeKey(r.PathID()) }),
	}
}

// listing checks what the four lists have in common.
func (userService) listing(r *faces.Request) (store.Window, error) {
	w, err := r.QueryWindow("limit", "offset", userServicePage)
	for _, name := range []string{"role_ids", "team_ids"} {
		if len(r.QueryList(name)) > maxFilterIDs {
			return w, account.Refuse(account.Invalid, "%s takes at most %d IDs", name, maxFilterIDs)
		}
	}
	return w, cmp.Or(err, account.CheckLine("search", r.Query.Get("search")), account.CheckLine("email", r.Query.Get("email")))
}

func (f userService) page(rows any, total int) faces.Reply {
	out := faces.OK(rows)
	if f.native {
		out.Header = map[string]string{"X-Total-Count": strconv.Itoa(total)}
	}
	return out
}

type keyLogin struct {
	AccessKey string `json:"accessKey"`
	SecretKey string `json:"secretKey"`
}

type accessToken struct {
	AccessToken string `json:"accessToken"`
	ExpiresAt   int64  `json:"expiresAt"`
	TokenType   string `json:"tokenType"`
}

func logInWithKey(r *faces.Request, in keyLogin) (faces.Reply, error) {
	if err := cmp.Or(faces.Required("accessKey", in.AccessKey != ""), faces.Required("secretKey", in.SecretKey != "")); err != nil {
		return faces.Reply{}, err
	}
	if err := r.LogInWithKey(strings.TrimPrefix(in.AccessKey, accessKeyPrefix), in.SecretKey); err != nil {
		return faces.Reply{}, err
	}
	return grantAccessToken(r)
}

func grantAccessToken(r *faces.Request) (faces.Reply, error) {
	token, err := faces.IssueToken(r, "tok_", keyLoginLife)
	return faces.OK(accessToken{token, r.Now().Add(keyLoginLife).Unix(), "Bearer"}), err
}

// roleIDs shows a user's or team's roles.
func (f userService) roleIDs(r *faces.Request, ids []string) []string {
	if f.native {
		return access.Set(ids...)
	}
	return faces.VendorRoleIDs(r, ids)
}
