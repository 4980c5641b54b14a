package server

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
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

func (f userService) routes() []route {
	userFilters, keyFilters := "limit offset search email type role_ids team_ids", "limit offset search type email user_id team_id"
	if f.native {
		userFilters += " status identifier"
	}
	return []route{
		{"GET /user-service/users " + userFilters, account.Read, f.listUsers},
		{"GET /user-service/users/{id}", account.Read, f.getUser},
		{"DELETE /user-service/users/{id}", account.Admin, func(r *request) (reply, error) { return noContent, r.DeleteUser(r.id()) }},

		{"GET /user-service/roles limit offset search", account.Read, f.listRoles},
		{"POST /user-service/roles", account.Admin, withBody(f.createRole)},
		{"PATCH /user-service/roles/{id}", account.Admin, withBody(f.updateRole)},
		{"DELETE /user-service/roles/{id}", account.Admin, func(r *request) (reply, error) { return noContent, r.DeleteRole(r.id()) }},

		{"GET /user-service/teams limit offset search role_ids", account.Read, f.listTeams},
		{"POST /user-service/teams", account.Write, withBody(f.createTeam)},
		{"GET /user-service/teams/{id}", account.Read, f.getTeam},
		{"PATCH /user-service/teams/{id}", account.Write, withBody(f.updateTeam)},
		{"DELETE /user-service/teams/{id}", account.Admin, func(r *request) (reply, error) { return noContent, r.DeleteTeam(r.id()) }},
		{"POST /user-service/teams/{id}/members/bulk", account.Write, withBody(addMembers)},
		{"DELETE /user-service/teams/{id}/members/{user_id}", account.Write, func(r *request) (reply, error) {
			return noContent, r.RemoveMember(r.id(), r.http.PathValue("user_id"))
		}},

		{"GET /user-service/api-keys " + keyFilters, account.Read, f.listKeys},
		{"POST /user-service/api-keys", account.Write, withBody(f.createKey)},
		{"GET /user-service/api-keys/{id}", account.Read, f.getKey},
		{"PATCH /user-service/api-keys/{id}", account.Write, withBody(f.updateKey)},
		{"DELETE /user-service/api-keys/{id}", account.Write, func(r *request) (reply, error) { return noContent, r.RevokeKey(r.id()) }},
	}
}

// listing checks what the four lists have in common.
func (userService) listing(r *request) (store.Window, error) {
	w, err := r.window("limit", "offset", userServicePage)
	for _, name := range []string{"role_ids", "team_ids"} {
		if len(r.values(name)) > maxFilterIDs {
			return w, account.Refuse(account.Invalid, "%s takes at most %d IDs", name, maxFilterIDs)
		}
	}
	return w, cmp.Or(err, account.CheckLine("search", r.query.Get("search")), account.CheckLine("email", r.query.Get("email")))
}

func (f userService) page(rows any, total int) reply {
	out := ok(rows)
	if f.native {
		out.header = map[string]string{"X-Total-Count": strconv.Itoa(total)}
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

func logInWithKey(r *request, in keyLogin) (reply, error) {
	if err := cmp.Or(required("accessKey", in.AccessKey != ""), required("secretKey", in.SecretKey != "")); err != nil {
		return reply{}, err
	}
	if err := r.LogInWithKey(strings.TrimPrefix(in.AccessKey, accessKeyPrefix), in.SecretKey); err != nil {
		return reply{}, err
	}
	return grantAccessToken(r)
}

func grantAccessToken(r *request) (reply, error) {
	token, err := grantToken(r, "tok_", keyLoginLife)
	return ok(accessToken{token, r.Now().Add(keyLoginLife).Unix(), "Bearer"}), err
}

// roleIDs shows a user's or team's roles.
func (f userService) roleIDs(r *request, ids []string) []string {
	if f.native {
		return access.Set(ids...)
	}
	return vendorRoleIDs(r, ids)
}
