package quper_test

import (
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// window returns the rows that a server sends for a query, from and up to.
type window func(query url.Values, rows int) (from, to int)

func number(query url.Values, name string, fallback int) int {
	if n, err := strconv.Atoi(query.Get(name)); err == nil {
		return n
	}
	return fallback
}

func TestAPartOfAListIsNeverTakenForTheWhole(t *testing.T) {
	unpaged := func(_ url.Values, rows int) (int, int) { return 0, rows }
	firstTwenty := func(url.Values, int) (int, int) { return 0, 20 }
	limitOnly := func(q url.Values, _ int) (int, int) { return 0, number(q, "limit", 0) }
	skip := func(q url.Values, _ int) (int, int) {
		return number(q, "skip", 0), number(q, "skip", 0) + number(q, "limit", 0)
	}
	page := func(q url.Values, _ int) (int, int) { return number(q, "page", 1)*20 - 20, number(q, "page", 1) * 20 }
	const bare, nested = "[ROWS]", `{"data":[ROWS],"meta":{"total":TOTAL}}`
	a := Start(t, "quper")
	for name, tc := range map[string]struct {
		path, envelope string
		serve          window
		sizes          []int
		whole          bool
	}{
		"unpaged groups":              {"/groups", bare, unpaged, []int{25, 60, 100, 140}, true},
		"groups with a limit only":    {"/groups", bare, limitOnly, []int{99, 100, 140}, true},
		"groups that say more":        {"/groups", `{"items":[ROWS],"has_more":true}`, firstTwenty, []int{60}, false},
		"users by skip":               {"/users", bare, skip, []int{3, 30, 100, 250}, true},
		"users by page, with a total": {"/users", nested, page, []int{20, 60, 67}, true},
		"users by page":               {"/users", bare, page, []int{20, 60, 67}, true},
		"users paged in another way":  {"/users", bare, firstTwenty, []int{60}, false},
		"the same, with a total":      {"/users", nested, firstTwenty, []int{60}, false},
	} {
		for _, size := range tc.sizes {
			a.Proxy.Use(func(s *Seen) *Fault {
				var rows []string
				for i, end := tc.serve(s.Query, size); i < min(end, size); i++ {
					rows = append(rows, fmt.Sprintf(`{"id":"%d","email":"","name":"","description":"","role_id":null,"is_active":true,"permission_overrides":{}}`, i))
				}
				return &Fault{Status: 200, Body: strings.NewReplacer("ROWS", strings.Join(rows, ","), "TOTAL", strconv.Itoa(size)).Replace(tc.envelope)}
			})
			found, err := count(t, a.Client("RBAC_TOKEN", "t"), tc.path)
			if tc.whole && (err != nil || found != size) || !tc.whole && !errors.Is(err, transport.ErrBadReply) {
				t.Errorf("%s: found %d of %d, with the error %v", name, found, size, err)
			}
		}
	}
}

func count(t *testing.T, c *client.Client, path string) (int, error) {
	if path == "/groups" {
		teams, err := c.Teams(t.Context(), access.TeamFilter{})
		return len(teams), err
	}
	users, err := c.Users(t.Context(), access.UserFilter{})
	return len(users), err
}

func TestAPutSendsBackOnlyWhatAWriteTakes(t *testing.T) {
	s := NewScript(t)
	user := func(groups string) Step {
		return Step{Request: "GET /users/u1", Reply: `{"id":"u1","name":"M","role_id":{"id":"r"},"role":{"id":"r"},"group_ids":[` + groups + `],"is_active":true,"tenant_id":"x"}`}
	}
	const body = `{"name":"M","role_id":"r","is_active":true,`
	s.Expect(
		user(`{"id":"a","name":"A"}`),
		Step{
			Request: "PUT /users/u1", Body: body + `"group_ids":["a","b"],"tenant_id":"x"}`,
			Status: 422, Reply: `{"detail":[{"loc":["body","tenant_id"],"msg":"Extra inputs are not permitted"}]}`,
		},
		Step{Request: "PUT /users/u1", Body: body + `"group_ids":["a","b"]}`}, user(`{"id":"a"},{"id":"b"}`),
		user(`{"id":"a"},{"id":"b"}`), Step{Request: "PUT /users/u1", Body: body + `"group_ids":["b"]}`}, user(`{"id":"b"}`),
	)
	c := s.Client("quper", "token", "t")
	Must(t, c.AddMember(t.Context(), "b", "u1"))
	Must(t, c.RemoveMember(t.Context(), "a", "u1"))
}

func TestRenamingAGroupKeepsMembersThatItsPutWouldWipe(t *testing.T) {
	a, ctx := Start(t, "quper"), t.Context()
	users, team := a.AddUsers(2), client.Ref{ID: a.AddTeam("t").ID}
	Must(t, a.Hand().ReplaceMembers(ctx, team, users, nil))
	a.Proxy.Use(func(s *Seen) *Fault {
		if s.Is("^PUT .*/groups/") {
			Must(t, a.Hand().ReplaceMembers(ctx, team, nil, nil))
		}
		return nil
	})
	Got(a.Client().UpdateTeam(ctx, team, access.TeamChange{Name: new("renamed")}))(t)
	Equal(t, "members", a.Team("renamed").MemberIDs, access.Set(users...))
}
