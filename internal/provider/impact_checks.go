package provider

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// This file puts the resources' models to package impact. Each resource has:
//
//   - check…Change, for a create, an update or no change, called once the plan is finished;
//   - check…Removal, for a planned deletion, where state is the zero model in a replacement;
//   - guard…Delete, for Delete, since the plan of a tainted resource shows no deletion.
//
// References come as impact.IDs. Where the configuration leaves roles out, they
// are those that the user or team keeps.

// idOf and idsOf read an argument that holds one ID, or a set of them.
func idOf(v types.String) impact.IDs {
	return impact.IDs{Known: driver.NonEmpty(v.ValueString()), Incomplete: v.IsUnknown()}
}

func idsOf(v types.Set) impact.IDs { return impact.IDs{Known: elements(v), Incomplete: !fullyKnown(v)} }

// rolesOf reads role_ids. Left out, it is unknown in the plan of a create, although
// no role is given.
func rolesOf(configured, planned types.Set) impact.IDs {
	return impact.IDs{Known: elements(planned), Incomplete: !fullyKnown(configured)}
}

// addReport turns a report into diagnostics.
func addReport(diags *diag.Diagnostics, report impact.Report) {
	for _, w := range report.Warnings {
		if w.Attribute == "" {
			diags.AddWarning(w.Summary, w.Detail)
		} else {
			diags.AddAttributeWarning(path.Root(w.Attribute), w.Summary, w.Detail)
		}
	}
	if refusal, ok := errors.AsType[*impact.Refusal](report.Err); ok {
		diags.AddError(refusal.Summary, refusal.Detail)
	} else if report.Err != nil {
		diags.Append(explain("check", operation{noun: "that this change does not lock Terraform out"}, report.Err))
	}
}

// canAnalyse reports whether there is a connection, and a valid change to judge.
func (p *planner) canAnalyse() bool { return p.impact != nil && !p.diags.HasError() }

func (p *planner) checkUserChange(ctx context.Context, config, state, plan userModel, roles impact.IDs) {
	// A resend's first pass has said all that there is to say.
	if !p.canAnalyse() || p.creating && (p.private.Reinvite != nil || p.reinviteOf(plan.Email) != nil) {
		return
	}
	change := impact.UserChange{
		Before: state.user(), After: plan.user(), Roles: roles, Edit: plan.changeFrom(state),
		RolesChange:  roles.Incomplete || !access.SameSet(roles.Known, elements(state.RoleIDs)),
		SamePerson:   plan.Email.Equal(state.Email) && plan.Type.Equal(state.Type) && !p.creating,
		Replaced:     len(*p.replace) > 0,
		EmailUnknown: plan.Email.IsUnknown() && !config.Email.IsNull(), OverridesUnknown: !fullyKnown(config.Overrides),
	}
	change.SameAccess = !change.RolesChange && plan.Overrides.Equal(state.Overrides) && plan.Enabled.Equal(state.Enabled)
	if !fullyKnown(plan.RoleIDs) {
		change.Edit.RoleIDs = nil
	}
	if !fullyKnown(plan.Overrides) {
		change.Edit.Overrides = nil
	}
	addReport(p.diags, p.impact.ChangeUser(ctx, change))
}

func checkUserRemoval(ctx context.Context, p *planner, ids []string, _ userModel) {
	addReport(p.diags, p.impact.RemoveUser(ctx, ids[0]))
}

func (s *session) guardUserDelete(ctx context.Context, state userModel) error {
	return s.impact.GuardUserRemoval(ctx, state.user())
}

func (p *planner) checkRoleChange(ctx context.Context, config, state, plan roleModel) {
	if p.canAnalyse() {
		role := func(m roleModel) access.Role {
			return m.changeFrom(roleModel{}).Apply(access.Role{ID: m.ID.ValueString()})
		}
		addReport(p.diags, p.impact.ChangeRole(ctx, impact.RoleChange{Before: role(state), After: role(plan), PermissionsUnknown: !fullyKnown(config.Permissions)}))
	}
}

func checkRoleRemoval(ctx context.Context, p *planner, ids []string, _ roleModel) {
	addReport(p.diags, p.impact.RemoveRole(ctx, ids[0]))
}

func (s *session) guardRoleDelete(ctx context.Context, state roleModel) error {
	return s.impact.GuardRoleRemoval(ctx, state.ID.ValueString())
}

func (p *planner) checkTeamChange(ctx context.Context, _, state, plan teamModel, roles impact.IDs) {
	if p.canAnalyse() {
		before := state.changeFrom(teamModel{}).Apply(access.Team{ID: state.ID.ValueString()})
		addReport(p.diags, p.impact.ChangeTeam(ctx, impact.TeamChange{Before: before, Name: plan.Name.ValueString(), Roles: roles}))
	}
}

func checkTeamRemoval(ctx context.Context, p *planner, ids []string, _ teamModel) {
	addReport(p.diags, p.impact.RemoveTeam(ctx, ids[0]))
}

