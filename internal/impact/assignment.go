package impact

import (
	"context"
	"errors"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// AssignmentChange is a planned create or update of one role of one user.
type AssignmentChange struct {
	// PriorUserID and PriorRoleID are from state, and empty for a create.
	PriorUserID, PriorRoleID string
	User, Role               IDs
}

// ChangeAssignment warns of what the user gains, and guards one who loses the prior role.
func (a *Analyser) ChangeAssignment(ctx context.Context, change AssignmentChange) Report {
	c := a.newCheck()
	if slices.Contains(change.User.Known, change.PriorUserID) && slices.Contains(change.Role.Known, change.PriorRoleID) {
		return c.Report
	}
	for _, id := range existing(change.User.Known) {
		c.guard(a.protectOwnRoles(ctx, id))
	}
	if change.PriorUserID != "" && !change.User.Incomplete && !change.Role.Incomplete {
		c.guard(a.GuardAssignmentRemoval(ctx, change.PriorUserID, change.PriorRoleID))
	}
	holder := access.User{RoleIDs: candidates(c, "role_id", a.planned.roles, change.Role)}
	c.warnOfGain(ctx, "role_id", access.User{}, holder, a.usersNamed(ctx, change.User))
	return c.Report
}

// RemoveAssignment judges the planned removal of a role from a user.
func (a *Analyser) RemoveAssignment(ctx context.Context, userID, roleID string) Report {
	return Report{Err: a.GuardAssignmentRemoval(ctx, userID, roleID)}
}

// GuardAssignmentRemoval refuses to take a role from the owner, or from the caller who needs it.
func (a *Analyser) GuardAssignmentRemoval(ctx context.Context, userID, roleID string) error {
	u, err := a.client.User(ctx, client.Ref{ID: userID}, false)
	if errors.Is(err, client.ErrGone) {
		return nil
	}
	if err == nil {
		err = errors.Join(a.protectOwner(ctx, u, access.Without(u.RoleIDs, roleID), "demoted"), a.protectOwnRoles(ctx, userID))
	}
	if err != nil {
		return err
	}
	return a.protectRights(ctx, func(caller *access.User, _ access.Directory) {
		if caller.ID == userID {
			caller.RoleIDs = access.Without(caller.RoleIDs, roleID)
		}
	})
}
