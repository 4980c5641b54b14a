package review

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// mostOutcomes bounds the memory that sharing outcomes may cost.
const mostOutcomes = 4096

// person is one human or machine before and after. was or is is nil where they
// have no account.
type person struct {
	id, label string
	was, is   *object
	// handsOver means that their account goes on under another email.
	handsOver bool
}

// people pairs the users of both worlds. People are their emails: a replaced user
// is one person under two IDs, and a changed email two under one.
func (rv *reviewer) people(changes []*item) (all []*person) {
	handedOver := map[string]bool{}
	for _, it := range changes {
		if it.handsOver() {
			handedOver[it.before.id] = true
		}
	}
	before, after := rv.before.objects[userKind], rv.after.objects[userKind]
	identity := func(u *object) nameKey { return newNameKey(u.account, userKind, cmp.Or(u.mailbox, u.name)) }
	leavers := map[nameKey]*person{}
	for id, was := range before {
		p := &person{id: id, label: rv.label(userKind, id), was: was, is: after[id]}
		if handedOver[id] {
			p.label, p.is, p.handsOver = was.label, nil, true
		}
		// Of several leavers with one name, the choice must not be left to chance.
		if key := identity(was); p.is == nil && key.name != "" && (leavers[key] == nil || id < leavers[key].id) {
			leavers[key] = p
		}
		all = append(all, p)
	}
	var newcomers []string
	for id := range after {
		if before[id] == nil || handedOver[id] {
			newcomers = append(newcomers, id)
		}
	}
	for _, id := range access.Set(newcomers...) {
		p := leavers[identity(after[id])]
		if p == nil || p.is != nil {
			p = &person{}
			all = append(all, p)
		}
		p.id, p.label, p.is = id, rv.label(userKind, id), after[id]
	}
	slices.SortFunc(all, func(a, b *person) int {
		if order := compareNames(a.label, b.label); order != 0 {
			return order
		}
		return cmp.Compare(a.id, b.id)
	})
	return all
}

// outcome is what happens to one person. People who hold the same share it.
type outcome struct {
	holder      Holder
	newPaths    []Permission
	memberships []Membership
	// defaulted means that they gain something through the account's defaults.
	defaulted bool
	// onlyLoses means that they lose some access, and get nothing but the defaults.
	onlyLoses bool
}

func (u *object) signature() string {
	if u == nil {
		return ""
	}
	return fmt.Sprintf("%p %q %q %#v %t %d", u.account, u.roleIDs, u.teamIDs, u.overrides, u.disabled, u.partial)
}

// sharedOutcomes works an outcome out once for all who hold the same.
func (rv *reviewer) sharedOutcomes() func(*person) outcome {
	outcomes := map[[2]string]outcome{}
	return func(p *person) outcome {
		key := [2]string{p.was.signature(), p.is.signature()}
		o, shared := outcomes[key]
		if !shared {
			if o = rv.outcome(p); len(outcomes) < mostOutcomes {
				outcomes[key] = o
			}
		}
		return o
	}
}

func (rv *reviewer) notePeople(people []*person, changes []*item) {
	worst := &reviewer{policy: rv.policy, before: rv.before, after: rv.least}
	outcomeOf, worstOutcomeOf := rv.sharedOutcomes(), worst.sharedOutcomes()
	causes := removalCauses(changes)
	for _, p := range people {
		o := outcomeOf(p)
		h := o.holder
		h.Name, h.Assumed = p.label, rv.assumed[p.id] || o.defaulted && rv.openReceivers[p.is.account]
		if len(h.Gained)+len(h.Lost) > 0 {
			rv.People = append(rv.People, h)
			rv.noteGains(h.Name, h.Gained)
		}
		rv.noteNewPaths(h, o.newPaths)
		for _, m := range o.memberships {
			m.Name = p.label
			rv.Memberships, rv.Privileged = append(rv.Memberships, m), rv.Privileged || m.Privileged
		}
		switch {
		case p.handsOver:
		case o.onlyLoses:
			rv.Losses.People++
		case rv.least != nil && p.is != nil && worstOutcomeOf(&person{was: p.was, is: rv.least.objects[userKind][p.id]}).onlyLoses:
			rv.Losses.Unsure++
		}
		rv.noteDefaults(p, causes)
	}
}

func (rv *reviewer) outcome(p *person) outcome {
	had, has := rv.before.resolve(p.was), rv.after.resolve(p.is)
	d := access.Compare(had, has)
	o := outcome{holder: rv.holder(cmp.Or(p.is, p.was).account, "", d), newPaths: rv.newPaths(had, d)}
	o.defaulted = slices.ContainsFunc(d.Gained, func(s access.Shift) bool { return s.Through[0].Via == access.ViaDefault })

	// A team that is replaced under its name is neither joined nor left.
	was, is := access.Value(p.was).teamIDs, access.Value(p.is).teamIDs
	among := func(w *world, ids []string, id, name string) bool {
		return slices.ContainsFunc(ids, func(other string) bool {
			return other == id || name != "" && strings.EqualFold(name, w.name(teamKind, other))
		})
	}
	note := func(action, id string, privileged bool) {
		o.memberships = append(o.memberships, Membership{Action: action, Team: rv.label(teamKind, id), Provider: o.holder.Provider, Privileged: privileged})
	}
	for _, id := range is {
		privileged := slices.Contains(d.Joined, id) && rv.policy.JudgeTeamName(rv.before.name(teamKind, id)).Or(rv.policy.JudgeTeamName(rv.after.name(teamKind, id))) == access.Yes
		if !among(rv.before, was, id, rv.after.name(teamKind, id)) {
			note("joined", id, privileged)
		} else if privileged && p.was.disabled {
			note("enabled", id, true)
		}
	}
	for _, id := range was {
		if !among(rv.after, is, id, rv.before.name(teamKind, id)) {
			note("left", id, false)
		}
	}
	o.onlyLoses = onlyLoses(p, o, had, has)
	return o
}

