package review

import (
	"cmp"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// noteChange records what one resource's change means beyond people's permissions.
func (rv *reviewer) noteChange(it *item) {
	before, after := access.Value(it.before), access.Value(it.after)
	switch it.Type {
	case userType:
		rv.noteUser(it, before, after)
	case keyType:
		rv.noteKey(it, before, after)
	case roleType:
		if !it.creates && it.after != nil {
			rv.noteRole(before, after)
		}
	case teamType:
		if !it.creates {
			rv.noteTeam(it, before, after)
		}
	case membershipType, assignmentType, membersType:
		joining, leaving := access.With(after.UserIDs, after.UserID), access.With(before.UserIDs, before.UserID)
		if before.TeamID == after.TeamID && before.RoleID == after.RoleID {
			joining, leaving = access.Without(joining, leaving...), access.Without(leaving, joining...)
		}
		if it.after != nil && (len(joining) > 0 || it.creates || it.unknown.count("user_ids") > 0) {
			rv.needUsers(it, false, joining...)
			rv.needGrants(it, false, access.User{TeamIDs: []string{after.TeamID}, RoleIDs: []string{after.RoleID}})
		}
		if it.before != nil && len(leaving) > 0 {
			rv.needUsers(it, true, leaving...)
			rv.needGrants(it, true, access.User{TeamIDs: []string{before.TeamID}, RoleIDs: []string{before.RoleID}})
		}
	}
}

func (rv *reviewer) noteUser(it *item, before, after values) {
	was, is := rv.before.users[before.ID], rv.after.users[after.ID]
	event := func(to *[]Event, action, id string) {
		*to = append(*to, Event{Action: action, Name: rv.userName(id), Address: it.Address})
	}
	stays := it.before != nil && it.after != nil
	resent := stays && before.Status == access.InviteExpired && before.mailbox == after.mailbox && it.unknown.whole("status") && is.Enabled()
	readdressed := stays && before.Status.Pending() && before.mailbox != after.mailbox
	switch {
	case resent:
		event(&rv.Invitations, "reinvited", after.ID)
	case it.creates && string(after.InviteExpiresAt) == "null":
		event(&rv.Invitations, "created", after.ID)
	case it.creates || readdressed:
		event(&rv.Invitations, "invited", after.ID)
	}
	switch {
	case it.deletes() && !resent:
		action := "removed"
		if stays && before.mailbox == after.mailbox {
			action = "replaced"
		}
		rv.Removals = append(rv.Removals, Event{Action: action, Name: was.Label(), Address: it.Address})
	case stays && was.Enabled() && !is.Enabled():
		event(&rv.Removals, "disabled", after.ID)
	}

	// A user who starts or stops being able to act gains or loses all they hold.
	lifted := slices.ContainsFunc(rv.before.resolve(before.ID).Denied(), func(p string) bool { return !slices.Contains(rv.after.resolve(after.ID).Denied(), p) })
	gained, lost := access.User{RoleIDs: access.Without(after.RoleIDs, before.RoleIDs...)}, access.User{RoleIDs: access.Without(before.RoleIDs, after.RoleIDs...)}
	switch {
	case stays && !it.creates && (lifted || !was.Enabled() || it.handsOver()) && is.Enabled():
		gained = is
	case stays && was.Enabled() && !is.Enabled():
		lost = was
	case it.creates && !resent:
		gained.RoleIDs = after.RoleIDs
	}
	rv.needGrants(it, false, gained)
	rv.needGrants(it, true, lost)
}

func (rv *reviewer) noteRole(before, after values) {
	holder := access.User{RoleIDs: []string{before.ID}}
	h := rv.compare(before.ID, rv.after.dir.Roles[before.ID].Name, rv.before.dir.Resolve(holder), rv.after.dir.Resolve(holder))
	h.Rescoped = !access.SameSet(before.IntegrationIDs, after.IntegrationIDs) || !access.SameSet(before.CloudProviders, after.CloudProviders)
	if len(h.Gained)+len(h.Lost) > 0 || h.Rescoped {
		rv.Roles = append(rv.Roles, h)
	}
}

func (rv *reviewer) noteTeam(it *item, before, after values) {
	name := cmp.Or(rv.after.dir.Teams[before.ID].Name, rv.before.dir.Teams[before.ID].Name)
	if h := rv.compare(before.ID, name, rv.before.dir.ResolveTeam(before.ID), rv.after.dir.ResolveTeam(before.ID)); len(h.Gained)+len(h.Lost) > 0 {
		rv.Teams = append(rv.Teams, h)
	}
	rv.needGrants(it, false, access.User{RoleIDs: access.Without(after.RoleIDs, before.RoleIDs...)})
	rv.needGrants(it, true, access.User{RoleIDs: access.Without(before.RoleIDs, after.RoleIDs...)})
}

func (rv *reviewer) noteKey(it *item, before, after values) {
	event := func(action string, v values) Event {
		e := Event{Action: action, Name: cmp.Or(v.Alias, it.Address), Address: it.Address}
		switch _, teamID := splitID(v.TeamID); {
		case v.UserID != "":
			e.Owner = rv.userName(v.UserID)
		case v.TeamID != "":
			e.Owner = "team " + cmp.Or(rv.after.dir.Teams[v.TeamID].Name, rv.before.dir.Teams[v.TeamID].Name, teamID)
		}
		return e
	}
	if it.deletes() {
		rv.Keys = append(rv.Keys, event("revoked", before))
	}
	switch {
	case it.creates:
		can, owner := rv.after.resolve(after.UserID), rv.after.users[after.UserID]
		if after.TeamID != "" {
			can, owner = rv.after.dir.ResolveTeam(after.TeamID), access.User{TeamIDs: []string{after.TeamID}}
		}
		rv.needUsers(it, false, after.UserID)
		rv.needGrants(it, false, owner)
		e := event("created", after)
		e.Privileged = slices.ContainsFunc(can.Permissions(), rv.privileged.Matches)
		rv.Keys, rv.Privileged = append(rv.Keys, e), rv.Privileged || e.Privileged
	case it.unknown.whole("secret"):
		rv.Keys = append(rv.Keys, event("rotated", after))
	}
}
