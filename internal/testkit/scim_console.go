package testkit

import (
	"encoding/json"
	"slices"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// The methods in this file go straight to a SCIM server's store, past every
// switch. Tests judge by them, since the server's replies may hide or mislead.

// Seed creates a user from a JSON object, and returns the ID.
func (s *SCIMServer) Seed(t testing.TB, text string) string {
	t.Helper()
	var attributes object
	Must(t, json.Unmarshal([]byte(text), &attributes))
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.users.insert(attributes).ID
}

// SeedGroup creates a group with these members, users or groups, and returns the ID.
func (s *SCIMServer) SeedGroup(name string, memberIDs ...string) string {
	s.mu.Lock()
	attributes := object{"displayName": name}
	for _, required := range s.opts.GroupsNeed {
		attributes[required] = name
	}
	id := s.groups.insert(attributes).ID
	s.mu.Unlock()
	s.SetMembers(id, memberIDs...)
	return id
}

// SetMembers replaces the members of a group.
func (s *SCIMServer) SetMembers(groupID string, memberIDs ...string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var members []any
	for _, id := range memberIDs {
		member := object{"value": id}
		if _, err := s.groups.find(id); err == nil {
			member["type"] = "Group"
		}
		members = append(members, member)
	}
	if store, row := s.locate(groupID); row != nil {
		store.set(row, "members", members)
	}
}

// Set replaces one attribute of a user or a group with a JSON value.
func (s *SCIMServer) Set(t testing.TB, id, name, text string) {
	t.Helper()
	var value any
	Must(t, json.Unmarshal([]byte(text), &value))
	s.mu.Lock()
	defer s.mu.Unlock()
	store, row := s.locate(id)
	if row == nil {
		t.Fatalf("the server has no resource %q", id)
	}
	store.set(row, name, value)
}

// Stored returns one attribute of a user or a group as JSON, with sorted keys.
// It is "null" if the attribute is unassigned, and "" if the resource is gone.
func (s *SCIMServer) Stored(id, name string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	_, row := s.locate(id)
	if row == nil {
		return ""
	}
	text, _ := json.Marshal(row.Attributes[name]) // it was decoded from JSON
	return string(text)
}

// Members returns the IDs of a group's members, nested groups included, sorted.
func (s *SCIMServer) Members(groupID string) []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, row := s.locate(groupID); row != nil {
		return access.Set(valuesOf(row.Attributes["members"])...)
	}
	return nil
}

// Facts returns all that the store holds, as JSON: each attribute under "<ID> <name>",
// and each membership under "<group ID> member <ID>".
func (s *SCIMServer) Facts() map[string]string {
	s.mu.Lock()
	defer s.mu.Unlock()
	facts := map[string]string{}
	for _, row := range slices.Concat(s.users.rows, s.groups.rows) {
		for name, value := range row.Attributes {
			if text, _ := json.Marshal(value); name != "members" { // it was decoded from JSON
				facts[row.ID+" "+name] = string(text)
			}
		}
		for _, id := range valuesOf(row.Attributes["members"]) {
			facts[row.ID+" member "+id] = "true"
		}
	}
	return facts
}

// UserIDs returns the IDs of all users, sorted.
func (s *SCIMServer) UserIDs() []string { return s.ids(s.users) }

// GroupIDs returns the IDs of all groups, sorted.
func (s *SCIMServer) GroupIDs() []string { return s.ids(s.groups) }

// Password returns the password that a user was last given.
func (s *SCIMServer) Password(id string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, row := s.locate(id); row != nil {
		return row.password
	}
	return ""
}

func (s *SCIMServer) ids(store *scimStore) (ids []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, row := range store.rows {
		ids = append(ids, row.ID)
	}
	return access.Set(ids...)
}

func (s *SCIMServer) locate(id string) (*scimStore, *scimRow) {
	if row, err := s.users.find(id); err == nil {
		return s.users, row
	}
	row, _ := s.groups.find(id) // nil if there is none
	return s.groups, row
}
