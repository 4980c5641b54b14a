package review

import (
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// noteChange records what one resource's change means beyond people's permissions.
func (rv *reviewer) noteChange(it *item) {
	switch it.resourceType {
	case userType:
		rv.noteInvitation(it)
		rv.noteRoles(it)
		if it.updates() {
			rv.noteUserUpdate(it)
		}
	case keyType:
		rv.noteKey(it)
	case roleType:
		rv.noteRole(it)
		rv.noteRoleRemoval(it)
	case teamType:
		rv.noteRoles(it)
		rv.noteTeam(it)
	case membershipType, assignmentType, membersType:
		rv.noteLink(it)
	default:
		rv.Unresolved = append(rv.Unresolved, Unresolved{Address: it.address, Reason: "this rbacctl does not know the resource type", Subject: it.resourceType})
	}
}

// samePerson reports whether a user's resource keeps its email, in place or in a replacement.
func (it *item) samePerson() bool {
	return it.resourceType == userType && it.before != nil && it.after != nil && it.before.user.mailbox == it.after.user.mailbox
}

func (rv *reviewer) noteInvitation(it *item) {
	event := func(to *[]Event, action string, v *values) {
		*to = append(*to, Event{Action: action, Name: v.label, Address: it.address})
	}
	disabled := it.after != nil && it.after.user.disabled()
	resent := it.samePerson() && it.before.user.status == access.InviteExpired && it.after.user.newStatus && !disabled
	switch {
	case resent:
		event(&rv.Invitations, "reinvited", it.after)
	case it.creates && it.after.user.uninvited:
		event(&rv.Invitations, "created", it.after)
	case it.creates, it.handsOver() && it.before.user.status.Pending():
		event(&rv.Invitations, "invited", it.after)
	}
	switch {
	case resent, it.before == nil:
	case it.deletes() && it.before.user.disableOnDestroy:
		event(&rv.Removals, "disabled", it.before)
	case it.deletes() && it.samePerson():
		event(&rv.Removals, "replaced", it.before)
	case it.deletes():
		event(&rv.Removals, "removed", it.before)
	case disabled && !it.before.user.disabled():
		event(&rv.Removals, "disabled", it.after)
	}
}

// noteRoles looks at the roles that a user or a team gets and loses.
func (rv *reviewer) noteRoles(it *item) {
	if it.after == nil {
		if it.resourceType == userType {
			rv.noteUndescribed(it, rv.before.given(nil, it.before.ids(roleKind)), true)
		}
		return
	}
	had := it.before.ids(roleKind)
	if it.creates && !it.samePerson() {
		had = nil
	}
	rv.noteUndescribed(it, rv.after.given(nil, access.Without(it.after.ids(roleKind), had...)), false)
	if it.after.ids(roleKind) != nil {
		rv.noteUndescribed(it, rv.before.given(nil, access.Without(had, it.after.ids(roleKind)...)), true)
	}
}

// noteLink looks at a membership, a member list or an assignment.
func (rv *reviewer) noteLink(it *item) {
	before, after := it.before, it.after
	joining, leaving := after.ids(userKind), before.ids(userKind)
	if slices.Equal(before.ids(teamKind), after.ids(teamKind)) && slices.Equal(before.ids(roleKind), after.ids(roleKind)) {
		joining, leaving = access.Without(joining, leaving...), access.Without(leaving, joining...)
	}
	if len(joining) > 0 || after.isOpen(userKind) {
		rv.noteUnnamedUsers(it, joining, false)
		rv.noteUndescribed(it, rv.after.given(after.ids(teamKind), after.ids(roleKind)), false)
	}
	if len(leaving) > 0 {
		rv.noteUnnamedUsers(it, leaving, true)
		rv.noteUndescribed(it, rv.before.given(before.ids(teamKind), before.ids(roleKind)), true)
	}
}

// predecessor returns the destroyed item that a new one takes the name of, if any.
func (rv *reviewer) predecessor(it *item) *item {
	if k, isObject := it.kind(); isObject && it.creates && it.after.name != "" {
		return rv.destroyed[newNameKey(it.account, k, it.after.name)]
	}
	return nil
}

func (rv *reviewer) noteRole(it *item) {
	before := it.before
	if earlier := rv.predecessor(it); earlier != nil {
		before = earlier.before
	} else if !it.updates() {
		return
	}
	has := rv.after.given(nil, []string{it.after.id})
	was, is := before.scope(), it.after.scope()
	if access.ScopeWidens(was, is) {
		rv.noteCredential(Event{Action: scopeWidened, Name: it.after.label, Address: it.address, Privileged: rv.judge(has) == access.Yes})
		rv.noteUnknownHolder(it, "", has)
	}
	if it.creates {
		return
	}
	h := rv.holder(it.account, it.after.label, access.Compare(rv.before.given(nil, []string{before.id}), has))
	h.Rescoped = !access.SameSet(was.IntegrationIDs, is.IntegrationIDs) || !access.SameSet(was.CloudProviders, is.CloudProviders)
	if len(h.Gained)+len(h.Lost) > 0 || h.Rescoped {
		rv.Roles = append(rv.Roles, h)
	}
	// Where every holder is known, they are judged one by one.
	if !it.account.knowsHolders {
		rv.noteGains(it.address, h.Gained)
	}
}

// noteRoleRemoval looks at a role that is destroyed with force_destroy, and so is
// taken from holders whom the plan may not show.
func (rv *reviewer) noteRoleRemoval(it *item) {
	switch a := it.account; {
	case !it.deletes() || !it.before.role.forceDestroy:
	case !a.knowsHolders && (!a.knowsDefaults || rv.riskyDefaults(a)):
		rv.Unresolved = append(rv.Unresolved, Unresolved{
			Address: it.address, Reason: "the account's defaults may go to holders who have no role but", Subject: it.before.label,
		})
	case !a.knowsHolders:
		rv.Unresolved = append(rv.Unresolved, Unresolved{
			Address: it.address, Reason: "the plan may not show everyone who loses the role", Subject: it.before.label, Removal: true,
		})
	}
}

// scope is what a role is limited to.
func (v *values) scope() access.Role {
	r := access.Role{IntegrationIDs: v.role.integrationIDs, CloudProviders: v.role.cloudProviders}
	if r.NotShown = v.unknown; r.IntegrationIDs == nil {
		r.NotShown |= access.FieldIntegrationIDs
	}
	if r.CloudProviders == nil {
		r.NotShown |= access.FieldCloudProviders
	}
	return r
}

func (rv *reviewer) noteTeam(it *item) {
	if it.before == nil {
		return
	}
	id, a := it.before.id, it.account
	rv.compareTeam(a, id)
	if it.updates() && rv.policy.JudgeTeamName(it.before.name) != access.Yes {
		if answer := rv.policy.JudgeTeamName(it.after.name); answer == access.Yes {
			rv.Privileged = true
			rv.Memberships = append(rv.Memberships, Membership{Action: "renamed", Name: it.before.label, Team: it.after.label, Privileged: true})
		} else if answer == access.Unknown {
			rv.Unresolved = append(rv.Unresolved, Unresolved{Address: it.address, Reason: "name is not known until apply"})
		}
	}
	was := rv.before.dir.Teams[id]
	losesLastRole := (len(was.RoleIDs) > 0 || was.NotShown != 0 && it.deletes()) && len(rv.after.dir.Teams[id].RoleIDs) == 0
	if losesLastRole && !a.knowsHolders && (!a.knowsDefaults || rv.riskyDefaults(a)) {
		rv.Unresolved = append(rv.Unresolved, Unresolved{
			Address: it.address, Reason: "the account's defaults may go to members who have no role but from the team", Subject: it.before.label,
		})
	}
}

// compareTeam lists what changes for an existing team's members and keys.
func (rv *reviewer) compareTeam(a *account, id string) {
	if rv.comparedTeams[id] {
		return
	}
	rv.comparedTeams[id] = true
	d := access.Compare(rv.before.dir.ResolveTeam(id), rv.after.dir.ResolveTeam(id))
	h := rv.holder(a, rv.label(teamKind, id), d)
	if len(h.Gained)+len(h.Lost) > 0 {
		rv.Teams = append(rv.Teams, h)
	}
	if a.knowsHolders && !slices.Contains(rv.keyTeams, id) {
		return
	}
	h.Name = "team " + h.Name
	rv.noteGains(h.Name, h.Gained)
	rv.noteNewPaths(h, rv.newPaths(rv.before.dir.ResolveTeam(id), d))
}
