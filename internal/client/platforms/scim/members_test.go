package scim_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// hiding is every way to keep members out of a plain read, and yet show them somewhere.
var hiding = map[string]SCIMOptions{
	"on request":        {Members: MembersOnRequest},
	"by groups.value":   {Members: MembersAlwaysEmpty, Filter: true, Filters: []string{"groups.value"}},
	"by members.value":  {Members: MembersAlwaysEmpty, Filter: true, Filters: []string{"members.value"}, OtherFilters: Refused},
	"on the users":      {Members: MembersAlwaysEmpty, UserGroups: true},
	"an ignored filter": {Members: MembersAlwaysEmpty, UserGroups: true, Filter: true, OtherFilters: Ignored},
	"a silent filter":   {Members: MembersAlwaysEmpty, UserGroups: true, Filter: true},
}

func TestHiddenMembersAreReadAddedAndRemoved(t *testing.T) {
	for name, opts := range hiding {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			opts.Patch = true
			a, ctx := StartSCIM(t, opts), t.Context()
			ids, empty := seedUsers(t, a, 5), a.SCIM.SeedGroup("empty")
			Must(t, a.Client().AddMember(ctx, empty, ids[4]))
			Must(t, a.Client().RemoveMember(ctx, empty, ids[4]))
			Equal(t, "stored after the only member left", a.SCIM.Members(empty), nil)

			team, c := client.Ref{ID: a.SCIM.SeedGroup("t", ids[:3]...)}, a.Client()
			Equal(t, "an empty group", Got(c.Members(ctx, client.Ref{ID: empty}))(t), nil)
			Equal(t, "members", Got(c.Members(ctx, team))(t), access.Set(ids[:3]...))
			Must(t, c.ReplaceMembers(ctx, team, ids[2:4], nil))
			Equal(t, "stored", a.SCIM.Members(team.ID), access.Set(ids[2:4]...))
			Equal(t, "groups made", a.Proxy.Count("^POST /Groups"), 0)
		})
	}
}

func TestAFailedLookForMembersIsNotAnEmptyGroup(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-aws")
	ids := seedUsers(t, a, 2)
	team := a.SCIM.SeedGroup("t", ids...)
	for _, status := range []int{http.StatusForbidden, http.StatusNotFound, http.StatusInternalServerError} {
		a.Proxy.Use(Always("^GET /Users", Fault{Status: status}))
		if member, err := a.Client().IsMember(t.Context(), team, ids[0], false); err == nil {
			t.Errorf("HTTP %d: got %v and no error", status, member)
		}
	}
}

func TestAMemberWithoutAValueCouldBeAnybody(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-put")
	kim := seedUsers(t, a, 1)[0]
	team := a.SCIM.SeedGroup("t", kim)
	a.Proxy.Use(EditReplies("/Groups", Rename, "value"))
	_, err := a.Client().Members(t.Context(), client.Ref{ID: team})
	Fails(t, err, driver.ErrNotShown)
	Fails(t, a.Client().RemoveMember(t.Context(), team, kim), driver.ErrNotShown)
}

func TestAGroupThatShowsOnlyAHundredMembers(t *testing.T) {
	t.Parallel()
	for _, patch := range []bool{true, false} {
		a := StartSCIM(t, SCIMOptions{Patch: patch, MemberCap: 100, UserGroups: true})
		ids := seedUsers(t, a, 110)
		team := client.Ref{ID: a.SCIM.SeedGroup("t", ids...)}
		Equal(t, "members", Got(a.Client().Members(t.Context(), team))(t), access.Set(ids...))
		err := a.Client().RemoveMember(t.Context(), team.ID, ids[109])
		if patch {
			Must(t, err)
			ids = ids[:109]
		} else {
			Fails(t, err, driver.ErrNotShown, "a PUT of the group could remove members")
		}
		Equal(t, "stored", a.SCIM.Members(team.ID), access.Set(ids...))
	}
}

func TestNoRemovalCarriesAListThatMayBeCut(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, MemberCap: 100, RemoveByFilter: Refused, RemoveByValueEmpties: true, NoGroupPut: true})
	ids := seedUsers(t, a, 102)
	team := a.SCIM.SeedGroup("t", ids...)
	Fails(t, harmless(t, a, func() error { return a.Client().RemoveMember(t.Context(), team, ids[0]) }), nil, "sure to keep the other members")
}

