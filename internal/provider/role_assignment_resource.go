package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type assignmentModel struct {
	ID     types.String `tfsdk:"id"`
	UserID types.String `tfsdk:"user_id"`
	RoleID types.String `tfsdk:"role_id"`
}

func newAssignmentModel(userID, roleID string) assignmentModel {
	return assignmentModel{types.StringValue(userID + "/" + roleID), types.StringValue(userID), types.StringValue(roleID)}
}

func (m assignmentModel) ids() (userID, roleID string, _ operation) {
	userID, roleID = m.UserID.ValueString(), m.RoleID.ValueString()
	return userID, roleID, operation{noun: "role assignment", name: userID + "/" + roleID, key: "role_id"}
}

type assignmentResource struct{ base }

var _ managed = (*assignmentResource)(nil)

func newAssignmentResource() resource.Resource {
	return &assignmentResource{base{typeName: "rbac_role_assignment"}}
}

func (*assignmentResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.AssignRole, "One role of one user. It leaves the user's other roles alone. Do not use it on a user whose `role_ids` is set."),
		Attributes: map[string]schema.Attribute{
			"id":      computedText("`user_id/role_id`."),
			"user_id": reference("The user, who may still be invited."),
			"role_id": reference("The role."),
		},
	}
}

func (r *assignmentResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[assignmentModel]{
		needs:   driver.AssignRole,
		removal: checkAssignmentRemoval,
		change: func(p *planner, config, state assignmentModel, plan *assignmentModel) {
			if !plan.UserID.Equal(state.UserID) || !plan.RoleID.Equal(state.RoleID) {
				p.checkRoles(ctx, "role_id", driver.NonEmpty(plan.RoleID.ValueString())...)
			}
			p.checkAssignmentChange(ctx, config, state, *plan, idOf(plan.UserID), idOf(plan.RoleID))
		},
	})
}

func (r *assignmentResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan assignmentModel) (assignmentModel, privateState, operation, error) {
		userID, roleID, op := plan.ids()
		err := r.client.AssignRole(ctx, userID, roleID)
		return newAssignmentModel(userID, roleID), r.linked(err, userID, roleID), op, err
	})
}

func (r *assignmentResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state assignmentModel, n *privateState) (assignmentModel, operation, error) {
		userID, roleID, op := state.ids()
		n.IDs = []string{userID, roleID}
		held, err := r.client.HasRole(ctx, r.ref(*n, userID, ""), roleID)
		return state, op, present(held, err, "the assignment")
	})
}

// Update is never called: every argument replaces the resource.
func (*assignmentResource) Update(context.Context, resource.UpdateRequest, *resource.UpdateResponse) {
}

func (r *assignmentResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state assignmentModel, _ privateState) (operation, error) {
		userID, roleID, op := state.ids()
		if err := r.guardAssignmentDelete(ctx, state); err != nil {
			return op, err
		}
		return op, r.client.UnassignRole(ctx, userID, roleID)
	})
}

func (r *assignmentResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	const shape = "user/role: a user's ID or email, and a role's ID or name, such as mira@example.com/viewer"
	importState(ctx, &r.base, req, resp, driver.AssignRole, shape, func(id string) (assignmentModel, error) {
		user, role, err := resolvePair(ctx, id, r.client.ResolveUser, r.client.ResolveRole)
		if err == nil {
			held, readErr := r.client.HasRole(ctx, client.Ref{ID: user.ID}, role.ID)
			err = present(held, readErr, "the assignment of "+role.Name+" to "+user.Label())
		}
		return newAssignmentModel(user.ID, role.ID), err
	})
}
