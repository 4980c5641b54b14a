// Package review tells, from the JSON of a saved plan alone, who gains and loses
// which permissions.
package review

import (
	"cmp"
	"encoding/json"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// reviewer holds one review while it is worked out.
type reviewer struct {
	Report
	privileged    access.Privileged
	before, after world
	// assumed holds the users whose gains rest on a guess.
	assumed map[string]bool
	several bool
}

// Plan reviews the output of `terraform show -json`. If privileged is empty, it
// takes the patterns from the plan's provider blocks, or else from fallback.
func Plan(r io.Reader, privileged, fallback access.Privileged) (*Report, error) {
	plan, err := readPlan(r)
	if err != nil {
		return nil, err
	}
	items, err := plan.items()
	if err != nil {
		return nil, err
	}
	if len(privileged) == 0 {
		privileged = plan.privileged(fallback)
	}
	rv := &reviewer{privileged: privileged, assumed: map[string]bool{}, Report: Report{
		People: []Holder{}, Roles: []Holder{}, Teams: []Holder{}, Invitations: []Event{}, Removals: []Event{}, Keys: []Event{}, Unresolved: []Unresolved{},
	}}

	links := newLinker(plan, items)
	separateAccounts(items)
	rv.several = slices.ContainsFunc(items, func(it *item) bool { return it.account != items[0].account })
	changes := slices.DeleteFunc(slices.Clone(items), func(it *item) bool { return !it.changes })
	var open []openID
	for _, it := range changes {
		open = append(open, fillIn(links, it)...)
	}
	rv.before = worldBefore(items)
	rv.after = rv.before.after(changes)

	for _, o := range open {
		rv.noteOpen(o)
	}
	for _, it := range changes {
		rv.noteChange(it)
	}
	for _, deferred := range plan.DeferredChanges {
		if deferred.Change.ours() {
			rv.Unresolved = append(rv.Unresolved, Unresolved{Address: deferred.Change.Address, Reason: "its change is deferred to a later plan"})
		}
	}
	rv.notePeople(changes)
	slices.SortStableFunc(rv.Unresolved, func(a, b Unresolved) int { return cmp.Compare(a.Address, b.Address) })
	return &rv.Report, nil
}

// privileged unites the patterns of the provider blocks. The plan shows them only
// when they are a constant or a root variable.
func (p *planFile) privileged(fallback access.Privileged) (patterns access.Privileged) {
	if p.Config == nil {
		return fallback
	}
	blocks := 0
	for _, block := range p.Config.ProviderConfigs {
		if block == nil || block.Name != "rbac" && !strings.HasSuffix(block.FullName, "/rbac") {
			continue
		}
		blocks++
		var raw json.RawMessage
		if e := block.Expressions["privileged_permissions"]; e != nil && e.ExpressionData != nil {
			if len(e.References) == 0 {
				raw, _ = json.Marshal(e.ConstantValue) // it was decoded from JSON
			} else if name, ok := strings.CutPrefix(e.References[0], "var."); ok && len(e.References) == 1 && block.ModuleAddress == "" {
				// The expression may add to the variable, so the fallback counts too.
				raw, patterns = p.Variables[name].Value, append(patterns, fallback...)
			}
		}
		var own []string
		if json.Unmarshal(raw, &own) != nil || own == nil {
			own = fallback
		}
		patterns = append(patterns, own...)
	}
	if blocks == 0 {
		return fallback
	}
	return patterns
}

func (rv *reviewer) userName(id string) string {
	for _, w := range []world{rv.after, rv.before} {
		if w.described(id) {
			return w.users[id].Label()
		}
	}
	_, own := splitID(id)
	return "user " + own
}

// notePeople compares each person before and after. People are their emails: a
// replaced user is one person under two IDs, and a changed email two under one.
func (rv *reviewer) notePeople(changes []*item) {
	handedOver := map[string]bool{}
	for _, it := range changes {
		if it.handsOver() {
			handedOver[it.before.ID] = true
		}
	}
	type person struct{ id, name, was, is string }
	people := map[string]*person{}
	find := func(w, other world, id string) *person {
		key, name := id, rv.userName(id)
		if _, inBoth := other.users[id]; (!inBoth || handedOver[id]) && w.described(id) {
			account, _ := splitID(id)
			name = w.users[id].Label()
			key = account + "\x01" + cmp.Or(w.mailboxes[id], name)
		}
		people[key] = cmp.Or(people[key], &person{})
		people[key].id, people[key].name = id, name
		return people[key]
	}
	for id := range rv.before.users {
		find(rv.before, rv.after, id).was = id
	}
	for id := range rv.after.users {
		p := find(rv.after, rv.before, id)
		if p.is != "" {
			// Two new users that nothing tells apart are still two.
			p = &person{id: id, name: p.name}
			people[id] = p
		}
		p.is = id
	}
	for _, key := range slices.Sorted(maps.Keys(people)) {
		p := people[key]
		h := rv.compare(p.id, p.name, rv.before.resolve(p.was), rv.after.resolve(p.is))
		if h.Assumed = rv.assumed[p.is]; len(h.Gained)+len(h.Lost) > 0 {
			rv.People = append(rv.People, h)
		}
	}
	slices.SortStableFunc(rv.People, func(a, b Holder) int { return cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
}

func (rv *reviewer) compare(id, name string, before, after access.Effective) Holder {
	d := access.Compare(before, after)
	h := Holder{Name: name, Gained: rv.permissions(rv.after.dir, d.Gained), Lost: rv.permissions(rv.before.dir, d.Lost)}
	if rv.several {
		h.Provider, _ = splitID(id)
	}
	rv.Privileged = rv.Privileged || slices.ContainsFunc(h.Gained, func(p Permission) bool { return p.Privileged })
	return h
}

func (rv *reviewer) permissions(d access.Directory, shifts []access.Shift) []Permission {
	out := []Permission{}
	for _, s := range shifts {
		p := Permission{Permission: s.Permission, Privileged: rv.privileged.Matches(s.Permission), Except: s.Except}
		for _, g := range s.Through {
			if path := (Path{string(g.Via), d.Teams[g.TeamID].Name, d.Roles[g.RoleID].Name}); !slices.Contains(p.Through, path) {
				p.Through = append(p.Through, path)
			}
		}
		out = append(out, p)
	}
	return out
}
