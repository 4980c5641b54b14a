package impact

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// plannedChanges is what the plan has said so far. Terraform plans what a
// resource refers to before the resource, so the new objects that an unknown ID
// can mean are in here.
type plannedChanges struct {
	mu       sync.Mutex
	nameless int
	users    map[string]access.User
	roles    map[string]access.Role
	teams    map[string]access.Team
}

func newPlannedChanges() plannedChanges {
	return plannedChanges{users: map[string]access.User{}, roles: map[string]access.Role{}, teams: map[string]access.Team{}}
}

// standIn is NewID, also for an object whose name is not known until apply.
func (p *plannedChanges) standIn(name string) string {
	if name != "" {
		return NewID(name)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.nameless++
	return fmt.Sprint(newPrefix, "#", p.nameless)
}

func record[T any](p *plannedChanges, in map[string]T, id string, object T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	in[id] = object
}

func recorded[T any](p *plannedChanges, in map[string]T, id string) (T, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	object, found := in[id]
	return object, found
}

// newIDs returns the stand-ins of one kind, sorted.
func newIDs[T any](p *plannedChanges, in map[string]T) []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.DeleteFunc(slices.Sorted(maps.Keys(in)), func(id string) bool { return !IsNew(id) })
}

// plannedDirectory is the account as the plan leaves it, so far.
func (a *Analyser) plannedDirectory(ctx context.Context, teamIDs ...string) (access.Directory, error) {
	d, err := a.client.Directory(ctx, existing(teamIDs)...)
	a.planned.mu.Lock()
	defer a.planned.mu.Unlock()
	maps.Copy(d.Roles, a.planned.roles)
	maps.Copy(d.Teams, a.planned.teams)
	return d, err
}

// readUser reads a user with all that resolution needs.
func (a *Analyser) readUser(ctx context.Context, id string) (access.User, error) {
	u, err := a.client.User(ctx, client.Ref{ID: id}, true)
	if err != nil {
		return u, err
	}
	users, err := a.client.WithTeams(ctx, u)
	return users[0], err
}
