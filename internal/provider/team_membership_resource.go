package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type membershipModel struct {
	ID     types.String `tfsdk:"id"`
	TeamID types.String `tfsdk:"team_id"`
	UserID types.String `tfsdk:"user_id"`
}

func newMembershipModel(teamID, userID string) membershipModel {
	return membershipModel{types.StringValue(teamID + "/" + userID), types.StringValue(teamID), types.StringValue(userID)}
}

func (m membershipModel) ids() (teamID, userID string, _ operation) {
	teamID, userID = m.TeamID.ValueString(), m.UserID.ValueString()
	return teamID, userID, operation{noun: "team membership", name: teamID + "/" + userID, key: "user_id"}
}

type membershipResource struct{ base }

var _ managed = (*membershipResource)(nil)

func newMembershipResource() resource.Resource {
	return &membershipResource{base{typeName: "rbac_team_membership"}}
}

func (*membershipResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.AddMember, "One user in one team. It leaves the team's other members alone. Do not use it on a team that has `rbac_team_members`."),
		Attributes: map[string]schema.Attribute{
			"id":      computedText("`team_id/user_id`."),
			"team_id": reference("The team."),
			"user_id": reference("The user, who may still be invited."),
		},
	}
}

func (r *membershipResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[membershipModel]{
		needs:   driver.AddMember,
		removal: checkMembershipRemoval,
		change: func(p *planner, config, state membershipModel, plan *membershipModel) {
			p.checkMembershipChange(ctx, config, state, *plan, idOf(plan.TeamID), idOf(plan.UserID))
		},
	})
}

func (r *membershipResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan membershipModel) (membershipModel, privateState, operation, error) {
		teamID, userID, op := plan.ids()
		err := r.client.AddMember(ctx, teamID, userID)
		return newMembershipModel(teamID, userID), r.linked(err, teamID, userID), op, err
	})
}

func (r *membershipResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state membershipModel, n *privateState) (membershipModel, operation, error) {
		teamID, userID, op := state.ids()
		n.IDs = []string{teamID, userID}
		member, err := r.client.IsMember(ctx, teamID, userID, r.ref(*n, "", "").Fresh)
		return state, op, present(member, err, "the membership")
	})
}

// Update is never called: every argument replaces the resource.
func (*membershipResource) Update(context.Context, resource.UpdateRequest, *resource.UpdateResponse) {
}

func (r *membershipResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state membershipModel, _ privateState) (operation, error) {
		teamID, userID, op := state.ids()
		if err := r.guardMembershipDelete(ctx, state); err != nil {
			return op, err
		}
		return op, r.client.RemoveMember(ctx, teamID, userID)
	})
}

func (r *membershipResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	const shape = "team/user: a team's ID or name, and a user's ID or email, such as platform/mira@example.com"
	importState(ctx, &r.base, req, resp, driver.AddMember, shape, func(id string) (membershipModel, error) {
		team, user, err := resolvePair(ctx, id, r.client.ResolveTeam, r.client.ResolveUser)
		if err == nil {
			member, readErr := r.client.IsMember(ctx, team.ID, user.ID, false)
			err = present(member, readErr, "the membership of "+user.Label()+" in "+team.Name)
		}
		return newMembershipModel(team.ID, user.ID), err
	})
}
