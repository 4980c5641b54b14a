package scim_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var services = flag.Int("services", 30, "how many random SCIM services to try")

func pick[T any](r *rand.Rand, from ...T) T { return from[r.IntN(len(from))] }

func randomService(r *rand.Rand) SCIMOptions {
	often, seldom := func() bool { return r.IntN(4) > 0 }, func() bool { return r.IntN(4) == 0 }
	handling := func() Handling { return pick(r, Honoured, Honoured, Refused, Ignored) }
	o := SCIMOptions{
		Patch: often(), Filter: often(), ETags: seldom(), NoConfig: seldom(), NoContent: seldom(), OAuth: seldom(),
		PageSize: pick(r, 0, 2, 5), IgnoreCount: seldom(), StartIndex: handling(), PageTotals: seldom(), Cursors: seldom(), CursorsByDefault: r.IntN(8) == 0,
		Filters:      slices.DeleteFunc([]string{"userName", "displayName", "emails", "groups.value", "members.value"}, func(string) bool { return r.IntN(2) == 0 }),
		OtherFilters: handling(), FixedGroups: r.IntN(8) == 0,
		Members: pick(r, MembersShown, MembersOnRequest, MembersAlwaysEmpty), OmitMembers: seldom(), UserGroups: seldom(),
		AddByPath: handling(), RemoveByFilter: handling(), RemoveByValue: handling(), RemoveByValueEmpties: seldom(), ReplaceMembers: handling(),
		MembersInPut: handling(), NoGroupPut: seldom(), Unpatchable: pick(r, nil, []string{"title", "displayName", "roles"}),
		UsersNeed:      pick(r, nil, []string{"externalId", "name.givenName"}),
		GroupsNeed:     pick(r, nil, []string{"externalId"}),
		ShortUserNames: seldom(), UniqueEmails: seldom(), BareEmails: seldom(), LabelsGrants: seldom(), DeleteDeactivates: seldom(), NoUserDelete: seldom(),
	}
	o.RemoveByValueEmpties = o.RemoveByValueEmpties && o.AddByPath != Ignored // see TestMembersThatAStrictServerDropped
	o.Cursors = o.Cursors || o.StartIndex != Honoured
	return o
}

// showsMembers reports whether any route tells who is in a group.
func showsMembers(o SCIMOptions) bool {
	return o.Members != MembersAlwaysEmpty || o.UserGroups ||
		o.Filter && (slices.Contains(o.Filters, "groups.value") || slices.Contains(o.Filters, "members.value") && o.OtherFilters != Honoured)
}

// takesMembers reports whether some safe form adds members, and some removes one.
func takesMembers(o SCIMOptions) (add, remove bool) {
	whole := o.Members != MembersAlwaysEmpty
	put, patchAdds := !o.NoGroupPut && o.MembersInPut == Honoured && whole, o.AddByPath == Honoured || whole
	byTrial := patchAdds && !o.FixedGroups && !o.RemoveByValueEmpties
	byValue := o.RemoveByValue == Honoured && (o.AddByPath != Refused || byTrial)
	return showsMembers(o) && (o.Patch && patchAdds || put), showsMembers(o) && (o.Patch && (o.RemoveByFilter == Honoured || byValue) || put)
}

// Whatever the service does, a success is in its store, nobody else is touched,
// and a change fails only if the service offers no safe way to make and see it.
func TestRandomServices(t *testing.T) {
	for seed := range *services {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			opts := randomService(r)
			defer func() {
				if t.Failed() {
					t.Logf("%+v", opts)
				}
			}()
			a := StartSCIM(t, opts)
			ids := a.AddUsers(2 + r.IntN(6))
			Equal(t, "users", Got(listedIDs(t, a.Client()))(t), a.SCIM.UserIDs())
			changeMembersAtRandom(t, r, a, opts, ids)
			changeAUser(t, a, pick(r, ids...))
		})
	}
}

func changeMembersAtRandom(t *testing.T, r *rand.Rand, a *Account, opts SCIMOptions, ids []string) {
	ctx, c := t.Context(), a.Client()
	// The first group keeps a member, so that there is always one to be seen.
	teams := []string{a.SCIM.SeedGroup("steady", ids[0]), a.SCIM.SeedGroup("empty"), a.SCIM.SeedGroup("some", ids[:1+r.IntN(len(ids))]...)}
	if !opts.FixedGroups && r.IntN(2) == 0 {
		a.SCIM.SetMembers(teams[0])
	}
	canAdd, canRemove := takesMembers(opts)
	for range 6 {
		if r.IntN(3) == 0 {
			c = a.Client()
		}
		team, user := pick(r, teams[1:]...), pick(r, ids...)
		before := a.SCIM.Members(team)
		want, possible, change := access.With(before, user), canAdd, c.AddMember
		if slices.Contains(before, user) {
			want, possible, change = access.Without(before, user), canRemove, c.RemoveMember
		}
		err := change(ctx, team, user)
		after := a.SCIM.Members(team)
		if err != nil && possible || !slices.Equal(after, want) && (err == nil || !slices.Equal(after, before)) {
			t.Fatalf("from %v to %v: the store has %v, and the error is %v", before, want, after, err)
		}
		if showsMembers(opts) {
			Equal(t, "members as read", Got(a.Client().Members(ctx, client.Ref{ID: team}))(t), after)
		}
	}
	before := a.SCIM.Members(teams[2])
	_, err := c.UpdateTeam(ctx, client.Ref{ID: teams[2]}, access.TeamChange{Name: new("renamed")})
	Equal(t, fmt.Sprint("renamed, with the error ", err), a.SCIM.Stored(teams[2], "displayName") == `"renamed"`, err == nil)
	Equal(t, "members after a rename", a.SCIM.Members(teams[2]), before)
	Equal(t, "groups", a.SCIM.GroupIDs(), access.Set(teams...))
}

func changeAUser(t *testing.T, a *Account, id string) {
	change := access.UserChange{Email: new("new@example.com"), Position: new("Guide"), Attributes: new(access.Attributes(`{"roles":[{"value":"guide"}]}`))}
	Got(a.Client().UpdateUser(t.Context(), client.Ref{ID: id}, change))(t)
	Says(t, a.SCIM.Stored(id, "emails")+a.SCIM.Stored(id, "title")+a.SCIM.Stored(id, "roles"), `"new@example.com"`, `"Guide"`, `"value":"guide"`)
	Must(t, a.Client().DeleteUser(t.Context(), client.Ref{ID: id}))
	if active := a.SCIM.Stored(id, "active"); active != "" && active != "false" {
		t.Errorf("a deleted user's active is %s", active)
	}
}
