package export

import (
	"fmt"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// A team's members and a user's roles are managed either as a whole list or pair
// by pair. The two would undo each other, so an export keeps to the way in use.

// members writes a list for a team that this export writes. A team that is managed
// elsewhere gets pairs, which remove nobody whom its own configuration adds.
func (w *writer) members(t access.Team) {
	list, book := tfstate.Object{Type: tfstate.Members, ID: t.ID}, w.addresses
	team, teamName := linkTo("team", tfstate.Team, t.ID), w.shortName(tfstate.Team, t.ID)
	switch {
	case w.isManaged(list):
		w.warnOfMembers(list, t.MemberIDs)
	case t.NotShown.Has(access.FieldMemberIDs):
		w.warn(fmt.Sprintf("The members of the team %s were not written, because the platform did not show them.", w.label(tfstate.Team, t.ID)))
	case book.everywhere.Address(list) != "" || !w.isManaged(team.targets[0]) && !book.everywhere.HasPairs(tfstate.Membership, t.ID):
		links := []link{team, linkTo("users", tfstate.User, t.MemberIDs...)}
		w.setLinks(w.resource(teamsFile, list, links, teamName), links)
	default:
		for _, userID := range t.MemberIDs {
			w.pair(teamsFile, tfstate.MembershipOf(t.ID, userID), team, linkTo("user", tfstate.User, userID))
		}
	}
}

// assignments writes the remaining roles of a user who has assignments already.
func (w *writer) assignments(u access.User) {
	if !w.addresses.everywhere.HasPairs(tfstate.Assignment, u.ID) {
		w.warnOfRoles(tfstate.Object{Type: tfstate.User, ID: u.ID}, u.RoleIDs)
		return
	}
	for _, roleID := range access.Set(u.RoleIDs...) {
		// An assignment may have a built-in role's name for its ID.
		if !w.isManaged(tfstate.AssignmentOf(u.ID, w.Roles[roleID].Name)) {
			w.pair(usersFile, tfstate.AssignmentOf(u.ID, roleID), linkTo("user", tfstate.User, u.ID), linkTo("role", tfstate.Role, roleID))
		}
	}
}

func (w *writer) pair(file string, o tfstate.Object, first, second link) {
	if w.isManaged(o) {
		return
	}
	links, name := []link{first, second}, w.shortName(first.targets[0].Type, o.ID)+" "+w.shortName(second.targets[0].Type, o.OtherID)
	w.setLinks(w.resource(file, o, links, name), links)
}

// warnOfMembers names those who were added by hand to a team whose list is managed.
func (w *writer) warnOfMembers(list tfstate.Object, memberIDs []string) {
	address := w.addresses.inStates.Address(list)
	var missing []string
	for _, id := range memberIDs {
		if address != "" && w.addresses.inStates.Membership(list.ID, id) == "" {
			missing = append(missing, w.label(tfstate.User, id))
		}
	}
	if len(missing) > 0 {
		w.warn(fmt.Sprintf("%s does not list %s. Add them there, or the next apply removes them from the team.", address, client.SummariseNames(access.Set(missing...))))
	}
}

// warnOfRoles names the roles that were given by hand to a managed user or team.
func (w *writer) warnOfRoles(holder tfstate.Object, roleIDs []string) {
	address := w.addresses.inStates.Address(holder)
	var missing []string
	for _, id := range roleIDs {
		role := w.Roles[id]
		role.ID = id
		if by, _ := w.addresses.inStates.Assignment(holder, role); address != "" && by == "" {
			missing = append(missing, w.label(tfstate.Role, id))
		}
	}
	if len(missing) > 0 {
		w.warn(fmt.Sprintf("%s holds roles that its state lacks: %s. If its block sets roles or role_ids, add them there, or the next apply removes them.",
			address, client.SummariseNames(access.Set(missing...))))
	}
}
