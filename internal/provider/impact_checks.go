package provider

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/attr"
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
//   - check…Removal, for a planned deletion, where state is the zero model in a replacement.
//
// References come as impact.IDs. Where the configuration leaves roles out, they
// are those that the user or team keeps.

// idOf and idsOf read an argument that holds one ID, or a set of them.
func idOf(v types.String) impact.IDs {
	return impact.IDs{Known: driver.NonEmpty(v.ValueString()), Incomplete: v.IsUnknown()}
}

func idsOf(v types.Set) impact.IDs { return impact.IDs{Known: elements(v), Incomplete: !fullyKnown(v)} }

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

// reportIfDone gives the warnings about a deletion whose plan showed none, unless it failed.
func reportIfDone(diags *diag.Diagnostics, report impact.Report, err error) error {
	if err == nil {
		addReport(diags, report)
	}
	return err
}

// atName moves the warnings about an ID argument to the name argument, if that is in use.
func atName(r impact.Report, idArgument, nameArgument string, name attr.Value) impact.Report {
	for i, w := range r.Warnings {
		if w.Attribute == idArgument && !name.IsNull() {
			r.Warnings[i].Attribute = nameArgument
		}
	}
	return r
}

// unknownFields returns the fields whose arguments are not known in full.
func unknownFields(arguments map[access.Fields]attr.Value) (unknown access.Fields) {
	for field, value := range arguments {
		if !fullyKnown(value) {
			unknown |= field
		}
	}
	return unknown
}

// canAnalyse reports whether there is a connection, and a valid change to judge.
func (p *planner) canAnalyse() bool { return p.impact != nil && !p.diags.HasError() }

func (p *planner) checkUserChange(ctx context.Context, config, state, plan userModel, roles impact.IDs) {
	// A resend's first pass has said all that there is to say.
	if !p.canAnalyse() || p.creating && (p.private.Reinvite != nil || p.reinviteOf(plan.Email) != nil) {
		return
	}
	change := impact.UserChange{
		Before: state.userInState(p.platform), Edit: plan.changeFrom(state), Roles: roles, PasswordUnknown: config.PasswordVersion.IsUnknown(),
		Replaced: !p.creating && len(*p.replace) > 0, DisabledOnDestroy: state.disables(),
		Unknown: unknownFields(map[access.Fields]attr.Value{
			access.FieldEmail: config.Email, access.FieldIdentifier: config.Identifier, access.FieldStatus: config.Enabled,
			access.FieldSSO: config.SSO, access.FieldMFAEnabled: config.MFAEnabled, access.FieldOverrides: config.Overrides,
			access.FieldExternalID: config.ExternalID, access.FieldAttributes: config.Attributes,
		}),
	}
	if !plan.Type.Equal(state.Type) {
		change.Edit.Type = new(access.UserType(plan.Type.ValueString()))
	}
	if given(plan.PasswordVersion) && plan.setsPassword(state) {
		change.Edit.Password = new("")
	}
	if !fullyKnown(plan.Overrides) {
		change.Edit.Overrides = nil
	}
	addReport(p.diags, atName(p.impact.ChangeUser(ctx, change), "role_ids", "roles", config.Roles))
}

func checkUserRemoval(ctx context.Context, p *planner, ids []string, state userModel) {
	disabled := state.disables() || p.replacing && p.private.Replacement != nil && p.private.Replacement.Disables
	addReport(p.diags, p.impact.RemoveUser(ctx, impact.UserRemoval{ID: ids[0], Disabled: disabled, Replaced: p.replacing}))
}

func (p *planner) checkRoleChange(ctx context.Context, config, state, plan roleModel) {
	if !p.canAnalyse() {
		return
	}
	change := impact.RoleChange{
		Before: state.role(p.platform), After: plan.role(p.platform),
		Unknown: unknownFields(map[access.Fields]attr.Value{
			access.FieldPermissions: config.Permissions, access.FieldIntegrationIDs: config.IntegrationIDs, access.FieldCloudProviders: config.CloudProviders,
		}),
	}
	if r := p.private.Replacement; p.replacing && r != nil && r.SameName {
		change.Replaces = p.private.IDs[0]
	}
	addReport(p.diags, p.impact.ChangeRole(ctx, change))
}

func checkRoleRemoval(ctx context.Context, p *planner, ids []string, state roleModel) {
	removal := impact.RoleRemoval{Role: access.Role{ID: ids[0], Name: state.Name.ValueString()}, Forced: state.ForceDestroy.ValueBool()}
	if r := p.private.Replacement; r != nil {
		removal.Role.Name, removal.Forced, removal.KeepsHolders = r.Name, r.Forces, r.SameName
	}
	addReport(p.diags, p.impact.RemoveRole(ctx, removal))
}

func (p *planner) checkTeamChange(ctx context.Context, config, state, plan teamModel, roles impact.IDs) {
	if p.canAnalyse() {
		addReport(p.diags, atName(p.impact.ChangeTeam(ctx, impact.TeamChange{
			Before: state.team(), Name: plan.Name.ValueString(), Roles: roles,
			Attributes: attributesOf(plan.Attributes), AttributesUnknown: config.Attributes.IsUnknown(),
		}), "role_ids", "roles", config.Roles))
	}
}

