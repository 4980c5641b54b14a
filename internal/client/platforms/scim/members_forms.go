package scim

import (
	"context"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// maxMemberChanges is the most members that some services let one PATCH name.
const maxMemberChanges = 100

// The forms of a member PATCH, as Observations names them. Some services read an
// add with no path as "replace", and a removal with a value as "remove all". So
// those requests carry the other members too, and mean the same under either reading.
const (
	addByPath      form = `PATCH with the path "members"`
	addWrapped     form = `PATCH with no path, and all members inside the value`
	removeByFilter form = `PATCH with the path "members[value eq ...]"`
	replaceMembers form = `PATCH that replaces "members" with those who stay`
	removeAndAdd   form = `PATCH with the path "members" and a value, which also adds those who stay`
	removeByValue  form = `PATCH with the path "members" and a value`
)

// The kinds of change whose form is learned. Each is also the start of a sentence.
const (
	adding   = "Adding members"
	removing = "Removing a member"
)

// memberForms holds the forms of each kind, in the order in which they are tried.
var memberForms = map[string][]form{
	adding:   {addByPath, addWrapped, viaPut},
	removing: {removeByFilter, replaceMembers, removeAndAdd, removeByValue, viaPut},
}

// memberChange adds users to a group, or removes one.
type memberChange struct {
	groupID string
	add     []string
	remove  string
}

func (c memberChange) kind() string {
	if c.remove != "" {
		return removing
	}
	return adding
}

func (c memberChange) userIDs() []string { return access.With(c.add, driver.NonEmpty(c.remove)...) }

func (c memberChange) shownBy(r roster) bool {
	present := r.ids()
	return r.source != hidden && !slices.Contains(present, c.remove) && len(access.Without(c.add, present...)) == 0
}

// others returns the members whom a change must leave in the group. A read that
// lags may still show someone whom this run has removed.
func (d *api) others(c memberChange, r roster) []entry {
	return slices.DeleteFunc(append([]entry{}, r.members...), func(m entry) bool {
		return m.id == c.remove || d.learned.removed.get(c.groupID+"/"+m.id)
	})
}

// withAdded returns the whole list that a change is to leave.
func (c memberChange) withAdded(others []entry) []entry {
	return append(others, entriesOf(access.Without(c.add, roster{members: others}.ids()...))...)
}

func (f form) carriesOthers() bool {
	return f != addByPath && f != removeByFilter && f != removeByValue
}

// isSafe reports whether the form keeps the other members, however the service reads it.
func (d *api) isSafe(ctx context.Context, f form, c memberChange, r roster) (bool, error) {
	others := d.others(c, r)
	switch f {
	case addWrapped:
		return r.whole() || r.source == notYetSeen, nil
	case replaceMembers:
		return r.whole() && !mayBeCut(r.members) && len(others) > 0, nil
	case removeAndAdd:
		return len(others) < maxMemberChanges && !mayBeCut(r.members), nil
	case removeByValue:
		return d.valueRemovesOne(ctx, c.remove, others)
	}
	// A PUT makes its own checks, on the read that it sends back.
	return true, nil
}

func (f form) operations(c memberChange, before roster, others []entry) []operation {
	leaver := entry{Value: c.remove}
	if i := slices.IndexFunc(before.members, func(m entry) bool { return m.id == c.remove }); i >= 0 {
		leaver.Value = before.members[i].Value
	}
	remove := operation{"remove", "members", []entry{leaver}}
	switch {
	case f == addByPath:
		return []operation{{"add", "members", entriesOf(c.add)}}
	case f == addWrapped:
		return []operation{{Op: "add", Value: map[string][]entry{"members": c.withAdded(others)}}}
	case f == removeByFilter:
		return []operation{{Op: "remove", Path: "members[" + equals("value", leaver.Value) + "]"}}
	case f == replaceMembers:
		return []operation{{"replace", "members", others}}
	case f == removeAndAdd && len(others) > 0:
		return []operation{remove, {"add", "members", others}}
	}
	return []operation{remove}
}
