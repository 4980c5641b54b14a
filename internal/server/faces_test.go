package server_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func vendor(t *testing.T, name string) api {
	t.Parallel()
	a := Start(t, name)
	return api{a, t, a.OwnerToken()}
}

func TestFireflyFace(t *testing.T) {
	c := vendor(t, "firefly")
	c.as(c.Env["RBAC_SECRET_KEY"]).want(401, "GET /v2"+users)
	c.as("").want(401, `POST /v2/login {"accessKey":"ak_x","secretKey":"`+c.Env["RBAC_SECRET_KEY"]+`"}`)
	c.want(404, "GET "+users)
	c.want(404, "GET /v2"+me)
	c.want(405, "GET /v2"+roles+"/"+c.Role("Admin").ID)
	c.want(400, "GET /v2"+users+"?status=active", "status")
	c.want(400, "POST /v2"+users+` {"type":"USER","email":"a@example.com"}`, "name is required")
	c.want(400, "POST /v2"+users+` {"type":"USER","name":"A","email":"a@example.com","enabled":true}`, "enabled")
	Equal(t, "built-in roles", c.list("/v2"+roles), []string{"Admin", "Viewer"})

	user := c.create("/v2"+users, `{"type":"user","name":"A","email":"a@example.com","onboarding_user":true}`)
	Equal(t, "an onboarding user", []any{user.RoleIDs, user.Status}, []any{[]string{c.Role("Admin").ID}, ""})
	c.want(400, "PATCH /v2"+users+"/"+user.ID+` {"email":"b@example.com"}`, "email")
	key := c.create("/v2"+keys, `{"type":"USER","user_id":%q}`, user.ID)
	c.want(400, "POST /v2"+keys+"/"+key.ID+`/rotate {"overlap_seconds":5}`, "overlap_seconds")
	c.want(200, "POST /v2"+keys+"/"+key.ID+"/rotate", `"accessKey"`, `"secretKey"`)
	c.Clock.Advance(time.Hour)
	c.want(401, "GET /v2"+users, "expired")
}

func TestDataflyFace(t *testing.T) {
	c := vendor(t, "datafly")
	const base = "/v1/admin"
	ids := c.AddUsers(3)
	c.want(405, "GET "+base+"/users/"+ids[0])
	c.want(400, "POST "+base+`/users {"email":"a@example.com"}`, "role is required")
	c.want(400, "POST "+base+`/users {"email":"a@example.com","role":"viewer","name":"A"}`, "name")
	c.want(422, "POST "+base+`/users {"email":"a@example.com","role":"root"}`)
	c.want(403, "PUT "+base+"/users/"+c.User("owner@example.com").ID+` {"role":"admin"}`, "FORBIDDEN")

	type page struct {
		Data       []row
		NextCursor string `json:"next_cursor"`
	}
	first := Decode[page](c.Account, c.want(200, "GET "+base+"/users?limit=2&status=invited", `"has_more":true`, `"name":null`))
	c.want(204, "DELETE "+base+"/users/"+ids[1])
	rest := Decode[page](c.Account, c.want(200, "GET "+base+"/users?role=viewer&cursor="+first.NextCursor, `"next_cursor":null`))
	Equal(t, "the page after a deleted row", rest.Data[0].ID, ids[2])

	type pair struct {
		Access  string `json:"access_token"`
		Refresh string `json:"refresh_token"`
	}
	login := func(password string) string {
		return fmt.Sprintf(`POST %s/auth/login {"email":"owner@example.com","password":%q}`, base, password)
	}
	old := Decode[pair](c.Account, c.want(200, login(c.Env["RBAC_PASSWORD"])))
	c.Clock.Advance(15 * time.Minute)
	c.as(old.Access).want(401, "GET "+base+"/users", "EXPIRED_TOKEN")
	refresh := "POST " + base + `/auth/refresh {"refresh_token":"` + old.Refresh + `"}`
	renewed := c.as(Decode[pair](c.Account, c.want(200, refresh)).Access)
	renewed.want(200, "GET "+base+"/users")
	c.want(401, refresh, "INVALID_REFRESH_TOKEN")
	renewed.want(401, "GET "+base+"/users", "INVALID_TOKEN")

	for range 5 {
		c.want(401, login("wrong"), "INVALID_CREDENTIALS")
	}
	c.want(401, login(c.Env["RBAC_PASSWORD"]), "ACCOUNT_LOCKED")
	c.Clock.Advance(15 * time.Minute)
	c.want(200, login(c.Env["RBAC_PASSWORD"]))
}

