package quper_test

import (
	"encoding/base64"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestClientCredentials(t *testing.T) {
	s := NewScript(t)
	jwt := "e30." + base64.RawURLEncoding.EncodeToString([]byte(`{"sub":"auth0|1","user_id":"u-9"}`)) + ".sig"
	s.Expect(Step{
		Request: "POST /oauth/token", Header: map[string]string{"Content-Type": "application/json"},
		Body:  `{"client_id":"id","client_secret":"secret","audience":"https://api.quper.co","grant_type":"client_credentials"}`,
		Reply: `{"access_token":"` + jwt + `","token_type":"Bearer","expires_in":86400}`,
	})
	c := s.Client("quper", "client_id", "id", "client_secret", "secret", "token_url", s.URL+"/oauth/token")
	Equal(t, "the caller", Got(c.Caller(t.Context()))(t).UserID, "u-9")
}

func TestAMembershipWipesNoOtherField(t *testing.T) {
	s := NewScript(t)
	user := func(groups string) Step {
		return Step{Request: "GET /users/u1", Reply: `{"id":"u1","email":"mira@example.com","name":"Mira Holt","role_id":"role_billing","group_ids":[` + groups + `],
			"is_active":false,"unheard_of":{"a":1},"created_at":"2025-02-03T10:00:00Z","last_login":"2025-02-04T08:15:00Z"}`}
	}
	before := user(`"grp_a"`)
	s.Expect(before,
		Step{Request: "PUT /users/u1", Body: `{"email":"mira@example.com","name":"Mira Holt","role_id":"role_billing","group_ids":["grp_a","grp_b"],"is_active":false,"unheard_of":{"a":1}}`},
		user(`"grp_b","grp_a"`), before,
	)
	c := s.Client("quper", "token", "t")
	Must(t, c.AddMember(t.Context(), "grp_b", "u1"))
	Equal(t, "the user", Got(c.UserNow(t.Context(), client.Ref{ID: "u1"}))(t), access.User{
		ID: "u1", Type: access.Person, Email: "mira@example.com", Name: "Mira Holt", RoleIDs: []string{"role_billing"}, TeamIDs: []string{"grp_a"}, Status: access.Disabled,
		CreatedAt: time.Date(2025, 2, 3, 10, 0, 0, 0, time.UTC), LastLoginAt: time.Date(2025, 2, 4, 8, 15, 0, 0, time.UTC), NotShown: access.FieldOverrides,
	})
}

func TestEnvelopesAndErrors(t *testing.T) {
	const role = `{"id":"role_billing","name":"Billing","permissions":["cost_analysis:read"],"is_system_role":true}`
	want := access.Role{ID: "role_billing", Name: "Billing", Permissions: []string{"cost_analysis:read"}, BuiltIn: true}
	s := NewScript(t)
	for _, reply := range []string{"[" + role + "]", `{"roles":[` + role + `]}`, `{"success":true,"data":[` + role + `]}`} {
		// These servers do not page at all.
		s.Expect(Step{Request: "GET /roles?limit=100&offset=0", Reply: reply}, Step{Request: "GET /roles?limit=100&offset=1", Reply: reply})
		Equal(t, reply, Got(s.Client("quper", "token", "t").Roles(t.Context(), access.RoleFilter{}))(t), []access.Role{want})
	}
	s.Expect(
		Step{Request: "GET /groups/g", Reply: `{"success":true,"data":{"id":"g","name":"Platform","description":"Infra","role_id":"r","member_count":3}}`},
		Step{Request: "GET /groups/h", Status: 422, Reply: `{"detail":[{"loc":["path"],"msg":"not a slug","input":"do not show"}]}`},
	)
	c := s.Client("quper", "token", "t")
	Equal(t, "the group", Got(c.Team(t.Context(), client.Ref{ID: "g"}))(t),
		access.Team{ID: "g", Name: "Platform", Description: "Infra", RoleIDs: []string{"r"}, ActiveMembers: new(3), NotShown: access.FieldMemberIDs})
	_, err := c.Team(t.Context(), client.Ref{ID: "h"})
	Fails(t, err, transport.ErrInvalid, "not a slug")
	Omits(t, err.Error(), "do not show")
}
