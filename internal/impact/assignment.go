package impact

import (
	"context"
	"errors"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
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
		c.guard(c.protectOwnRoles(ctx, id))
	}
	if change.PriorUserID != "" && !change.User.Incomplete && !change.Role.Incomplete {
		c.guard(c.protectAssignment(ctx, change.PriorUserID, change.PriorRoleID))
		if !sameUser {
			c.warnOfUnassigning(ctx, change.PriorUserID, change.PriorRoleID)
		}
	}
	who, holder := a.usersNamed(change.User), access.User{RoleIDs: change.Role.withUnknown()}
	a.planned.addNewcomer(newcomer{who: who, roleIDs: holder.RoleIDs})
	c.warnOfGrant(ctx, grantWarning{attribute: "role_id", who: who, verdict: c.assess(ctx, gain{after: holder})})
	return c.Report
}

// RemoveAssignment judges the planned removal of a role from a user.
func (a *Analyser) RemoveAssignment(ctx context.Context, userID, roleID string) Report {
	c := a.newCheck()
	a.planned.update(func() { a.planned.unassigned[pair{userID, roleID}] = true })
	c.guard(c.protectAssignment(ctx, userID, roleID))
	c.warnOfUnassigning(ctx, userID, roleID)
	return c.Report
}

func (c *check) warnOfUnassigning(ctx context.Context, userID, roleID string) {
	c.planned.addLoss(userID, loss{roleIDs: []string{roleID}})
	c.warnOfDefaults(ctx, "", just(userID))
}

// GuardAssignmentRemoval refuses to take a role from the owner, or from the caller who needs it.
func (a *Analyser) GuardAssignmentRemoval(ctx context.Context, userID, roleID string) error {
	return a.newGuard().protectAssignment(ctx, userID, roleID)
}

func (c *check) protectAssignment(ctx context.Context, userID, roleID string) error {
	u, err := c.client.User(ctx, client.Ref{ID: userID}, false)
	if errors.Is(err, client.ErrGone) {
		return nil
	}
	if err == nil {
		err = errors.Join(c.protectOwner(ctx, u, access.Without(u.RoleIDs, roleID), "demoted"), c.protectOwnRoles(ctx, userID))
	}
	if err != nil {
		return err
	}
	return c.protectRights(ctx, reduction{
		userIDs: []string{userID}, holder: access.User{RoleIDs: []string{roleID}},
		apply: func(u *access.User, _ access.Directory) { u.RoleIDs = access.Without(u.RoleIDs, roleID) },
	})
}
