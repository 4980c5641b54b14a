package provider_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// The model of TestAnyOrderGivesTheSameResult: a configuration, and random edits of it.

// runner is the unmanaged service account that the provider acts as.
const runner = "ci"

// setup holds, by name, each role's permissions, each team's roles and members, and who has a key.
type setup struct {
	permissions, roles, members map[string][]string
	users, keys                 []string
	// teamNames holds the names of the teams that are renamed.
	teamNames map[string]string
}

func (s setup) clone() setup {
	s.permissions, s.roles, s.members, s.teamNames = maps.Clone(s.permissions), maps.Clone(s.roles), maps.Clone(s.members), maps.Clone(s.teamNames)
	return s
}

func pick(r *rand.Rand, from []string) string { return from[r.IntN(len(from))] }

func some(r *rand.Rand, from []string) []string {
	return slices.DeleteFunc(slices.Clone(from), func(string) bool { return r.IntN(2) == 0 })
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

func randomSetup(r *rand.Rand) setup {
	s := setup{
		permissions: map[string][]string{"root": {"iam:admin"}, "spare": {"iam:admin"}, "logs": {"logs:read"}},
		roles:       map[string][]string{"admins": {"root"}, "backup": {pick(r, []string{"spare", "logs"})}, "listed": {"logs"}},
		members:     map[string][]string{}, users: []string{"a@example.com", "b@example.com", "c@example.com"}, teamNames: map[string]string{},
	}
	for _, team := range sortedKeys(s.roles) {
		s.members[team] = some(r, append([]string{runner}, s.users...))
	}
	s.members["admins"], s.keys = access.With(s.members["admins"], runner), some(r, s.users)
	return s
}

// edit makes one of the changes that a pull request would.
func (s setup) edit(r *rand.Rand) setup {
	s = s.clone()
	role, team, user := pick(r, sortedKeys(s.permissions)), pick(r, sortedKeys(s.roles)), pick(r, s.users)
	permissions := []string{pick(r, []string{"iam:admin", "logs:read"})}
	without := func(lists map[string][]string, name string) {
		for key, list := range lists {
			lists[key] = access.Without(list, name)
		}
	}
	[]func(){
		func() { s.permissions[role] = permissions },
		func() { s.roles[team] = []string{role} },
		func() { s.permissions["new"], s.roles[team] = permissions, []string{"new"} },
		func() { s.members[team] = access.With(s.members[team], pick(r, []string{user, runner})) },
		func() { s.members[team] = access.Without(s.members[team], pick(r, []string{user, runner})) },
		func() {
			s.users, s.members[team] = access.With(s.users, "new@example.com"), access.With(s.members[team], "new@example.com")
		},
		func() { s.teamNames[team] = team + " renamed" },
		func() {
			if len(s.users) > 1 {
				s.users, s.keys = access.Without(s.users, user), access.Without(s.keys, user)
				without(s.members, user)
			}
		},
		func() {
			if len(s.permissions) > 1 {
				delete(s.permissions, role)
				without(s.roles, role)
			}
		},
	}[r.IntN(9)]()
	return s
}

// adminPaths lists the teams and roles by which a user has iam:admin, if all of the setups held at once.
func adminPaths(user string, setups ...setup) (paths []string) {
	all := func(get func(setup) []string) (values []string) {
		for _, s := range setups {
			values = access.With(values, get(s)...)
		}
		return values
	}
	for team := range setups[0].roles {
		for _, role := range all(func(s setup) []string { return s.roles[team] }) {
			if slices.Contains(all(func(s setup) []string { return s.members[team] }), user) &&
				slices.Contains(all(func(s setup) []string { return s.permissions[role] }), "iam:admin") {
				paths = append(paths, team+"/"+role)
			}
		}
	}
	return paths
}

// declared is one resource of a configuration.
type declared struct {
	typeName string
	values   Values
	// names holds the addresses of what it names.
	names []string
}

func (s setup) resources() map[string]declared {
	all := map[string]declared{}
	for role, permissions := range s.permissions {
		all["role "+role] = declared{"rbac_role", Values{"name": Text(role), "permissions": TextSet(permissions...), "force_destroy": tftypes.NewValue(tftypes.Bool, true)}, nil}
	}
	for _, user := range s.users {
		all["user "+user] = declared{"rbac_user", Texts("email", user), nil}
	}
	for _, user := range s.keys {
		all["key "+user] = declared{"rbac_api_key", Texts("user", user, "alias", "key of "+user), []string{"user " + user}}
	}
	addresses := func(kind string, names []string) (list []string) {
		for _, name := range names {
			list = append(list, kind+" "+name)
		}
		return list
	}
	for team, roles := range s.roles {
		name, members := team, s.members[team]
		if renamed, found := s.teamNames[team]; found {
			name = renamed
		}
		all["team "+team] = declared{"rbac_team", Values{"name": Text(name), "roles": TextSet(roles...)}, addresses("role", roles)}
		if team == "listed" {
			all["list "+team] = declared{"rbac_team_members", Values{"team": Text(name), "users": TextSet(members...)}, append(addresses("user", members), "team "+team)}
			continue
		}
		for _, user := range members {
			all[fmt.Sprint("pair ", team, " ", user)] = declared{"rbac_team_membership", Texts("team", name, "user", user), []string{"team " + team, "user " + user}}
		}
	}
	return all
}
