package impact_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestAClashIsFoundInEitherOrder(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	team, role, kim, lee := a.AddTeam("ops").ID, a.AddRole("r").ID, a.AddUser("kim@example.com").ID, a.AddUser("lee@example.com").ID
	type claims = []impact.Claim
	type resource = impact.Declaration
	const pair, list, user, assignment = "rbac_team_membership", "rbac_team_members", "rbac_user", "rbac_role_assignment"
	kimIn, leeIn, held := claims{impact.Membership(team, kim)}, claims{impact.Membership(team, lee)}, claims{impact.Assignment(kim, role)}
	members, roles := new(impact.Membership(team, "")), new(impact.Assignment(kim, ""))
	email := func(text string) claims { return claims{impact.Name(client.KindUser, text)} }
	alias := func(text string) claims { return claims{impact.Alias(kim, text)} }
	for name, c := range map[string]struct {
		one, other       resource
		refusal, warning string
	}{
		"a renamed pair": {one: resource{Resource: pair, Before: kimIn, Destroyed: true}, other: resource{Resource: pair, After: kimIn},
			refusal: "from = rbac_team_membership.<old name>"},
		"a shifted pair": {one: resource{Resource: pair, Before: kimIn, Destroyed: true}, other: resource{Resource: pair, Before: leeIn, After: kimIn},
			refusal: "for_each keyed by"},
		"a pair into an unchanged list": {one: resource{Resource: pair, Before: kimIn, Destroyed: true}, other: resource{Resource: list, Before: kimIn, After: kimIn, List: members},
			refusal: "removed { from = rbac_team_membership.<old name>"},
		"a list into pairs": {one: resource{Resource: list, Before: kimIn, List: members, Destroyed: true}, other: resource{Resource: pair, After: kimIn, ByName: true},
			refusal: `id = "names:` + team + "/" + kim},
		"an assignment into roles": {one: resource{Resource: assignment, Before: held, Destroyed: true}, other: resource{Resource: user, Before: held, After: held, List: roles},
			refusal: "the role r of kim@example.com"},
		"roles that undo an assignment": {one: resource{Resource: user, Before: held, List: roles}, other: resource{Resource: assignment, Before: held, After: held},
			refusal: "never both for one user"},
		"roles beside a new assignment": {one: resource{Resource: user, List: roles}, other: resource{Resource: assignment, After: held},
			warning: "rbac_user and rbac_role_assignment"},
		"a renamed user": {one: resource{Resource: user, Before: email("Kim@example.com"), Destroyed: true}, other: resource{Resource: user, After: email("kim@example.com")},
			refusal: "from = rbac_user.<old name>"},
		"a shifted user": {one: resource{Resource: user, Before: email("c@example.com"), Destroyed: true}, other: resource{Resource: user, Before: email("b@example.com"), After: email("c@example.com")},
			refusal: "password and keys would act as the other"},
		"a shifted key": {one: resource{Resource: "rbac_api_key", Before: alias("c"), Destroyed: true}, other: resource{Resource: "rbac_api_key", Before: alias("b"), After: alias("c")},
			refusal: "for_each keyed by alias"},
		"one pair twice": {one: resource{Resource: pair, Before: kimIn, After: kimIn}, other: resource{Resource: pair, After: kimIn},
			refusal: "Two instances of rbac_team_membership declare the membership of kim@example.com"},
		"two lists": {one: resource{Resource: list, After: claims{impact.MemberList(team)}}, other: resource{Resource: list, After: claims{impact.MemberList(team)}},
			refusal: `the member list of the team "ops"`},
		"one email twice": {one: resource{Resource: user, Before: email("k@example.com"), After: email("k@example.com")}, other: resource{Resource: user, After: email("K@example.com")},
			refusal: `Two instances of rbac_user declare the user "k@example.com"`},
		"two that exist with one name":  {one: resource{Resource: user, Before: email("bot"), After: email("bot")}, other: resource{Resource: user, Before: email("bot"), After: email("bot")}},
		"one of two keys with an alias": {one: resource{Resource: "rbac_api_key", Before: alias("c"), Destroyed: true}, other: resource{Resource: "rbac_api_key", Before: alias("c"), After: alias("c")}},
		"a key in place of another":     {one: resource{Resource: "rbac_api_key", Before: alias("c"), Destroyed: true}, other: resource{Resource: "rbac_api_key", After: alias("c")}},
		"a new key under a renamed one's alias": {one: resource{Resource: "rbac_api_key", Before: alias("c"), After: alias("old")}, other: resource{Resource: "rbac_api_key", After: alias("c")},
			warning: `The alias "c" passes to a new API key`},
		"a real removal":         {one: resource{Resource: pair, Before: kimIn, Destroyed: true}, other: resource{Resource: pair, After: leeIn}},
		"a removal from both":    {one: resource{Resource: pair, Before: kimIn, Destroyed: true}, other: resource{Resource: list, Before: kimIn, List: members}},
		"IDs that are not known": {one: resource{Resource: pair, Before: claims{impact.Membership(team, "")}}, other: resource{Resource: pair, After: claims{impact.Membership(team, "")}}},
	} {
		for _, order := range [][2]resource{{c.one, c.other}, {c.other, c.one}} {
			run := impact.NewClaims(a.Client())
			first, second := run.Plan(t.Context(), order[0]), run.Plan(t.Context(), order[1])
			Equal(t, name+": the first's report", first, impact.Report{})
			Equal(t, name+": refused, and warned", []bool{second.Err != nil, len(second.Warnings) > 0}, []bool{c.refusal != "", c.warning != ""})
			if second.Err != nil {
				Says(t, second.Err.Error(), c.refusal)
			}
			for _, w := range second.Warnings {
				Says(t, w.Summary, c.warning)
			}
		}
	}
}

func TestAClaimedPairIsNotRemovedInEitherOrder(t *testing.T) {
	t.Parallel()
	kim, lee := impact.Membership("t", "kim"), impact.Membership("t", "lee")

	run := impact.NewClaims(nil)
	Must(t, run.Acquire(t.Context(), "rbac_team_membership", kim))
	var removed []string
	Must(t, run.Release([]impact.Claim{kim, lee}, func(userIDs []string) error {
		removed = userIDs
		return nil
	}))
	Equal(t, "removed after the claim", removed, []string{"lee"})
	Equal(t, "handed over", []bool{run.WasHandedOver(kim), run.WasHandedOver(lee)}, []bool{true, false})

	// A claim that comes during the removal must not see the pair as it was.
	run = impact.NewClaims(nil)
	var finished atomic.Bool
	sawItFinished := make(chan bool)
	Must(t, run.Release([]impact.Claim{kim}, func([]string) error {
		go func() {
			sawItFinished <- run.Acquire(t.Context(), "rbac_team_membership", kim) == nil && finished.Load()
		}()
		time.Sleep(20 * time.Millisecond)
		finished.Store(true)
		return nil
	}))
	Equal(t, "the claim waited", <-sawItFinished, true)
}
