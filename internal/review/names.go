package review

import (
	"maps"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

type nameKey struct {
	account *account
	kind    kind
	name    string
}

func newNameKey(a *account, k kind, name string) nameKey { return nameKey{a, k, strings.ToLower(name)} }

// learnNames names the objects that the plan only refers to, from resources that
// have both the name and the ID.
func (w *world) learnNames(items []*item) {
	planned := map[nameKey]bool{}
	for _, it := range items {
		if k, isObject := it.kind(); isObject && it.changes && it.after != nil {
			planned[newNameKey(it.account, k, it.after.name)] = true
		}
	}
	for _, it := range items {
		for k, args := range referenceArguments[it.resourceType] {
			// A set that the plan changes may have drifted from its names.
			if it.before != nil && !it.stale && (!it.changes || !args.isSet) {
				w.pair(it, kind(k), it.before.references[k], planned)
			}
			if it.after != nil {
				w.pair(it, kind(k), it.after.references[k], planned)
			}
		}
	}
}

// pair matches a name to an ID, where one of each is left: sets have no order.
func (w *world) pair(it *item, k kind, r *reference, planned map[nameKey]bool) {
	if r == nil || len(r.names) == 0 {
		return
	}
	var unnamed []string
	taken := map[string]bool{}
	for _, id := range r.ids {
		if taken[strings.ToLower(w.name(k, id))] = true; w.name(k, id) == "" {
			unnamed = append(unnamed, id)
		}
	}
	names := slices.DeleteFunc(slices.Clone(r.names), func(name string) bool {
		return taken[strings.ToLower(name)] || planned[newNameKey(it.account, k, name)]
	})
	for _, id := range unnamed {
		name := ""
		if len(unnamed) == 1 && len(names) == 1 && !r.unknownNames && names[0] != ownID(id) {
			name = names[0]
		}
		if w.label(k, id) == "" && r.sensitive {
			w.setName(it.account, k, id, name, it.address)
		} else if name != "" {
			w.setName(it.account, k, id, name, name)
		}
	}
}

// learnFixedRoles describes the roles that every account of a platform has.
func (w *world) learnFixedRoles(a *account) {
	for _, fixed := range a.platform.Roles {
		id := a.prefix + fixed.ID
		if fixed.ID == "" {
			id = w.roleNamed(a, fixed.Name)
		}
		if _, described := w.dir.Roles[id]; id != "" && !described {
			w.setName(a, roleKind, id, fixed.Name, fixed.Name)
			w.dir.Roles[id] = access.Role{ID: id, Permissions: fixed.Permissions}
		}
	}
}

// roleNamed returns "" unless the name means exactly one role.
func (w *world) roleNamed(a *account, name string) string {
	ids := slices.DeleteFunc(slices.Collect(maps.Keys(w.objects[roleKind])), func(id string) bool { return w.objects[roleKind][id].account != a })
	if ids = access.MatchName(name, ids, func(id string) string { return w.name(roleKind, id) }); len(ids) == 1 {
		return ids[0]
	}
	return ""
}

func compareNames(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) }

// directory finds the objects that exist after the plan by name.
type directory struct {
	*world
	byName map[nameKey][]string
}

func newDirectory(w *world) directory {
	d := directory{w, map[nameKey][]string{}}
	for k := range kindCount {
		for id, o := range w.objects[k] {
			if key := newNameKey(o.account, k, o.name); o.name != "" {
				d.byName[key] = append(d.byName[key], id)
			}
		}
	}
	return d
}

// find returns all that a name may mean. An ID is accepted in its place.
func (d directory) find(a *account, k kind, name string) []string {
	found := access.MatchName(name, d.byName[newNameKey(a, k, name)], func(id string) string { return d.name(k, id) })
	if d.objects[k][a.prefix+name] != nil {
		return access.With(found, a.prefix+name)
	}
	return found
}

// standIn records an object of which only the name is known, and returns an ID for it.
func (d directory) standIn(a *account, k kind, name, label string) string {
	id := a.newID("name " + strings.ToLower(name))
	d.setName(a, k, id, name, label)
	for _, fixed := range a.platform.Roles {
		if k == roleKind && strings.EqualFold(fixed.Name, name) {
			d.dir.Roles[id] = access.Role{ID: id, Permissions: fixed.Permissions}
		}
	}
	return id
}

// resolveNames puts IDs where the plan has only names. It returns what an
// ambiguous name may mean.
func (d directory) resolveNames(it *item, k kind) (ambiguous []string) {
	r := it.after.references[k]
	unexplained := r.ids
	var missing, matched []string
	for _, name := range r.names {
		found := d.find(it.account, k, name)
		switch len(found) {
		case 0:
			missing = append(missing, name)
		case 1:
			matched = append(matched, found[0])
		default:
			ambiguous = append(ambiguous, found...)
		}
	}
	// A name that nothing describes may belong to a known ID that has no name.
	if r.unknown == whole && it.before != nil && it.before.references[k] != nil {
		prior := it.before.references[k]
		if kept := access.Without(missing, prior.names...); len(kept) < len(missing) {
			missing = kept
			matched = append(matched, slices.DeleteFunc(slices.Clone(prior.ids), func(id string) bool { return d.name(k, id) != "" })...)
		}
	}
	if unexplained = slices.DeleteFunc(slices.Clone(unexplained), func(id string) bool { return d.name(k, id) != "" }); len(missing) > len(unexplained) {
		for _, name := range missing {
			label := name
			if r.sensitive {
				label = it.address
			}
			matched, r.missing = append(matched, d.standIn(it.account, k, name, label)), access.With(r.missing, name)
		}
	}
	r.ids = access.With(r.ids, matched...)
	return ambiguous
}
