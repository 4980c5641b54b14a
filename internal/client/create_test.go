package client_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// A SCIM service need not refuse a second user with one email, and may hand over the first.
func TestASCIMUserIsFoundByEmailBeforeACreateAtAnySize(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"scim", "scim-put", "scim-aws", "scim-keycloak"} {
		for _, size := range []int{5, 1500} {
			a, where := Start(t, target), fmt.Sprint(target, " with ", size, " users")
			for i := range size {
				a.SCIM.Seed(t, fmt.Sprintf(`{"userName":"u%[1]d","emails":[{"value":"u%[1]d@example.com"}]}`, i))
			}
			a.SCIM.Seed(t, `{"userName":"mira","emails":[{"value":"Mira@example.com"}]}`)
			_, err := a.Client().CreateUser(t.Context(), a.Person("mira@example.com"))
			Fails(t, err, transport.ErrConflict, "Mira@example.com already exists")

			a.Proxy.Use()
			Got(a.Client().CreateUser(t.Context(), a.Person("noor@example.com")))(t)
			Equal(t, where+": users", len(a.SCIM.UserIDs()), size+2)
			if requests := a.Proxy.Count("."); target == "scim" && requests > 12 {
				t.Errorf("%s: a create takes %d requests, though the service can filter by email", where, requests)
			}
		}
	}
}

func TestACreateThatIsAnsweredWithAnotherObjectTakesNothingOver(t *testing.T) {
	t.Parallel()
	for _, size := range []int{2, 450} {
		a, ctx := Start(t, "firefly"), t.Context()
		a.AddUsers(size)
		other, team := a.AddUser("other@example.com"), a.AddTeam("other")
		answer := func(route string, object map[string]string) Rule {
			return Always("^POST .*/"+route+"$", Fault{Status: 201, Body: string(Got(json.Marshal(object))(t))})
		}
		a.Proxy.Use(
			answer("users", map[string]string{"id": other.ID, "email": other.Email, "name": other.Name}),
			answer("teams", map[string]string{"id": team.ID, "name": team.Name}),
		)
		want := a.Person("kim@example.com")
		want.RoleIDs = &[]string{a.Role("Admin").ID}
		u, err := a.Client().CreateUser(ctx, want)
		Fails(t, err, transport.ErrBadReply, "other@example.com", other.ID)
		made, err := a.Client().CreateTeam(ctx, access.TeamChange{Name: new("new")})
		Fails(t, err, transport.ErrBadReply, `"other"`, team.ID)
		// With an ID, Terraform would taint the object, and delete it in the next apply.
		Equal(t, "the IDs for state", u.ID+made.ID, "")
		Equal(t, "other writes", a.Proxy.Count("^(PATCH|PUT|DELETE)"), 0)
	}
}
