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
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

// recipient is someone whom a change reaches: a user, or else what label describes.
type recipient struct {
	userID, label string
	// team names the team through which a role reaches them.
	team string
}

// recipients is called only if there is something to warn of, since it may cost requests.
type recipients func() ([]recipient, error)

func just(who ...recipient) recipients { return func() ([]recipient, error) { return who, nil } }

func usersOf(users IDs) []recipient {
	who := driver.Rows(users.Known, func(id string) recipient { return recipient{userID: id} })
	if users.Incomplete {
		who = append(who, recipient{label: "a user who is not known until apply"})
	}
	return who
}

// label is a user's name, safe to print.
func label(u access.User) string { return display.Plain(u.Label()) }

func summarise(names []string) string { return client.SummariseNames(access.Set(names...)) }

// userAfter returns a user as the plan leaves them so far, or else as far as they are known.
func (a *Analyser) userAfter(ctx context.Context, id string) access.User {
	if u, found := a.planned.user(id); found {
		return u
	}
	if !IsNew(id) {
		if u, err := a.client.User(ctx, client.Ref{ID: id}, true); err == nil {
			return u
		}
	}
	return access.User{ID: id, Name: standInName(id)}
}

// actingAs finds who acts with a team's roles, now or by this plan: its members and its keys.
func (a *Analyser) actingAs(ctx context.Context, team access.Team) ([]recipient, error) {
	who := a.planned.gaining(team.ID, func(h holding) []string { return h.teamIDs })
	if IsNew(team.ID) {
		return who, nil
	}
	members, err := a.client.Members(ctx, client.Ref{ID: team.ID})
	who = append(who, usersOf(IDs{Known: members})...)
	keys, keysErr := a.keysOf(ctx, access.KeyFilter{TeamID: team.ID})
	if len(keys) > 0 {
		who = append(who, recipient{label: fmt.Sprintf("the API keys of team %q", team.Name)})
	}
	return who, cmp.Or(err, keysErr)
}

// holdersOf finds who holds a role, now or by this plan, themselves or through a team.
// It goes on after an error, to name as many as it can.
func (a *Analyser) holdersOf(ctx context.Context, roleID string) ([]recipient, error) {
	users, teams, err := a.presentHolders(ctx, roleID)
	who := a.planned.gaining(roleID, func(h holding) []string { return h.roleIDs })
	for _, u := range users {
		who = append(who, recipient{userID: u.ID})
	}
	holding := access.NewDirectory(nil, teams, nil).Teams
	a.planned.locked(func() { maps.Copy(holding, a.planned.teams) })
	for _, team := range holding {
		if slices.Contains(team.RoleIDs, roleID) || slices.Contains(team.RoleIDs, unknownID) {
			members, problem := a.actingAs(ctx, team)
			for _, r := range members {
				who = append(who, recipient{r.userID, r.label, team.Name})
			}
			err = cmp.Or(err, problem)
		}
	}
	return who, err
}

func (a *Analyser) presentHolders(ctx context.Context, roleID string) (users []access.User, teams []access.Team, err error) {
	users, err = a.client.Users(ctx, access.UserFilter{RoleIDs: []string{roleID}})
	if err == nil && a.client.Platform.Has(driver.TeamRoles) {
		teams, err = a.client.Teams(ctx, access.TeamFilter{RoleIDs: []string{roleID}})
	}
	return users, teams, err
}
