package scim_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// harmDuring makes a change, and returns what the store held differently after any
// one of its requests. It leaves out the facts whose key holds one of named, and those of new objects.
func harmDuring(a *Account, change func() error, named ...string) (harm []string, _ error) {
	before, old := a.SCIM.Facts(), slices.Concat(a.SCIM.UserIDs(), a.SCIM.GroupIDs())
	compare := func() {
		now := a.SCIM.Facts()
		for _, key := range slices.Concat(slices.Collect(maps.Keys(before)), slices.Collect(maps.Keys(now))) {
			id, _, _ := strings.Cut(key, " ")
			isNamed := slices.ContainsFunc(named, func(part string) bool { return strings.Contains(key, part) })
			if before[key] != now[key] && slices.Contains(old, id) && !isNamed {
				harm = access.With(harm, fmt.Sprintf("%s went from %q to %q", key, before[key], now[key]))
			}
		}
	}
	// A rule runs before its request, and so after the one before.
	a.Proxy.Use(func(*Seen) *Fault {
		compare()
		return nil
	})
	err := change()
	compare()
	return harm, err
}

// harmless is harmDuring for a change that must do no harm.
func harmless(t *testing.T, a *Account, change func() error, named ...string) error {
	t.Helper()
	harm, err := harmDuring(a, change, named...)
	Equal(t, fmt.Sprint("changed unasked, with the error ", err), harm, nil)
	return err
}

// withHazards adds the behaviours under which a wrong request destroys something.
func withHazards(r *rand.Rand, o SCIMOptions) SCIMOptions {
	half := func() bool { return r.IntN(2) == 0 }
	o.RemoveByValueEmpties, o.AddWithoutPathReplaces, o.PutResets, o.MembersByUserName = half(), half(), half(), half()
	o.InvalidPaths, o.Echoes = pick(r, nil, []string{"title", "active"}), pick(r, nil, []string{"externalId", "nickName"})
	o.UsersNeed, o.GroupsNeed, o.ShortUserNames = nil, nil, false
	// No request can be safe on these two kinds of service, and no read tells them from others that must work.
	o.RemoveByValueEmpties = o.RemoveByValueEmpties && o.AddByPath != Ignored
	o.AddWithoutPathReplaces = o.AddWithoutPathReplaces && (showsMembers(o) || !o.FixedGroups)
	return o
}

// step is one change. want holds the facts that it names, as they are to be: "" for one that is to go.
type step struct {
	name  string
	write func(*client.Client) error
	want  map[string]string
	// onlyByPut is set if the service has no PATCH for a change of a user.
	onlyByPut bool
}

func lifeCycle(t *testing.T, r *rand.Rand, a *Account, o SCIMOptions) (steps []step) {
	ctx := t.Context()
	var users []string
	for i := range 5 {
		users = append(users, a.SCIM.Seed(t, fmt.Sprintf(`{"userName":"u%[1]d","externalId":"e%[1]d","title":"Guide","active":%t,
			"emails":[{"value":"u%[1]d@example.com"}],"roles":[{"value":"r","display":"R"}]}`, i, i%2 == 0)))
	}
	full, empty := a.SCIM.SeedGroup("full", users[:3]...), a.SCIM.SeedGroup("empty")
	if o.Members != MembersAlwaysEmpty {
		a.SCIM.SetMembers(full, users[0], users[1], users[2], a.SCIM.SeedGroup("nested"))
	}
	if r.IntN(4) == 0 {
		a.SCIM.SetMembers(full)
	}
	for _, team := range []string{full, empty} {
		joiner, leaver, name := users[3], pick(r, users[:4]...), "renamed-"+team
		steps = append(steps,
			step{name: "add", write: func(c *client.Client) error { return c.AddMember(ctx, team, joiner) }, want: map[string]string{team + " member " + joiner: "true"}},
			step{name: "remove", write: func(c *client.Client) error { return c.RemoveMember(ctx, team, leaver) }, want: map[string]string{team + " member " + leaver: ""}},
			step{name: "rename", want: map[string]string{team + " displayName": `"` + name + `"`}, write: func(c *client.Client) error {
				_, err := c.UpdateTeam(ctx, client.Ref{ID: team}, access.TeamChange{Name: &name})
				return err
			}})
	}
	update := func(id, attribute, value string, change access.UserChange) step {
		return step{attribute, func(c *client.Client) error {
			_, err := c.UpdateUser(ctx, client.Ref{ID: id}, change)
			return err
		}, map[string]string{id + " " + attribute: value}, !o.Patch || slices.Contains(o.Unpatchable, attribute)}
	}
	steps = append(steps,
		update(users[1], "title", `"Lead"`, access.UserChange{Position: new("Lead")}),
		update(users[0], "active", "false", access.UserChange{Enabled: new(false)}),
		update(users[2], "externalId", `"new"`, access.UserChange{ExternalID: new("new")}),
		update(users[2], "userName", `"other"`, access.UserChange{Identifier: new("other")}),
		step{name: "create", write: func(c *client.Client) error {
			u, err := c.CreateUser(ctx, access.UserChange{Identifier: new("new"), ExternalID: new("e")})
			if err == nil {
				Equal(t, "the new user's externalId", a.SCIM.Stored(u.ID, "externalId"), `"e"`)
			}
			return err
		}})
	r.Shuffle(len(steps), func(i, j int) { steps[i], steps[j] = steps[j], steps[i] })
	return steps
}

// After every request, the store holds what it held, but for what the change names.
// The one exception is the PUT of a user on a service that leaves no other way, and
// then the error says so.
func TestNoRequestTouchesWhatTheChangeDoesNotName(t *testing.T) {
	for seed := range 2 * *services {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(uint64(seed), 1))
			o := withHazards(r, randomService(r))
			a := StartSCIM(t, o)
			c := a.Client()
			for _, s := range lifeCycle(t, r, a, o) {
				if r.IntN(3) == 0 {
					c = a.Client()
				}
				groups := a.SCIM.GroupIDs()
				harm, err := harmDuring(a, func() error { return s.write(c) }, slices.Collect(maps.Keys(s.want))...)
				if !o.UserGroups && s.onlyByPut {
					// The user's own reply has no trace of these.
					harm = slices.DeleteFunc(harm, func(fact string) bool { return strings.Contains(fact, " member ") })
				}
				if len(harm) > 0 && (!s.onlyByPut || !errors.Is(err, driver.ErrSideEffect)) {
					t.Fatalf("%s gives %v, and %v\n%+v", s.name, err, harm, o)
				}
				for key, value := range s.want {
					if held := a.SCIM.Facts()[key]; err == nil && held != value {
						t.Fatalf("%s succeeded, and %s is %q\n%+v", s.name, key, held, o)
					}
				}
				Equal(t, "groups", a.SCIM.GroupIDs(), groups)
				Equal(t, "a trial is said", len(c.TakeWarnings()) > 0, a.Proxy.Count("^DELETE /Groups") > 0)
			}
			leaver, team := pick(r, a.SCIM.UserIDs()...), pick(r, a.SCIM.GroupIDs()...)
			if !o.NoUserDelete || !o.PutResets {
				// The deletes may fail, as when the service can neither delete nor deactivate.
				_ = harmless(t, a, func() error { return c.DeleteUser(t.Context(), client.Ref{ID: leaver}) }, leaver)
			}
			_ = harmless(t, a, func() error { return c.DeleteTeam(t.Context(), client.Ref{ID: team}) }, team)
		})
	}
}
