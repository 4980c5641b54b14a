package review

import (
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

const maxHops = 64

// pool is the objects whose IDs can come out of one part of the configuration.
// Many resources share one, so it is neither copied nor judged twice.
type pool struct {
	ids []string
	// anything means that it can also give the ID of any other object.
	anything bool
	// relays means that it passes on unknown IDs which it got from elsewhere.
	relays bool
}

// candidates is everything that an unknown ID could be.
type candidates struct {
	pools    []*pool
	anything bool
}

func (c *candidates) add(p *pool) {
	if p != nil && !slices.Contains(c.pools, p) {
		c.pools, c.anything = append(c.pools, p), c.anything || p.anything
	}
}

func (c *candidates) has(id string) bool {
	return c.anything || slices.ContainsFunc(c.pools, func(p *pool) bool { return slices.Contains(p.ids, id) })
}

// list returns the candidates, if there are at most so many.
func (c *candidates) list(most int) (ids []string, ok bool) {
	for _, p := range c.pools {
		if len(p.ids) > most {
			return nil, false
		}
		ids = access.With(ids, p.ids...)
	}
	return ids, !c.anything && len(ids) <= most
}

// tracer follows references to where an unknown ID can come from. A plan records
// neither locals nor indexes, so a local may hold any unknown value of the plan,
// and x[i] may be any new instance of x.
type tracer struct {
	config *configuration
	// sources is keyed by the names of instances and of blocks. everywhere is all of them.
	sources    [kindCount]map[string]*pool
	everywhere [kindCount]pool
	// existing holds, by the name of its instance, a team or role whose ID is known.
	existing [kindCount]map[string]*pool
	parsed   map[*expression][][]step
}

func newTracer(plan *planFile, names directory) *tracer {
	t := &tracer{config: &plan.config, parsed: map[*expression][][]step{}}
	for k := range kindCount {
		t.sources[k], t.existing[k] = map[string]*pool{}, map[string]*pool{}
	}
	for _, address := range plan.foreign {
		t.record(address, [kindCount]pool{{anything: true}, {anything: true}, {anything: true}})
	}
	for _, it := range plan.items {
		if it.after != nil {
			t.record(it.address, unknownIDs(it, names))
		}
		if k, isObject := it.kind(); isObject && k != userKind && it.before != nil && !it.deletes() && !it.keepsHolders {
			calls, rest := splitModules(parseSteps(it.address))
			t.existing[k][instanceName(slices.Concat(calls, rest))] = &pool{ids: []string{it.before.id}}
		}
	}
	return t
}

// unknownIDs returns what the unknown values of an item can be the IDs of.
func unknownIDs(it *item, names directory) (gives [kindCount]pool) {
	own, isObject := it.kind()
	for k := range kindCount {
		r := it.after.references[k]
		switch {
		case it.managed && isObject && k == own:
			if it.creates || it.keepsHolders {
				gives[k].ids = []string{it.after.id}
			}
		case it.managed:
			gives[k].relays = r != nil && r.unknown != 0
		case isObject && k == own && it.after.id != "":
			gives[k].ids = []string{it.after.id}
		case isObject && k == own && it.after.name != "":
			// A data source that is read during the apply finds its object by name.
			if gives[k].ids = names.find(it.account, k, it.after.name); len(gives[k].ids) == 0 {
				gives[k].ids = []string{names.standIn(it.account, k, it.after.name, it.after.label)}
			}
		default:
			gives[k].anything = !isObject || k == own || r != nil
		}
	}
	return gives
}

func (t *tracer) record(address string, gives [kindCount]pool) {
	var keys []string
	for k, given := range gives {
		if len(given.ids) == 0 && !given.anything && !given.relays {
			continue
		}
		if keys == nil {
			calls, rest := splitModules(parseSteps(address))
			path := slices.Concat(calls, rest)
			if keys = []string{blockName(path)}; len(rest) > 0 {
				keys = append(keys, instanceName(path))
				path[len(path)-1].keyed = false
				keys = slices.Compact(append(keys, instanceName(path)))
			}
		}
		for _, key := range keys {
			if t.sources[k][key] == nil {
				t.sources[k][key] = &pool{}
			}
			t.sources[k][key].merge(given)
		}
		t.everywhere[k].merge(given)
	}
}

func (p *pool) merge(other pool) {
	p.ids, p.anything, p.relays = append(p.ids, other.ids...), p.anything || other.anything, p.relays || other.relays
}

// references returns an expression's references, with nil for one that cannot be
// read. Terraform follows each with its own prefixes, which are dropped.
func (t *tracer) references(e *expression) [][]step {
	refs, done := t.parsed[e]
	if done || e == nil {
		return refs
	}
	previous := ""
	for _, text := range e.References {
		steps := parseSteps(text)
		if !strings.HasPrefix(previous, text+".") && !strings.HasPrefix(previous, text+"[") {
			refs = append(refs, steps)
		} else if len(steps) == 2 && steps[0].name == "module" {
			// The prefixes of module.a["x"].b end here, so module.a is a reference of its own.
			text = ""
		}
		previous = text
	}
	t.parsed[e] = refs
	return refs
}

// scope is where an expression is evaluated.
type scope struct {
	calls []step
	// anyInstance means that one of the calls stands for all of its instances.
	anyInstance bool
	forEach     *expression
	hops        int
}

// trace is one search for candidates.
type trace struct {
	*tracer
	candidates
	want    kind
	visited map[visit]bool
	// What was met on the way: a local, count.index, and an object of the wanted kind.
	local, counted, direct bool
}

type visit struct {
	expression *expression
	module     string
}

// candidates returns what the unknown IDs in one of an item's arguments could be.
func (t *tracer) candidates(it *item, argument string, want kind) candidates {
	if it.config == nil {
		return candidates{anything: true}
	}
	var calls []step
	if strings.HasPrefix(it.address, "module.") {
		calls, _ = splitModules(parseSteps(it.address))
	}
	tr := trace{tracer: t, want: want, visited: map[visit]bool{}}
	tr.follow(it.config.argument(argument), scope{calls: calls, forEach: it.config.forEach})
	// One unknown element makes every position of a set unknown, those of existing objects too.
	tr.anything = tr.anything || tr.local && tr.counted && !tr.direct && len(t.everywhere[want].ids) > 0
	return tr.candidates
}

func (t *trace) follow(e *expression, s scope) {
	here := visit{e, instanceName(s.calls)}
	if s.hops++; e == nil || t.visited[here] || s.hops > maxHops {
		t.anything = t.anything || s.hops > maxHops
		return
	}
	t.visited[here] = true
	for _, ref := range t.references(e) {
		if len(ref) < 2 {
			t.anything = true
			continue
		}
		switch name := ref[1].name; ref[0].name {
		case "path", "terraform":
		case "count":
			t.counted = true
		case "local":
			t.local = true
			t.add(&t.everywhere[t.want])
		case "each":
			if name != "key" {
				t.follow(s.forEach, scope{calls: s.calls, anyInstance: s.anyInstance, hops: s.hops})
			}
		case "var":
			t.followVariable(name, s)
		case "module":
			t.followOutput(ref, s)
		default:
			t.followResource(ref, s)
		}
	}
}

func (t *trace) followVariable(name string, s scope) {
	if len(s.calls) == 0 {
		return // a root variable is always known
	}
	call := t.config.call(s.calls)
	if call == nil {
		t.anything = true
		return
	}
	t.follow(call.arguments[name], scope{calls: s.calls[:len(s.calls)-1], anyInstance: s.anyInstance, forEach: call.forEach, hops: s.hops})
}

func (t *trace) followOutput(ref []step, s scope) {
	inner := scope{calls: append(slices.Clip(s.calls), ref[1]), anyInstance: s.anyInstance || len(ref) == 2 && !ref[1].keyed, hops: s.hops}
	m := t.config.module(inner.calls)
	if m == nil {
		t.anything = true
		return
	}
	for name, output := range m.outputs {
		if len(ref) == 2 || ref[2].name == name {
			t.follow(output, inner)
		}
	}
}

func (t *trace) followResource(ref []step, s scope) {
	resource, attributes := splitResource(ref)
	if resource == nil {
		t.anything = true
		return
	}
	resourceType := resource[len(resource)-2].name
	wanted := resourceType == objectTypes[t.want]
	isID := len(attributes) == 1 && attributes[0].name == "id"
	if isID && !wanted && slices.Contains(objectTypes[:], resourceType) {
		return
	}
	path := slices.Concat(s.calls, resource)
	key := instanceName(path)
	if t.direct = t.direct || wanted; isID {
		// A condition or a function may hide a known ID behind an unknown one.
		t.add(t.existing[t.want][key])
	}
	if s.anyInstance {
		key = blockName(path)
	}
	p := t.sources[t.want][key]
	if t.add(p); p != nil && p.relays {
		t.add(&t.everywhere[t.want])
	}
}

// mayBeUnknown tells an argument that is unknown from one that is null, which a
// plan shows alike when the platform would fill it in.
func (t *tracer) mayBeUnknown(it *item, argument string) bool {
	for k := range kindCount {
		c := t.candidates(it, argument, k)
		if c.anything || slices.ContainsFunc(c.pools, func(p *pool) bool { return p != &t.everywhere[k] }) {
			return true
		}
	}
	return false
}
