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
	// mayStay holds what a set had before, and has only in some readings.
	mayStay []string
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
			o.mayStay = slices.DeleteFunc(access.Without(it.before.ids(k), r.ids...), func(id string) bool { return !o.has(id) })
			r.ids = access.With(r.ids, o.mayStay...)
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

// poolFacts is what holds for a pool as a whole.
type poolFacts struct{ risky, allGiveRoles bool }

func (rv *reviewer) judgePool(k kind, p *pool) poolFacts {
	facts, done := rv.judged[p]
	if done {
		return facts
	}
	facts.allGiveRoles = true
	for _, id := range p.ids {
		switch k {
		case userKind:
			facts.risky = facts.risky || rv.judgeUser(id) != access.No
		case teamKind:
			facts.risky = facts.risky || rv.judge(rv.after.given([]string{id}, nil)) != access.No
			facts.allGiveRoles = facts.allGiveRoles && len(rv.after.dir.Teams[id].RoleIDs) > 0
		default:
			facts.risky = facts.risky || rv.judge(rv.after.given(nil, []string{id})) != access.No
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
		facts := rv.judgePool(o.kind, p)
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
		u.Grants, u.Harmless = given.Permissions(), rv.judge(given) == access.No
		for _, id := range given.TeamIDs {
			u.Team = rv.label(teamKind, id)
		}
		rv.Privileged = rv.Privileged || rv.judge(given) == access.Yes
		rv.openReceivers[it.account] = true
	}
	// Some reading may leave a user without a role.
	u.Harmless = u.Harmless && !rv.riskyDefaults(it.account)
	rv.Unresolved = append(rv.Unresolved, u)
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
	note := func(reason string, k kind, ids ...string) {
		for _, id := range ids {
			rv.Unresolved = append(rv.Unresolved, Unresolved{Address: it.address, Reason: reason + " " + k.String(), Subject: rv.label(k, id), Removal: removal})
		}
	}
	roleIDs, teamIDs := e.MissingRoles, e.MissingTeams
	if !removal {
		for _, doubt := range rv.policy.JudgeHolder(rv.after.dir, e).Doubts {
			if doubt.Cause == access.TeamNameNotShown {
				teamIDs = access.With(teamIDs, doubt.ID)
			}
			if doubt.Cause == access.SCIMGrants {
				note("only the service knows what is granted by the SCIM roles or entitlements of the", teamKind, doubt.ID)
			}
		}
	}
	note("the plan does not describe the", roleKind, roleIDs...)
	note("the plan does not describe the", teamKind, teamIDs...)
}

// noteGains records what someone's new permissions mean for the gate.
func (rv *reviewer) noteGains(holder string, gained []Permission) {
	for _, p := range gained {
		if rv.Privileged = rv.Privileged || p.Privileged; p.Unknown {
			rv.noteForeign(holder, p.Permission)
		}
	}
}

func (rv *reviewer) noteForeign(address, permission string) {
	rv.Unresolved = append(rv.Unresolved, Unresolved{
		Address: address, Reason: "it is unknown whether a permission in the platform's own words is privileged:", Subject: permission,
	})
}

// noteUnknownHolder says why a change that hands over all that a user or a team
// holds cannot be judged.
func (rv *reviewer) noteUnknownHolder(it *item, userID string, e access.Effective) {
	foreign := slices.DeleteFunc(e.Permissions(), func(p string) bool { return rv.policy.JudgePermissions(p) != access.Unknown })
	for _, p := range foreign {
		rv.noteForeign(it.address, p)
	}
	if userID == "" {
		rv.noteUndescribed(it, e, false)
	} else if len(foreign) == 0 {
		rv.noteUnseenAccess(it, userID, false)
	}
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
