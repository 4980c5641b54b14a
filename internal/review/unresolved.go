package review

import (
	"cmp"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// mostCandidates is how many candidates an unresolved entry names.
const mostCandidates = 5

// openReference is an argument that can be read in more than one way.
type openReference struct {
	item     *item
	kind     kind
	argument string
	candidates
}

// dropOmitted forgets that an argument is unknown where it is only left out. It
// is then not managed, and the apply leaves it alone.
func (it *item) dropOmitted() {
	v := it.after
	for field, argument := range watchedArguments {
		if v.unknown.Has(field) && it.omits(argument) && argument != "expires_at" {
			v.unknown &^= field
		}
	}
	for k, args := range referenceArguments[it.resourceType] {
		if r := v.references[k]; r != nil && r.unknown == whole && r.names == nil && !r.unknownNames && it.omits(args.ids) {
			v.references[k] = nil
		}
	}
}

// settleReferences puts IDs where the plan has unknown ones and only one reading.
func settleReferences(t *tracer, names directory, it *item) (open []openReference) {
	for i, args := range referenceArguments[it.resourceType] {
		k, r := kind(i), it.after.references[i]
		if r == nil || r.unknown == 0 && !r.unknownNames && r.ids != nil {
			continue
		}
		o := openReference{item: it, kind: k, argument: args.names}
		if r.names != nil || r.unknownNames {
			if ambiguous := names.resolveNames(it, k); len(ambiguous) > 0 {
				o.add(&pool{ids: ambiguous})
			}
			o.anything = r.unknownNames
			r.open = o.anything || len(o.pools) > 0
		} else {
			o.argument, o.candidates = args.ids, t.candidates(it, args.ids, k)
			r.open = !o.settleIDs(r, args.isSet)
		}
		if !r.open {
			continue
		}
		if args.isSet && !it.creates {
			// What may stay is not reported as lost.
			r.ids = access.With(r.ids, slices.DeleteFunc(access.Without(it.before.ids(k), r.ids...), func(id string) bool { return !o.has(id) })...)
		}
		open = append(open, o)
	}
	return open
}

// settleIDs reports whether the unknown IDs can be only one thing, and then adds them.
func (o *openReference) settleIDs(r *reference, isSet bool) bool {
	o.pools = slices.DeleteFunc(o.pools, func(p *pool) bool {
		return len(p.ids) == 0 || len(p.ids) == 1 && slices.Contains(r.ids, p.ids[0])
	})
	none := len(o.pools) == 0 && !o.anything
	switch {
	case none && r.unknown == whole && o.item.creates && isSet && o.item.resourceType != membersType:
		// Nothing unknown reaches it, so the expression is null: it is left to the platform.
		return true
	case none, isSet && r.unknown == whole:
		// A set that is unknown as a whole hides its known elements too.
		o.anything = true
		return false
	}
	count := max(int(r.unknown), 1)
	ids, all := o.list(count)
	if all && len(ids) == count {
		r.ids = access.With(r.ids, ids...)
	}
	return all && len(ids) == count
}

// mayBePrivileged reports whether e is privileged, or leaves out something that could be.
func (rv *reviewer) mayBePrivileged(e access.Effective) bool {
	return rv.isPrivileged(e) || !e.Complete() || slices.ContainsFunc(e.TeamIDs, rv.mayBePrivilegedTeam)
}

// mayBePrivilegedTeam reports whether a team's name is needed and not known.
func (rv *reviewer) mayBePrivilegedTeam(id string) bool {
	return len(rv.policy.Teams) > 0 && rv.after.name(teamKind, id) == ""
}

// mayActPrivileged is mayBePrivileged for all that an existing or a new user holds.
func (rv *reviewer) mayActPrivileged(userID string) bool {
	u := rv.after.objects[userKind][userID]
	if u == nil {
		return false
	}
	e := rv.after.resolve(u)
	return rv.mayBePrivileged(e) || e.Roleless && !u.account.knowsDefaults && rv.before.objects[userKind][userID] != nil
}

// poolFacts is what holds for a pool as a whole.
type poolFacts struct{ risky, allGiveRoles bool }

func (rv *reviewer) judge(k kind, p *pool) poolFacts {
	facts, done := rv.judged[p]
	if done {
		return facts
	}
	facts.allGiveRoles = true
	for _, id := range p.ids {
		switch k {
		case userKind:
			facts.risky = facts.risky || rv.mayActPrivileged(id)
		case teamKind:
			facts.risky = facts.risky || rv.mayBePrivileged(rv.after.given([]string{id}, nil))
			facts.allGiveRoles = facts.allGiveRoles && len(rv.after.dir.Teams[id].RoleIDs) > 0
		default:
			facts.risky = facts.risky || rv.mayBePrivileged(rv.after.given(nil, []string{id}))
		}
	}
	rv.judged[p] = facts
	return facts
}

// judgeAll considers everything that an open reference could be.
func (rv *reviewer) judgeAll(o openReference) poolFacts {
	everyTeamIsHarmless := o.kind == teamKind && o.item.account.platform.Lacks.Has(access.FieldRoleIDs) && len(rv.policy.Teams) == 0
	all := poolFacts{risky: o.anything && !everyTeamIsHarmless, allGiveRoles: !o.anything}
	for _, p := range o.pools {
		facts := rv.judge(o.kind, p)
		all.risky, all.allGiveRoles = all.risky || facts.risky, all.allGiveRoles && facts.allGiveRoles
	}
	return all
}

// endDefaults records who gets some role, whichever it turns out to be. Teams come
// first, since their members depend on them.
func (rv *reviewer) endDefaults(open []openReference) {
	for _, o := range open {
		if id := o.item.after.id; o.item.resourceType == teamType && !o.anything {
			rv.after.setTeamRoles(id, access.With(rv.after.dir.Teams[id].RoleIDs, someRole))
		}
	}
	for _, o := range open {
		receivers := o.item.after.ids(userKind)
		if o.item.resourceType == userType {
			receivers = []string{o.item.after.id}
		}
		if o.kind == userKind || o.item.resourceType == keyType || !rv.judgeAll(o).allGiveRoles {
			continue
		}
		for _, id := range receivers {
			rv.after.edit(userKind, id, func(u *object) { u.roleIDs = access.With(u.roleIDs, someRole) })
		}
	}
}

func (rv *reviewer) noteOpen(o openReference) {
	it := o.item
	u := Unresolved{Address: it.address, Reason: o.argument + " is not known until apply"}
	if ids, few := o.list(mostCandidates); few {
		for _, id := range ids {
			u.Candidates = append(u.Candidates, rv.label(o.kind, id))
		}
		slices.Sort(u.Candidates)
	}
	if o.kind != userKind || it.resourceType == keyType {
		u.Harmless = !rv.judgeAll(o).risky
	} else {
		// What is given decides, whoever gets it.
		given := rv.after.given(it.after.ids(teamKind), it.after.ids(roleKind))
		u.Grants, u.Harmless = given.Permissions(), !rv.mayBePrivileged(given)
		for _, id := range given.TeamIDs {
			u.Team = rv.label(teamKind, id)
		}
		rv.Privileged = rv.Privileged || rv.isPrivileged(given)
		rv.openReceivers[it.account] = true
	}
	// Some reading may leave a user without a role.
	u.Harmless = u.Harmless && !rv.privilegedDefaults(it.account)
	rv.Unresolved = append(rv.Unresolved, u)
}

func (rv *reviewer) privilegedDefaults(a *account) bool {
	return slices.ContainsFunc(a.defaults, rv.policy.Permissions.Matches)
}

// noteUnknownArguments lists the grants whose content the plan does not show.
func (rv *reviewer) noteUnknownArguments(t *tracer, it *item) {
	unknown := func(argument string, harmless bool) {
		rv.Unresolved = append(rv.Unresolved, Unresolved{Address: it.address, Reason: argument + " is not known until apply", Harmless: harmless})
	}
	v := it.after
	if v.unknown.Has(access.FieldPermissions) {
		unknown("permissions", false)
	}
	if v.unknown.Has(access.FieldOverrides) && (!it.creates || v.user != nil && v.user.showsOverrides || t.mayBeUnknown(it, "permission_overrides")) {
		unknown("permission_overrides", false)
	}
	if v.unknown.Has(access.FieldStatus) && !it.creates {
		// The user counts as enabled, and what they gain by that is judged as usual.
		rv.assumed[v.id] = true
		unknown("enabled", true)
	}
	var prior access.Attributes
	if it.updates() {
		prior = it.before.scimAttributes
	}
	if v.unknown.Has(access.FieldAttributes) {
		unknown("scim_attributes", false)
	} else if v.scimAttributes != "" && v.scimAttributes.ChangesGrants(prior) {
		rv.Unresolved = append(rv.Unresolved, Unresolved{
			Address: it.address, Reason: "only the service knows what is granted by the new roles or entitlements in the scim_attributes of", Subject: v.label,
		})
	}
}

// noteUndescribed lists the roles and teams in e whose grants are not known.
func (rv *reviewer) noteUndescribed(it *item, e access.Effective, removal bool) {
	note := func(k kind, ids []string) {
		for _, id := range ids {
			rv.Unresolved = append(rv.Unresolved, Unresolved{
				Address: it.address, Reason: "the plan does not describe the " + k.String(), Subject: rv.label(k, id), Removal: removal,
			})
		}
	}
	note(roleKind, e.MissingRoles)
	if !removal {
		e.MissingTeams = access.With(e.MissingTeams, slices.DeleteFunc(slices.Clone(e.TeamIDs), func(id string) bool { return !rv.mayBePrivilegedTeam(id) })...)
	}
	note(teamKind, e.MissingTeams)
}

// noteUnnamedUsers lists the users who are known only by their IDs. They count as
// enabled and as denied nothing, so no more can be granted than is reported.
func (rv *reviewer) noteUnnamedUsers(it *item, ids []string, removal bool) {
	for _, id := range ids {
		if cmp.Or(rv.after.label(userKind, id), rv.before.label(userKind, id)) == "" {
			rv.Unresolved = append(rv.Unresolved, Unresolved{
				Address: it.address, Reason: "the plan does not describe the user", Subject: ownID(id), Removal: removal, Harmless: !removal,
			})
		}
	}
}

// noteUnseenAccess says that a change hands over all that a user holds, of which
// the plan shows only a part.
func (rv *reviewer) noteUnseenAccess(it *item, userID string, harmless bool) {
	rv.Unresolved = append(rv.Unresolved, Unresolved{
		Address: it.address, Reason: "the plan does not show all the access of", Subject: rv.label(userKind, userID), Harmless: harmless,
	})
}
