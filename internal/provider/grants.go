package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// ledger is what this plan has said so far. A provider sees one resource at a
// time, but Terraform plans what a resource refers to before the resource, so an
// ID that is still unknown belongs to one of the new objects in here.
type ledger struct {
	created atomic.Int64

	mu    sync.Mutex
	roles map[string]access.Role
	teams map[string]access.Team
	users []access.User
}

const newPrefix = "(new) "

// newID stands in for the ID of an object that this plan creates.
func (l *ledger) newID() string { return fmt.Sprint(newPrefix, l.created.Add(1)) }

func isNew(id string) bool { return strings.HasPrefix(id, newPrefix) }

func record[T any](l *ledger, in *map[string]T, id string, v T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if *in == nil {
		*in = map[string]T{}
	}
	(*in)[id] = v
}

func (l *ledger) addUser(u access.User) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.users = append(l.users, u)
}

func (l *ledger) newUsers() []access.User {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clip(l.users)
}

// candidates returns an attribute's known IDs, and if any is unknown, those of the
// plan's new objects too.
func candidates[T any](p *planner, attribute string, planned *map[string]T, known []string, complete bool) []string {
	if complete {
		return known
	}
	p.planned.mu.Lock()
	defer p.planned.mu.Unlock()
	fresh := slices.DeleteFunc(slices.Collect(maps.Keys(*planned)), func(id string) bool { return !isNew(id) })
	if len(fresh) == 0 {
		p.unknowable(attribute)
	}
	return access.With(known, fresh...)
}

func (p *planner) roleCandidates(attribute string, ids types.Set) []string {
	return candidates(p, attribute, &p.planned.roles, elements(ids), fullyKnown(ids))
}

// unknowable says that a value cannot be checked, so that silence always means
// "nothing privileged".
func (p *planner) unknowable(attribute string) {
	if p.warns() {
		p.diags.AddAttributeWarning(path.Root(attribute), "Cannot check for privileged access",
			attribute+" is not known until apply, so review by hand what this change grants.")
	}
}

// warns reports whether privileged grants are looked for at all.
func (p *planner) warns() bool {
	return p.client != nil && len(p.privileged) > 0 && p.platform.Has(driver.ListRoles) && !p.diags.HasError()
}

// plannedDirectory is the account as this plan leaves it, so far.
func (p *planner) plannedDirectory(ctx context.Context, teamIDs ...string) (access.Directory, error) {
	d, err := p.client.Directory(ctx, slices.DeleteFunc(slices.Clone(teamIDs), isNew)...)
	p.planned.mu.Lock()
	defer p.planned.mu.Unlock()
	maps.Copy(d.Roles, p.planned.roles)
	maps.Copy(d.Teams, p.planned.teams)
	return d, err
}

// grant is a change that may give someone privileged access.
type grant struct {
	attribute     string
	before, after access.User
	// who names the people, and returns "" if nobody gains. It is called only if
	// there is something to warn of, since it may cost requests.
	who func() (string, error)
}

func nameOf(label string) func() (string, error) { return func() (string, error) { return label, nil } }

// warn raises a warning if after has a privileged permission by a path that
// before has not.
func (p *planner) warn(ctx context.Context, g grant) {
	if !p.warns() || len(g.after.RoleIDs)+len(g.after.TeamIDs)+len(g.after.Overrides) == 0 {
		return
	}
	d, err := p.plannedDirectory(ctx, g.after.TeamIDs...)
	if err != nil {
		p.unchecked(g.attribute, err)
		return
	}
	p.announce(g.attribute, d, d.Resolve(g.after).NewGrants(d.Resolve(g.before)), g.who)
}

func (p *planner) announce(attribute string, d access.Directory, grants []access.Grant, who func() (string, error)) {
	var lines []string
	for _, g := range grants {
		if !p.privileged.Matches(g.Permission) {
			continue
		}
		line := fmt.Sprintf("  %s through %s", g.Permission, d.Path(g))
		if isNew(g.RoleID) || isNew(g.TeamID) {
			line += " (if that new one is meant: its ID is not known until apply)"
		}
		lines = append(lines, line)
	}
	if len(lines) == 0 {
		return
	}
	name, err := who()
	if err != nil {
		name = "someone who could not be looked up"
	}
	if name != "" {
		// Terraform folds warnings that share a summary, so the name goes there.
		p.diags.AddAttributeWarning(path.Root(attribute), "Privileged access for "+name,
			fmt.Sprintf("With this change, %s gains:\n\n%s", name, strings.Join(lines, "\n")))
	}
}

func (p *planner) unchecked(attribute string, err error) {
	if !errors.Is(err, client.ErrGone) {
		p.diags.AddAttributeWarning(path.Root(attribute), "Cannot check for privileged access",
			"Review this change by hand, because what it grants could not be read: "+err.Error())
	}
}

// usersNamed names existing users, and if someone is unknown, the new ones.
func (p *planner) usersNamed(ctx context.Context, ids []string, complete bool) func() (string, error) {
	return func() (string, error) {
		names, err := p.labels(ctx, ids)
		if !complete {
			switch fresh := access.Set(driver.Rows(p.planned.newUsers(), access.User.Label)...); len(fresh) {
			case 0:
				names = append(names, "a user who is not known until apply")
			case 1:
				names = append(names, fresh[0])
			default:
				names = append(names, "a new user (among "+client.SummariseNames(fresh)+")")
			}
		}
		return client.SummariseNames(names), err
	}
}

func (p *planner) labels(ctx context.Context, userIDs []string) (names []string, _ error) {
	for _, id := range userIDs {
		u, err := p.client.User(ctx, client.Ref{ID: id}, false)
		if err != nil {
			return names, err
		}
		names = append(names, u.Label())
	}
	return access.Set(names...), nil
}

// reached names who acts with a team's roles: its members and its keys.
func (p *planner) reached(ctx context.Context, team access.Team) ([]string, error) {
	members, err := p.client.Members(ctx, client.Ref{ID: team.ID})
	if err != nil {
		return nil, err
	}
	names, err := p.labels(ctx, members)
	if err != nil || !p.platform.Has(driver.Keys) {
		return names, err
	}
	keys, err := p.client.Keys(ctx, access.KeyFilter{TeamID: team.ID})
	if len(keys) > 0 {
		names = append(names, fmt.Sprintf("the API keys of team %q", team.Name))
	}
	return names, err
}

// warnOfMembers warns of users who join a team.
func (p *planner) warnOfMembers(ctx context.Context, attribute string, teamID types.String, userIDs []string, complete bool) {
	if len(userIDs) > 0 || !complete {
		teams := candidates(p, "team_id", &p.planned.teams, driver.NonEmpty(teamID.ValueString()), !teamID.IsUnknown())
		p.warn(ctx, grant{attribute: attribute, after: access.User{TeamIDs: teams}, who: p.usersNamed(ctx, userIDs, complete)})
	}
}

// withTeams reads a user with all that resolution needs.
func (s *session) withTeams(ctx context.Context, id string) (access.User, error) {
	u, err := s.client.User(ctx, client.Ref{ID: id}, true)
	if err != nil {
		return u, err
	}
	users, err := s.client.WithTeams(ctx, u)
	return users[0], err
}
