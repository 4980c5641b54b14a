package review

import (
	"cmp"
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// someRole is held in place of a role that is not known until apply. It grants
// nothing, but ends the defaults.
const someRole = "\x00some role"

// world is the accounts as far as they are known, before or after the plan.
type world struct {
	// objects holds every user, team and role that is mentioned, if only by its ID.
	objects [kindCount]map[string]*object
	dir     access.Directory
	// lastHolders gives, for each role that the plan deletes, the users and teams
	// whom nothing else in the plan takes it from.
	lastHolders map[string][]holding
}

// holding is a user or a team that has some role.
type holding struct {
	kind kind
	id   string
}

// object is what is known of a user, and the naming of a team or a role. Worlds
// share them, so they are edited through world.edit alone.
type object struct {
	account *account
	// name is empty if it is unknown. label is what may be printed.
	name, label string

	mailbox          string
	roleIDs, teamIDs []string
	overrides        map[string]bool
	disabled         bool
	// partial holds the fields that may have more than is known.
	partial access.Fields
}

func newWorld() *world {
	w := &world{dir: access.NewDirectory([]access.Role{{ID: someRole}}, nil, nil)}
	for k := range kindCount {
		w.objects[k] = map[string]*object{}
	}
	return w
}

func (w *world) clone() *world {
	c := &world{dir: access.Directory{Roles: maps.Clone(w.dir.Roles), Teams: maps.Clone(w.dir.Teams)}}
	for k := range kindCount {
		c.objects[k] = maps.Clone(w.objects[k])
	}
	return c
}

// mention records that an object exists, of which nothing else need be known.
func (w *world) mention(a *account, k kind, id string) {
	if w.objects[k][id] != nil {
		return
	}
	w.objects[k][id] = &object{account: a, partial: access.GrantFields &^ a.platform.Lacks}
	if k == teamKind {
		w.dir.Teams[id] = access.Team{ID: id, NotShown: access.FieldRoleIDs &^ a.platform.Lacks}
	}
}

// edit changes an object that exists.
func (w *world) edit(k kind, id string, change func(*object)) {
	if shared := w.objects[k][id]; shared != nil {
		own := *shared
		change(&own)
		w.objects[k][id] = &own
	}
}

func (w *world) setName(a *account, k kind, id, name, label string) {
	w.mention(a, k, id)
	w.edit(k, id, func(o *object) { o.name, o.label = name, label })
	if team := w.dir.Teams[id]; k == teamKind {
		team.Name = name
		w.dir.Teams[id] = team
	}
}

func (w *world) setTeamRoles(id string, roleIDs []string) {
	team := w.dir.Teams[id]
	team.ID, team.RoleIDs, team.NotShown = id, roleIDs, 0
	w.dir.Teams[id] = team
}

func (w *world) setTeamAttributes(id string, held access.Attributes) {
	if team := w.dir.Teams[id]; held != "" {
		team.Attributes = held
		w.dir.Teams[id] = team
	}
}

// name returns "" for an object whose name is not known.
func (w *world) name(k kind, id string) string { return access.Value(w.objects[k][id]).name }

func (w *world) label(k kind, id string) string { return access.Value(w.objects[k][id]).label }

// resolve counts what is known of a user, and says what may be missing from it.
func (w *world) resolve(u *object) access.Effective {
	if u == nil || u.disabled {
		return access.Effective{}
	}
	d := w.dir
	if !u.partial.Has(access.FieldRoleIDs) {
		d.Defaults = u.account.defaults
	}
	e := d.Resolve(access.User{RoleIDs: u.roleIDs, TeamIDs: u.teamIDs, Overrides: u.overrides})
	if e.NotShown = u.partial; u.account.knowsTeams {
		e.NotShown &^= access.FieldTeamIDs
	}
	return e
}

// given is what teams and roles give to whoever has them.
func (w *world) given(teamIDs, roleIDs []string) access.Effective {
	return w.dir.Resolve(access.User{TeamIDs: teamIDs, RoleIDs: roleIDs})
}

// hasRole reports whether the user is known to hold a role, so that the defaults do not apply.
func (w *world) hasRole(u *object) bool {
	return len(u.roleIDs) > 0 || slices.ContainsFunc(u.teamIDs, func(id string) bool { return len(w.dir.Teams[id].RoleIDs) > 0 })
}

// worldBefore gathers what the plan shows of the accounts as they are.
func worldBefore(items []*item) *world {
	w := newWorld()
	// Managed resources come last, so that their names and marks win.
	for _, managed := range []bool{false, true} {
		for _, it := range items {
			if it.managed != managed {
				continue
			}
			for k, id := range it.allIDs() {
				if !it.creates || id != &it.after.id {
					w.mention(it.account, k, *id)
				}
			}
			if k, isObject := it.kind(); it.before != nil && isObject {
				w.learn(it, k, it.before)
			} else if it.before != nil && it.before.listing != nil {
				w.learnListing(it, listings[it.resourceType], it.before.listing)
			} else if !it.stale {
				w.setLinks(it.links(it.before), access.With)
			}
		}
	}
	return w
}

func (w *world) learnListing(it *item, k kind, l *listing) {
	for _, row := range l.rows {
		w.learn(it, k, row)
	}
	if it.stale {
		return
	}
	if l.defaults != nil && !it.account.platform.HiddenDefaults {
		it.account.defaults, it.account.knowsDefaults = l.defaults, true
	}
	if k == teamKind && l.unfiltered && !slices.ContainsFunc(l.rows, func(row *values) bool { return row.references[userKind] == nil }) {
		it.account.knowsTeams = true
	}
}

// learn takes in a user, a team or a role. What is null stays unknown, and of a
// stale object only the name is believed.
func (w *world) learn(it *item, k kind, v *values) {
	if v.id == "" {
		return
	}
	w.setName(it.account, k, v.id, v.name, v.label)
	if k == userKind {
		w.edit(k, v.id, func(u *object) { u.mailbox = v.user.mailbox })
	}
	switch {
	case it.stale:
	case k == userKind:
		w.edit(k, v.id, func(u *object) {
			u.disabled = v.user.disabled()
			u.roleIDs, u.teamIDs = access.With(u.roleIDs, v.ids(roleKind)...), access.With(u.teamIDs, v.ids(teamKind)...)
			for field, shown := range map[access.Fields]bool{
				access.FieldRoleIDs: v.ids(roleKind) != nil, access.FieldTeamIDs: v.ids(teamKind) != nil, access.FieldOverrides: v.user.showsOverrides,
			} {
				if shown {
					u.partial &^= field
				}
			}
			if v.user.showsOverrides {
				u.overrides = v.user.overrides
			}
			u.noteAttributes(v.scimAttributes)
		})
	case k == teamKind:
		if v.ids(roleKind) != nil {
			w.setTeamRoles(v.id, v.ids(roleKind))
		}
		w.setTeamAttributes(v.id, v.scimAttributes)
		for _, id := range v.ids(userKind) {
			w.setLinks([]link{{teamKind, v.id, id}}, access.With)
		}
	case v.role.permissions != nil:
		w.dir.Roles[v.id] = access.Role{ID: v.id, Permissions: v.role.permissions}
	}
}

// noteAttributes marks a user who holds SCIM roles or entitlements, which cannot be judged.
func (u *object) noteAttributes(held access.Attributes) {
	if held != "" && held.ChangesGrants("") {
		u.partial |= access.FieldAttributes
	}
}

func (u *userValues) disabled() bool {
	if u.enabled != nil {
		return !*u.enabled
	}
	return !access.User{Status: u.status}.Enabled()
}

// label is how the report names an object: by what it is called after the plan,
// or was before, or else by its ID.
func (rv *reviewer) label(k kind, id string) string {
	unnamed := ownID(id)
	if k == userKind {
		unnamed = "user " + unnamed
	}
	return cmp.Or(rv.after.label(k, id), rv.before.label(k, id), unnamed)
}

// holderLabel names a user, or a team as such.
func (rv *reviewer) holderLabel(h holding) string {
	if h.kind == teamKind {
		return "team " + rv.label(teamKind, h.id)
	}
	return rv.label(userKind, h.id)
}
