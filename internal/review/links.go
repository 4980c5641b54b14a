package review

import (
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// link is a user's membership of a team, or their assignment of a role.
type link struct {
	kind       kind
	id, userID string
}

// links lists what a membership, a member list, an assignment or a user's roles stand for.
func (it *item) links(v *values) (all []link) {
	userIDs, k := v.ids(userKind), teamKind
	switch {
	case v == nil:
		return nil
	case it.resourceType == userType:
		userIDs, k = []string{v.id}, roleKind
	case it.resourceType == assignmentType:
		k = roleKind
	case it.resourceType != membershipType && it.resourceType != membersType:
		return nil
	}
	for _, id := range v.ids(k) {
		for _, userID := range userIDs {
			all = append(all, link{k, id, userID})
		}
	}
	return all
}

func (w *world) has(l link) bool {
	u := access.Value(w.objects[userKind][l.userID])
	return l.kind == teamKind && slices.Contains(u.teamIDs, l.id) || l.kind == roleKind && slices.Contains(u.roleIDs, l.id)
}

// toggle is access.With or access.Without.
type toggle func([]string, ...string) []string

func (w *world) setLinks(links []link, apply toggle) {
	for _, l := range links {
		w.edit(userKind, l.userID, func(u *object) {
			if l.kind == teamKind {
				u.teamIDs = apply(u.teamIDs, l.id)
			} else {
				u.roleIDs = apply(u.roleIDs, l.id)
			}
		})
	}
}
