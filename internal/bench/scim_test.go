package bench

import (
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// The service hides a group's members, and pages only by cursor.
func BenchmarkPlanOf120MembershipsOnTheAWSProfile(b *testing.B) {
	a := Start(b, "scim-aws")
	members := a.AddUsers(300)[90:210]
	team := a.SCIM.SeedGroup("t", members...)
	var c imports
	for _, user := range members {
		c.add("team_membership", team+"/"+user, "team_id = %q\nuser_id = %q", team, user)
	}
	w := c.adopt(a)
	requests(b, a, func() { w.Settled() })
	if n := a.Proxy.Count(""); n > 15 {
		b.Errorf("the plan took %d requests, want at most 15", n)
	}
}
