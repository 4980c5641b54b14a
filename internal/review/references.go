package review

import (
	"slices"
	"strings"
	"unicode"

	tfjson "github.com/hashicorp/terraform-json"
)

const maxDepth = 32

// linker works out which new object an unknown ID is. A plan keeps only the
// references of each expression, and nothing of locals, so it cannot always tell.
type linker struct {
	root      *tfjson.ConfigModule
	resources map[*tfjson.ConfigModule]map[string]*tfjson.ConfigResource
	parsed    map[*tfjson.Expression][][]step
	// pools holds the new objects by type and by where they are declared: in a
	// resource, below a module call, or anywhere.
	pools map[string]*pool
	// deferred holds the data sources that are not read until apply.
	deferred map[string]bool
}

// pool is new objects, and the instance key that each has at one level.
type pool struct {
	all   []*item
	byKey map[string][]*item
}

func newLinker(plan *planFile, items []*item) *linker {
	l := &linker{
		resources: map[*tfjson.ConfigModule]map[string]*tfjson.ConfigResource{}, parsed: map[*tfjson.Expression][][]step{},
		pools: map[string]*pool{}, deferred: map[string]bool{},
	}
	if plan.Config != nil {
		l.root = plan.Config.RootModule
	}
	for _, rc := range plan.ResourceChanges {
		if rc.Mode == tfjson.DataResourceMode {
			calls, _ := splitModules(parseSteps(rc.Address))
			l.deferred[spell(calls, rc.Type, rc.Name)] = true
		}
	}
	for _, it := range items {
		it.path = parseSteps(it.Address)
		calls, rest := splitModules(it.path)
		it.config = l.resource(l.module(calls), it.instance)
		if !it.creates || len(rest) != 2 {
			continue
		}
		l.add(spell(calls, it.Type, it.Name), rest[1].key, it)
		key := rest[1].key
		for i, call := range slices.Backward(calls) {
			l.add(spell(calls[:i], it.Type, "module", call.name), call.key, it)
			if key == "" {
				key = call.key
			}
		}
		l.add(it.Type, key, it)
	}
	return l
}

func (l *linker) add(name, key string, it *item) {
	if l.pools[name] == nil {
		l.pools[name] = &pool{byKey: map[string][]*item{}}
	}
	p := l.pools[name]
	p.all, p.byKey[key] = append(p.all, it), append(p.byKey[key], it)
}

func (l *linker) call(calls []step) *tfjson.ModuleCall {
	if parent := l.module(calls[:len(calls)-1]); parent != nil {
		return parent.ModuleCalls[calls[len(calls)-1].name]
	}
	return nil
}

func (l *linker) module(calls []step) *tfjson.ConfigModule {
	if len(calls) == 0 {
		return l.root
	}
	if call := l.call(calls); call != nil {
		return call.Module
	}
	return nil
}

func (l *linker) resource(module *tfjson.ConfigModule, at instance) *tfjson.ConfigResource {
	if module == nil {
		return nil
	}
	if l.resources[module] == nil {
		l.resources[module] = map[string]*tfjson.ConfigResource{}
		for _, r := range module.Resources {
			if r != nil {
				l.resources[module][string(r.Mode)+"."+r.Type+"."+r.Name] = r
			}
		}
	}
	return l.resources[module][string(at.Mode)+"."+at.Type+"."+at.Name]
}

// references returns an expression's references. Terraform follows each with its
// own prefixes, which are dropped.
func (l *linker) references(e *tfjson.Expression) [][]step {
	if e == nil || e.ExpressionData == nil {
		return nil
	}
	refs, done := l.parsed[e]
	if done {
		return refs
	}
	previous := ""
	for _, text := range e.References {
		prefix := strings.HasPrefix(previous, text+".") || strings.HasPrefix(previous, text+"[")
		if steps := parseSteps(text); !prefix && len(steps) > 1 {
			refs = append(refs, steps)
		}
		previous = text
	}
	l.parsed[e] = refs
	return refs
}

// scope is where an expression is evaluated.
type scope struct {
	calls   []step
	key     string
	forEach *tfjson.Expression
	// byKey is set while following each.value into a for_each over a resource.
	byKey bool
	depth int
}

// trace is where an expression's unknown values can come from.
type trace struct {
	want string
	// named objects are referred to one by one, and pools by an index that the
	// plan does not show.
	named []*item
	pools []*pool
	// hidden is set by a local, and foreign by anything else that may be unknown.
	hidden, foreign bool
}

