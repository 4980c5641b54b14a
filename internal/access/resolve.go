package access

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
)

// Via is the kind of path by which a permission arrives, strongest first.
type Via string

// The paths.
const (
	ViaOverride Via = "override"
	ViaTeam     Via = "team"
	ViaRole     Via = "role"
	ViaDefault  Via = "default"
)

// Describe puts a path into words, given the names of its team and role.
func (v Via) Describe(team, role string) string {
	switch v {
	case ViaOverride:
		return "a permission override"
	case ViaDefault:
		return "the account's defaults"
	case ViaTeam:
		return "team " + team + ", role " + role
	default:
		return "role " + role
	}
}

// Grant is one permission and one path that gives it.
type Grant struct {
	Permission string
	Via        Via
	RoleID     string
	TeamID     string
}

// Directory is what resolution needs to know of an account.
type Directory struct {
	Roles    map[string]Role
	Teams    map[string]Team
	Defaults []string
	// DefaultsNotShown means that the account may have defaults, and they are unknown.
	DefaultsNotShown bool
}

// NewDirectory indexes roles and teams by ID.
func NewDirectory(roles []Role, teams []Team, defaults []string) Directory {
	d := Directory{Roles: map[string]Role{}, Teams: map[string]Team{}, Defaults: defaults}
	for _, r := range roles {
		d.Roles[r.ID] = r
	}
	for _, t := range teams {
		d.Teams[t.ID] = t
	}
	return d
}

// Path describes how a grant arrives.
func (d Directory) Path(g Grant) string {
	return g.Via.Describe(strconv.Quote(cmp.Or(d.Teams[g.TeamID].Name, g.TeamID)), strconv.Quote(cmp.Or(d.Roles[g.RoleID].Name, g.RoleID)))
}

// Effective is what a user may do.
type Effective struct {
	// Grants is ordered by permission, then strongest path first. It leaves out
	// what an override denies in full.
	Grants []Grant
	// TeamIDs are the teams that the user acts as a member of.
	TeamIDs []string
	// MissingRoles and MissingTeams are held, but the directory lacks them or does
	// not show what they grant, so that is not counted.
	MissingRoles []string
	MissingTeams []string
	// NotShown holds the user's own fields that bear on access and are unknown.
	NotShown Fields
	// Roleless means that the user is known to hold no role, and so gets the defaults.
	Roleless bool

	overrides map[string]bool
	// missingPaths are the ways by which MissingRoles are held.
	missingPaths []Grant
	// noRoleShown is Roleless, or would be if all were shown.
	noRoleShown        bool
	attributes         Attributes
	attributesNotShown bool
}

// Complete reports whether nothing is left out. If something is, the user may be
// able to do anything.
func (e Effective) Complete() bool {
	return e.NotShown == 0 && len(e.MissingRoles)+len(e.MissingTeams) == 0
}

// shown returns the value, or nothing if it was not shown.
func shown[T any](value T, notShown, field Fields) (none T) {
	if notShown.Has(field) {
		return none
	}
	return value
}

// Resolve works out what u may do. A disabled user may do nothing, and one whose
// status is not shown counts as enabled.
func (d Directory) Resolve(u User) Effective {
	if !u.Enabled() && !u.NotShown.Has(FieldStatus) {
		return Effective{}
	}
	e := Effective{
		TeamIDs:   Set(shown(u.TeamIDs, u.NotShown, FieldTeamIDs)...),
		NotShown:  u.NotShown & GrantFields,
		overrides: shown(u.Overrides, u.NotShown, FieldOverrides),

		attributes:         shown(u.Attributes, u.NotShown, FieldAttributes),
		attributesNotShown: u.NotShown.Has(FieldAttributes),
	}
	grant := func(permissions []string, g Grant) {
		for _, g.Permission = range Set(permissions...) {
			if !e.Denies(g.Permission) {
				e.Grants = append(e.Grants, g)
			}
		}
	}
	hasRole := false
	grantRoles := func(roleIDs []string, g Grant) {
		for _, g.RoleID = range Set(roleIDs...) {
			hasRole = true
			role, ok := d.Roles[g.RoleID]
			if !ok || role.NotShown.Has(FieldPermissions) {
				e.MissingRoles, e.missingPaths = With(e.MissingRoles, g.RoleID), append(e.missingPaths, g)
			}
			grant(shown(role.Permissions, role.NotShown, FieldPermissions), g)
		}
	}

	grant(e.overridden(true), Grant{Via: ViaOverride})
	for _, id := range e.TeamIDs {
		team, ok := d.Teams[id]
		if !ok || team.NotShown.Has(FieldRoleIDs) {
			e.MissingTeams = append(e.MissingTeams, id)
		}
		grantRoles(shown(team.RoleIDs, team.NotShown, FieldRoleIDs), Grant{Via: ViaTeam, TeamID: id})
	}
	grantRoles(shown(u.RoleIDs, u.NotShown, FieldRoleIDs), Grant{Via: ViaRole})
	e.noRoleShown = !hasRole
	if e.Roleless = !hasRole && len(e.MissingTeams) == 0 && !e.NotShown.Has(FieldRoleIDs|FieldTeamIDs); e.Roleless {
		grant(d.Defaults, Grant{Via: ViaDefault})
	}
	slices.SortStableFunc(e.Grants, func(a, b Grant) int { return cmp.Compare(a.Permission, b.Permission) })
	return e
}

// ResolveTeam works out what a team's key may do: its roles, and no defaults.
func (d Directory) ResolveTeam(id string) Effective {
	d.Defaults = nil
	e := d.Resolve(User{TeamIDs: []string{id}})
	e.noRoleShown = false
	return e
}

// override returns the verdict of the most specific override that covers p.
func (e Effective) override(p string) (allowed, decided bool) {
	best := ""
	for pattern, value := range e.overrides {
		if Covers(pattern, p) && (!decided || Covers(best, pattern)) {
			best, allowed, decided = pattern, value, true
		}
	}
	return allowed, decided
}

func (e Effective) overridden(value bool) []string {
	all := slices.Collect(maps.Keys(e.overrides))
	return slices.DeleteFunc(Set(all...), func(p string) bool { return e.overrides[p] != value })
}

// Permissions lists what is granted, sorted.
func (e Effective) Permissions() []string {
	out := make([]string, len(e.Grants))
	for i, g := range e.Grants {
		out[i] = g.Permission
	}
	return Set(out...)
}

// Denied lists what overrides deny, sorted. These are the exceptions to any
// wildcard among the permissions.
func (e Effective) Denied() []string { return e.overridden(false) }

// Denies reports whether an override denies p.
func (e Effective) Denies(p string) bool {
	allowed, decided := e.override(p)
	return decided && !allowed
}

// Sources returns the grants that give p, itself or by a wildcard.
func (e Effective) Sources(p string) []Grant {
	if e.Denies(p) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(e.Grants), func(g Grant) bool { return !Covers(g.Permission, p) })
}

// Allows reports whether all of p is held: a wildcard with an exception is not.
func (e Effective) Allows(p string) bool {
	return len(e.Sources(p)) > 0 && !slices.ContainsFunc(e.Denied(), func(deny string) bool { return Covers(p, deny) })
}

// NewGrants is stricter than Compare, for a server that lets a caller write only
// what they hold: narrowing a wildcard counts too.
func (e Effective) NewGrants(before Effective) []Grant {
	out := Compare(before, e).Grants()
	for _, g := range e.Grants {
		if !slices.Contains(before.Grants, g) && !slices.Contains(out, g) {
			out = append(out, g)
		}
	}
	return out
}
