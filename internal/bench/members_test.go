package bench

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// BenchmarkMemberships counts all requests of an apply and of a destroy, with
// their plans, at Terraform's default parallelism.
func BenchmarkMemberships(b *testing.B) {
	const memberships = 180
	for _, tc := range []struct {
		platform string
		teams    int
		// bare takes out the reply to a bulk add, which Firefly does not document.
		bare bool
	}{
		{"native", 3, false}, {"native", 1, false}, {"firefly", 3, false}, {"firefly", 1, false},
		{"firefly", 3, true}, {"firefly", 1, true}, {"quper", 3, false},
	} {
		name, rules := fmt.Sprintf("%s/%dTeams", tc.platform, tc.teams), []Rule(nil)
		if tc.bare {
			name, rules = name+"/BareReply", []Rule{EditReplies("/bulk$", Drop, "added")}
		}
		b.Run(name, func(b *testing.B) {
			a := StartServer(b, server.Options{Platform: tc.platform}, false)
			var teams []string
			for i := range tc.teams {
				teams = append(teams, a.AddTeam(fmt.Sprint("t", i)).ID)
			}
			w := a.BinaryWorkspace().Configure(fmt.Sprintf(`
				locals {
				  teams = split(",", %q)
				  users = split(",", %q)
				}
				resource "rbac_team_membership" "m" {
				  count   = length(local.users)
				  team_id = element(local.teams, count.index)
				  user_id = local.users[count.index]
				}`, strings.Join(teams, ","), strings.Join(a.AddUsers(memberships), ",")))
			measure := func(command, unit string, members int) {
				a.Proxy.Use(rules...)
				w.Run(command, "-auto-approve")
				b.ReportMetric(float64(a.Proxy.Count(""))/memberships, unit)
				for _, team := range teams {
					Equal(b, "members", len(a.Team(team).MemberIDs), members)
				}
			}
			for b.Loop() {
				measure("apply", "requests/add", memberships/tc.teams)
				measure("destroy", "requests/remove", 0)
			}
		})
	}
}
