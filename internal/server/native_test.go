package server_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const (
	users = "/user-service/users"
	roles = "/user-service/roles"
	teams = "/user-service/teams"
	keys  = "/user-service/api-keys"
	me    = "/user-service/me"
)

// row has the fields of any native object that the tests look at.
type row struct {
	ID, Name, Email, Alias, Status, Secret string
	RoleIDs                                []string `json:"role_ids"`
	UserID                                 string   `json:"user_id"`
	CreatedBy                              string   `json:"created_by"`
}

// api is someone who talks to the server with no client code in between.
type api struct {
	*Account
	t     *testing.T
	token string
}

func native(t *testing.T) api {
	t.Parallel()
	a := Start(t, "native")
	return api{a, t, a.OwnerToken()}
}

func (c api) as(token string) api { return api{c.Account, c.t, token} }

// want sends "METHOD path body" and checks the status and the reply's phrases.
func (c api) want(status int, request string, phrases ...string) Reply {
	c.t.Helper()
	method, rest, _ := strings.Cut(request, " ")
	path, body, _ := strings.Cut(rest, " ")
	r := c.Call(c.token, method, path, body)
	if r.Status != status {
		c.t.Errorf("%.200s: HTTP %d, want %d: %s", request, r.Status, status, r.Body)
	}
	Says(c.t, r.Body, phrases...)
	return r
}

func (c api) create(path, format string, args ...any) row {
	c.t.Helper()
	return Decode[row](c.Account, c.want(201, "POST "+path+" "+fmt.Sprintf(format, args...)))
}

func (c api) list(path string) (names []string) {
	c.t.Helper()
	for _, r := range Decode[[]row](c.Account, c.want(200, "GET "+path)) {
		names = append(names, r.Name+r.Alias)
	}
	return names
}

// robot returns a service account's session and ID.
func (c api) robot(name string, roleIDs ...string) (api, string) {
	k := c.AddRobot(name, roleIDs...)
	return c.as(k.Secret), k.UserID
}

