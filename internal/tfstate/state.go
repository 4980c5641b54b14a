package tfstate

import (
	"fmt"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// Type is one of the provider's resource types.
type Type string

// The resource types.
const (
	User       Type = "rbac_user"
	Role       Type = "rbac_role"
	Team       Type = "rbac_team"
	Key        Type = "rbac_api_key"
	Members    Type = "rbac_team_members"
	Membership Type = "rbac_team_membership"
	Assignment Type = "rbac_role_assignment"
)

// Known reports whether the provider has this type.
func (t Type) Known() bool {
	return slices.Contains([]Type{User, Role, Team, Key, Members, Membership, Assignment}, t)
}

// IsPair reports whether the type links two objects.
func (t Type) IsPair() bool { return t == Membership || t == Assignment }

// ByNamePrefix marks an import ID whose resource is written with name arguments.
const ByNamePrefix = "names:"

// Object is what one resource manages. A member list has its team's ID.
type Object struct {
	Type Type
	ID   string
	// OtherID is a membership's user, or an assignment's role.
	OtherID string
}

// MembershipOf is the object of an rbac_team_membership.
func MembershipOf(teamID, userID string) Object { return Object{Membership, teamID, userID} }

// AssignmentOf is the object of an rbac_role_assignment.
func AssignmentOf(userID, roleID string) Object { return Object{Assignment, userID, roleID} }

// Resource is one instance in a state.
type Resource struct {
	Address string
	Object
	UserIDs, RoleIDs []string
	// RolesByName means that the configuration sets roles. role_ids is in the
	// state whether it is set or not.
	RolesByName bool
	// DisablesOnDestroy is a user's on_destroy = "disable".
	DisablesOnDestroy bool
}

// State is the provider's resources in one state.
type State struct {
	Name      string
	Resources []Resource
}

// Doubt says why a state looks like the wrong one for an account, or is "".
func (s *State) Doubt(a access.Account) string {
	if len(s.Resources) == 0 {
		return fmt.Sprintf("The state %s has no rbac resources.", s.Name)
	}
	ids := map[string]bool{}
	for _, u := range a.Users {
		ids[u.ID] = true
	}
	for _, r := range a.Roles {
		ids[r.ID] = true
	}
	for _, t := range a.Teams {
		ids[t.ID] = true
	}
	for _, k := range a.Keys {
		ids[k.ID] = true
	}
	if slices.ContainsFunc(s.Resources, func(r Resource) bool { return ids[r.ID] }) {
		return ""
	}
	return fmt.Sprintf("Nothing in the state %s was found in this account. It may be the state of another.", s.Name)
}

// Index says which resource, in any of several states, manages an object.
type Index struct {
	resources map[Object]Resource
	// listed has the address of the member list that holds each membership.
	listed map[Object]string
	// paired has each team with a membership resource and each user with an
	// assignment resource, without the other ID.
	paired map[Object]bool
}

// NewIndex indexes states. Where two manage one object, the first is named.
func NewIndex(states ...*State) *Index {
	x := &Index{resources: map[Object]Resource{}, listed: map[Object]string{}, paired: map[Object]bool{}}
	for _, s := range states {
		for _, r := range s.Resources {
			if _, seen := x.resources[r.Object]; !seen {
				x.resources[r.Object] = r
			}
			if r.Type.IsPair() {
				x.paired[Object{Type: r.Type, ID: r.ID}] = true
			}
			for _, userID := range r.UserIDs {
				x.listed[MembershipOf(r.ID, userID)] = r.Address
			}
		}
	}
	return x
}

// Address returns the address of the object's own resource, or "".
func (x *Index) Address(o Object) string { return x.resources[o].Address }

// HasPairs reports whether a team has a Membership resource, or a user an Assignment.
func (x *Index) HasPairs(t Type, id string) bool { return x.paired[Object{Type: t, ID: id}] }

// Membership returns the address of the pair or the list that holds a member, or "".
func (x *Index) Membership(teamID, userID string) string {
	if address := x.Address(MembershipOf(teamID, userID)); address != "" {
		return address
	}
	return x.listed[MembershipOf(teamID, userID)]
}

// Assignment returns the address of the resource that gives a user or a team
// a role, or "". assumed means that it rests on role_ids, which a refresh fills
// even where the configuration leaves it out.
func (x *Index) Assignment(holder Object, role access.Role) (address string, assumed bool) {
	// Some platforms take a built-in role's name for its ID.
	spellings := []string{role.ID}
	if role.BuiltIn {
		spellings = append(spellings, role.Name)
	}
	r := x.resources[holder]
	if holder.Type == User && x.HasPairs(Assignment, holder.ID) {
		for _, id := range spellings {
			if address := x.Address(AssignmentOf(holder.ID, id)); address != "" {
				return address, false
			}
		}
		if !r.RolesByName {
			// Assignments and role_ids exclude each other, so role_ids was only read.
			return "", false
		}
	}
	if slices.ContainsFunc(spellings, func(id string) bool { return slices.Contains(r.RoleIDs, id) }) {
		return r.Address, !r.RolesByName
	}
	return "", false
}
