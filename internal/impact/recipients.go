package impact

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// recipients names who gains. It is called only if there is something to warn of,
// since it may cost requests.
type recipients func(context.Context) ([]string, error)

func named(name string) recipients {
	return func(context.Context) ([]string, error) { return []string{name}, nil }
}

func summarise(names []string) string { return client.SummariseNames(access.Set(names...)) }

// everyone joins recipients. It goes on after an error, to name as many as it can.
func everyone(ctx context.Context, all []recipients) (names []string, err error) {
	for _, who := range all {
		more, problem := who(ctx)
		names, err = append(names, more...), cmp.Or(err, problem)
	}
	return names, err
}

// usersNamed names the known users, and if someone is unknown, the new ones.
func (a *Analyser) usersNamed(users IDs) recipients {
	return func(ctx context.Context) ([]string, error) {
		names, err := a.labels(ctx, users.Known)
		if !users.Incomplete {
			return names, err
		}
		var fresh []string
		a.planned.read(func() {
			for id, u := range a.planned.users {
				if IsNew(id) {
					fresh = append(fresh, u.Label())
				}
			}
		})
		switch len(fresh) {
		case 0:
			return append(names, "a user who is not known until apply"), err
		case 1:
			return append(names, fresh[0]+" (or another user: the ID is not known until apply)"), err
		}
		return append(names, fmt.Sprintf("a user who is not known until apply (the plan makes %d)", len(fresh))), err
	}
}

func (a *Analyser) labels(ctx context.Context, userIDs []string) (names []string, _ error) {
	for _, id := range userIDs {
		u, found := a.planned.user(id)
		if !found && IsNew(id) {
			u.Name = standInName(id)
		} else if !found {
			var err error
			if u, err = a.client.User(ctx, client.Ref{ID: id}, false); err != nil {
				return names, err
			}
		}
		names = append(names, u.Label())
	}
	return names, nil
}

// newcomersTo finds those whom the plan gives an object, or may. held picks their
// roles or their teams.
func (a *Analyser) newcomersTo(id string, held func(newcomer) []string) (found []recipients) {
	a.planned.read(func() {
		for _, n := range a.planned.newcomers {
			if slices.Contains(held(n), id) || slices.Contains(held(n), unknownID) {
				found = append(found, n.who)
			}
		}
	})
	return found
}

// actingAs names who acts with a team's roles, now or by this plan: its members and its keys.
func (a *Analyser) actingAs(team access.Team) recipients {
	members := func(ctx context.Context) ([]string, error) {
		ids, err := a.client.Members(ctx, client.Ref{ID: team.ID})
		if err != nil {
			return nil, err
		}
		return a.labels(ctx, ids)
	}
	keys := func(ctx context.Context) ([]string, error) {
		if !a.client.Platform.Has(driver.Keys) {
			return nil, nil
		}
		keys, err := a.client.Keys(ctx, access.KeyFilter{TeamID: team.ID})
		if len(keys) == 0 {
			return nil, err
		}
		return []string{fmt.Sprintf("the API keys of team %q", team.Name)}, err
	}
	return func(ctx context.Context) ([]string, error) {
		all := a.newcomersTo(team.ID, func(n newcomer) []string { return n.teamIDs })
		if !IsNew(team.ID) {
			all = append(all, members, keys)
		}
		return everyone(ctx, all)
	}
}

// holdersOf names who holds a role, now or by this plan, themselves or through a team.
func (a *Analyser) holdersOf(roleID string) recipients {
	return func(ctx context.Context) ([]string, error) {
		users, teams, err := a.presentHolders(ctx, roleID)
		all := a.newcomersTo(roleID, func(n newcomer) []string { return n.roleIDs })
		for _, u := range users {
			all = append(all, named(u.Label()))
		}
		holding := access.NewDirectory(nil, teams, nil).Teams
		a.planned.read(func() { maps.Copy(holding, a.planned.teams) })
		for _, team := range holding {
			if slices.Contains(team.RoleIDs, roleID) || slices.Contains(team.RoleIDs, unknownID) {
				all = append(all, inTeam(a.actingAs(team), team.Name))
			}
		}
		names, problem := everyone(ctx, all)
		return names, cmp.Or(err, problem)
	}
}

func inTeam(who recipients, team string) recipients {
	return func(ctx context.Context) ([]string, error) {
		names, err := who(ctx)
		return driver.Rows(names, func(name string) string { return fmt.Sprintf("%s (in team %q)", name, team) }), err
	}
}

func (a *Analyser) presentHolders(ctx context.Context, roleID string) (users []access.User, teams []access.Team, err error) {
	users, err = a.client.Users(ctx, access.UserFilter{RoleIDs: []string{roleID}})
	if err == nil && a.client.Platform.Has(driver.TeamRoles) {
		teams, err = a.client.Teams(ctx, access.TeamFilter{RoleIDs: []string{roleID}})
	}
	return users, teams, err
}
