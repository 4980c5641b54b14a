package review

import (
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// openID is an attribute whose unknown IDs could not be traced for certain.
type openID struct {
	item      *item
	attribute string
	guesses   []*item
}

// fillIn puts the stand-in IDs of new objects where the plan has unknown ones.
func fillIn(l *linker, it *item) (open []openID) {
	if it.after == nil {
		return nil
	}
	unknown := func(attribute string) bool {
		// An argument that is left out is not managed, and starts empty.
		omitted := it.config != nil && it.config.Expressions[attribute] == nil
		return it.unknown.count(attribute) > 0 && !omitted
	}
	trace := func(attribute, want string, isSet bool) (ids []string) {
		found, certain := l.link(it, attribute, want, isSet)
		if !certain {
			open = append(open, openID{it, attribute, found})
		}
		for _, target := range found {
			ids = append(ids, target.after.ID)
		}
		return ids
	}
	one := func(attribute, want string, id *string) {
		if unknown(attribute) {
			if ids := trace(attribute, want, false); len(ids) > 0 {
				*id = ids[0]
			}
		}
	}
	prior := access.Value(it.before)
	many := func(attribute, want string, ids *[]string, was []string) {
		if it.unknown.whole(attribute) && !it.creates {
			*ids = was
		}
		if unknown(attribute) {
			*ids = access.With(*ids, trace(attribute, want, true)...)
		}
	}
	one("user_id", userType, &it.after.UserID)
	one("team_id", teamType, &it.after.TeamID)
	one("role_id", roleType, &it.after.RoleID)
	many("user_ids", userType, &it.after.UserIDs, prior.UserIDs)
	many("role_ids", roleType, &it.after.RoleIDs, prior.RoleIDs)

	if it.unknown.whole("permissions") {
		it.after.Permissions = prior.Permissions
	}
	if it.unknown.whole("permission_overrides") && !it.creates {
		it.after.Overrides = prior.Overrides
	}
	if it.Type == userType && it.after.Enabled == nil && !it.creates {
		it.after.Enabled = new(prior.Status != access.Disabled)
	}
	for _, attribute := range []string{"permissions", "permission_overrides", "enabled"} {
		if unknown(attribute) && (attribute != "enabled" || !it.creates) {
			open = append(open, openID{item: it, attribute: attribute})
		}
	}
	return open
}

func (rv *reviewer) noteOpen(o openID) {
	it := o.item
	u := Unresolved{Address: it.Address, Reason: o.attribute + " is not known until apply"}
	if len(o.guesses) == 1 {
		u.Reason += "; it is assumed to be that of"
		u.Subject = o.guesses[0].Address
	}
	if len(o.guesses) > 0 {
		for _, id := range append([]string{it.after.ID, it.after.UserID}, it.after.UserIDs...) {
			rv.assumed[id] = true
		}
	}
	if it.Type != keyType && (o.attribute == "user_id" || o.attribute == "user_ids") {
		given := access.User{TeamIDs: []string{it.after.TeamID}, RoleIDs: []string{it.after.RoleID}}
		u.Grants = rv.after.dir.Resolve(given).Permissions()
		rv.Privileged = rv.Privileged || slices.ContainsFunc(u.Grants, rv.privileged.Matches)
	}
	rv.Unresolved = append(rv.Unresolved, u)
}

func (rv *reviewer) absent(it *item, noun string, removal bool, ids ...string) {
	for _, id := range access.Without(ids, "") {
		_, own := splitID(id)
		rv.Unresolved = append(rv.Unresolved, Unresolved{Address: it.Address, Reason: "the plan does not describe the " + noun, Subject: own, Removal: removal})
	}
}

// needGrants notes the roles and teams that u has and the plan does not describe.
func (rv *reviewer) needGrants(it *item, removal bool, u access.User) {
	d := rv.after.dir
	if removal {
		d = rv.before.dir
	}
	u.Status = access.Active
	e := d.Resolve(u)
	rv.absent(it, "role", removal, e.MissingRoles...)
	rv.absent(it, "team", removal, e.MissingTeams...)
}

// needUsers notes the users whom the plan does not describe.
func (rv *reviewer) needUsers(it *item, removal bool, ids ...string) {
	rv.absent(it, "user", removal, slices.DeleteFunc(ids, func(id string) bool { return rv.before.described(id) || rv.after.described(id) })...)
}
