package datafly_test

import (
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const list = "GET /users?limit=100"

func TestCursorPagesAndExpiry(t *testing.T) {
	s := NewScript(t)
	s.Expect(
		Step{Request: list, Reply: `{"data":[{"id":"usr_1","email":"a@example.org","name":null,"role":"viewer","status":"invited",
			"last_login_at":null,"created_at":"2026-01-29T00:00:00Z"}],"next_cursor":"c+1/=","has_more":true}`},
		Step{Request: "GET /users?cursor=c+1/=&limit=100", Reply: `{"data":[{"id":"usr_2","email":"b@example.org","role":"admin","status":"invited",
			"created_at":"2026-01-29T00:00:01Z"}],"next_cursor":null,"has_more":false}`},
	)
	users := Got(s.Client("datafly", "token", "t").Users(t.Context(), access.UserFilter{}))(t)
	Equal(t, "statuses", []access.Status{users[0].Status, users[1].Status}, []access.Status{access.InviteExpired, access.Invited})
	Equal(t, "the expiry", users[0].InviteExpiresAt, time.Date(2026, 2, 5, 0, 0, 0, 0, time.UTC))

	s.Expect(Step{Request: list + "&role=admin&status=active", Reply: `{"data":[],"next_cursor":null,"has_more":true}`})
	_, err := s.Client("datafly", "token", "t").Users(t.Context(), access.UserFilter{RoleIDs: []string{"admin"}, Status: access.Active})
	Fails(t, err, transport.ErrBadReply, "no cursor")
}

func TestTheOtherRevisionCanBeRead(t *testing.T) {
	s := NewScript(t)
	s.Expect(Step{Request: list, Reply: `{"users":[{"id":"7d0c","org_id":"91aa","email":"a@example.org","name":"A","role":"org_admin"}]}`})
	Equal(t, "the user", Got(s.Client("datafly", "token", "t").User(t.Context(), client.Ref{ID: "7d0c"}, false))(t), access.User{
		ID: "7d0c", Type: access.Person, AccountID: "91aa", Email: "a@example.org", Name: "A", RoleIDs: []string{"org_admin"}, Status: access.Active,
		NotShown: access.FieldStatus | access.FieldLastLoginAt | access.FieldCreatedAt,
	})
}

func TestWrites(t *testing.T) {
	s := NewScript(t)
	s.Expect(
		Step{Request: list, Reply: `{"data":[],"next_cursor":null,"has_more":false}`},
		Step{Request: "POST /users", Body: `{"email":"kim@example.org","role":"viewer"}`, Status: 201, Reply: `{"id":"usr_1","email":"kim@example.org","role":"viewer","status":"invited"}`},
		Step{Request: "PUT /users/usr_1", Body: `{"role":"editor"}`, Reply: `{"id":"usr_1","email":"kim@example.org","role":"editor"}`},
		Step{Request: "DELETE /users/usr_1", Status: 204},
	)
	c := s.Client("datafly", "token", "t")
	ref := client.Ref{ID: Got(c.CreateUser(t.Context(), access.UserChange{Email: new("kim@example.org"), RoleIDs: &[]string{"viewer"}}))(t).ID}
	Equal(t, "roles", Got(c.UpdateUser(t.Context(), ref, access.UserChange{RoleIDs: &[]string{"editor"}}))(t).RoleIDs, []string{"editor"})
	Must(t, c.DeleteUser(t.Context(), ref))
}

func TestARefreshTokenIsNeverSentTwice(t *testing.T) {
	s := NewScript(t)
	login := Step{Request: "POST /auth/login", Body: `{"email":"a@example.org","password":"secret"}`, Reply: `{"access_token":"access-1","refresh_token":"refresh-1"}`}
	remove := func(token string, status int) Step {
		return Step{Request: "DELETE /users/x", Header: map[string]string{"Authorization": "Bearer " + token}, Status: status, Reply: `{"error":{"code":"EXPIRED_TOKEN"}}`}
	}
	s.Expect(
		login, remove("access-1", 204),
		remove("access-1", 401),
		Step{Request: "POST /auth/refresh", Body: `{"refresh_token":"refresh-1"}`, Reply: `{"access_token":"access-2","refresh_token":"refresh-2"}`},
		remove("access-2", 204),
		remove("access-2", 401),
		Step{Request: "POST /auth/refresh", Body: `{"refresh_token":"refresh-2"}`, Status: 502},
		login, remove("access-1", 204),
	)
	c := s.Client("datafly", "email", "a@example.org", "password", "secret")
	for range 3 {
		Must(t, c.DeleteUser(t.Context(), client.Ref{ID: "x"}))
	}
}

func TestFixedRolesNeedNoRequest(t *testing.T) {
	c := NewScript(t).Client("datafly", "token", "t")
	for name, count := range map[string]int{"viewer": 5, "editor": 9, "admin": 15, "owner": 17} {
		Equal(t, name, len(Got(c.RoleByName(t.Context(), name))(t).Permissions), count)
	}
}