func TestRemovalFallsBackUntilItIsSeen(t *testing.T) {
	for name, opts := range map[string]SCIMOptions{
		"a filter is refused":             {RemoveByFilter: Refused, MembersInPut: Ignored},
		"a filter is ignored":             {RemoveByFilter: Ignored, RemoveByValueEmpties: true, MembersInPut: Ignored},
		"members are shown by userName":   {RemoveByFilter: Refused, MembersByUserName: true, NoGroupPut: true},
		"only PUT works":                  {RemoveByFilter: Refused, ReplaceMembers: Refused, RemoveByValue: Ignored},
		"a value empties the group":       {RemoveByFilter: Refused, ReplaceMembers: Refused, RemoveByValueEmpties: true, NoGroupPut: true},
		"and additions must be wrapped":   {RemoveByFilter: Refused, ReplaceMembers: Refused, RemoveByValueEmpties: true, AddByPath: Refused},
		"and members show only on asking": {RemoveByFilter: Refused, ReplaceMembers: Ignored, RemoveByValueEmpties: true, Members: MembersOnRequest},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			opts.Patch = true
			a := StartSCIM(t, opts)
			ids, c := append(seedUsers(t, a, 5), a.SCIM.SeedGroup("nested")), a.Client()
			team, byFilter := a.SCIM.SeedGroup("t", ids...), 0
			for i := range 3 {
				Must(t, harmless(t, a, func() error { return c.RemoveMember(t.Context(), team, ids[i]) }, team+" member "+ids[i]))
				Equal(t, "stored", a.SCIM.Members(team), access.Set(ids[i+1:]...))
				for _, s := range a.Proxy.Seen("^PATCH") {
					byFilter += strings.Count(s.Body, "members[")
				}
			}
			Equal(t, "tries of the form that fails", byFilter, 1)

			a.Proxy.Use()
			Got(c.UpdateUser(t.Context(), client.Ref{ID: ids[0]}, access.UserChange{Name: new("Kim")}))(t)
			Equal(t, "other changes still use PATCH", a.Proxy.Count("^PATCH"), 1)
		})
	}
}

func TestWithoutAConfigurationARefusedMemberIsNoReasonForAPut(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-github")
	ids := seedUsers(t, a, 3)
	team := a.SCIM.SeedGroup("t", ids[:2]...)
	a.Proxy.Use(Always("^PATCH", Fault{Status: http.StatusBadRequest}))
	Fails(t, a.Client().AddMember(t.Context(), team, ids[2]), nil)
	Fails(t, a.Client().RemoveMember(t.Context(), team, ids[0]), nil)
	Equal(t, "PUTs", a.Proxy.Count("^PUT"), 0)

	a.Proxy.Use(Always("^PATCH", Fault{Status: http.StatusNotFound}))
	Fails(t, a.Client().AddMember(t.Context(), team, "nobody"), nil)
	Equal(t, "PUTs for a user who does not exist", a.Proxy.Count("^PUT"), 0)
}

func TestMembersGoByPutWhereNothingOffersOrRoutesAPatch(t *testing.T) {
	t.Parallel()
	for _, status := range []int{http.StatusNotFound, http.StatusUnsupportedMediaType} {
		a := StartSCIM(t, SCIMOptions{NoConfig: true})
		ids := seedUsers(t, a, 3)
		team := a.SCIM.SeedGroup("t", ids[:2]...)
		a.Proxy.Use(Always("^PATCH", Fault{Status: status}))
		Must(t, a.Client().AddMember(t.Context(), team, ids[2]))
		Must(t, a.Client().RemoveMember(t.Context(), team, ids[0]))
		Equal(t, "members", a.SCIM.Members(team), access.Set(ids[1:]...))
	}
}

func TestARemovalThatNoFormBringsAboutIsAnError(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, RemoveByFilter: Refused, ReplaceMembers: Ignored, RemoveByValue: Ignored, MembersInPut: Ignored})
	ids := seedUsers(t, a, 2)
	team := a.SCIM.SeedGroup("t", ids...)
	Fails(t, a.Client().RemoveMember(t.Context(), team, ids[0]), client.ErrNotApplied, "members")
	Equal(t, "stored", a.SCIM.Members(team), access.Set(ids...))
}

// This service ignores the half of the request that keeps the others in.
func TestMembersThatAStrictServerDropped(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, RemoveByFilter: Refused, ReplaceMembers: Refused, RemoveByValueEmpties: true, AddByPath: Ignored})
	ids := seedUsers(t, a, 3)
	team := a.SCIM.SeedGroup("t", ids...)
	a.SCIM.SeedGroup("witness", ids[0])
	Fails(t, a.Client().RemoveMember(t.Context(), team, ids[0]), driver.ErrSideEffect, ids[1], ids[2])
}

func TestAMemberWhomSomeoneElseRemovedIsNotPutBack(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, RemoveByFilter: Refused})
	ids := seedUsers(t, a, 2)
	team := a.SCIM.SeedGroup("t", ids...)
	a.Proxy.Use(func(s *Seen) *Fault {
		if !strings.Contains(s.Body, `"replace"`) {
			return nil
		}
		return &Fault{Rewrite: func(body string) string {
			a.SCIM.SetMembers(team)
			return body
		}}
	})
	Fails(t, a.Client().RemoveMember(t.Context(), team, ids[0]), driver.ErrSideEffect, ids[1])
	Equal(t, "stored", a.SCIM.Members(team), nil)
}

