package review

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// noteConflicts lists the changes that will fail in the account that was read.
// The provider never takes over what it did not make.
func (rv *reviewer) noteConflicts(changes []*item) {
	// What one resource gives up in this plan, another may take.
	released, paired, unknownRoles := map[link]bool{}, map[link]bool{}, map[holding]bool{}
	for _, it := range changes {
		if k, isObject := it.kind(); isObject && it.after.isOpen(roleKind) {
			unknownRoles[holding{k, it.after.id}] = true
		}
		for _, l := range it.links(it.before) {
			released[l] = released[l] || it.resourceType != userType || !slices.Contains(it.after.ids(roleKind), l.id)
		}
		for _, l := range it.links(it.after) {
			paired[l] = paired[l] || it.resourceType == membershipType
		}
	}
	taken, given := map[*account]takenNames{}, namesGivenBy(changes)
	for _, it := range changes {
		if it.account.live == nil {
			continue
		}
		rv.noteMissingNames(it, given)
		if it.resourceType == roleType && it.deletes() && !it.before.role.forceDestroy {
			rv.noteStillHeld(it, unknownRoles)
		}
		switch _, isObject := it.kind(); {
		case it.meetsWhatItReplaces():
			rv.Conflicts = append(rv.Conflicts, Conflict{
				Address: it.address, Reason: "with create_before_destroy, its own or inherited, the new one is made while the old one exists", Subjects: []string{},
			})
		case !it.creates:
		case isObject:
			if taken[it.account] == nil {
				taken[it.account] = namesTakenIn(it.account)
			}
			rv.noteNameClash(it, taken[it.account])
		case it.resourceType == membersType:
			rv.noteOtherMembers(it, func(l link) bool { return released[l] || paired[l] })
		default:
			for _, l := range it.links(it.after) {
				if rv.before.has(l) && !released[l] {
					rv.noteExistingLink(it, l)
				}
			}
		}
	}
}

// namesGivenBy returns the names that the plan gives to objects, with "" for any that is not known.
// Two provider blocks may be one account, so it does not tell accounts apart.
func namesGivenBy(changes []*item) map[nameKey]bool {
	given := map[nameKey]bool{}
	for _, it := range changes {
		if k, isObject := it.kind(); isObject && it.after != nil {
			given[newNameKey(nil, k, it.after.name)] = true
			if it.after.unknown.Has(access.FieldEmail | access.FieldIdentifier) {
				given[newNameKey(nil, k, "")] = true
			}
		}
	}
	return given
}

// noteMissingNames lists the names that are neither in the account nor given by the plan.
func (rv *reviewer) noteMissingNames(it *item, given map[nameKey]bool) {
	read := [kindCount]bool{userKind: true, teamKind: it.account.live.Read(access.PartTeams), roleKind: it.account.live.Read(access.PartRoles)}
	for k := range kindCount {
		if it.after == nil || it.after.references[k] == nil || !read[k] || given[newNameKey(nil, k, "")] {
			continue
		}
		r := it.after.references[k]
		missing := slices.DeleteFunc(slices.Clone(r.missing), func(name string) bool { return given[newNameKey(nil, k, name)] })
		if len(missing) == 0 {
			continue
		}
		c := Conflict{Address: it.address, Reason: "there is no " + k.String() + " named", Subjects: missing}
		if r.sensitive {
			c.Reason, c.Subjects = "there is no "+k.String()+" of the sensitive name that it gives", []string{}
		}
		rv.Conflicts = append(rv.Conflicts, c)
	}
}

// meetsWhatItReplaces reports whether a replacement needs the same name, or the same pair, twice at once.
func (it *item) meetsWhatItReplaces() bool {
	if !it.createsFirst || it.before == nil || it.after == nil {
		return false
	}
	if _, isObject := it.kind(); isObject {
		return it.after.name != "" && strings.EqualFold(it.before.name, it.after.name)
	}
	return (it.resourceType == membershipType || it.resourceType == assignmentType) && slices.Equal(it.links(it.before), it.links(it.after))
}

// takenName is a value that two objects of a kind cannot share.
type takenName struct {
	kind  kind
	field access.Fields
	value string
}

// takenNames gives the ID of the object that has each.
type takenNames map[takenName]string

