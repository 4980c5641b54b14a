package client_test

import (
	"fmt"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// likeTerraform calls work for each ID, ten at a time.
func likeTerraform(t testing.TB, ids []string, work func(id string) error) {
	t.Helper()
	var group errgroup.Group
	group.SetLimit(10)
	for _, id := range ids {
		group.Go(func() error { return work(id) })
	}
	Must(t, group.Wait())
}

func refresh(t testing.TB, c *client.Client, ids []string) {
	t.Helper()
	likeTerraform(t, ids, func(id string) error {
		u, err := c.User(t.Context(), client.Ref{ID: id}, false)
		if err == nil && u.ID != id {
			err = fmt.Errorf("asked for %s, got %s", id, u.ID)
		}
		return err
	})
}

func atMost(t *testing.T, a *Account, what string, most int) {
	t.Helper()
	if n := a.Proxy.Count(""); n > most {
		t.Errorf("%s took %d requests, want at most %d", what, n, most)
	}
	a.Proxy.Use()
}

func TestBulkRefreshOnEveryPlatform(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		const n = 300
		c, emails := a.Client(), make([]string, n)
		for i := range emails {
			emails[i] = fmt.Sprintf("u%d@example.com", i)
		}
		likeTerraform(t, emails, func(email string) error {
			_, err := c.CreateUser(t.Context(), a.Person(email))
			return err
		})
		readBacks := 0
		if a.Platform.DistrustSuccess {
			readBacks = n
		}
		atMost(t, a, "creating users", n+readBacks+10)

		ids := driver.Rows(a.Users(), func(u access.User) string { return u.ID })
		refresh(t, a.Client(), ids)
		atMost(t, a, "refreshing users", 15)

		if a.Platform.Has(driver.GetUser) {
			refresh(t, a.Client("RBAC_BULK_REFRESH", "false"), ids[:20])
			Equal(t, "reads and lists without bulk refresh", []int{a.Proxy.Count(getUser), a.Proxy.Count(listUsers)}, []int{20, 0})
			a.Proxy.Use()
		}
		if !a.Platform.Has(driver.AddMember) {
			return
		}
		team := client.Ref{ID: a.AddTeam("t").ID}
		Must(t, a.Hand().ReplaceMembers(t.Context(), team, ids[:150], nil))
		c = a.Client()
		likeTerraform(t, ids[:150], func(id string) error {
			member, err := c.IsMember(t.Context(), team.ID, id, false)
			Equal(t, "is a member", member, true)
			return err
		})
		Equal(t, "members", len(Got(c.Members(t.Context(), team))(t)), 150)
		atMost(t, a, "refreshing memberships", 20)
	})
}

func TestAFewObjectsInALargeAccount(t *testing.T) {
	t.Parallel()
	for _, platform := range []string{"native", "firefly"} {
		a := StartServer(t, server.Options{Platform: platform}, false)
		ids := a.AddUsers(2000)
		refresh(t, a.Client(), ids[1995:])
		atMost(t, a, platform+": refreshing 5 users", 15)

		Must(t, a.Hand().DeleteUser(t.Context(), client.Ref{ID: ids[1999]}))
		_, err := a.Client().User(t.Context(), client.Ref{ID: ids[1999], Name: "u01999@example.com"}, false)
		Fails(t, err, client.ErrGone)
		atMost(t, a, platform+": confirming a miss", 5)

		c := a.Client()
		likeTerraform(t, ids[:10], func(id string) error {
			_, err := c.CreateUser(t.Context(), a.Person(id+"@example.com"))
			return err
		})
		atMost(t, a, platform+": creating 10 users", 16)
	}
}
