package ingestro_test

import (
	"slices"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const (
	profile = `"email":"mira@example.com","identifier":"mira","first_name":"Mira","last_name":"Holt","role":"MEMBER"`
	flags   = `"permissions":{"pipeline":{"create":false,"read":true,"write":false,"delete":false},"execution":{"create":true,"read":false,"write":false},
		"connector":{"create":false,"read":false,"write":false,"delete":false},"tdm":{"create":false,"read":false,"write":false,"delete":false}}`
	page = "GET /user?pagination[limit]=100&pagination[offset]="
)

func TestLoginFallsBackToTheEarlierRoute(t *testing.T) {
	s := NewScript(t)
	const body = `{"license_key":"lk-example","auth":{"identifier":"mira@example.com","type":"USER"}}`
	s.Expect(
		Step{Request: "POST /access/token", Body: body, Status: 404},
		Step{Request: "POST /auth/access-token", Body: body, Reply: `{"data":{"access_token":"tok1"}}`},
		Step{Request: "POST /auth/verify", Header: map[string]string{"access_token": "tok1"}, Reply: `{"data":{"id":"u1","type":"USER"}}`},
	)
	Equal(t, "the caller", Got(s.Client("ingestro", "license_key", "lk-example", "email", "mira@example.com").Caller(t.Context()))(t).UserID, "u1")
}

func TestListRowsLackPermissions(t *testing.T) {
	s := NewScript(t)
	s.Expect(
		Step{Request: page + "0", Reply: `{"data":[{"id":"u1",` + profile + `}],"pagination":{"total":1,"offset":0,"limit":100}}`},
		Step{Request: page + "1", Reply: `{"data":[],"pagination":{"total":0}}`},
	)
	c := s.Client("ingestro", "token", "t", "bulk_refresh", "true")
	Equal(t, "a row has flags", Got(c.User(t.Context(), client.Ref{ID: "u1"}, false))(t).Overrides != nil, false)

	s.Expect(Step{Request: "GET /user/u1", Reply: `{"data":{"id":"u1",` + profile + `,"position":"Developer","oauth_provider":"GOOGLE","verified":true,
		"permissions":{"tdm":{"remove":true,"read":false}},"last_update_password":"2025-02-03 10:00:00.123","joined_date":null,"createdAt":"2025-02-01T00:00:00Z",
		"created_by":{"id":"s1","name":"Acme","identifier":"acme","type":"SUB_ORG"}}}`})
	Equal(t, "the user", Got(c.User(t.Context(), client.Ref{ID: "u1"}, true))(t), access.User{
		ID: "u1", Type: access.Person, Email: "mira@example.com", Identifier: "mira", Name: "Mira Holt", FirstName: "Mira", LastName: "Holt", Position: "Developer",
		RoleIDs: []string{"MEMBER"}, Overrides: map[string]bool{"tdm:delete": true}, Status: access.Active, EmailVerified: true, SSO: true, SSOProvider: "GOOGLE",
		PasswordChangedAt: time.Date(2025, 2, 3, 10, 0, 0, 123e6, time.UTC), CreatedAt: time.Date(2025, 2, 1, 0, 0, 0, 0, time.UTC),
		CreatedBy: access.Actor{ID: "s1", Name: "Acme", Identifier: "acme", Type: "SUB_ORG"},
	})
}

func TestWritesSpellOutEveryField(t *testing.T) {
	s := NewScript(t)
	stored := Step{Request: "GET /user/u1", Reply: `{"data":{"id":"u1",` + profile + `,"position":"Developer",` + flags + `}}`}
	s.Expect(
		Step{Request: page + "0", Reply: `{"data":[]}`},
		Step{Request: "POST /user/", Body: `{` + profile + `,"position":"Developer",` + flags + `}`, Reply: stored.Reply},
		stored, Step{Request: "PUT /user/u1", Body: `{` + profile + `,"password":"example-only",` + flags + `}`, Reply: stored.Reply}, stored,
	)
	c := s.Client("ingestro", "token", "t")
	u := Got(c.CreateUser(t.Context(), access.UserChange{
		Email: new("mira@example.com"), Identifier: new("mira"), FirstName: new("Mira"), LastName: new("Holt"), Position: new("Developer"),
		RoleIDs: &[]string{"MEMBER"}, Overrides: &map[string]bool{"pipeline:read": true, "execution:create": true, "tdm:read": false},
	}))(t)
	Got(c.UpdateUser(t.Context(), client.Ref{ID: u.ID}, access.UserChange{Password: new("example-only")}))(t)
}

func TestA400IsGoneOnlyIfTheListAgrees(t *testing.T) {
	s := NewScript(t)
	s.Expect(
		Step{Request: "GET /user/u1", Status: 400, Reply: `{"error":{"code":2201},"message":"not found"}`},
		Step{Request: "GET /user?filters[email]=mira@example.com&pagination[limit]=100&pagination[offset]=0", Reply: `{"data":[]}`},
	)
	_, err := s.Client("ingestro", "token", "t").User(t.Context(), client.Ref{ID: "u1", Name: "mira@example.com"}, true)
	Fails(t, err, client.ErrGone)
}

func TestADeleteThatOnlySaysItFailed(t *testing.T) {
	s := NewScript(t)
	s.Expect(slices.Concat(
		[]Step{{Request: "DELETE /user/u1", Reply: `{"message":"cannot remove the last owner"}`}},
		Repeat(5, Step{Request: "GET /user/u1", Reply: `{"data":{"id":"u1"}}`}),
	)...)
	Fails(t, s.Client("ingestro", "token", "t").DeleteUser(t.Context(), client.Ref{ID: "u1"}), client.ErrNotApplied)
}
