package client_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestNothingIsWrittenFromRolesThatWereNotRead(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "firefly"), t.Context()
	held, other, kim := a.AddRole("held").ID, a.AddRole("other").ID, a.AddUser("kim@example.com").ID
	Must(t, a.Hand().AssignRole(ctx, kim, held))
	a.Proxy.Use(EditReplies("/users", Rename, "role_ids"))

	Fails(t, a.Client().AssignRole(ctx, kim, other), client.ErrNotShown, "role_ids")
	Fails(t, a.Client().UnassignRole(ctx, kim, held), client.ErrNotShown, "role_ids")
	Fails(t, a.Client().DeleteRole(ctx, client.Ref{ID: held}), transport.ErrConflict, "kim@example.com")
	_, err := a.Client().Users(ctx, access.UserFilter{RoleIDs: []string{held}})
	Fails(t, err, client.ErrNotShown, "role_ids")
	Equal(t, "held, by the documented filter", Got(a.Client().HasRole(ctx, client.Ref{ID: kim}, held))(t), true)
	Equal(t, "writes, and roles", []any{a.Proxy.Count(anyWrite), a.User(kim).RoleIDs}, []any{0, []string{held}})
}

func TestAFieldThatIsLeftOutWhenEmptyCanBeEmptied(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "firefly"), t.Context()
	team := client.Ref{ID: a.AddTeam("t", a.AddRole("r").ID).ID}
	none := access.TeamChange{RoleIDs: &[]string{}}
	a.Proxy.Use(Always("^PATCH", Fault{Status: 200}), EditReplies("/teams", Drop, "role_ids"))
	_, err := a.Client().UpdateTeam(ctx, team, none)
	Fails(t, err, client.ErrNotShown, "role_ids")

	a.Proxy.Use(Always("/teams", Fault{Rewrite: func(body string) string { return strings.ReplaceAll(body, `"role_ids":[],`, "") }}))
	Got(a.Client().UpdateTeam(ctx, team, none))(t)
	Equal(t, "roles", a.Team("t").RoleIDs, nil)
}

// ignoreInWrites is a platform that does not know a field of a request.
func ignoreInWrites(field string) Rule {
	return func(s *Seen) *Fault {
		s.Body = VisitObjects(s.Body, func(object map[string]any) { delete(object, field) })
		return nil
	}
}

func TestARoleIsNeverHeldWithoutItsDenial(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "quper"), t.Context()
	strong, weak := a.AddRole("strong", "iam:admin", "alerts:read").ID, a.AddRole("weak", "alerts:read").ID
	denial := &map[string]bool{"iam:admin": false}
	needsRole := func(s *Seen) *Fault {
		if s.Is(createUser) && strings.Contains(s.Body, `"role_id":null`) {
			return &Fault{Status: 422}
		}
		return nil
	}
	for i, rules := range [][]Rule{nil, {needsRole}} {
		want := access.UserChange{Email: new(fmt.Sprintf("ignored%d@example.com", i)), RoleIDs: &[]string{strong}, Overrides: denial}
		a.Proxy.Use(append(rules, ignoreInWrites("permission_overrides"), EditReplies("/users", Drop, "permission_overrides"))...)
		u, err := a.Client().CreateUser(ctx, want)
		Fails(t, err, client.ErrNotShown, "permission_overrides")
		_, err = a.Client().UpdateUser(ctx, client.Ref{ID: u.ID}, access.UserChange{RoleIDs: want.RoleIDs, Overrides: denial})
		Fails(t, err, client.ErrNotShown, "permission_overrides")
		for _, write := range a.Proxy.Seen(anyWrite) {
			Omits(t, write.Body, strong)
		}
		Equal(t, "roles", a.User(u.ID).RoleIDs, []string{weak}[:i])

		want.Email = new(fmt.Sprintf("taken%d@example.com", i))
		a.Proxy.Use(rules...)
		u = a.User(Got(a.Client().CreateUser(ctx, want))(t).ID)
		Equal(t, "where the denial is taken", []any{u.RoleIDs, u.Overrides}, []any{[]string{strong}, *denial})
	}

	// No role allows as little as a disabled user has, so the last resort is to undo the create.
	a.Proxy.Use(needsRole, ignoreInWrites("is_active"))
	_, err := a.Client().CreateUser(ctx, access.UserChange{Email: new("off@example.com"), RoleIDs: &[]string{strong}, Enabled: new(false)})
	Fails(t, err, client.ErrNotApplied, "enabled", "removed again")
	_, err = a.Hand().UserByEmail(ctx, "off@example.com")
	Fails(t, err, client.ErrGone)
}

func TestBriefRowsAreCompletedFromTheObject(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "quper"), t.Context()
	role, ids := a.AddRole("r", "alerts:read").ID, a.AddUsers(12)
	team, last := a.AddTeam("t", role).ID, client.Ref{ID: ids[11]}
	Got(a.Hand().UpdateUser(ctx, last, access.UserChange{Name: new("Kim"), RoleIDs: &[]string{role}, TeamIDs: &[]string{team}}))(t)

	a.Proxy.Use(EditReplies("^GET .*/(users|roles|groups)$", Drop, "name", "role_id", "group_ids", "permissions"))
	c := a.Client()
	refresh(t, c, ids)
	u := Got(c.User(ctx, last, true))(t)
	Equal(t, "the user", []any{u.Name, u.RoleIDs, u.NotShown}, []any{"Kim", []string{role}, access.Fields(0)})
	Equal(t, "permissions", Got(c.RoleByName(ctx, "r"))(t).Permissions, []string{"alerts:read"})
	Equal(t, "the team's roles", Got(c.Team(ctx, client.Ref{ID: team}))(t).RoleIDs, []string{role})
	Equal(t, "members", Got(c.Members(ctx, client.Ref{ID: team}))(t), []string{last.ID})
	Equal(t, "reads of users, the owner among them", a.Proxy.Count(getUser), 13)

	a.Proxy.Use(EditReplies("/users", Drop, "permission_overrides"))
	refresh(t, a.Client(), ids)
	Equal(t, "reads in search of a field that is never shown", a.Proxy.Count(getUser), 3)
}

func TestALookUpGivesTheSameAnswerAtAnySize(t *testing.T) {
	t.Parallel()
	for _, size := range []int{5, 230} {
		a, ctx := Start(t, "firefly"), t.Context()
		a.AddUsers(size)
		mira := a.AddUser("mira@example.com").ID
		// This platform keeps the capital, filters exactly, and searches by whole words.
		a.Proxy.Use(func(s *Seen) *Fault {
			email := s.Query.Get("email")
			if s.Query.Has("search") || email == "mira@example.com" || email != strings.ToLower(email) && email != "Mira@example.com" {
				return &Fault{Status: 200, Body: "[]"}
			}
			return &Fault{Rewrite: func(body string) string { return strings.ReplaceAll(body, "mira@", "Mira@") }}
		})
		Equal(t, "by email", Got(a.Client().UserByEmail(ctx, "mira@example.com"))(t).ID, mira)
		Equal(t, "by part of a word", len(Got(a.Client().Users(ctx, access.UserFilter{Search: "ira@"}))(t)), 1)
		c := a.Client()
		for i := range 4 {
			Got(c.CreateUser(ctx, a.Person(fmt.Sprintf("new%d@example.com", i))))(t)
		}
		_, err := c.CreateUser(ctx, a.Person("mira@example.com"))
		Fails(t, err, transport.ErrConflict, "Mira@example.com already exists")
		Equal(t, "creates sent", a.Proxy.Count(createUser), 4)
	}
}
