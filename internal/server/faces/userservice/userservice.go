// Package userservice is the API under /user-service that the firefly and
// native faces share.
package userservice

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

// Service serves the shared routes.
type Service struct {
	// Native adds the fields and filters that Firefly does not have.
	Native bool
}

const (
	defaultPageSize = 25
	maxFilterIDs    = 50
	keyLoginLife    = time.Hour
)

// AccessKeyPrefix and a key's ID make its access key.
const AccessKeyPrefix = "ak_"

// Routes returns the routes that are the same on both faces.
func (f Service) Routes() []faces.Route {
	userFilters, keyFilters := "limit offset search email type role_ids team_ids", "limit offset search type email user_id team_id"
	if f.Native {
		userFilters += " status identifier"
	}
	return []faces.Route{
		faces.NewRoute("GET /user-service/users "+userFilters, account.Read, f.ListUsers),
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

// checkListQuery checks the parameters that all lists take, and returns the page.
func (Service) checkListQuery(r *faces.Request) (store.Window, error) {
	w, err := r.QueryWindow("limit", "offset", defaultPageSize)
	for _, name := range []string{"role_ids", "team_ids"} {
		if len(r.QueryList(name)) > maxFilterIDs {
			return w, account.Refuse(account.Invalid, "%s takes at most %d IDs", name, maxFilterIDs)
		}
	}
	return w, cmp.Or(err, account.CheckLine("search", r.Query.Get("search")), account.CheckLine("email", r.Query.Get("email")))
}

func (f Service) pageReply(rows any, total int) faces.Reply {
	out := faces.OK(rows)
	if f.Native {
		out.Header = map[string]string{"X-Total-Count": strconv.Itoa(total)}
	}
	return out
}

// KeyLogin is the body of a login with an API key.
type KeyLogin struct {
	AccessKey string `json:"accessKey"`
	SecretKey string `json:"secretKey"`
}

type accessToken struct {
	AccessToken string `json:"accessToken"`
	ExpiresAt   int64  `json:"expiresAt"`
	TokenType   string `json:"tokenType"`
}

// LogInWithKey trades a key for an access token.
func LogInWithKey(r *faces.Request, in KeyLogin) (faces.Reply, error) {
	if err := cmp.Or(faces.Required("accessKey", in.AccessKey != ""), faces.Required("secretKey", in.SecretKey != "")); err != nil {
		return faces.Reply{}, err
	}
	if err := r.LogInWithKey(strings.TrimPrefix(in.AccessKey, AccessKeyPrefix), in.SecretKey); err != nil {
		return faces.Reply{}, err
	}
	return IssueAccessToken(r)
}

// IssueAccessToken answers with a new token for the caller.
func IssueAccessToken(r *faces.Request) (faces.Reply, error) {
	token, err := faces.IssueToken(r, "tok_", keyLoginLife)
	return faces.OK(accessToken{token, r.Now().Add(keyLoginLife).Unix(), "Bearer"}), err
}

// shownRoleIDs returns a user's roles as the face shows them.
func (f Service) shownRoleIDs(r *faces.Request, ids []string) []string {
	if f.Native {
		return access.Set(ids...)
	}
	return faces.VendorRoleIDs(r, ids)
}
