package export

import (
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// catalog finds an account's objects by ID and by name.
type catalog struct {
	access.Directory
	users map[string]access.User
	keys  map[string]access.Key
	// names has the name of each user, role and team that the platform showed one for.
	names map[tfstate.Object]string
	// named has the objects that bear each name, in any case.
	named map[typedName][]tfstate.Object
}

type typedName struct {
	resourceType tfstate.Type
	lowerCase    string
}

func newCatalog(a access.Account) *catalog {
	c := &catalog{
		Directory: a.Directory(), users: map[string]access.User{}, keys: map[string]access.Key{},
		names: map[tfstate.Object]string{}, named: map[typedName][]tfstate.Object{},
	}
	add := func(t tfstate.Type, id, name string) {
		if name != "" {
			o, key := tfstate.Object{Type: t, ID: id}, typedName{t, strings.ToLower(name)}
			c.names[o], c.named[key] = name, append(c.named[key], o)
		}
	}
	for _, u := range a.Users {
		c.users[u.ID] = u
		if nameArgument(u) != "" {
			add(tfstate.User, u.ID, u.Label())
		}
	}
	for _, r := range a.Roles {
		add(tfstate.Role, r.ID, r.Name)
	}
	for _, t := range a.Teams {
		add(tfstate.Team, t.ID, t.Name)
	}
	for _, k := range a.Keys {
		c.keys[k.ID] = k
	}
	return c
}

// nameArgument is the argument that holds a user's Label, or "" if that is unknown.
func nameArgument(u access.User) string {
	switch {
	case u.NotShown.Has(access.FieldEmail) && u.Type != access.ServiceAccount && u.Identifier == "":
		return ""
	case u.Email != "":
		return "email"
	case u.Identifier != "":
		return "identifier"
	case u.Name != "":
		return "name"
	}
	return ""
}

// withName returns the objects of a type that bear a name.
func (c *catalog) withName(t tfstate.Type, name string) []tfstate.Object {
	return slices.Clone(c.named[typedName{t, strings.ToLower(name)}])
}

// uniqueName returns an object's name, or "" if the name could mean another.
func (c *catalog) uniqueName(o tfstate.Object) string {
	name := c.names[o]
	if len(c.withName(o.Type, name)) != 1 || name != o.ID && c.mayExist(tfstate.Object{Type: o.Type, ID: name}) {
		return ""
	}
	return name
}

// mayExist is false only for an object that the platform showed to be gone.
func (c *catalog) mayExist(o tfstate.Object) (found bool) {
	switch o.Type {
	case tfstate.User:
		_, found = c.users[o.ID]
	case tfstate.Role:
		_, found = c.Roles[o.ID]
	case tfstate.Team, tfstate.Members:
		_, found = c.Teams[o.ID]
	case tfstate.Key:
		_, found = c.keys[o.ID]
	case tfstate.Membership:
		team := c.Teams[o.ID]
		_, found = slices.BinarySearch(team.MemberIDs, o.OtherID)
		found = found || team.NotShown.Has(access.FieldMemberIDs)
	case tfstate.Assignment:
		user := c.users[o.ID]
		found = user.NotShown.Has(access.FieldRoleIDs) || slices.ContainsFunc(user.RoleIDs, func(id string) bool {
			return id == o.OtherID || c.Roles[id].Name == o.OtherID
		})
	}
	return found
}
