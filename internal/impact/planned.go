package impact

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// plannedChanges is what the plan has said so far. Terraform plans what a resource
// refers to before the resource, and all else in any order. So a check records its
// own change before it looks at the others: of two that meet, one sees both.
type plannedChanges struct {
	mu       sync.Mutex
	nameless int

	// users, roles and teams hold what is new, by stand-in, and what changes, by ID.
	users map[string]access.User
	roles map[string]access.Role
	teams map[string]access.Team
	// formerNames holds the present names of the teams in teams.
	formerNames map[string]string
	// unsettledRoles holds those of roles whose permissions are not known until apply.
	unsettledRoles map[string]bool
	// replacedRoles holds the old IDs of roles that are replaced under their name, by stand-in.
	replacedRoles map[string]string
	// gains holds the roles and teams that each recipient comes to hold, and losses
	// those that each user gives up.
	gains  map[recipient]holding
	losses map[string]holding
	// revokedRoles are taken from all of their holders.
	revokedRoles []string
}

type holding struct{ roleIDs, teamIDs []string }

func (h holding) with(more holding) holding {
	return holding{access.With(h.roleIDs, more.roleIDs...), access.With(h.teamIDs, more.teamIDs...)}
}

func newPlannedChanges() *plannedChanges {
	return &plannedChanges{
		users: map[string]access.User{}, roles: map[string]access.Role{}, teams: map[string]access.Team{},
		formerNames: map[string]string{}, unsettledRoles: map[string]bool{}, replacedRoles: map[string]string{},
		gains: map[recipient]holding{}, losses: map[string]holding{},
	}
}

func (p *plannedChanges) locked(do func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	do()
}

// standIn is NewID, also for an object whose name is not known until apply.
func (p *plannedChanges) standIn(name string) (id string) {
	if name != "" {
		return NewID(name)
	}
	p.locked(func() {
		p.nameless++
		id = fmt.Sprint(newPrefix, "#", p.nameless)
	})
	return id
}

func (p *plannedChanges) user(id string) (u access.User, found bool) {
	p.locked(func() { u, found = p.users[id] })
	return u, found
}

// newRole returns the role that a stand-in means, if its permissions are known.
func (p *plannedChanges) newRole(id string) (role access.Role, settled bool) {
	p.locked(func() {
		role, settled = p.roles[id]
		settled = settled && !p.unsettledRoles[id]
	})
	return role, settled
}

// withPresentRoles gives replaced roles their old IDs. They keep their holders, so
// the new ID is no change to anyone's access.
func (p *plannedChanges) withPresentRoles(roles IDs) IDs {
	roles.Known = slices.Clone(roles.Known)
	p.locked(func() {
		for i, id := range roles.Known {
			roles.Known[i] = cmp.Or(p.replacedRoles[id], id)
		}
	})
	return roles
}

// over returns the directory as the plan leaves it so far.
func (p *plannedChanges) over(live access.Directory) access.Directory {
	d := cloned(live)
	p.locked(func() {
		maps.Copy(d.Roles, p.roles)
		maps.Copy(d.Teams, p.teams)
	})
	return d
}

func cloned(d access.Directory) access.Directory {
	d.Roles, d.Teams = maps.Clone(d.Roles), maps.Clone(d.Teams)
	return d
}

func (p *plannedChanges) addGain(h holding, who ...recipient) {
	p.locked(func() {
		for _, r := range who {
			p.gains[r] = p.gains[r].with(h)
		}
	})
}

func (p *plannedChanges) addLoss(h holding, userIDs ...string) {
	p.locked(func() {
		for _, id := range userIDs {
			p.losses[id] = p.losses[id].with(h)
		}
	})
}

// gaining finds those whom the plan gives an object, or may. held picks their roles or their teams.
func (p *plannedChanges) gaining(id string, held func(holding) []string) (found []recipient) {
	p.locked(func() {
		for who, h := range p.gains {
			if slices.Contains(held(h), id) || slices.Contains(held(h), unknownID) {
				found = append(found, who)
			}
		}
	})
	return found
}
