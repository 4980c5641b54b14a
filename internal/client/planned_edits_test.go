package client_test

import (
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// In each test the plan took b out of a, b and c. Then c was taken out by hand, and d put in.

func TestAPlannedEditOfMembersLeavesTheRest(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, account *Account) {
		ctx, team, ids := t.Context(), client.Ref{ID: account.AddTeam("admins").ID}, account.AddUsers(4)
		Must(t, account.Hand().ReplaceMembers(ctx, team, []string{ids[0], ids[1], ids[3]}, nil))
		Must(t, account.Client().EditMembers(ctx, team, access.Diff(ids[:3], []string{ids[0], ids[2]})))
		Equal(t, "members", account.Team(team.ID).MemberIDs, access.Set(ids[0], ids[3]))

		err := account.Client().EditMembers(ctx, team, access.Delta{Add: []string{"00000000-0000-4000-8000-000000000000"}, Remove: ids[3:]})
		Equal(t, "adding someone who is gone fails", err != nil, true)
		Equal(t, "members after that", account.Team(team.ID).MemberIDs, ids[:1])
	}, driver.AddMember)
}

func TestAPlannedEditOfRolesLeavesTheRest(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, account *Account) {
		ctx, role := t.Context(), func(name string) string { return account.AddRole(name, "logs:read").ID }
		a, b, c, d := role("a"), role("b"), role("c"), role("d")
		was, planned, byHand, want := []string{a, b, c}, []string{a, c}, []string{a, b, d}, access.Set(a, d)
		if account.Platform.OneRole {
			was, planned, byHand, want = []string{b}, []string{a}, []string{d}, []string{a}
		}
		user := client.Ref{ID: account.AddUser("mira@example.com").ID}
		Got(account.Hand().UpdateUser(ctx, user, access.UserChange{RoleIDs: &byHand}))(t)
		Got(account.Client().EditUser(ctx, user, access.User{RoleIDs: was}, access.UserChange{RoleIDs: &planned}))(t)
		Equal(t, "the user's roles", access.Set(account.User(user.ID).RoleIDs...), want)
		if account.Platform.Has(driver.TeamRoles) {
			team := client.Ref{ID: account.AddTeam("t", byHand...).ID}
			Got(account.Client().EditTeam(ctx, team, access.Team{RoleIDs: was}, access.TeamChange{RoleIDs: &planned}))(t)
			Equal(t, "the team's roles", access.Set(account.Team(team.ID).RoleIDs...), want)
		}

		edited := client.Ref{ID: account.AddRole("edited", "a:x", "b:x", "d:x").ID}
		Got(account.Client().EditRole(ctx, edited, access.Role{Permissions: []string{"a:x", "b:x", "c:x"}}, access.RoleChange{Permissions: &[]string{"a:x", "c:x"}}))(t)
		Equal(t, "permissions", access.Set(account.Role(edited.ID).Permissions...), []string{"a:x", "d:x"})
	}, driver.CreateRole)
}

func TestAPlannedEditLiftsNoDenialOrLimitThatWasSetByHand(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "native"), t.Context()
	type flags = map[string]bool
	user := client.Ref{ID: a.AddUser("mira@example.com").ID}
	Got(a.Hand().UpdateUser(ctx, user, access.UserChange{Overrides: &flags{"a:x": true, "b:x": true, "d:x": false, "e:x": false}}))(t)
	was := access.User{Overrides: flags{"a:x": true, "b:x": true, "c:x": true, "e:x": true}}
	Got(a.Client().EditUser(ctx, user, was, access.UserChange{Overrides: &flags{"a:x": true, "c:x": true, "f:x": false}}))(t)
	Equal(t, "overrides", a.User(user.ID).Overrides, flags{"a:x": true, "d:x": false, "e:x": false, "f:x": false})

	role := client.Ref{ID: a.AddRole("r").ID}
	Got(a.Hand().UpdateRole(ctx, role, access.RoleChange{IntegrationIDs: &[]string{"b"}}))(t)
	_, err := a.Client().EditRole(ctx, role, access.Role{IntegrationIDs: []string{"a", "b"}}, access.RoleChange{IntegrationIDs: &[]string{"a"}})
	Fails(t, err, access.ErrLimitsChanged)
	Equal(t, "the limit", a.Role(role.ID).IntegrationIDs, []string{"b"})
}