// removalCauses gives, for each user, team and role, a resource that changes it
// or takes something from it.
func removalCauses(changes []*item) (causes [kindCount]map[string]string) {
	causes = [kindCount]map[string]string{{}, {}, {}}
	for _, it := range changes {
		if k, isObject := it.kind(); isObject && it.before != nil {
			causes[k][it.before.id] = cmp.Or(causes[k][it.before.id], it.address)
		} else if it.resourceType != keyType {
			for _, id := range it.before.ids(userKind) {
				causes[userKind][id] = it.address
			}
		}
	}
	return causes
}

// noteDefaults looks at someone who is left with no role, and so gets the account's defaults.
func (rv *reviewer) noteDefaults(p *person, causes [kindCount]map[string]string) {
	if p.is == nil || p.is.disabled || rv.after.hasRole(p.is) {
		return
	}
	a := p.is.account
	if p.was == nil {
		rv.newWithoutRole = rv.newWithoutRole || !a.knowsDefaults
		return
	}
	leavesUnknownTeam := slices.ContainsFunc(access.Without(p.was.teamIDs, p.is.teamIDs...), func(id string) bool { return rv.before.dir.Teams[id].NotShown != 0 })
	replacesUnknownRoles := p.was.partial.Has(access.FieldRoleIDs) && !p.is.partial.Has(access.FieldRoleIDs)
	counted := a.knowsDefaults && (rv.after.resolve(p.is).Roleless && !p.is.partial.Has(access.FieldRoleIDs) && !leavesUnknownTeam && !replacesUnknownRoles || !rv.riskyDefaults(a))
	if counted || !rv.before.hasRole(p.was) && !leavesUnknownTeam && !replacesUnknownRoles {
		return
	}
	address := causes[userKind][p.id]
	for _, id := range p.was.teamIDs {
		address = cmp.Or(address, causes[teamKind][id])
	}
	for _, id := range p.was.roleIDs {
		address = cmp.Or(address, causes[roleKind][id])
	}
	rv.Unresolved = append(rv.Unresolved, Unresolved{
		Address: cmp.Or(address, p.label), Reason: "the plan does not show what the account's defaults give, once the last role goes, to", Subject: p.label,
	})
}

func (rv *reviewer) holder(a *account, name string, d access.Difference) Holder {
	h := Holder{Name: name, Gained: rv.permissions(d.Gained), Lost: rv.permissions(d.Lost)}
	if a.prefix != "" {
		h.Provider = a.provider
	}
	return h
}

func (rv *reviewer) permissions(shifts []access.Shift) []Permission {
	out := make([]Permission, len(shifts))
	for i, s := range shifts {
		answer := rv.policy.JudgePermissions(s.Permission)
		out[i] = Permission{Permission: s.Permission, Privileged: answer == access.Yes, Unknown: answer == access.Unknown, Except: s.Except, Denied: s.Denied}
		for _, g := range s.Through {
			if path := rv.path(g); !slices.Contains(out[i].Through, path) {
				out[i].Through = append(out[i].Through, path)
			}
		}
	}
	return out
}

func (rv *reviewer) path(g access.Grant) Path {
	return Path{Type: string(g.Via), Team: rv.label(teamKind, g.TeamID), Role: rv.label(roleKind, g.RoleID)}
}

// newPaths lists the further ways to permissions that may be privileged. The way
// through a role or a team that is replaced under its name is not new.
func (rv *reviewer) newPaths(had access.Effective, d access.Difference) []Permission {
	var shifts []access.Shift
	for _, g := range d.NewPaths {
		if rv.policy.JudgePermissions(g.Permission) == access.No || slices.ContainsFunc(had.Sources(g.Permission), func(old access.Grant) bool { return rv.path(old) == rv.path(g) }) {
			continue
		}
		if last := len(shifts) - 1; last < 0 || shifts[last].Permission != g.Permission {
			shifts = append(shifts, access.Shift{Permission: g.Permission})
		}
		shifts[len(shifts)-1].Through = append(shifts[len(shifts)-1].Through, g)
	}
	return rv.permissions(shifts)
}

func (rv *reviewer) noteNewPaths(h Holder, paths []Permission) {
	rv.noteGains(h.Name, paths)
	h.Gained, h.Lost = slices.DeleteFunc(slices.Clone(paths), func(p Permission) bool { return p.Unknown }), []Permission{}
	if len(h.Gained) > 0 {
		rv.NewPaths = append(rv.NewPaths, h)
	}
}
