package testkit

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Check fails the test unless the account holds exactly the organisation, under
// the IDs in state, and every enabled user's secret in state works.
func (o *Org) Check(a *Account, w *Workspace) {
	t := a.t
	t.Helper()
	state, hand := w.State(), a.Hand()
	ids := func(kind string, names ...string) []string {
		return access.Set(driver.Rows(names, func(name string) string { return state["rbac_"+kind+"."+name]["id"] })...)
	}
	line := func(parts ...any) string { return strings.TrimSpace(fmt.Sprintln(parts...)) }

	var want, got []string
	for name, r := range o.roles {
		want = append(want, line("role", ids("role", name), r.name, r.permissions))
	}
	for _, r := range Got(hand.Roles(t.Context(), access.RoleFilter{BuiltIn: new(false)}))(t) {
		got = append(got, line("role", []string{r.ID}, r.Name, r.Permissions))
	}
	for name, u := range o.users {
		want = append(want, line("user", ids("user", name), name, u.enabled, u.description, ids("role", u.roles...), u.overrides))
	}
	for _, u := range a.Users() {
		got = append(got, line("user", []string{u.ID}, strings.TrimSuffix(u.Label(), "@example.com"), u.Enabled(), u.Description, access.Set(u.RoleIDs...), u.Overrides))
	}
	for name, team := range o.teams {
		want = append(want, line("team", ids("team", name), team.name, ids("role", team.roles...), ids("user", team.members...)))
	}
	for _, team := range Got(hand.Teams(t.Context(), access.TeamFilter{}))(t) {
		got = append(got, line("team", []string{team.ID}, team.Name, access.Set(team.RoleIDs...), access.Set(team.MemberIDs...)))
	}
	for name, k := range o.keys {
		want = append(want, line("key", ids("api_key", name), ids("user", k.user), k.alias))
		inState := state["rbac_api_key."+name]
		Equal(t, "the secret of "+name+" works", a.Works(inState["id"], inState["secret"]), o.users[k.user].enabled)
	}
	for _, k := range a.Keys() {
		got = append(got, line("key", []string{k.ID}, []string{k.UserID}, k.Alias))
	}
	Equal(t, "the account", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
}

// Meddle makes a few changes by hand, of the kinds that the configuration manages.
func (o *Org) Meddle(a *Account, w *Workspace) {
	t := a.t
	t.Helper()
	ctx, state, hand := t.Context(), w.State(), a.Hand()
	addresses := names(state)
	for range 6 {
		address := addresses[o.Rand.IntN(len(addresses))]
		values, remove := state[address], o.chance(50)
		ref := client.Ref{ID: values["id"]}
		var err error
		switch kind, _, _ := strings.Cut(address, "."); {
		case kind == "rbac_user" && remove:
			err = hand.DeleteUser(ctx, ref)
		case kind == "rbac_user":
			_, err = hand.UpdateUser(ctx, ref, access.UserChange{Description: new("by hand"), Enabled: new(o.chance(50)), RoleIDs: &[]string{}})
		case kind == "rbac_role" && remove:
			err = hand.DeleteRole(ctx, ref)
		case kind == "rbac_role":
			_, err = hand.UpdateRole(ctx, ref, access.RoleChange{Name: new(o.name("by hand ")), Permissions: &[]string{"by:hand"}})
		case kind == "rbac_team" && remove:
			err = hand.DeleteTeam(ctx, ref)
		case kind == "rbac_team":
			_, err = hand.UpdateTeam(ctx, ref, access.TeamChange{Name: new(o.name("by hand ")), RoleIDs: &[]string{a.Role("viewer").ID}})
		case kind == "rbac_team_membership":
			err = hand.RemoveMember(ctx, values["team_id"], values["user_id"])
		case kind == "rbac_team_members":
			err = hand.ReplaceMembers(ctx, ref, []string{a.User("owner@example.com").ID}, nil)
		case kind == "rbac_role_assignment":
			err = hand.UnassignRole(ctx, values["user_id"], values["role_id"])
		case remove:
			err = hand.DeleteKey(ctx, ref)
		default:
			_, err = hand.RotateKey(ctx, ref, access.KeyChange{Alias: new("by hand")}, 0)
		}
		// An earlier change may have removed the object, and a held role stays.
		if !errors.Is(err, transport.ErrNotFound) && !errors.Is(err, client.ErrGone) && !errors.Is(err, transport.ErrConflict) {
			Must(t, err)
		}
	}
	// Invitations expire now and then.
	a.Clock.Advance(time.Duration(o.Rand.IntN(6)) * 24 * time.Hour)
}
