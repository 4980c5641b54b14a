package firefly_test

import (
	"slices"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const firstPage = "limit=100&offset=0"

func TestLoginAndCreateUser(t *testing.T) {
	s := NewScript(t)
	s.Expect(
		Step{
			Request: "POST /login", Body: `{"accessKey":"ak1","secretKey":"sk1"}`, Header: map[string]string{"Authorization": ""},
			Reply: `{"accessToken":"tok1","expiresAt":4000000000,"tokenType":"whatever"}`,
		},
		Step{Request: "GET /user-service/users?" + firstPage, Header: map[string]string{"Authorization": "Bearer tok1"}, Reply: `[]`},
		Step{
			Request: "POST /user-service/users",
			Body:    `{"type":"SA","name":"ci","description":"d","role_ids":["r1"],"profile_photo":"https://example.com/p","is_sso":true,"created_by":"ops@example.com"}`,
			Reply: `{"id":"u1","type":"SA","name":"ci","email":null,"description":"d","role_ids":["r1"],"profile_photo":"https://example.com/p","is_sso":true,
				"created_by":{"id":"u0","email":"ops@example.com"}}`,
		},
	)
	u := Got(s.Client("firefly", "access_key", "ak1", "secret_key", "sk1", "created_by", "ops@example.com").CreateUser(t.Context(), access.UserChange{
		Type: new(access.ServiceAccount), Name: new("ci"), Description: new("d"), RoleIDs: &[]string{"r1"}, AvatarURL: new("https://example.com/p"), SSO: new(true),
	}))(t)
	Equal(t, "the user", u, access.User{
		ID: "u1", Type: access.ServiceAccount, Name: "ci", Description: "d", RoleIDs: []string{"r1"}, AvatarURL: "https://example.com/p", SSO: true,
		Status: access.Active, CreatedBy: access.Actor{Identifier: "ops@example.com"}, NotShown: access.FieldTeamIDs | access.FieldCreatedAt,
	})
}

func TestARoleIsReadFromTheList(t *testing.T) {
	s := NewScript(t)
	const custom = `{"id":"r2","name":"aws","account_id":"a1","fireflyManaged":false,"integrationIds":["i1"],"providers":["aws"],
		"attached_users":[{"email":"kim@example.com"}],"team_names":["ops"]}`
	s.Expect(
		Step{Request: "GET /user-service/roles?" + firstPage, Reply: `[{"id":"r1","name":"Admin","account_id":"","fireflyManaged":true},` + custom + `]`},
		Step{Request: "GET /user-service/roles?limit=100&offset=1", Reply: "[" + custom + "]"},
	)
	c := s.Client("firefly", "token", "t")
	Equal(t, "the custom role", Got(c.Role(t.Context(), client.Ref{ID: "r2"}))(t), access.Role{
		ID: "r2", Name: "aws", AccountID: "a1", IntegrationIDs: []string{"i1"}, CloudProviders: []string{"aws"},
		AttachedUsers: []string{"kim@example.com"}, TeamNames: []string{"ops"}, NotShown: access.FieldDescription | access.FieldPermissions,
	})
	Equal(t, "Admin", Got(c.Role(t.Context(), client.Ref{ID: "r1"}))(t), access.Role{
		ID: "r1", Name: "Admin", BuiltIn: true, Permissions: []string{"*:*"},
		NotShown: access.FieldDescription | access.FieldIntegrationIDs | access.FieldCloudProviders,
	})
}

func TestAWrongGuessIsAnError(t *testing.T) {
	s := NewScript(t)
	s.Expect(slices.Concat(
		[]Step{{Request: "PATCH /user-service/teams/t1", Body: `{"name":"new"}`, Reply: `{"id":"t1","name":"new"}`}},
		Repeat(5, Step{Request: "GET /user-service/teams/t1", Reply: `{"id":"t1","name":"old"}`}),
	)...)
	_, err := s.Client("firefly", "token", "t").UpdateTeam(t.Context(), client.Ref{ID: "t1"}, access.TeamChange{Name: new("new")})
	Fails(t, err, client.ErrNotApplied, "name")
}

func TestMembersComeFromTheDocumentedFilter(t *testing.T) {
	s := NewScript(t)
	team := Step{Request: "GET /user-service/teams/t1", Reply: `{"id":"t1"}`}
	s.Expect(team,
		Step{Request: "GET /user-service/users?" + firstPage + "&team_ids=t1", Reply: `[{"id":"u1"}]`},
		Step{Request: "GET /user-service/users?limit=100&offset=1&team_ids=t1", Reply: `[]`},
		Step{Request: "POST /user-service/teams/t1/members/bulk", Body: `{"user_ids":["u2"],"skip_existing":true}`},
		Step{Request: "GET /user-service/users/u2", Reply: `{"id":"u2","team_ids":["t1"]}`},
	)
	Must(t, s.Client("firefly", "token", "t").ReplaceMembers(t.Context(), client.Ref{ID: "t1"}, []string{"u1", "u2"}, nil))
}

func TestKeys(t *testing.T) {
	s := NewScript(t)
	c := s.Client("firefly", "token", "t")
	before := Step{Request: "GET /user-service/api-keys?" + firstPage + "&team_id=t1", Reply: `[]`}
	create := Step{Request: "POST /user-service/api-keys", Body: `{"type":"TEAM","team_id":"t1","expires_at":"2030-01-01T00:00:00Z"}`}
	want := access.Key{TeamID: "t1", ExpiresAt: time.Date(2030, 1, 1, 10, 0, 0, 0, time.FixedZone("", 10*3600))}

	create.Reply = `{"id":"k1","team_id":"t1","expires_at":"2030-01-01T00:00:00Z","access_key":"ak","secret_key":"sk-1"}`
	s.Expect(before, create, Step{Request: "POST /user-service/api-keys/k1/rotate", Body: `{}`, Reply: `{"accessKey":"ak2","secretKey":"sk-2"}`})
	made := Got(c.CreateKey(t.Context(), want))(t)
	rotated := Got(c.RotateKey(t.Context(), client.Ref{ID: "k1"}, access.KeyChange{}, 0))(t)
	Equal(t, "the pairs", []string{made.AccessKey, made.Secret, rotated.ID, rotated.AccessKey, rotated.Secret}, []string{"ak", "sk-1", "k1", "ak2", "sk-2"})

	create.Reply = `{"id":"k2","team_id":"t1","token":"under a name that we do not know"}`
	s.Expect(before, create, Step{Request: "DELETE /user-service/api-keys/k2", Status: 204})
	made, err := c.CreateKey(t.Context(), want)
	Fails(t, err, transport.ErrBadReply, "no secret", "revoked")
	Equal(t, "the ID of a revoked key", made.ID, "")
}
