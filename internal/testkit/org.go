package testkit

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

var orgPermissions = []string{"billing:read", "billing:pay", "billing:*", "logs:read", "logs:purge", "logs:*", "iam:read", "iam:admin", "*:*"}

// Org is a random organisation on native, as configuration. Objects are keyed by
// resource name, and refer to each other so.
type Org struct {
	Rand *rand.Rand

	roles map[string]*orgRole
	users map[string]*orgUser
	teams map[string]*orgTeam
	keys  map[string]*orgKey
	next  int
}

type orgRole struct {
	name        string
	permissions []string
}

type orgUser struct {
	machine, enabled bool
	// byPairs uses rbac_role_assignment in place of role_ids.
	byPairs     bool
	description string
	roles       []string
	overrides   map[string]bool
}

type orgTeam struct {
	name string
	// byPairs uses rbac_team_membership in place of rbac_team_members.
	byPairs        bool
	roles, members []string
}

type orgKey struct {
	user, alias string
	generation  int
}

// NewOrg returns an empty organisation.
func NewOrg(seed int) *Org {
	return &Org{
		Rand:  rand.New(rand.NewPCG(uint64(seed), 1)),
		roles: map[string]*orgRole{}, users: map[string]*orgUser{}, teams: map[string]*orgTeam{}, keys: map[string]*orgKey{},
	}
}

func names[T any](m map[string]T) []string { return slices.Sorted(maps.Keys(m)) }

func (o *Org) name(prefix string) string {
	o.next++
	return fmt.Sprint(prefix, o.next)
}

func (o *Org) chance(percent int) bool { return o.Rand.IntN(100) < percent }

// some picks up to most of the values.
func (o *Org) some(values []string, most int) (picked []string) {
	for i := o.Rand.IntN(most + 1); i > 0 && len(values) > 0; i-- {
		picked = access.With(picked, values[o.Rand.IntN(len(values))])
	}
	return picked
}

func (o *Org) shuffleUser(u *orgUser) {
	u.enabled, u.description, u.roles, u.overrides = o.chance(85), o.name("note "), o.some(names(o.roles), 2), map[string]bool{}
	for _, p := range o.some(orgPermissions, 1) {
		u.overrides[p] = o.chance(50)
	}
}

// Grow adds objects until the configuration has at least this many resources.
func (o *Org) Grow(resources int) {
	for strings.Count(o.HCL(), "resource ") < resources {
		switch n := o.Rand.IntN(10); {
		case n < 1 || len(o.roles) == 0:
			o.roles[o.name("r")] = &orgRole{o.name("role "), o.some(orgPermissions, 3)}
		case n < 6 || len(o.users) == 0:
			u := &orgUser{machine: o.chance(20), byPairs: o.chance(40)}
			o.shuffleUser(u)
			o.users[o.name("u")] = u
		case n < 8:
			o.teams[o.name("t")] = &orgTeam{o.name("team "), o.chance(60), o.some(names(o.roles), 2), o.some(names(o.users), 5)}
		default:
			// Keys are alike on purpose, so that nothing but recovery tells them apart.
			o.keys[o.name("k")] = &orgKey{user: names(o.users)[o.Rand.IntN(min(len(o.users), 4))], alias: "ci"}
		}
	}
}

// Shuffle removes a tenth of the objects, and edits or rotates half of the rest.
func (o *Org) Shuffle() {
	drop(o, o.roles)
	drop(o, o.users)
	drop(o, o.teams)
	drop(o, o.keys)
	remaining := func(refs []string, in []string) []string { return access.Without(refs, access.Without(refs, in...)...) }
	for _, name := range names(o.roles) {
		if o.chance(50) {
			o.roles[name] = &orgRole{o.name("role "), o.some(orgPermissions, 3)}
		}
	}
	for _, name := range names(o.users) {
		u := o.users[name]
		if u.roles = remaining(u.roles, names(o.roles)); o.chance(50) {
			o.shuffleUser(u)
		}
	}
	for _, name := range names(o.teams) {
		t := o.teams[name]
		if t.roles, t.members = remaining(t.roles, names(o.roles)), remaining(t.members, names(o.users)); o.chance(50) {
			t.name, t.roles, t.members = o.name("team "), o.some(names(o.roles), 2), access.With(o.some(t.members, 4), o.some(names(o.users), 2)...)
		}
	}
	for _, name := range names(o.keys) {
		switch k := o.keys[name]; {
		case o.users[k.user] == nil:
			delete(o.keys, name)
		case o.chance(50):
			k.generation++
		default:
			k.alias = o.name("alias ")
		}
	}
}

func drop[T any](o *Org, objects map[string]T) {
	for _, name := range names(objects) {
		if o.chance(10) {
			delete(objects, name)
		}
	}
}

// HCL is the configuration.
func (o *Org) HCL() string {
	var out strings.Builder
	add := func(kind, name, format string, args ...any) {
		fmt.Fprintf(&out, "resource \"rbac_%s\" %q {\n%s\n}\n", kind, name, fmt.Sprintf(strings.ReplaceAll(format, ";", "\n"), args...))
	}
	list := func(format string, values []string) string {
		return "[" + strings.Join(driver.Rows(values, func(v string) string { return fmt.Sprintf(format, v) }), ", ") + "]"
	}
	for _, name := range names(o.roles) {
		r := o.roles[name]
		add("role", name, "name = %q; permissions = %s; lifecycle { create_before_destroy = true }", r.name, list("%q", r.permissions))
	}
	for _, name := range names(o.users) {
		u, who, roles, overrides := o.users[name], `email = "`+name+`@example.com"`, "", ""
		if u.machine {
			who = `type = "service_account"` + "\n" + `name = "` + name + `"`
		}
		for p, on := range u.overrides {
			overrides = fmt.Sprintf("%q = %t", p, on)
		}
		for _, role := range u.roles {
			if u.byPairs {
				add("role_assignment", name+role, "user_id = rbac_user.%s.id; role_id = rbac_role.%s.id", name, role)
			}
		}
		if !u.byPairs {
			roles = "role_ids = " + list("rbac_role.%s.id", u.roles)
		}
		add("user", name, "%s; enabled = %t; description = %q; permission_overrides = {%s}; %s", who, u.enabled, u.description, overrides, roles)
	}
	for _, name := range names(o.teams) {
		t := o.teams[name]
		add("team", name, "name = %q; role_ids = %s", t.name, list("rbac_role.%s.id", t.roles))
		for _, member := range t.members {
			if t.byPairs {
				add("team_membership", name+member, "team_id = rbac_team.%s.id; user_id = rbac_user.%s.id", name, member)
			}
		}
		if !t.byPairs {
			add("team_members", name, "team_id = rbac_team.%s.id; user_ids = %s", name, list("rbac_user.%s.id", t.members))
		}
	}
	for _, name := range names(o.keys) {
		k := o.keys[name]
		add("api_key", name, "user_id = rbac_user.%s.id; alias = %q; rotation_triggers = { generation = %d }", k.user, k.alias, k.generation)
	}
	return out.String()
}