func (l *linker) follow(t *trace, e *tfjson.Expression, s scope) {
	refs := l.references(e)
	if s.depth++; s.depth > maxDepth {
		t.foreign = true
		return
	}
	isKey := func(ref []step) bool { return ref[0].name == "count" || ref[0].name == "each" && ref[1].name == "key" }
	// x[each.key] has just these two references.
	sameKey := len(refs) == 2 && isKey(refs[1]) || s.byKey && len(refs) == 1
	s.byKey = false
	pick := func(p *pool, at step) {
		switch {
		case p == nil:
		case at.keyed:
			t.named = append(t.named, p.byKey[at.key]...)
		case sameKey && p.byKey[s.key] != nil:
			t.named = append(t.named, p.byKey[s.key]...)
		case p.byKey[""] != nil && len(p.all) == 1:
			t.named = append(t.named, p.all...)
		case !slices.Contains(t.pools, p):
			t.pools = append(t.pools, p)
		}
	}
	for _, ref := range refs {
		switch kind, name := ref[0].name, ref[1]; {
		case isKey(ref), kind == "path", kind == "terraform", kind == "var" && len(s.calls) == 0:
		case kind == "local":
			t.hidden = true
		case kind == "each":
			l.follow(t, s.forEach, scope{calls: s.calls, key: s.key, byKey: true, depth: s.depth})
		case kind == "var":
			if call := l.call(s.calls); call != nil {
				last := len(s.calls) - 1
				l.follow(t, call.Expressions[name.name], scope{calls: s.calls[:last], key: s.calls[last].key, forEach: call.ForEachExpression, depth: s.depth})
			}
		case kind == "module" && len(ref) > 2:
			calls := append(slices.Clip(s.calls), name)
			if module := l.module(calls); module != nil && module.Outputs[ref[2].name] != nil {
				l.follow(t, module.Outputs[ref[2].name].Expression, scope{calls: calls, depth: s.depth})
			}
		case kind == "module":
			pick(l.pools[spell(s.calls, t.want, "module", name.name)], name)
		case kind == t.want:
			pick(l.pools[spell(s.calls, kind, name.name)], name)
		case kind == "data" && len(ref) > 2 && !l.deferred[spell(s.calls, name.name, ref[2].name)]:
		case !strings.HasPrefix(kind, "rbac_"):
			t.foreign = true
		}
	}
}

// link returns the new objects behind an attribute's unknown IDs. If certain is
// false they are a guess, or there are none.
func (l *linker) link(it *item, attribute, want string, isSet bool) (found []*item, certain bool) {
	calls, rest := splitModules(it.path)
	t := trace{want: want}
	if it.config != nil && len(rest) == 2 {
		l.follow(&t, it.config.Expressions[attribute], scope{calls: calls, key: rest[1].key, forEach: it.config.ForEachExpression})
	}
	need := it.unknown.count(attribute)
	total := len(t.named)
	for _, p := range t.pools {
		total += len(p.all)
	}
	// When there are as many candidates as unknown IDs, they are the ones, unless a
	// local could hold another new object's.
	if open := isSet && it.unknown.whole(attribute); total > 0 && (total == need || open && len(t.pools) == 0) {
		found = slices.Clone(t.named)
		for _, p := range t.pools {
			found = append(found, p.all...)
		}
		return found, !open && !t.foreign && (!t.hidden || total == len(l.pools[want].all))
	}
	if isSet {
		return nil, false
	}
	if everywhere := l.pools[want]; total == 0 && everywhere != nil && !t.foreign {
		t.pools = []*pool{everywhere}
	}
	return guess(it, t.pools), false
}

// guess returns the only candidate, or the only one whose key is a part of the
// item's own, as mira is of "platform/mira".
func guess(it *item, pools []*pool) (found []*item) {
	if len(pools) == 1 && len(pools[0].all) == 1 {
		return pools[0].all
	}
	for _, at := range it.path {
		parts := map[string]bool{at.key: at.keyed}
		for i, r := range at.key {
			if r < unicode.MaxASCII && !unicode.IsLetter(r) && !unicode.IsDigit(r) {
				parts[at.key[:i]], parts[strings.TrimSpace(at.key[i+1:])] = true, true
			}
		}
		for part, usable := range parts {
			for _, p := range pools {
				if usable && part != "" {
					found = append(found, p.byKey[part][:min(len(p.byKey[part]), 2)]...)
				}
			}
		}
	}
	if found = slices.Compact(found); len(found) != 1 {
		return nil
	}
	return found
}