func TestDataflyFaceShowsAShortInviteTTL(t *testing.T) {
	t.Parallel()
	a := StartServer(t, server.Options{Platform: "datafly", InviteTTL: time.Minute}, false)
	a.AddUser("kim@example.com")
	Equal(t, "status", a.User("kim@example.com").Status, "invited")
	a.Clock.Advance(time.Minute)
	Equal(t, "status", a.User("kim@example.com").Status, "invite_expired")
}

func TestQuperFace(t *testing.T) {
	c := vendor(t, "quper")
	const base = "/api/v1"
	c.want(422, `POST /oauth/token {"client_id":"a","client_secret":"b","grant_type":"client_credentials"}`, "audience")
	c.want(403, "DELETE "+base+"/roles/"+c.Role("viewer").ID, `"detail"`)
	c.want(422, "POST "+base+`/roles {"name":"r","description":"d"}`, `"msg"`, "description")
	c.want(422, "GET "+base+"/users?email=a@example.com")
	c.want(404, "GET "+base+"/api-keys")
	group := c.AddTeam("g")
	user := c.create(base+"/users", `{"email":"a@example.com","name":"A","role_id":%q,"group_ids":[%q]}`, c.Role("viewer").ID, group.ID)
	c.want(200, "GET "+base+"/groups/"+group.ID, `"member_count":1`)
	c.want(200, "PUT "+base+"/users/"+user.ID+` {"group_ids":["`+group.ID+`"],"is_active":false}`, `"name":""`, `"role_id":null`)
	c.want(200, "GET "+base+"/groups/"+group.ID, `"member_count":0`)
}

func TestTrinititeFace(t *testing.T) {
	c := vendor(t, "trinitite")
	Equal(t, "system roles", len(Decode[struct{ Roles []row }](c.Account, c.want(200, "GET /v1/roles")).Roles), 4)
	c.want(400, `POST /v1/users {"email":"a@example.com","display_name":"A","mfa_enabled":true}`, "validation_error")
	made := c.want(201, `POST /v1/users {"email":"a@example.com","display_name":"A","roles":["auditor"]}`,
		`"roles":["auditor"]`, `"status":"active"`, `"email_verified":false`)
	Omits(t, made.Body, "mfa_enabled")
	id := Decode[row](c.Account, made).UserID
	c.want(409, `POST /v1/users {"email":"A@example.com","display_name":"A"}`, "conflict")
	c.want(400, "PATCH /v1/users/"+id+` {"email":"b@example.com"}`)
	c.want(200, "GET /v1/users?status=active", `"total":2`)
	c.want(200, "DELETE /v1/users/"+id, id)
	c.want(200, "GET /v1/users/"+id, `"status":"deleted"`)
	c.want(200, "GET /v1/users?status=deleted", id)
	c.want(404, "GET /v1/teams")

	c.want(201, `POST /v1/users {"email":"r@example.com","display_name":"R","password":"long-enough","roles":["`+c.AddRole("r", "users:read").ID+`"]}`)
	reader := c.as(Decode[struct{ SessionToken string }](c.Account, c.want(200, `POST /auth/login {"email":"r@example.com","password":"long-enough"}`)).SessionToken)
	reader.want(200, "GET /v1/users")
	reader.want(403, "DELETE /v1/users/"+id, "users:delete")
}

func TestIngestroFace(t *testing.T) {
	c := vendor(t, "ingestro")
	const base = "/dp/api/v1"
	c.want(401, "POST "+base+`/access/token {"license_key":"x","auth":{"identifier":"owner@example.com","type":"USER"}}`)
	c.want(400, "GET "+base+"/user/nobody", `"error":{"code":`)
	c.want(400, "POST "+base+`/user/ {"email":"a@example.com","permissions":{"execution":{"delete":true}}}`, "execution.delete")
	c.want(400, "POST "+base+`/user/ {"email":"a@example.com","position":"Boss"}`, "C-Level")
	made := c.want(201, "POST "+base+`/user/ {"email":"a@example.com","position":"Developer","permissions":{"tdm":{"read":true}}}`,
		`"identifier":"a@example.com"`, `"role":"MEMBER"`)
	Equal(t, "flags", []int{strings.Count(made.Body, "true"), strings.Count(made.Body, "false")}, []int{1, 15})
	c.want(400, "PUT "+base+"/user/"+Decode[struct{ Data struct{ ID string } }](c.Account, made).Data.ID+` {"position":"C-Level"}`, "position")
	Omits(t, c.want(200, "GET "+base+"/user?pagination[limit]=1", `"total":1`).Body, "permissions")
}