func checkTeamRemoval(ctx context.Context, p *planner, ids []string, _ teamModel) {
	addReport(p.diags, p.impact.RemoveTeam(ctx, ids[0], p.replacing))
}

func (p *planner) checkMembershipChange(ctx context.Context, config, state, _ membershipModel, team, user impact.IDs) {
	if p.canAnalyse() {
		addReport(p.diags, atName(p.impact.ChangeMembers(ctx, impact.MembersChange{
			PriorTeamID: state.TeamID.ValueString(), PriorUserIDs: idOf(state.UserID).Known,
			Team: team, Users: user, LeaversUnknown: user.Incomplete,
		}), "team_id", "team", config.Team))
	}
}

func checkMembershipRemoval(ctx context.Context, p *planner, ids []string, _ membershipModel) {
	addReport(p.diags, p.impact.RemoveMembership(ctx, ids[0], ids[1]))
}

func (p *planner) checkMemberListChange(ctx context.Context, config, state, _ teamMembersModel, team, users impact.IDs) {
	if p.canAnalyse() {
		addReport(p.diags, atName(p.impact.ChangeMembers(ctx, impact.MembersChange{
			WholeList: true, PriorTeamID: state.TeamID.ValueString(), PriorUserIDs: elements(state.UserIDs), Team: team, Users: users,
			// An unknown element is a new user, so it cannot be one who seems to leave.
			LeaversUnknown: config.UserIDs.IsUnknown() || config.UserIDs.IsNull() && users.Incomplete,
		}), "user_ids", "users", config.Users))
	}
}

func checkMemberListRemoval(ctx context.Context, p *planner, ids []string, _ teamMembersModel) {
	addReport(p.diags, p.impact.RemoveMemberList(ctx, ids[0]))
}

func (p *planner) checkAssignmentChange(ctx context.Context, config, state, _ assignmentModel, user, role impact.IDs) {
	if p.canAnalyse() {
		addReport(p.diags, atName(p.impact.ChangeAssignment(ctx, impact.AssignmentChange{
			PriorUserID: state.UserID.ValueString(), PriorRoleID: state.RoleID.ValueString(), User: user, Role: role,
		}), "role_id", "role", config.Role))
	}
}

func checkAssignmentRemoval(ctx context.Context, p *planner, ids []string, _ assignmentModel) {
	addReport(p.diags, p.impact.RemoveAssignment(ctx, ids[0], ids[1]))
}

func keyInState(m keyModel) access.IssuedKey {
	return access.IssuedKey{Secret: m.Secret.ValueString(), Key: access.Key{
		ID: m.ID.ValueString(), UserID: m.UserID.ValueString(), TeamID: m.TeamID.ValueString(),
		Alias: m.Alias.ValueString(), AccessKey: m.AccessKey.ValueString(), ExpiresAt: timeOf(m.ExpiresAt),
	}}
}

func (p *planner) checkKeyChange(ctx context.Context, config, state, plan keyModel, user, team impact.IDs) {
	if !p.canAnalyse() {
		return
	}
	sameOwner := !user.Incomplete && !team.Incomplete &&
		access.SameSet(user.Known, idOf(state.UserID).Known) && access.SameSet(team.Known, idOf(state.TeamID).Known)
	if p.creating || !sameOwner {
		r := p.impact.IssueKey(ctx, impact.NewKey{Alias: plan.Alias.ValueString(), User: user, Team: team})
		addReport(p.diags, atName(atName(r, "user_id", "user", config.User), "team_id", "team", config.Team))
		return
	}
	k := keyPlan{p, config, state, &plan}
	change := impact.KeyChange{
		Before: keyInState(state), MayRotate: plan.Secret.IsUnknown(),
		Rotates:   plan.Secret.IsUnknown() && (k.due(k.expired()) != "" || k.triggered() && fullyKnown(plan.Triggers)),
		ExpiresAt: plan.expiry(p.now()), ExpiryUnknown: config.ExpiresAt.IsUnknown() || config.ExpiresIn.IsUnknown(),
	}
	if plan.ExpiresAt.IsUnknown() && given(plan.ExpiresIn) && durationOf(plan.ExpiresIn) == durationOf(state.ExpiresIn) {
		// A rotation that renews the same lifetime is routine.
		change.ExpiresAt = change.Before.ExpiresAt
	}
	addReport(p.diags, p.impact.ChangeKey(ctx, change))
}

func checkKeyRemoval(ctx context.Context, p *planner, ids []string, state keyModel) {
	k := keyInState(state)
	k.ID = ids[0]
	addReport(p.diags, p.impact.RemoveKey(ctx, k))
}

// checkEphemeralKey warns of an ephemeral key that has a privileged owner.
func (s *session) checkEphemeralKey(ctx context.Context, diags *diag.Diagnostics, m ephemeralKeyModel, user, team impact.IDs) {
	r := s.impact.IssueKey(ctx, impact.NewKey{Alias: m.Alias.ValueString(), User: user, Team: team, Ephemeral: true})
	addReport(diags, atName(atName(r, "user_id", "user", m.User), "team_id", "team", m.Team))
}