func (s *session) guardTeamDelete(ctx context.Context, state teamModel) error {
	return s.impact.GuardTeamRemoval(ctx, state.ID.ValueString())
}

func (p *planner) checkMembershipChange(ctx context.Context, _, state, _ membershipModel, team, user impact.IDs) {
	if p.canAnalyse() {
		addReport(p.diags, p.impact.ChangeMembers(ctx, impact.MembersChange{
			Attribute: "team_id", PriorTeamID: state.TeamID.ValueString(), PriorUserIDs: idOf(state.UserID).Known,
			Team: team, Users: user, LeaversUnknown: user.Incomplete,
		}))
	}
}

func checkMembershipRemoval(ctx context.Context, p *planner, ids []string, _ membershipModel) {
	addReport(p.diags, p.impact.RemoveMembership(ctx, ids[0], ids[1]))
}

func (s *session) guardMembershipDelete(ctx context.Context, state membershipModel) error {
	return s.impact.GuardMemberRemoval(ctx, state.TeamID.ValueString(), state.UserID.ValueString())
}

func (p *planner) checkMemberListChange(ctx context.Context, config, state, _ teamMembersModel, team, users impact.IDs) {
	if p.canAnalyse() {
		addReport(p.diags, p.impact.ChangeMembers(ctx, impact.MembersChange{
			Attribute: "user_ids", PriorTeamID: state.TeamID.ValueString(), PriorUserIDs: elements(state.UserIDs), Team: team, Users: users,
			// An unknown element is a new user, so it cannot be one who seems to leave.
			LeaversUnknown: config.UserIDs.IsUnknown() || config.UserIDs.IsNull() && users.Incomplete,
		}))
	}
}

func checkMemberListRemoval(ctx context.Context, p *planner, ids []string, _ teamMembersModel) {
	addReport(p.diags, p.impact.RemoveMemberList(ctx, ids[0]))
}

func (s *session) guardMemberListDelete(ctx context.Context, state teamMembersModel) error {
	return s.impact.GuardMemberRemoval(ctx, state.TeamID.ValueString(), elements(state.UserIDs)...)
}

func (p *planner) checkAssignmentChange(ctx context.Context, _, state, _ assignmentModel, user, role impact.IDs) {
	if p.canAnalyse() {
		addReport(p.diags, p.impact.ChangeAssignment(ctx, impact.AssignmentChange{
			PriorUserID: state.UserID.ValueString(), PriorRoleID: state.RoleID.ValueString(), User: user, Role: role,
		}))
	}
}

func checkAssignmentRemoval(ctx context.Context, p *planner, ids []string, _ assignmentModel) {
	addReport(p.diags, p.impact.RemoveAssignment(ctx, ids[0], ids[1]))
}

func (s *session) guardAssignmentDelete(ctx context.Context, state assignmentModel) error {
	return s.impact.GuardAssignmentRemoval(ctx, state.UserID.ValueString(), state.RoleID.ValueString())
}

func keyInState(m keyModel) access.IssuedKey {
	return access.IssuedKey{Key: access.Key{ID: m.ID.ValueString(), AccessKey: m.AccessKey.ValueString()}, Secret: m.Secret.ValueString()}
}

func (p *planner) checkKeyChange(ctx context.Context, config, state, plan keyModel, user, team impact.IDs) {
	if !p.canAnalyse() {
		return
	}
	sameOwner := !user.Incomplete && !team.Incomplete &&
		access.SameSet(user.Known, idOf(state.UserID).Known) && access.SameSet(team.Known, idOf(state.TeamID).Known)
	if p.creating || !sameOwner {
		addReport(p.diags, p.impact.IssueKey(ctx, impact.NewKey{Alias: plan.Alias.ValueString(), User: user, Team: team}))
		return
	}
	// A rotation that hangs on an unknown value is judged when the apply plans again.
	k := keyPlan{p, config, state, &plan}
	if plan.Secret.IsUnknown() && (k.due(k.expired()) != "" || k.triggered() && fullyKnown(plan.Triggers)) {
		addReport(p.diags, p.impact.RotateKey(ctx, keyInState(state)))
	}
}

func checkKeyRemoval(ctx context.Context, p *planner, ids []string, state keyModel) {
	k := keyInState(state)
	k.ID = ids[0]
	addReport(p.diags, p.impact.RemoveKey(ctx, k))
}

func (s *session) guardKeyDelete(ctx context.Context, state keyModel) error {
	return s.impact.GuardKeyRemoval(ctx, keyInState(state))
}

// checkEphemeralKey warns of an ephemeral key that has a privileged owner.
func (s *session) checkEphemeralKey(ctx context.Context, diags *diag.Diagnostics, m ephemeralKeyModel, user, team impact.IDs) {
	addReport(diags, s.impact.IssueKey(ctx, impact.NewKey{Alias: m.Alias.ValueString(), User: user, Team: team}))
}
