package client_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// atOnce calls write for each user at the same time, and returns the failures.
func atOnce(userIDs []string, write func(i int, userID string) error) map[string]error {
	var mu sync.Mutex
	var workers sync.WaitGroup
	failed := map[string]error{}
	for i, id := range userIDs {
		workers.Go(func() {
			if err := write(i, id); err != nil {
				mu.Lock()
				defer mu.Unlock()
				failed[id] = err
			}
		})
	}
	workers.Wait()
	return failed
}

// batching is a client whose rounds end when ten writes wait, and never by the clock.
func batching(a *Account) *client.Client {
	a.Gather = time.Minute
	defer func() { a.Gather = 0 }()
	return a.Client()
}

func TestConcurrentMembershipsShareTheirRequests(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		name, platform string
		rule           Rule
		// The most requests for ten users and two teams, once the account is listed.
		add, remove int
	}{
		{"native", "native", Always("^$", Fault{}), 2, 10},
		{"firefly", "firefly", Always("^$", Fault{}), 2, 12},
		{"firefly without a reply to an add", "firefly", EditReplies("/bulk$", Drop, "added"), 4, 12},
		{"quper", "quper", Always("^$", Fault{}), 30, 30},
	} {
		a, ctx := Start(t, tc.platform), t.Context()
		users, teams, c := a.AddUsers(10), []string{a.AddTeam("red").ID, a.AddTeam("blue").ID}, batching(a)
		Got(c.Users(ctx, access.UserFilter{}))(t)
		Got(c.Teams(ctx, access.TeamFilter{}))(t)
		a.Proxy.Use(tc.rule)
		Equal(t, "failed adds", len(atOnce(users, func(i int, id string) error { return c.AddMember(ctx, teams[i/5], id) })), 0)
		Equal(t, "members", [][]string{a.Team("red").MemberIDs, a.Team("blue").MemberIDs}, [][]string{access.Set(users[:5]...), access.Set(users[5:]...)})
		atMost(t, a, tc.name+": adding", tc.add)
		Equal(t, "failed removals", len(atOnce(users, func(i int, id string) error { return c.RemoveMember(ctx, teams[i/5], id) })), 0)
		Equal(t, "members", append(a.Team("red").MemberIDs, a.Team("blue").MemberIDs...), nil)
		atMost(t, a, tc.name+": removing", tc.remove)
	}
}

func TestOneBadMemberFailsNobodyElse(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"native", "firefly", "quper", "scim", "scim-put"} {
		a, ctx := Start(t, target), t.Context()
		users, team, c := access.Set(a.AddUsers(10)...), a.AddTeam("t").ID, batching(a)
		// The shared copy knows of neither change.
		Got(c.Users(ctx, access.UserFilter{}))(t)
		Got(c.Teams(ctx, access.TeamFilter{}))(t)
		deleted, member := users[0], users[1]
		Must(t, a.Hand().DeleteUser(ctx, client.Ref{ID: deleted}))
		Must(t, a.Hand().AddMember(ctx, team, member))

		failed := atOnce(users, func(_ int, id string) error { return c.AddMember(ctx, team, id) })
		_, exists := errors.AsType[*client.ExistsError](failed[member])
		Equal(t, fmt.Sprint(target, ": ", failed), []any{len(failed), failed[deleted] != nil, exists}, []any{2, true, true})
		Equal(t, target+": members", a.Team("t").MemberIDs, access.Set(users[1:]...))

		if target != "scim-put" {
			stuck := users[2]
			a.Proxy.Use(func(s *Seen) *Fault {
				if s.Method != http.MethodGet && strings.Contains(s.Path+s.Body, stuck) {
					return &Fault{Status: 400, Body: `{"message":"synced from SSO"}`}
				}
				return nil
			})
			failed = atOnce(users, func(_ int, id string) error { return c.RemoveMember(ctx, team, id) })
			Fails(t, failed[stuck], transport.ErrInvalid, "synced from SSO")
			Equal(t, target+": failures, and members", []any{len(failed), a.Team("t").MemberIDs}, []any{1, []string{stuck}})
		}
	}
}

func TestABatchThatIsTakenInPartFailsOnlyItsBadMember(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	users, token := access.Set(a.AddUsers(10)...), a.OwnerToken()
	bad := users[4]
	for name, taken := range map[string][]string{"all the others": access.Without(users, bad), "those before it": users[:4]} {
		team, c := a.AddTeam(name).ID, batching(a)
		Got(c.Teams(t.Context(), access.TeamFilter{}))(t)
		a.Proxy.Use(func(s *Seen) *Fault {
			if s.Method != http.MethodPost || !strings.Contains(s.Body, bad) {
				return nil
			}
			a.Call(token, s.Method, s.Path, `{"user_ids":["`+strings.Join(taken, `","`)+`"]}`)
			return &Fault{Status: 400}
		})
		failed := atOnce(users, func(_ int, id string) error { return c.AddMember(t.Context(), team, id) })
		Fails(t, failed[bad], transport.ErrInvalid)
		Equal(t, name+": failures, and members", []any{len(failed), a.Team(team).MemberIDs}, []any{1, access.Without(users, bad)})
	}
}

func TestALostBatchIsRecoveredAndAdoptsNoEarlierMember(t *testing.T) {
	t.Parallel()
	for _, platform := range []string{"native", "firefly", "quper"} {
		a, ctx := Start(t, platform), t.Context()
		users := a.AddUsers(11)
		for _, after := range []bool{false, true} {
			team, c := a.AddTeam(fmt.Sprint(after)).ID, batching(a)
			Must(t, a.Hand().AddMember(ctx, team, users[0]))
			a.Proxy.Use(Times(1, anyWrite, Fault{After: after, Status: 502}))
			failed := atOnce(users, func(_ int, id string) error { return c.AddMember(ctx, team, id) })
			Fails(t, failed[users[0]], transport.ErrConflict, "already exists")
			Equal(t, platform+": failures, and members", []any{len(failed), a.Team(team).MemberIDs}, []any{1, access.Set(users...)})
		}
	}
}

func TestAMembershipCancelledInTheQueueIsNotSent(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	kim, team, c := a.AddUser("kim@example.com").ID, a.AddTeam("t").ID, batching(a)
	Got(c.Teams(t.Context(), access.TeamFilter{}))(t)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	err := c.AddMember(ctx, team, kim)
	Fails(t, err, context.DeadlineExceeded)
	Equal(t, "uncertain, and writes", []any{transport.Uncertain(err), a.Proxy.Count(anyWrite)}, []any{false, 0})
}
