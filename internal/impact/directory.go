package impact

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// directory is the account's roles, and some of its teams, as the plan leaves them
// so far. Roles keep only their privileged permissions.
type directory struct {
	access.Directory
	// formerNames holds the present names of teams that the plan renames.
	formerNames map[string]string
}

// plannedDirectory has the named teams, and all that the plan makes or changes.
func (a *Analyser) plannedDirectory(ctx context.Context, teamIDs ...string) (directory, error) {
	live, err := a.client.Directory(ctx, existing(teamIDs)...)
	if err != nil {
		return directory{}, err
	}
	return a.withPlannedChanges(live), nil
}

func (a *Analyser) withPlannedChanges(live access.Directory) directory {
	d := directory{Directory: cloned(live), formerNames: map[string]string{}}
	a.planned.read(func() {
		maps.Copy(d.Roles, a.planned.roles)
		maps.Copy(d.Teams, a.planned.teams)
		for id, name := range a.planned.renamedTeams {
			if team, found := d.Teams[id]; found {
				d.formerNames[id] = team.Name
				d.Teams[id] = withName(team, name)
			}
		}
	})
	for id, role := range d.Roles {
		role.Permissions = a.privilegedAmong(role.Permissions)
		d.Roles[id] = role
	}
	return d
}

func cloned(d access.Directory) access.Directory {
	d.Roles, d.Teams = maps.Clone(d.Roles), maps.Clone(d.Teams)
	return d
}

// withName takes "" for a name that is not known until apply.
func withName(team access.Team, name string) access.Team {
	team.Name, team.NotShown = name, team.NotShown&^access.FieldName
	if name == "" {
		team.NotShown |= access.FieldName
	}
	return team
}

func (a *Analyser) privilegedAmong(permissions []string) []string {
	return slices.DeleteFunc(slices.Clone(permissions), func(p string) bool { return !a.policy.Permissions.Matches(p) })
}

// roleIDs replaces names with IDs, since some platforms take either.
func (d directory) roleIDs(idsOrNames []string) []string {
	ids := slices.Clone(idsOrNames)
	for i, text := range ids {
		if _, found := d.Roles[text]; found {
			continue
		}
		for id, role := range d.Roles {
			if role.Name == text && !IsNew(id) {
				ids[i] = id
			}
		}
	}
	return ids
}

// refersToUnknown reports whether any of u's teams or roles is not known until apply.
func (d directory) refersToUnknown(u access.User) bool {
	return slices.Contains(u.RoleIDs, unknownID) || slices.ContainsFunc(u.TeamIDs, func(id string) bool {
		return id == unknownID || slices.Contains(d.Teams[id].RoleIDs, unknownID)
	})
}

// supposing reads each unknown ID as all of the roles or teams that pass at once.
func (d directory) supposing(u access.User, passes func(id string) bool) (directory, access.User) {
	fails := func(id string) bool { return !passes(id) }
	roles := slices.DeleteFunc(slices.Collect(maps.Keys(d.Roles)), fails)
	teams := slices.DeleteFunc(slices.Collect(maps.Keys(d.Teams)), fails)
	expand := func(ids, candidates []string) []string {
		if !slices.Contains(ids, unknownID) {
			return ids
		}
		return access.With(access.Without(ids, unknownID), candidates...)
	}
	d.Directory = cloned(d.Directory)
	for id, team := range d.Teams {
		team.RoleIDs = expand(team.RoleIDs, roles)
		d.Teams[id] = team
	}
	u.RoleIDs, u.TeamIDs = expand(u.RoleIDs, roles), expand(u.TeamIDs, teams)
	return d, u
}

// readUser reads a user with all that resolution needs.
func (a *Analyser) readUser(ctx context.Context, id string) (access.User, error) {
	u, err := a.client.User(ctx, client.Ref{ID: id}, true)
	if err != nil {
		return u, err
	}
	users, err := a.client.WithTeams(ctx, u)
	if errors.Is(err, client.ErrNotShown) {
		u.NotShown |= access.FieldTeamIDs
		return u, nil
	}
	if err != nil {
		return u, err
	}
	return users[0], nil
}
