package firefly_test

import (
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestAnUpdateFallsBackToAPutOfTheWholeObject(t *testing.T) {
	s := NewScript(t)
	user := func(name, rest string) Step {
		return Step{Request: "GET /user-service/users/u1", Reply: `{"id":"u1","email":"kim@example.com","is_sso":true,"name":"` + name + `"` + rest + `}`}
	}
	const rest = `,"description":"d","role_ids":["r1"],"team_ids":["t1"]`
	c, kim := s.Client("firefly", "token", "t"), client.Ref{ID: "u1"}
	s.Expect(
		Step{Request: "PATCH /user-service/users/u1", Body: `{"name":"new"}`, Status: 405},
		user("old", rest), Step{Request: "PUT /user-service/users/u1", Body: `{"name":"new"` + rest + `}`}, user("new", rest),
	)
	Equal(t, "the name", Got(c.UpdateUser(t.Context(), kim, access.UserChange{Name: new("new")}))(t).Name, "new")

	s.Expect(user("new", `,"roles":[{"id":"r1"}]`))
	_, err := c.UpdateUser(t.Context(), kim, access.UserChange{Name: new("newer")})
	Fails(t, err, client.ErrNotShown, "role_ids", "nothing was written")

	roles := func(permission string) []Step {
		list := `[{"id":"r1","name":"r","permissions":["` + permission + `"],"providers":["aws"],"fireflyManaged":false}]`
		return []Step{{Request: "GET /user-service/roles?" + firstPage, Reply: list}, {Request: "GET /user-service/roles?limit=100&offset=1", Reply: "[]"}}
	}
	s.Expect(append([]Step{
		{Request: "PATCH /user-service/roles/r1", Body: `{"permissions":["b:read"]}`, Status: 405}, roles("a:read")[0],
		{Request: "PUT /user-service/roles/r1", Body: `{"name":"r","permissions":["b:read"],"providers":["aws"]}`},
	}, roles("b:read")...)...)
	Got(c.UpdateRole(t.Context(), client.Ref{ID: "r1"}, access.RoleChange{Permissions: &[]string{"b:read"}}))(t)
}
