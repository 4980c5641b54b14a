package trinitite_test

import (
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var (
	roles = Step{Request: "GET /v1/roles", Reply: `{"roles":[{"role_id":"role_v","name":"viewer","is_system_role":true},
		{"role_id":"role_a","name":"LogReader"},{"role_id":"role_b","name":"Other"}]}`}
	noUsers       = Step{Request: "GET /v1/users?limit=100&offset=0", Reply: `{"users":[],"pagination":{"total":0,"limit":100,"offset":0}}`}
	noneSuspended = Step{Request: noUsers.Request + "&status=suspended", Reply: noUsers.Reply}
)

func user(fields string) Step {
	return Step{Request: "GET /v1/users/usr_1", Reply: `{"user_id":"usr_1","email":"mira@example.com",` + fields + `}`}
}

func TestCreateThenPatchWhatCreateLacks(t *testing.T) {
	s := NewScript(t)
	const made = `"display_name":"Mira","roles":["viewer"],"status":"active","email_verified":false`
	s.Expect(
		Step{Request: "POST /auth/login", Body: `{"email":"a@example.com","password":"secret"}`, Reply: `{"sessionToken":"sess_x1","user":{"userId":"usr_0"},"roles":["admin"]}`},
		noUsers, noneSuspended,
		Step{
			Request: "POST /v1/users", Header: map[string]string{"Authorization": "Bearer sess_x1"}, Status: 201,
			Body: `{"email":"mira@example.com","display_name":"Mira","roles":["role_v"]}`, Reply: user(made).Reply,
		},
		roles, user(made),
		// No documented reply shows the avatar.
		Step{Request: "PATCH /v1/users/usr_1", Body: `{"mfa_enabled":true,"avatar_url":"https://example.com/m.png"}`, Reply: user(made + `,"mfa_enabled":true`).Reply},
	)
	u := Got(s.Client("trinitite", "email", "a@example.com", "password", "secret").CreateUser(t.Context(), access.UserChange{
		Email: new("mira@example.com"), Name: new("Mira"), RoleIDs: &[]string{"role_v"}, MFAEnabled: new(true), AvatarURL: new("https://example.com/m.png"),
	}))(t)
	Equal(t, "the user", []any{u.Status, u.RoleIDs, u.MFAEnabled, u.NotShown.Has(access.FieldAvatarURL)}, []any{access.Invited, []string{"role_v"}, true, true})
}

func TestRolesChangeByPairsWhetherNamedOrNot(t *testing.T) {
	s := NewScript(t)
	s.Expect(
		user(`"roles":["viewer","LogReader"]`), roles,
		Step{Request: "POST /v1/users/usr_1/roles", Body: `{"role_id":"role_b"}`, Reply: `{"message":"ok","user_id":"usr_1","role_id":"role_b","role_name":"Other"}`},
		Step{Request: "DELETE /v1/users/usr_1/roles/role_v", Reply: `{"message":"ok"}`},
		user(`"roles":["role_a","Other"],"status":"suspended"`),
	)
	u := Got(s.Client("trinitite", "token", "sess_1").UpdateUser(t.Context(), client.Ref{ID: "usr_1"}, access.UserChange{RoleIDs: &[]string{"role_a", "role_b"}}))(t)
	Equal(t, "the user", []any{u.RoleIDs, u.Status}, []any{[]string{"role_a", "role_b"}, access.Disabled})
}

func TestSoftDelete(t *testing.T) {
	s := NewScript(t)
	deleted := `{"users":[` + user(`"status":"deleted"`).Reply + `],"pagination":{"total":1}}`
	withDeleted := Step{Request: noUsers.Request, Reply: deleted}
	s.Expect(
		user(`"status":"deleted"`), withDeleted, noneSuspended,
		Step{Request: "POST /v1/users", Body: `{"email":"mira@example.com","display_name":"Mira"}`, Status: 409, Reply: `{"error":{"code":"conflict"}}`},
		withDeleted, noneSuspended, Step{Request: noUsers.Request + "&status=deleted", Reply: deleted},
	)
	c := s.Client("trinitite", "token", "sess_1")
	_, err := c.User(t.Context(), client.Ref{ID: "usr_1"}, false)
	Fails(t, err, client.ErrGone)
	_, err = c.CreateUser(t.Context(), access.UserChange{Email: new("mira@example.com"), Name: new("Mira")})
	Fails(t, err, transport.ErrConflict, "the deleted user usr_1", "another address", "enabled = false")
}

func TestARefusedTokenMayBeAnAPIKey(t *testing.T) {
	s := NewScript(t)
	s.Expect(Step{Request: "GET /auth/me", Status: 401, Reply: `{"error":{"code":"unauthenticated"}}`})
	_, err := s.Client("trinitite", "token", "opaque").Caller(t.Context())
	Fails(t, err, transport.ErrUnauthorized, "refuses API keys", "email and password")
}
