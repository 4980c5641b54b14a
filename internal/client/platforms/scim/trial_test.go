package scim_test

import (
	"fmt"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestARenameByPutMakesATrialOnlyIfEmptinessIsNotStated(t *testing.T) {
	t.Parallel()
	for _, stated := range []bool{true, false} {
		a := StartSCIM(t, SCIMOptions{Patch: true, Unpatchable: []string{"displayName"}, UserGroups: true, EmptyLists: stated})
		kim, team, c := seedUsers(t, a, 1)[0], a.SCIM.SeedGroup("t"), a.Client()
		Got(c.UpdateTeam(t.Context(), client.Ref{ID: team}, access.TeamChange{Name: new("renamed")}))(t)
		Equal(t, "the name, and all groups", append(a.SCIM.GroupIDs(), a.SCIM.Stored(team, "displayName")), []string{team, `"renamed"`})
		warnings := c.TakeWarnings()
		if stated {
			Equal(t, "trials and warnings", a.Proxy.Count("^POST")+len(warnings), 0)
		} else {
			Says(t, fmt.Sprint(warnings), "terraform-rbac-check-", kim, "made and deleted")
		}
	}
}

func TestALeftoverTrialGroupIsNamed(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-put")
	kim, team := seedUsers(t, a, 1)[0], a.SCIM.SeedGroup("t")
	a.Proxy.Use(Always("^DELETE", Fault{Status: 500}))
	Fails(t, a.Client().AddMember(t.Context(), team, kim), driver.ErrSideEffect, "terraform-rbac-check-", "left to delete")

	c, leftover := a.Client(), access.Without(a.SCIM.GroupIDs(), team)[0]
	for range 2 {
		c.Forget()
		Got(c.Team(t.Context(), client.Ref{ID: team}))(t)
	}
	warnings := c.TakeWarnings()
	Equal(t, "warnings", len(warnings), 1)
	Says(t, fmt.Sprint(warnings), leftover, "Delete it")
}

func TestARemovalByValueFromALargeGroupIsTriedElsewhereFirst(t *testing.T) {
	t.Parallel()
	for _, strict := range []bool{false, true} {
		opts := SCIMProfiles["aws"]
		opts.RemoveByValueEmpties = strict
		a := StartSCIM(t, opts)
		ids, c := seedUsers(t, a, 103), a.Client()
		team := a.SCIM.SeedGroup("t", ids...)
		err := harmless(t, a, func() error { return c.RemoveMembers(t.Context(), team, ids[:2]) }, ids[0], ids[1])
		if Equal(t, "it failed", err != nil, strict); !strict {
			ids = ids[2:]
		}
		Equal(t, "stored", a.SCIM.Members(team), access.Set(ids...))
		Equal(t, "trials, warnings and groups", []int{a.Proxy.Count("^POST"), len(c.TakeWarnings()), len(a.SCIM.GroupIDs())}, []int{1, 1, 1})
	}
}