func TestEveryRouteForEveryRole(t *testing.T) {
	// The least role that may call each route, and a request that then succeeds.
	routes := map[string]struct{ least, body string }{
		"GET /health":              {"", ""},
		"GET /openapi.yaml":        {"", ""},
		"POST /login":              {"", `{"email":"pat@example.com","password":"long-enough"}`},
		"POST /invitations/accept": {"", `{"token":"{token}","password":"long-enough"}`},
		"GET /outbox":              {"admin", ""},
		"GET " + me:                {"none", ""},

		"GET /user-service/account":   {"viewer", ""},
		"PATCH /user-service/account": {"admin", `{"default_permissions":[]}`},

		"GET " + users:                                {"viewer", ""},
		"POST " + users:                               {"editor", `{"email":"new@example.com"}`},
		"GET " + users + "/{id}":                      {"viewer", ""},
		"PATCH " + users + "/{id}":                    {"editor", `{"name":"N"}`},
		"DELETE " + users + "/{id}":                   {"admin", ""},
		"GET " + users + "/{id}/permissions":          {"viewer", ""},
		"POST " + users + "/{id}/invitation":          {"editor", ""},
		"PUT " + users + "/{id}/roles/{role_id}":      {"editor", ""},
		"DELETE " + users + "/{id}/roles/{role_id}":   {"editor", ""},
		"GET " + roles:                                {"viewer", ""},
		"POST " + roles:                               {"admin", `{"name":"new"}`},
		"GET " + roles + "/{id}":                      {"viewer", ""},
		"PATCH " + roles + "/{id}":                    {"admin", `{"name":"N"}`},
		"DELETE " + roles + "/{id}":                   {"admin", ""},
		"GET " + teams:                                {"viewer", ""},
		"POST " + teams:                               {"editor", `{"name":"new"}`},
		"GET " + teams + "/{id}":                      {"viewer", ""},
		"PATCH " + teams + "/{id}":                    {"editor", `{"name":"N"}`},
		"DELETE " + teams + "/{id}":                   {"admin", ""},
		"GET " + teams + "/{id}/members":              {"viewer", ""},
		"POST " + teams + "/{id}/members/bulk":        {"editor", `{"user_ids":["{user_id}"]}`},
		"DELETE " + teams + "/{id}/members/{user_id}": {"editor", ""},
		"GET " + keys:                                 {"viewer", ""},
		"POST " + keys:                                {"editor", `{"user_id":"{user_id}"}`},
		"GET " + keys + "/{id}":                       {"viewer", ""},
		"PATCH " + keys + "/{id}":                     {"editor", `{"alias":"N"}`},
		"DELETE " + keys + "/{id}":                    {"admin", ""},
		"POST " + keys + "/{id}/rotate":               {"editor", ""},
	}
	ladder := []string{"", "none", "viewer", "editor", "admin", "owner"}

	first := native(t)
	spec := Got(LoadOpenAPI(t.Context(), []byte(first.want(200, "GET /openapi.yaml").Body)))(t)
	specified := 0
	for path, item := range spec.Paths.Map() {
		for method := range item.Operations() {
			if specified++; routes[method+" "+path].least == "" && item.GetOperation(method).Security == nil {
				t.Errorf("%s %s is not in the table", method, path)
			}
		}
	}
	Equal(t, "operations in openapi.yaml", specified, len(routes))

	for route, tc := range routes {
		t.Run(route, func(t *testing.T) {
			t.Parallel()
			for rank, role := range ladder {
				a := Start(t, "native")
				c := api{a, t, a.OwnerToken()}
				viewer, team := c.Role("viewer").ID, c.create(teams, `{"name":"t"}`)
				user := c.create(users, `{"email":"kim@example.com","role_ids":[%q],"team_ids":[%q]}`, viewer, team.ID)
				if route == "POST /login" {
					c.create(users, `{"email":"pat@example.com","password":"long-enough"}`)
				}
				fill := strings.NewReplacer(
					users+"/{id}", users+"/"+user.ID, teams+"/{id}", teams+"/"+team.ID,
					roles+"/{id}", roles+"/"+c.create(roles, `{"name":"r"}`).ID, keys+"/{id}", keys+"/"+c.create(keys, `{"user_id":%q}`, user.ID).ID,
					"{user_id}", user.ID, "{role_id}", viewer, "{token}", c.Invitations(user.Email)[0])
				switch role {
				case "":
					c.token = ""
				case "none":
					c, _ = c.robot("caller")
				case "viewer", "editor", "admin":
					c, _ = c.robot("caller", c.Role(role).ID)
				}
				method, path, _ := strings.Cut(fill.Replace(route), " ")
				got := c.Call(c.token, method, path, fill.Replace(tc.body))
				want := http.StatusForbidden
				if rank >= slices.Index(ladder, tc.least) {
					want, got.Status = 200, got.Status/100*100
				} else if role == "" {
					want = http.StatusUnauthorized
				}
				if got.Status != want {
					t.Errorf("as %q: HTTP %d, want %d: %s", role, got.Status, want, got.Body)
				}
			}
		})
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	c := native(t)
	user, team := c.create(users, `{"email":"kim@example.com"}`), c.create(teams, `{"name":"t"}`)
	c.want(413, "POST "+users+` {"name":"`+strings.Repeat("x", 1<<20)+`"}`, "1 MiB")
	c.want(404, "GET /users", "no route")
	c.want(405, "PUT "+users, "GET, POST")
	c.want(404, "GET "+users+"/nobody", "nobody")
	for request, cause := range map[string]string{
		"POST " + users + ` {"email":`:                                                        "JSON",
		"POST " + users + ` []`:                                                               "JSON object",
		"POST " + users + ` {} {}`:                                                            "after its object",
		"POST " + users + " {\"name\":\"\xff\"}":                                              "UTF-8",
		"POST " + users + ` {"emial":"a@b.c"}`:                                                "emial",
		"POST " + users + ` {"email":7}`:                                                      "email cannot be a JSON number",
		"POST " + users + ` {"email":"a@b.c","role_ids":"x"}`:                                 "role_ids",
		"POST " + users + ` {}`:                                                               "email is required",
		"POST " + users + ` {"email":"nobody"}`:                                               "not an email",
		"POST " + users + ` {"type":"SA"}`:                                                    "name is required",
		"POST " + users + ` {"type":"BOT","name":"n"}`:                                        "type must be",
		"POST " + users + ` {"email":"a@b.c","password":"short"}`:                             "at least 8",
		"POST " + users + ` {"email":"a@b.c","role_ids":["nope"]}`:                            "no role with ID",
		"POST " + users + ` {"email":"a@b.c","team_ids":["nope"]}`:                            "no team with ID",
		"POST " + users + ` {"email":"a@b.c","name":"a\u0000b"}`:                              "control characters",
		"POST " + users + ` {"email":"a@b.c","profile_photo":"me.png"}`:                       "absolute URL",
		"PATCH " + users + "/" + user.ID + ` {"permission_overrides":{"x":true}}`:             "not a permission",
		"POST " + roles + ` {"name":" "}`:                                                     "name is required",
		"POST " + roles + ` {"name":"r","permissions":["*:read"]}`:                            "not a permission",
		"POST " + teams + ` {"name":"` + strings.Repeat("x", 256) + `"}`:                      "longer than 255",
		"POST " + teams + "/" + team.ID + `/members/bulk {"user_ids":[]}`:                     "1 to 100",
		"POST " + keys + ` {"type":"TEAM","user_id":"` + user.ID + `"}`:                       "team_id for type TEAM",
		"POST " + keys + ` {"user_id":"` + user.ID + `","expires_at":"tomorrow"}`:             "RFC 3339",
		"POST " + keys + ` {"team_id":"` + team.ID + `","expires_at":"2001-01-01T00:00:00Z"}`: "in the future",
		"GET " + users + "?limit=101":                                                         "limit must be",
		"GET " + users + "?limit=0":                                                           "limit must be",
		"GET " + roles + "?offset=-1":                                                         "offset must be",
		"GET " + users + "?colour=red":                                                        "colour",
		"GET " + users + "?search=" + strings.Repeat("x", 256):                                "longer than 255",
		"GET " + users + "?role_ids=" + strings.Repeat("x,", 51):                              "at most 50",
	} {
		c.want(400, request, cause)
	}
	Equal(t, "users after the refusals", len(c.list(users)), 2)
}

func TestFiltersAndPages(t *testing.T) {
	c := native(t)
	ops := c.create(roles, `{"name":"ops","description":"Keeps 100%% UP"}`)
	red, blue := c.create(teams, `{"name":"Red","role_ids":[%q]}`, ops.ID), c.create(teams, `{"name":"Blue"}`)
	ana := c.create(users, `{"email":"ana@example.com","name":"ÁNA","role_ids":[%q],"team_ids":[%q],"identifier":"a1"}`, ops.ID, red.ID)
	c.create(users, `{"type":"SA","name":"bot_1","team_ids":[%q]}`, blue.ID)
	c.create(keys, `{"type":"USER","user_id":%q,"alias":"laptop","description":"at home"}`, ana.ID)
	c.create(keys, `{"type":"TEAM","team_id":%q,"alias":"ci"}`, red.ID)

	for path, want := range map[string][]string{
		users + "?search=" + url.QueryEscape("ána"):       {"ÁNA"},
		users + "?search=OWNER@":                          {"Owner"},
		users + "?search=_":                               {"bot_1"},
		users + "?search=%27+OR+1=1--":                    {},
		users + "?email=ANA@example.com":                  {"ÁNA"},
		users + "?email=ana":                              {},
		users + "?identifier=A1":                          {"ÁNA"},
		users + "?type=SA":                                {"bot_1"},
		users + "?type=user&status=invited":               {"ÁNA"},
		users + "?role_ids=x," + ops.ID:                   {"ÁNA"},
		users + "?team_ids=" + red.ID + "," + blue.ID:     {"ÁNA", "bot_1"},
		users + "?limit=1&offset=1":                       {"ÁNA"},
		users + "?offset=9":                               {},
		teams + "/" + blue.ID + "/members":                {"bot_1"},
		teams + "?search=ED":                              {"Red"},
		teams + "?role_ids=" + ops.ID:                     {"Red"},
		teams + "?offset=1":                               {"Blue"},
		roles + "?search=" + url.QueryEscape("100% up"):   {"ops"},
		roles + "?limit=4":                                {"owner", "admin", "editor", "viewer"},
		keys + "?search=HOME":                             {"laptop"},
		keys + "?search=red":                              {"ci"},
		keys + "?type=TEAM":                               {"ci"},
		keys + "?email=ana@example.com":                   {"laptop"},
		keys + "?user_id=" + ana.ID:                       {"laptop"},
		keys + "?team_id=" + red.ID + "&limit=5&offset=0": {"ci"},
	} {
		Equal(t, path, c.list(path), want)
	}
	c.AddUsers(30)
	Equal(t, "the default page", len(c.list(users)), 25)
	Equal(t, "the total", c.want(200, "GET "+users).Header.Get("X-Total-Count"), "33")
	Omits(t, c.want(200, "GET "+keys).Body, "secret")
}

func TestBulkAddIsAllOrNothing(t *testing.T) {
	c := native(t)
	ids, team := c.AddUsers(101), c.create(teams, `{"name":"t"}`)
	add := func(status int, extra string, ids ...string) {
		t.Helper()
		c.want(status, "POST "+teams+"/"+team.ID+`/members/bulk {"user_ids":["`+strings.Join(ids, `","`)+`"]`+extra+"}")
	}
	add(400, "", ids...)
	add(400, "", ids[0], "zzz")
	Equal(t, "members after refusals", len(c.Team("t").MemberIDs), 0)
	add(200, "", ids[:100]...)
	add(409, `,"skip_existing":false`, ids[99:]...)
	Equal(t, "members after a conflict", len(c.Team("t").MemberIDs), 100)
	add(200, "", ids[99:]...)
	Equal(t, "members", len(c.Team("t").MemberIDs), 101)
}

func TestOwnerRules(t *testing.T) {
	c := native(t)
	owner, ownerRole, adminRole := c.User("owner@example.com").ID, c.Role("owner").ID, c.Role("admin").ID
	admin, adminID := c.robot("admin", adminRole)
	heir, heirID := c.robot("heir")
	giveOwner := fmt.Sprintf(`{"role_ids":[%q]}`, ownerRole)

	c.want(403, "DELETE "+users+"/"+owner, "cannot be removed")
	admin.want(403, "PATCH "+users+"/"+owner+` {"enabled":false}`, "cannot be disabled")
	admin.want(403, "PATCH "+users+"/"+owner+` {"permission_overrides":{"*:*":false}}`, "cannot be denied")
	admin.want(403, "PATCH "+users+"/"+owner+` {"role_ids":[]}`, "keeps the owner role")
	admin.want(403, "PATCH "+users+"/"+owner+` {"password":"taken-over"}`, "only the owner")
	admin.want(403, "POST "+keys+` {"user_id":"`+owner+`"}`, "only the owner")
	admin.want(403, "PATCH "+users+"/"+heirID+" "+giveOwner, "only the owner")
	admin.want(403, "PATCH "+users+"/"+adminID+` {"role_ids":[]}`, "your own roles")
	admin.want(403, "DELETE "+users+"/"+adminID+"/roles/"+adminRole, "your own roles")
	c.want(403, "POST "+teams+` {"name":"t","role_ids":["`+ownerRole+`"]}`, "owner role")
	c.want(400, "POST "+users+` {"email":"b@example.com","role_ids":["`+ownerRole+`"]}`, "one owner")

	c.want(200, "PATCH "+users+"/"+heirID+" "+giveOwner)
	Equal(t, "the owners", c.list(users+"?role_ids="+ownerRole), []string{"heir"})
	Equal(t, "the previous owner's roles", c.User(owner).RoleIDs, []string{adminRole})
	heir.want(204, "DELETE "+users+"/"+owner)
}

func TestNobodyGrantsMoreThanTheyHold(t *testing.T) {
	c := native(t)
	pay := c.AddRole("pay", "billing:pay").ID
	manager, managerID := c.robot("manager", c.AddRole("manager", "iam:admin", "logs:*").ID)
	c.want(200, "PATCH "+users+"/"+managerID+` {"permission_overrides":{"logs:purge":false}}`)
	plain, payer := c.AddUser("plain@example.com").ID, c.create(users, `{"email":"payer@example.com","role_ids":[%q],"enabled":false}`, pay).ID
	fenced := c.create(users, `{"email":"fenced@example.com","role_ids":[%q],"permission_overrides":{"billing:pay":false}}`, pay).ID
	payers, empty, logs := c.AddTeam("payers", pay).ID, c.AddTeam("empty").ID, c.AddRole("logs", "logs:read").ID
	teamKey := c.create(keys, `{"team_id":%q}`, payers).ID

	for _, request := range []string{
		"POST " + roles + ` {"name":"n","permissions":["billing:pay"]}`,
		"POST " + roles + ` {"name":"n","permissions":["logs:*"]}`,
		"PATCH " + roles + "/" + logs + ` {"permissions":["*:*"]}`,
		"POST " + users + ` {"email":"n@example.com","role_ids":["` + pay + `"],"enabled":false}`,
		"POST " + users + ` {"email":"n@example.com","team_ids":["` + payers + `"]}`,
		"POST " + users + ` {"email":"n@example.com","onboarding_user":true}`,
		"PUT " + users + "/" + plain + "/roles/" + pay,
		"PATCH " + users + "/" + plain + ` {"permission_overrides":{"billing:pay":true}}`,
		"PATCH " + users + "/" + managerID + ` {"permission_overrides":{}}`,
		"PATCH " + users + "/" + fenced + ` {"permission_overrides":{}}`,
		"PATCH " + users + "/" + payer + ` {"enabled":true}`,
		"PATCH " + users + "/" + payer + ` {"password":"taken-over"}`,
		"PATCH " + teams + "/" + empty + ` {"role_ids":["` + pay + `"]}`,
		"POST " + teams + "/" + payers + `/members/bulk {"user_ids":["` + managerID + `"]}`,
		"POST " + keys + ` {"user_id":"` + payer + `"}`,
		"POST " + keys + ` {"team_id":"` + payers + `"}`,
		"POST " + keys + ` {"system_generated":true}`,
		"POST " + keys + "/" + teamKey + "/rotate",
		`PATCH /user-service/account {"default_permissions":["billing:pay"]}`,
	} {
		manager.want(403, request, "do not hold")
	}
	Omits(t, manager.want(200, "GET /outbox", "plain@example.com").Body, "payer@example.com")
	c.want(200, `PATCH /user-service/account {"default_permissions":["billing:pay"]}`)
	manager.want(403, "POST "+keys+` {"user_id":"`+plain+`"}`, "do not hold")
	manager.want(403, "POST "+users+` {"email":"n@example.com","password":"known-to-me"}`, "do not hold")
	manager.want(204, "PUT "+users+"/"+plain+"/roles/"+logs)
}

func TestRolesAndUniqueness(t *testing.T) {
	c := native(t)
	for _, name := range []string{"owner", "admin", "editor", "viewer"} {
		c.want(403, "PATCH "+roles+"/"+c.Role(name).ID+` {"description":"x"}`, "built-in")
		c.want(403, "DELETE "+roles+"/"+c.Role(name).ID, "built-in")
	}
	role := c.AddRole("Ops")
	user := c.create(users, `{"email":"Émile@Example.com","identifier":"em","role_ids":[%q],"created_by":"Boss@example.com"}`, role.ID)
	Equal(t, "email and creator", []string{user.Email, user.CreatedBy}, []string{"émile@example.com", "boss@example.com"})
	c.AddTeam("Red", role.ID)
	c.want(409, "DELETE "+roles+"/"+role.ID, "émile@example.com, team Red")
	c.want(409, "POST "+users+` {"email":"ÉMILE@example.com"}`, user.ID)
	c.want(409, "POST "+users+` {"email":"x@example.com","identifier":"EM"}`, "identifier")
	c.want(409, "POST "+roles+` {"name":"OPS"}`, role.ID)
	c.want(409, "POST "+teams+` {"name":"red"}`)
}

func TestDefaultsApplyOnlyWithoutARole(t *testing.T) {
	c := native(t)
	roleless, id := c.robot("roleless")
	roleless.want(403, "GET "+users)
	c.want(200, `PATCH /user-service/account {"default_permissions":["iam:read"]}`)
	roleless.want(200, "GET "+users+"/"+id+"/permissions", `"permissions":["iam:read"]`)
	c.want(204, "PUT "+users+"/"+id+"/roles/"+c.AddRole("empty").ID)
	roleless.want(403, "GET "+users)
}

func TestInvitations(t *testing.T) {
	c := native(t)
	accept := func(token string) string {
		return `POST /invitations/accept {"token":"` + token + `","password":"long-enough"}`
	}
	for _, body := range []string{`{"type":"SA","name":"bot","email":"bot@example.com"}`, `{"email":"sso@example.com","is_sso":true}`, `{"email":"pw@example.com","password":"long-enough"}`} {
		u := c.create(users, "%s", body)
		Equal(t, u.Email, []any{u.Status, len(c.Invitations(u.Email))}, []any{"active", 0})
		c.want(409, "POST "+users+"/"+u.ID+"/invitation")
	}

	kim := c.create(users, `{"email":"kim@example.com"}`)
	c.Clock.Advance(server.DefaultInviteTTL - time.Minute)
	c.want(200, "GET "+users+"/"+kim.ID, `"status":"invited"`)
	c.Clock.Advance(time.Minute)
	c.want(200, "GET "+users+"/"+kim.ID, `"status":"invite_expired"`)
	c.as("").want(400, accept(c.Invitations(kim.Email)[0]), "expired")

	c.want(200, "POST "+users+"/"+kim.ID+"/invitation", `"status":"invited"`)
	c.want(200, "PATCH "+users+"/"+kim.ID+` {"email":"kim@example.org"}`)
	c.as("").want(404, accept(c.Invitations(kim.Email)[1]))
	token := c.Invitations("kim@example.org")[0]
	c.as("").want(200, accept(token), `"status":"active"`)
	c.as("").want(404, accept(token))
	c.as("").want(200, `POST /login {"email":"kim@example.org","password":"long-enough"}`)
	c.as("").want(401, `POST /login {"email":"kim@example.org","password":"wrong-guess"}`)
}

func TestWhatStopsAKey(t *testing.T) {
	c := native(t)
	robot, id := c.robot("bot")
	c.want(200, "PATCH "+users+"/"+id+` {"enabled":false}`)
	robot.want(401, "GET "+me)
	c.want(200, "PATCH "+users+"/"+id+` {"enabled":true}`)
	robot.want(200, "GET "+me)

	key := c.create(keys, `{"user_id":%q,"expires_at":%q}`, id, c.Clock.Now().Add(3*time.Hour).Format(time.RFC3339))
	rotate := func(body string) api {
		return c.as(Decode[row](c.Account, c.want(200, "POST "+keys+"/"+key.ID+"/rotate "+body)).Secret)
	}
	first, second, third := c.as(key.Secret), rotate(`{"overlap_seconds":3600}`), rotate(`{"overlap_seconds":7200}`)
	c.Clock.Advance(59 * time.Minute)
	first.want(200, "GET "+me)
	login := c.as(Decode[struct{ AccessToken string }](c.Account, c.want(200, `POST /login {"accessKey":"`+key.ID+`","secretKey":"`+key.Secret+`"}`)).AccessToken)
	login.want(200, "GET "+me)
	c.Clock.Advance(2 * time.Minute)
	login.want(401, "GET "+me)
	first.want(401, "GET "+me)
	second.want(200, "GET "+me)
	fourth := rotate("")
	second.want(401, "GET "+me)
	third.want(401, "GET "+me)
	c.Clock.Advance(2 * time.Hour)
	fourth.want(401, "GET "+me, "expired")
	rotate(`{"expires_at":null,"overlap_seconds":3600}`).want(200, "GET "+me)
	fourth.want(401, "GET "+me)

	team := c.AddTeam("t", c.Role("editor").ID)
	teamKey := c.as(c.create(keys, `{"team_id":%q}`, team.ID).Secret)
	teamKey.want(200, "GET "+me, `"type":"TEAM"`)
	teamKey.want(204, "DELETE "+keys+"/"+teamKey.create(keys, `{"user_id":%q}`, id).ID)
	c.want(204, "DELETE "+teams+"/"+team.ID)
	teamKey.want(401, "GET "+me)
	c.want(204, "DELETE "+users+"/"+id)
	robot.want(401, "GET "+me)

	system := c.create(keys, `{"type":"USER","system_generated":true}`)
	Equal(t, "a system key's roles", c.User(system.UserID).RoleIDs, []string{c.Role("admin").ID})
}

func TestRateLimit(t *testing.T) {
	t.Parallel()
	a := StartServer(t, server.Options{RateLimit: 2}, false)
	c := api{a, t, a.OwnerToken()}
	c.want(200, "GET "+me)
	a.Clock.Advance(30 * time.Second)
	c.want(200, "GET "+me)
	if wait := c.want(429, "GET "+me, "rate_limited").Header.Get("Retry-After"); wait < "25" || wait > "30" {
		t.Errorf("Retry-After is %q, want what is left of the first request's minute", wait)
	}
	a.Clock.Advance(30 * time.Second)
	c.want(200, "GET "+me)
	c.want(429, "GET "+me)
}
