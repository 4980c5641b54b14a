package review_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// broaden adds to most of the company's sets, so that an apply writes them while
// they keep what they had.
func (c *company) broaden() {
	for _, name := range sorted(c.roles) {
		c.roles[name] = access.With(c.roles[name], c.somePermissions()...)
	}
	for _, name := range sorted(c.teams) {
		c.teams[name] = access.With(c.teams[name], c.someRoles(1)...)
	}
	for _, email := range sorted(c.people) {
		p := c.people[email]
		p.teams, p.roles = access.With(p.teams, c.some(sorted(c.teams), 1)...), access.With(p.roles, c.someRoles(1)...)
		p.denied = access.With(p.denied, c.some(oraclePermissions[:7], 1)...)
	}
}

// meddle is what people do at the console while a plan waits for approval: they take
// away about half of everything, and add a little that no configuration has.
func (c *company) meddle(t *testing.T, a *Account) {
	hand, ctx := a.Hand(), t.Context()
	account := Got(hand.ReadAccount(ctx))(t)
	roleNames, spare := account.Directory().Roles, a.AddRole("spare", "f:use").ID
	latecomer := a.AddUser("latecomer@example.com").ID
	// IDs are random, so choices go by names in order to follow the seed.
	half := func(all []string, name func(string) string) []string {
		all = slices.SortedFunc(slices.Values(all), func(x, y string) int { return slices.Compare([]byte(name(x)), []byte(name(y))) })
		return access.Set(slices.DeleteFunc(all, func(string) bool { return c.IntN(2) == 0 })...)
	}
	itself, roleName := func(s string) string { return s }, func(id string) string { return roleNames[id].Name }

	for _, name := range sorted(c.roles) {
		if i := slices.IndexFunc(account.Roles, func(r access.Role) bool { return r.Name == name }); i >= 0 {
			permissions := half(access.With(account.Roles[i].Permissions, "iam:read"), itself)
			Got(hand.UpdateRole(ctx, client.Ref{ID: account.Roles[i].ID}, access.RoleChange{Permissions: &permissions}))(t)
		}
	}
	for _, name := range sorted(c.teams) {
		if i := slices.IndexFunc(account.Teams, func(team access.Team) bool { return team.Name == name }); i >= 0 {
			team := account.Teams[i]
			Got(hand.UpdateTeam(ctx, client.Ref{ID: team.ID}, access.TeamChange{RoleIDs: new(half(access.With(team.RoleIDs, spare), roleName))}))(t)
			Must(t, hand.RemoveMembers(ctx, team.ID, half(team.MemberIDs, func(id string) string { return a.User(id).Email })))
			Must(t, hand.AddMember(ctx, team.ID, latecomer))
		}
	}
	for _, email := range sorted(c.people) {
		if i := slices.IndexFunc(account.Users, func(u access.User) bool { return u.Email == email }); i >= 0 {
			u, overrides := account.Users[i], map[string]bool{oraclePermissions[c.IntN(7)]: false}
			maps.Copy(overrides, u.Overrides)
			Got(hand.UpdateUser(ctx, client.Ref{ID: u.ID}, access.UserChange{
				RoleIDs: new(half(access.With(u.RoleIDs, spare), roleName)), Overrides: &overrides, Enabled: new(u.Enabled() && c.IntN(6) > 0),
			}))(t)
		}
	}
}

// factsOf lists each thing in the account that gives someone access.
func factsOf(t *testing.T, a *Account) (facts []string) {
	account := Got(a.Hand().ReadAccount(t.Context()))(t)
	d := account.Directory()
	holds := func(holder string, roleIDs []string) {
		for _, id := range roleIDs {
			facts = append(facts, holder+" has the role "+d.Roles[id].Name)
		}
	}
	for _, r := range account.Roles {
		for _, p := range r.Permissions {
			facts = append(facts, r.Name+" grants "+p)
		}
	}
	for _, team := range account.Teams {
		holds(team.Name, team.RoleIDs)
	}
	for _, u := range account.Users {
		holds(u.Email, u.RoleIDs)
		for _, id := range u.TeamIDs {
			facts = append(facts, u.Email+" is in "+d.Teams[id].Name)
		}
		for _, p := range oraclePermissions {
			if allowed, overridden := u.Overrides[p]; allowed || !overridden {
				facts = append(facts, u.Email+" is not denied "+p)
			}
		}
		if u.Enabled() {
			facts = append(facts, u.Email+" is enabled")
		}
	}
	return access.Set(facts...)
}

// checkNothingCameBack holds an apply to its plan. What was there when the plan was
// made cannot have been shown as a gain, so if it was taken away it must stay away.
func checkNothingCameBack(t *testing.T, planned, meddled, applied []string) {
	takenAway := access.Without(planned, meddled...)
	if len(takenAway) == 0 {
		t.Error("nothing was taken away, so this seed tests too little")
	}
	Equal(t, "what the apply brought back", access.Without(takenAway, access.Without(takenAway, applied...)...), nil)
}
