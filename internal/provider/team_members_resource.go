package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type teamMembersModel struct {
	ID      types.String `tfsdk:"id"`
	TeamID  types.String `tfsdk:"team_id"`
	UserIDs types.Set    `tfsdk:"user_ids"`
}

func newTeamMembersModel(teamID string, userIDs []string) teamMembersModel {
	return teamMembersModel{types.StringValue(teamID), types.StringValue(teamID), textSet(userIDs)}
}

func (m teamMembersModel) operation() operation {
	return operation{noun: "member list", name: m.TeamID.ValueString(), key: "team_id"}
}

type teamMembersResource struct{ base }

var _ managed = (*teamMembersResource)(nil)

func newTeamMembersResource() resource.Resource {
	return &teamMembersResource{base{typeName: "rbac_team_members"}}
}

func (*teamMembersResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.AddMember, "A team's whole list of members: anyone else is removed. If the team already has other members, "+
			"import it, so that a plan shows who leaves. Destroying it empties the team."),
		Attributes: map[string]schema.Attribute{
			"id":      computedText("The team's ID."),
			"team_id": reference("The team."),
			"user_ids": schema.SetAttribute{
				Required: true, ElementType: types.StringType, Validators: setOf(notBlank),
				MarkdownDescription: "All of the members. Only the difference is sent, additions first.",
			},
		},
	}
}

func (r *teamMembersResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[teamMembersModel]{
		needs:   driver.AddMember,
		removal: checkMemberListRemoval,
		change: func(p *planner, config, state teamMembersModel, plan *teamMembersModel) {
			p.checkMemberListChange(ctx, config, state, *plan, idOf(plan.TeamID), idsOf(plan.UserIDs))
		},
	})
}

func (r *teamMembersResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan teamMembersModel) (teamMembersModel, privateState, operation, error) {
		teamID, members := plan.TeamID.ValueString(), elements(plan.UserIDs)
		var n privateState
		err := r.client.ReplaceMembers(ctx, client.Ref{ID: teamID}, members, func(present []string) error {
			if others := access.Without(present, members...); len(others) > 0 {
				return &client.ExistsError{Label: fmt.Sprintf("A list with %d members who are not in user_ids", len(others)), ID: teamID}
			}
			if len(present) > 0 {
				resp.Diagnostics.AddWarning("The team already had members",
					fmt.Sprintf("%d of user_ids were members already. This resource now manages them, and removes them if it is destroyed.", len(present)))
			}
			n = r.created(teamID)
			return nil
		})
		return newTeamMembersModel(teamID, members), n, plan.operation(), err
	})
}

func (r *teamMembersResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state teamMembersModel, n *privateState) (teamMembersModel, operation, error) {
		n.IDs = []string{state.TeamID.ValueString()}
		members, err := r.client.Members(ctx, r.ref(*n, n.IDs[0], ""))
		return newTeamMembersModel(n.IDs[0], members), state.operation(), err
	})
}

func (r *teamMembersResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, _ teamMembersModel, n *privateState) (teamMembersModel, operation, error) {
		return plan, plan.operation(), r.client.ReplaceMembers(ctx, r.ref(*n, plan.TeamID.ValueString(), ""), elements(plan.UserIDs), nil)
	})
}

func (r *teamMembersResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state teamMembersModel, _ privateState) (operation, error) {
		if err := r.guardMemberListDelete(ctx, state); err != nil {
			return state.operation(), err
		}
		for _, userID := range elements(state.UserIDs) {
			if err := r.client.RemoveMember(ctx, state.TeamID.ValueString(), userID); err != nil {
				return state.operation(), err
			}
		}
		return state.operation(), nil
	})
}

func (r *teamMembersResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.AddMember, "a team's ID or name", func(id string) (teamMembersModel, error) {
		team, err := r.client.ResolveTeam(ctx, id)
		return newTeamMembersModel(team.ID, nil), err
	})
}
