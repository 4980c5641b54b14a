package impact

import (
	"context"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// AssignmentChange is the plan of one role of one user that is created, updated or
// left as it is.
type AssignmentChange struct {
	// PriorUserID and PriorRoleID are from state, and empty for a create.
	PriorUserID, PriorRoleID string
	User, Role               IDs
}

// ChangeAssignment warns of what the user gains, and guards one who loses the prior role.
func (a *Analyser) ChangeAssignment(ctx context.Context, change AssignmentChange) Report {
	c := a.newCheck()
	change.Role = a.planned.withPresentRoles(change.Role)
	sameUser := slices.Contains(change.User.Known, change.PriorUserID)
	if sameUser && slices.Contains(change.Role.Known, change.PriorRoleID) {
		return c.Report
	}
	for _, id := range existing(change.User.Known) {
		c.foresee(ctx, AssignmentWrite(id, access.Delta{Add: change.Role.Known}))
	}
	if change.PriorUserID != "" && change.User.Settled() && change.Role.Settled() {
		c.unassign(ctx, change.PriorUserID, change.PriorRoleID, !sameUser)
	}
	who, roleIDs := usersOf(change.User), change.Role.withUnknown()
	a.planned.addGain(holding{roleIDs: roleIDs}, who...)
	c.warnOfGain(ctx, gainsAt("role_id"), gain{after: access.User{RoleIDs: roleIDs}, byName: change.Role.ByName}, just(who...))
	return c.Report
}

// RemoveAssignment judges the planned removal of a role from a user.
func (a *Analyser) RemoveAssignment(ctx context.Context, userID, roleID string) Report {
	c := a.newCheck()
	c.unassign(ctx, userID, roleID, true)
	return c.Report
}

func (c *check) unassign(ctx context.Context, userID, roleID string, getsNoOther bool) {
	c.foresee(ctx, AssignmentWrite(userID, access.Delta{Remove: []string{roleID}}))
	if getsNoOther {
		c.warnOfDefaults(ctx, "", holding{roleIDs: []string{roleID}}, just(recipient{userID: userID}))
	}
}
