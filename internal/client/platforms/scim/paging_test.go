package scim_test

import (
	"fmt"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// seedUsers puts n users straight into the store.
func seedUsers(t *testing.T, a *Account, n int) (ids []string) {
	for i := range n {
		ids = append(ids, a.SCIM.Seed(t, fmt.Sprintf(`{"userName":"u%d","active":true,"emails":[{"value":"u%[1]d@example.com","primary":true}]}`, i)))
	}
	return ids
}

func listedIDs(t *testing.T, c *client.Client) ([]string, error) {
	users, err := c.Users(t.Context(), access.UserFilter{})
	return access.Set(driver.Rows(users, func(u access.User) string { return u.ID })...), err
}

func TestEveryPageIsRead(t *testing.T) {
	t.Parallel()
	for name, opts := range map[string]SCIMOptions{
		"by index":                      {},
		"totals count a page":           {PageTotals: true},
		"and count is ignored":          {PageTotals: true, IgnoreCount: true},
		"cursors when asked":            {StartIndex: Ignored, PageTotals: true, Cursors: true},
		"cursors, and count is ignored": {StartIndex: Ignored, PageTotals: true, Cursors: true, IgnoreCount: true},
		"cursors, and true totals":      {StartIndex: Ignored, Cursors: true},
		"cursors by default":            {CursorsByDefault: true, PageTotals: true},
		"startIndex is refused":         {StartIndex: Refused, Cursors: true},
	} {
		for _, size := range []struct{ page, users int }{{50, 0}, {50, 1}, {50, 7}, {50, 50}, {50, 130}, {100, 100}, {100, 201}, {3, 10}} {
			opts.PageSize = size.page
			a := StartSCIM(t, opts)
			seedUsers(t, a, size.users)
			ids, err := listedIDs(t, a.Client())
			if err != nil || !access.SameSet(ids, a.SCIM.UserIDs()) {
				t.Errorf("%s, %d a page: got %d of %d users, and the error %v", name, size.page, len(ids), size.users, err)
			}
		}
	}
}

func TestAListThatCannotBePagedIsWholeOrAnError(t *testing.T) {
	t.Parallel()
	for _, opts := range []SCIMOptions{{PageSize: 50, NoConfig: true, PageTotals: true}, {PageSize: 37, PageTotals: true}, {PageSize: 37}} {
		opts.StartIndex = Ignored
		a := StartSCIM(t, opts)
		seedUsers(t, a, 7)
		Equal(t, "a short list", Got(listedIDs(t, a.Client()))(t), a.SCIM.UserIDs())
		seedUsers(t, a, 130)
		_, err := listedIDs(t, a.Client())
		Fails(t, err, transport.ErrBadReply, "cannot be read in full")
	}
}

func TestTheFirstCursorIsBare(t *testing.T) {
	s := NewScript(t)
	s.Expect(
		Step{Request: "GET /Users?count=100&startIndex=1", Reply: `{"totalResults":2,"Resources":[{"id":"1","userName":"a"},{"id":"2","userName":"b"}]}`},
		Step{Request: "GET /Users?count=1&cursor", Reply: `{"nextCursor":"x","Resources":[{"id":"1","userName":"a"}]}`},
		Step{Request: "GET /Users?count=100&cursor", Reply: `{"nextCursor":"y","Resources":[{"id":"1","userName":"a"},{"id":"2","userName":"b"}]}`},
		Step{Request: "GET /Users?count=100&cursor=y", Reply: `{"nextCursor":"z"}`},
		Step{Request: "GET /Users?count=100&cursor=z", Reply: `{"Resources":[{"id":"3","userName":"c"}]}`},
	)
	Equal(t, "users", Got(listedIDs(t, s.Client("scim", "token", "t")))(t), []string{"1", "2", "3"})
}

func TestOneRefusedFilterLeavesTheOthers(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-aws")
	ids, c := seedUsers(t, a, 3), a.Client("RBAC_BULK_REFRESH", "false")
	Equal(t, "by email", Got(c.UserByEmail(t.Context(), "u1@example.com"))(t).ID, ids[1])
	a.Proxy.Use()
	Equal(t, "by identifier", Got(c.Users(t.Context(), access.UserFilter{Identifier: "u2"}))(t)[0].ID, ids[2])
	Equal(t, "the filter", a.Proxy.Seen("^GET /Users$")[0].Query.Get("filter"), `userName eq "u2"`)
}