func TestAReadThatLagsBringsNoLeaverBack(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, RemoveByFilter: Refused})
	ids, c := seedUsers(t, a, 3), a.Client()
	team, stale := a.SCIM.SeedGroup("t", ids...), ""
	a.Proxy.Use(Times(1, "^GET /Groups/", Fault{Rewrite: func(body string) string { stale = body; return body }}))
	Must(t, c.RemoveMember(t.Context(), team, ids[0]))
	a.Proxy.Use(Times(1, "^GET /Groups/", Fault{Status: http.StatusOK, Body: stale}))
	Must(t, c.RemoveMember(t.Context(), team, ids[1]))
	Equal(t, "stored", a.SCIM.Members(team), ids[2:])
}

func TestAFormIsNotLearnedFromAChangeThatItDidNotMake(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, RemoveByFilter: Ignored})
	ids, c := seedUsers(t, a, 3), a.Client()
	team := a.SCIM.SeedGroup("t", ids...)
	a.Proxy.Use(Times(1, "^PATCH", Fault{Rewrite: func(body string) string {
		Must(t, a.Hand().DeleteUser(t.Context(), client.Ref{ID: ids[0]}))
		return body
	}}))
	Must(t, c.RemoveMember(t.Context(), team, ids[0]))
	Must(t, c.RemoveMember(t.Context(), team, ids[1]))
	Equal(t, "stored", a.SCIM.Members(team), ids[2:])
}

func TestMembersThatAreShownByUserName(t *testing.T) {
	t.Parallel()
	for _, addByPath := range []Handling{Honoured, Refused, Ignored} {
		a := StartSCIM(t, SCIMOptions{Patch: true, MembersByUserName: true, AddWithoutPathReplaces: true, AddByPath: addByPath})
		ids, c := seedUsers(t, a, 3), a.Client()
		team := a.SCIM.SeedGroup("t", ids[:2]...)
		Equal(t, "in the account", Got(a.Client().ReadAccount(t.Context()))(t).Teams[0].MemberIDs, access.Set(ids[:2]...))
		Must(t, harmless(t, a, func() error { return c.AddMember(t.Context(), team, ids[2]) }, ids[2]))
		Must(t, harmless(t, a, func() error { return c.RemoveMember(t.Context(), team, ids[0]) }, ids[0]))
		Equal(t, "stored", a.SCIM.Members(team), access.Set(ids[1:]...))
	}
}

func TestAMemberWhoMatchesNoUser(t *testing.T) {
	t.Parallel()
	for _, byName := range []bool{true, false} {
		a, ctx := StartSCIM(t, SCIMOptions{Patch: true, MembersByUserName: byName}), t.Context()
		ids := seedUsers(t, a, 2)
		team := a.SCIM.SeedGroup("t", "ghost", ids[0])
		Equal(t, "unknown in the account", Got(a.Client().ReadAccount(ctx))(t).Teams[0].NotShown.Has(access.FieldMemberIDs), true)
		err := a.Client().RemoveMember(ctx, team, "ghost")
		if !byName {
			// The other member shows that this is an ID, as of a user who was deleted.
			Must(t, err)
			Equal(t, "stored", a.SCIM.Members(team), ids[:1])
			continue
		}
		Fails(t, err, driver.ErrNotShown)
		Fails(t, a.Client().AddMember(ctx, team, ids[1]), driver.ErrNotShown)
		Equal(t, "writes", a.Proxy.Count("^P"), 0)
	}
}

func TestMembersThatWereNotReadAreNeverPut(t *testing.T) {
	for name, opts := range map[string]SCIMOptions{
		"no configuration": {NoConfig: true, Patch: true},
		"no PATCH":         {},
		"neither":          {NoConfig: true},
		"fixed groups":     {FixedGroups: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			opts.Members = MembersAlwaysEmpty
			a, ctx := StartSCIM(t, opts), t.Context()
			ids := seedUsers(t, a, 3)
			team := a.SCIM.SeedGroup("t", ids[:2]...)

			Fails(t, a.Client().AddMember(ctx, team, ids[2]), driver.ErrNotShown)
			Fails(t, a.Client().RemoveMember(ctx, team, ids[0]), driver.ErrNotShown)
			if _, err := a.Client().UpdateTeam(ctx, client.Ref{ID: team}, access.TeamChange{Name: new("renamed")}); !opts.Patch {
				Fails(t, err, driver.ErrNotShown)
			}
			Equal(t, "members lost", access.Without(ids[:2], a.SCIM.Members(team)...), nil)
			Equal(t, "PUTs of the group", a.Proxy.Count("^PUT /Groups/"+team), 0)
			Equal(t, "groups", a.SCIM.GroupIDs(), []string{team})
		})
	}
}

