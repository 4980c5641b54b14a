package scim

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// learned is what this run has found out about the service.
type learned struct {
	// paging is by collection, and firstRows by collection and filter.
	paging    memory[paging]
	firstRows memory[string]
	// filters is by collection and attribute.
	filters memory[filterSupport]
	// members and naming are by the groups' collection.
	members memory[memberSource]
	naming  memory[memberNaming]
	// userIDs holds what is known to be the ID of a user, or to have been one.
	userIDs memory[bool]
	// forms holds, by kind of change, the form that has been seen to work.
	forms memory[form]
	// emptyGroups holds the groups that this run has made and not yet filled.
	emptyGroups memory[bool]
	// removed holds the groups that this run deletes, and as "group/user" the members that it removes.
	removed memory[bool]
	// putDamage holds, by collection, what a PUT was seen to change unasked.
	putDamage memory[string]
	// trials holds the names of the trial groups that this run has made or reported.
	trials          memory[bool]
	valueRemovesOne atomic.Pointer[bool]
	groupVersions   atomic.Bool
	secretInForm    atomic.Bool
	// sentences is by topic.
	sentences memory[string]

	mu       sync.Mutex
	warnings []driver.Warning
}

// memory is a map that is safe for concurrent use. Its zero value is empty.
type memory[V any] struct {
	mu     sync.Mutex
	values map[string]V
}

func (m *memory[V]) get(key string) V {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.values[key]
}

func (m *memory[V]) set(key string, value V) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.values == nil {
		m.values = map[string]V{}
	}
	m.values[key] = value
}

// all returns the values in the order of their keys.
func (m *memory[V]) all() (values []V) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, key := range slices.Sorted(maps.Keys(m.values)) {
		values = append(values, m.values[key])
	}
	return values
}

// observe replaces what is said on a topic. A sentence holds no name or ID.
func (d *api) observe(topic, sentence string) { d.learned.sentences.set(topic, sentence) }

// Observations says what this run has found out about the service.
func (d *api) Observations() []string { return d.learned.sentences.all() }

func (d *api) warn(summary, detail string) {
	d.learned.mu.Lock()
	defer d.learned.mu.Unlock()
	d.learned.warnings = append(d.learned.warnings, driver.Warning{Summary: summary, Detail: detail})
}

// TakeWarnings returns what the user has yet to be told. Each is returned once.
func (d *api) TakeWarnings() (warnings []driver.Warning) {
	d.learned.mu.Lock()
	defer d.learned.mu.Unlock()
	warnings, d.learned.warnings = d.learned.warnings, nil
	return warnings
}