func namesTakenIn(a *account) takenNames {
	taken := takenNames{}
	take := func(k kind, field access.Fields, value, id string) {
		if value != "" {
			taken[takenName{k, field, strings.ToLower(value)}] = a.prefix + id
		}
	}
	for _, u := range a.live.Users {
		take(userKind, access.FieldEmail, u.Email, u.ID)
		take(userKind, access.FieldIdentifier, u.Identifier, u.ID)
		if u.Email == "" {
			take(userKind, access.FieldName, u.Name, u.ID)
		}
	}
	for _, t := range a.live.Teams {
		take(teamKind, access.FieldName, t.Name, t.ID)
	}
	for _, r := range a.live.Roles {
		take(roleKind, access.FieldName, r.Name, r.ID)
	}
	return taken
}

func (rv *reviewer) noteNameClash(it *item, taken takenNames) {
	k, _ := it.kind()
	wanted := []takenName{{k, access.FieldName, it.after.name}}
	if u := it.after.user; u != nil && u.mailbox+u.identifier != "" {
		wanted = []takenName{{k, access.FieldEmail, u.mailbox}, {k, access.FieldIdentifier, u.identifier}}
	}
	for _, name := range wanted {
		name.value = strings.ToLower(name.value)
		id := taken[name]
		other := rv.after.objects[k][id]
		if other == nil || it.before != nil && it.before.id == id || other.name != "" && !strings.EqualFold(other.name, rv.before.name(k, id)) {
			continue // the name is free, or the plan frees it
		}
		subject := rv.label(k, id)
		if it.after.label != it.after.name {
			subject = ownID(id) // the name is sensitive
		}
		reason := "there is already a " + k.String()
		if k == roleKind && slices.ContainsFunc(it.account.live.Roles, func(r access.Role) bool { return r.ID == ownID(id) && r.BuiltIn }) {
			rv.Conflicts = append(rv.Conflicts, Conflict{Address: it.address, Reason: "choose another name than that of the built-in role", Subjects: []string{subject}})
		} else {
			rv.noteExisting(it, reason, ownID(id), subject)
		}
		return
	}
}

func (rv *reviewer) noteExistingLink(it *item, l link) {
	id := ownID(l.id) + "/" + ownID(l.userID)
	reason := "the user is already in the team"
	if l.kind == roleKind {
		id, reason = ownID(l.userID)+"/"+ownID(l.id), "the user already has the role"
	}
	rv.noteExisting(it, reason, id, rv.label(l.kind, l.id))
}

// noteOtherMembers looks at a new member list, which refuses to remove anyone.
func (rv *reviewer) noteOtherMembers(it *item, accountedFor func(link) bool) {
	if it.after.isOpen(userKind) {
		return
	}
	for _, teamID := range it.after.ids(teamKind) {
		var others []string
		for id := range rv.before.objects[userKind] {
			l := link{teamKind, teamID, id}
			if rv.before.has(l) && !accountedFor(l) && rv.after.objects[userKind][id] != nil && !slices.Contains(it.after.ids(userKind), id) {
				others = append(others, rv.label(userKind, id))
			}
		}
		if len(others) > 0 {
			rv.noteExisting(it, "the team already has other members, whom an import would show leaving:", ownID(teamID), access.Set(others...)...)
		}
	}
}

// noteStillHeld lists a role that cannot be deleted, since someone keeps it.
func (rv *reviewer) noteStillHeld(it *item, mayDropIt map[holding]bool) {
	var holders []string
	for _, h := range rv.after.lastHolders[it.before.id] {
		if !mayDropIt[h] {
			holders = append(holders, rv.holderLabel(h))
		}
	}
	if len(holders) > 0 {
		rv.Conflicts = append(rv.Conflicts, Conflict{
			Address: it.address, Reason: "without force_destroy, the role cannot be deleted while it is held by", Subjects: access.Set(holders...),
		})
	}
}

func (rv *reviewer) noteExisting(it *item, reason, importID string, subjects ...string) {
	if slices.ContainsFunc(it.after.references[:], func(r *reference) bool { return r != nil && r.names != nil }) {
		importID = tfstate.ByNamePrefix + importID
	}
	rv.Conflicts = append(rv.Conflicts, Conflict{
		Address: it.address, Reason: reason, Subjects: subjects,
		Import: fmt.Sprintf("import {\n  to = %s\n  id = %s\n}", display.Plain(it.address), display.HCL(importID)),
	})
}
