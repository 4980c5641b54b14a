package impact

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// plannedChanges is what the plan has said so far. Terraform plans what a resource
// refers to before the resource, and all else in any order. So a check records its
// own change before it looks at the others: of two that meet, one sees both.
type plannedChanges struct {
	mu sync.Mutex
	// updated is closed and replaced whenever the plan makes progress.
	updated  chan struct{}
	nameless int
	// lulls counts the waits that ended without what they waited for.
	lulls int

	// users, roles and teams hold what is new, by stand-in, and what changes, by ID.
	users map[string]access.User
	roles map[string]access.Role
	teams map[string]access.Team
	// unsettledRoles holds those of roles whose permissions are not known until apply.
	unsettledRoles map[string]bool
	// replacedRoles holds the old IDs of roles that are replaced under their name, by stand-in.
	replacedRoles map[string]string
	// renamedTeams holds new names, by ID.
	renamedTeams map[string]string
	// privilegedNewUsers holds what makes each of them so, by label.
	privilegedNewUsers map[string][]string
	// newcomers are those who come to hold a role or to act with a team's.
	newcomers []newcomer

	// losses holds the roles and teams that each user gives up.
	losses map[string]loss
	// unassigned holds the assignments that are destroyed, which happens before
	// their role is.
	unassigned                 map[pair]bool
	deletedUsers, deletedTeams map[string]bool

	// These have a resource in this plan, whatever it does to them.
	managedKeys, managedMemberLists map[string]bool
	managedMemberships              map[pair]bool
}

// pair is a user with a role or a team.
type pair struct{ userID, otherID string }

type loss struct{ roleIDs, teamIDs []string }

type newcomer struct {
	who              recipients
	roleIDs, teamIDs []string
}

func newPlannedChanges() *plannedChanges {
	return &plannedChanges{
		updated: make(chan struct{}),
		users:   map[string]access.User{}, roles: map[string]access.Role{}, teams: map[string]access.Team{},
		unsettledRoles: map[string]bool{}, replacedRoles: map[string]string{}, renamedTeams: map[string]string{}, privilegedNewUsers: map[string][]string{},
		losses: map[string]loss{}, unassigned: map[pair]bool{},
		deletedUsers: map[string]bool{}, deletedTeams: map[string]bool{},
		managedKeys: map[string]bool{}, managedMemberLists: map[string]bool{}, managedMemberships: map[pair]bool{},
	}
}

// update makes a change to the record, and wakes those who wait on it.
func (p *plannedChanges) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	close(p.updated)
	p.updated = make(chan struct{})
}

func (p *plannedChanges) read(look func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	look()
}

// standIn is NewID, also for an object whose name is not known until apply.
func (p *plannedChanges) standIn(name string) (id string) {
	if name != "" {
		return NewID(name)
	}
	p.update(func() {
		p.nameless++
		id = fmt.Sprint(newPrefix, "#", p.nameless)
	})
	return id
}

func (p *plannedChanges) user(id string) (u access.User, found bool) {
	p.read(func() { u, found = p.users[id] })
	return u, found
}

// withPresentRoles gives replaced roles their old IDs. They keep their holders, so
// the new ID is no change to anyone's access.
func (p *plannedChanges) withPresentRoles(roles IDs) IDs {
	roles.Known = slices.Clone(roles.Known)
	p.read(func() {
		for i, id := range roles.Known {
			roles.Known[i] = cmp.Or(p.replacedRoles[id], id)
		}
	})
	return roles
}

// newRoles returns the new ones among the roles, by stand-in. settled is false if
// anything about the roles is not known until apply.
func (p *plannedChanges) newRoles(roles IDs) (_ map[string]access.Role, settled bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	made := map[string]access.Role{}
	for _, id := range access.Without(roles.Known, existing(roles.Known)...) {
		role, found := p.roles[id]
		if !found || p.unsettledRoles[id] {
			return nil, false
		}
		made[id] = role
	}
	return made, !roles.Incomplete
}

// awaitRecorded waits for the objects that stand-ins mean. A name that is written as
// plain text can be resolved a moment before its object's own check has run.
func awaitRecorded[T any](ctx context.Context, a *Analyser, objects map[string]T, ids ...string) {
	a.planned.waitUntilNone(ctx, a.opts.Lull, func() []string {
		return slices.DeleteFunc(slices.Clone(ids), func(id string) bool {
			_, found := objects[id]
			return found || !IsNew(id)
		})
	})
}

func (p *plannedChanges) addNewcomer(n newcomer) {
	if len(n.roleIDs)+len(n.teamIDs) > 0 {
		p.update(func() { p.newcomers = append(p.newcomers, n) })
	}
}

func (p *plannedChanges) addLoss(userID string, l loss) {
	p.update(func() {
		earlier := p.losses[userID]
		p.losses[userID] = loss{access.With(earlier.roleIDs, l.roleIDs...), access.With(earlier.teamIDs, l.teamIDs...)}
	})
}

const (
	defaultLull = 300 * time.Millisecond
	// A wait takes one of Terraform's ten workers, so waits are bounded in length
	// and in number.
	longestWait = 10 * time.Second
	mostLulls   = 30
)

// waitUntilNone returns what remaining returns, once that is nothing or the plan
// has fallen silent. Terraform plans the removal of blocks in no order, and never
// says that it is done, so this is the only way to hear of the others.
func (p *plannedChanges) waitUntilNone(ctx context.Context, lull time.Duration, remaining func() []string) (left []string) {
	ctx, cancel := context.WithTimeout(ctx, longestWait)
	defer cancel()
	for {
		var updated chan struct{}
		var patient bool
		p.read(func() { left, updated, patient = remaining(), p.updated, p.lulls < mostLulls })
		if len(left) == 0 || !patient {
			return left
		}
		select {
		case <-updated:
			continue
		case <-time.After(lull):
		case <-ctx.Done():
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		p.lulls++
		return remaining()
	}
}