func TestARemovalIsNotDoneBecauseItsProofFailed(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Members: MembersAlwaysEmpty, MembersInPut: Refused})
	kim := seedUsers(t, a, 1)[0]
	team := a.SCIM.SeedGroup("t", kim)
	Fails(t, a.Client().RemoveMember(t.Context(), team, kim), driver.ErrNotShown, "cannot be confirmed")
	Equal(t, "groups", a.SCIM.GroupIDs(), []string{team})
}

func TestAFirstMemberByPutIsRehearsedOnlyWithoutOtherProof(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "scim-put"), t.Context()
	kim, c := seedUsers(t, a, 1)[0], a.Client()
	own := Got(c.CreateTeam(ctx, a.NewTeam("own")))(t).ID
	Must(t, c.AddMember(ctx, own, kim))
	other := a.SCIM.SeedGroup("other")
	Must(t, a.Client().AddMember(ctx, other, kim))
	Equal(t, "groups made", a.Proxy.Count("^POST /Groups"), 1)

	a.SCIM.SetMembers(own)
	a.SCIM.SetMembers(other)
	a.Proxy.Use(Times(1, "^POST /Groups", Fault{After: true, Reset: true}))
	Must(t, a.Client().AddMember(ctx, other, kim))
	Equal(t, "stored", a.SCIM.Members(other), []string{kim})
	Equal(t, "groups after a rehearsal whose reply was lost", a.SCIM.GroupIDs(), access.Set(own, other))
}

func TestHiddenMembersCostRequestsByGroupAndNotByPair(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"scim-aws", "scim-keycloak"} {
		a := Start(t, target)
		ids := seedUsers(t, a, 300)[90:210]
		team, c := a.SCIM.SeedGroup("t", ids...), a.Client()
		var group errgroup.Group
		group.SetLimit(10)
		for _, id := range ids {
			group.Go(func() error {
				member, err := c.IsMember(t.Context(), team, id, false)
				Equal(t, "is a member", member, true)
				return err
			})
		}
		Must(t, group.Wait())
		if n := a.Proxy.Count(""); n > 15 {
			t.Errorf("%s: 120 memberships took %d requests, want at most 15", target, n)
		}
	}
}

func TestWhatTenRemovalsCost(t *testing.T) {
	t.Parallel()
	for target, want := range map[string]int{"scim": 16, "scim-put": 36, "scim-aws": 33} {
		a := Start(t, target)
		ids := seedUsers(t, a, 40)
		team := a.SCIM.SeedGroup("t", ids...)
		a.Proxy.Use()
		Must(t, a.Client().RemoveMembers(t.Context(), team, ids[:10]))
		Equal(t, target+": stored", a.SCIM.Members(team), access.Set(ids[10:]...))
		Equal(t, target+": requests", a.Proxy.Count(""), want)
	}
}

func TestARemovalThatCarriesHiddenMembersNamesTheVersion(t *testing.T) {
	t.Parallel()
	opts := SCIMProfiles["aws"]
	opts.ETags = true
	a := StartSCIM(t, opts)
	ids, c := seedUsers(t, a, 3), a.Client()
	team := a.SCIM.SeedGroup("t", ids...)
	Must(t, c.RemoveMember(t.Context(), team, ids[0]))
	a.Proxy.Use()
	Must(t, c.RemoveMember(t.Context(), team, ids[1]))
	Says(t, a.Proxy.Seen("^PATCH")[0].Header.Get("If-Match"), "W/")
}

// Some forms are not safe at or above 100 members, or for the last one.
func TestEveryProfileFillsAndEmptiesAGroup(t *testing.T) {
	for name, opts := range SCIMProfiles {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := StartSCIM(t, opts)
			ids, team := seedUsers(t, a, 102), client.Ref{ID: a.SCIM.SeedGroup("t")}
			for _, size := range []int{2, 0, 102, 101, 100, 99, 98} {
				Must(t, a.Client().ReplaceMembers(t.Context(), team, ids[:size], nil))
				Equal(t, "stored", a.SCIM.Members(team.ID), access.Set(ids[:size]...))
			}
		})
	}
}

func TestObservationsNameNobody(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-aws")
	ids, c := seedUsers(t, a, 3), a.Client()
	team := a.SCIM.SeedGroup("Secret Project", ids...)
	Must(t, c.RemoveMember(t.Context(), team, ids[0]))
	said := fmt.Sprint(c.Observations())
	Says(t, said, "/Users pages by cursor", "filtered by groups.value", `[value eq ...]": refused`, "also adds those who stay: works")
	Omits(t, said, team, ids[0], "Secret", "example.com")
}
