package provider_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestTeamAndMembership(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		const team, membership = "rbac_team.t", "rbac_team_membership.m"
		config := func(name, more string) string {
			return user(a, "mira") + only(a, driver.TeamRoles, fmt.Sprintf(`resource "rbac_role" "r" { name = "role of %s" }`, name)) + fmt.Sprintf(`
				resource "rbac_team" "t" {
				  name = %q
				  %s
				}
				resource "rbac_team_membership" "m" {
				  team_id = rbac_team.t.id
				  user_id = rbac_user.mira.id
				}`, name, more)
		}
		roles := only(a, driver.TeamRoles, "role_ids = [rbac_role.r.id]")
		renamed := config("Platform", roles)
		outsider, ctx := a.AddUser("outsider@example.com").ID, t.Context()
		members := func(want int) func(state) {
			return func(state) { Equal(t, "members", len(a.Team("Platform").MemberIDs), want) }
		}
		accept(t, a,
			step{Config: config("R&D / 研究", roles+only(a, driver.TeamDescription, `description = "d"`)), Check: then(func(s state) {
				got := a.Team("R&D / 研究")
				Equal(t, "the team", []any{got.MemberIDs, len(got.RoleIDs) == 1, got.Description == "d"},
					[]any{[]string{s(mira, "id")}, a.Platform.Has(driver.TeamRoles), a.Platform.Has(driver.TeamDescription)})
				Must(t, a.Hand().AddMember(ctx, got.ID, outsider))
			})},
			imports(team, ""), imports(team, "r&d / 研究"), imports(membership, ""), imports(membership, "R&D / 研究/mira@example.com"),
			step{ResourceName: membership, ImportState: true, ImportStateId: "mira@example.com", ExpectError: saying("The import ID is team/user")},
			step{Config: renamed, ConfigPlanChecks: planned(expect(team, updates), expect(membership, stays)), Check: all(then(members(2)), then(func(state) {
				Equal(t, "the description", a.Team("Platform").Description, "")
			}))},
			step{Config: renamed, ConfigPlanChecks: planned(expect(team, updates), expect(membership, creates)), Check: then(members(2)), PreConfig: func() {
				id := a.Team("Platform").ID
				Must(t, a.Hand().RemoveMember(ctx, id, a.User("mira@example.com").ID))
				Got(a.Hand().UpdateTeam(ctx, client.Ref{ID: id}, access.TeamChange{Name: new("by hand")}))(t)
			}},
			step{Config: renamed, ConfigPlanChecks: planned(expect(team, creates), expect(membership, creates)), Check: then(members(1)), PreConfig: func() {
				Must(t, a.Hand().DeleteTeam(ctx, client.Ref{ID: a.Team("Platform").ID}))
			}},
		)
		Equal(t, "teams after destroy", len(Got(a.Hand().Teams(ctx, access.TeamFilter{}))(t)), 0)
	}, driver.CreateTeam)
}

func TestTeamMembers(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		const members = "rbac_team_members.t"
		ids, team := a.AddUsers(252), a.AddTeam("big").ID
		config := func(ids []string) string {
			return fmt.Sprintf("resource \"rbac_team_members\" \"t\" {\nteam_id = %q\nuser_ids = [\"%s\"]\n}", team, strings.Join(ids, `", "`))
		}
		are := func(want []string) func(state) {
			return func(state) { Equal(t, "members", a.Team("big").MemberIDs, access.Set(want...)) }
		}
		writes := func() []*Seen {
			// A SCIM service that has shown no member yet is first tried on a group of the provider's own.
			return slices.DeleteFunc(a.Proxy.Seen("^(PUT|PATCH|DELETE|POST .*/bulk)"), func(s *Seen) bool { return s.Is("/Groups/") && !strings.HasSuffix(s.Path, "/"+team) })
		}
		accept(t, a,
			step{Config: config(ids[:250]), Check: all(then(are(ids[:250])), then(func(state) {
				if !a.Platform.JoinThroughUser {
					Equal(t, "writes for 250", len(writes()), 3)
				}
			}))},
			imports(members, "big"),
			step{Config: config(ids[1:251]), PreConfig: func() { a.Proxy.Use() }, Check: all(then(are(ids[1:251])), then(func(state) {
				sent := writes()
				Equal(t, "writes for a swap", len(sent), 2)
				Says(t, sent[0].Path+sent[0].Body, ids[250])
			}))},
			step{Config: config(ids[1:3]), Check: then(are(ids[1:3])), PreConfig: func() { Must(t, a.Hand().AddMember(t.Context(), team, ids[251])) }},
		)
		Equal(t, "members after destroy", a.Team("big").MemberIDs, nil)
	}, driver.AddMember)
}
