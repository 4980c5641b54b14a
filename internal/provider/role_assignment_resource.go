package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

type assignmentModel struct {
	ID     types.String `tfsdk:"id"`
	User   types.String `tfsdk:"user"`
	UserID types.String `tfsdk:"user_id"`
	Role   types.String `tfsdk:"role"`
	RoleID types.String `tfsdk:"role_id"`
}

func (m assignmentModel) halves() [2]reference {
	return [2]reference{{m.User, m.UserID}, {m.Role, m.RoleID}}
}

func (assignmentModel) withHalves(id types.String, h [2]reference) assignmentModel {
	return assignmentModel{ID: id, User: h[0].name, UserID: h[0].id, Role: h[1].name, RoleID: h[1].id}
}

type assignmentResource struct{ pairResource[assignmentModel] }

var _ managed = (*assignmentResource)(nil)

func newAssignmentResource() resource.Resource {
	return &assignmentResource{pairResource[assignmentModel]{
		base: base{typeName: "rbac_role_assignment"}, noun: "role assignment",
		kinds: [2]client.Kind{client.KindUser, client.KindRole}, needs: driver.AssignRole, claim: impact.Assignment,
		add: (*client.Client).AssignRole, remove: (*client.Client).UnassignRole,
		exists: func(ctx context.Context, c *client.Client, userID, roleID string, fresh bool) (bool, error) {
			return c.HasRole(ctx, client.Ref{ID: userID, Fresh: fresh}, roleID)
		},
		checkChange: (*planner).checkAssignmentChange, checkRemoval: checkAssignmentRemoval, guarded: impact.AssignmentWrite,
	}}
}

func (*assignmentResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.AssignRole, "One role of one user. It leaves the user's other roles alone. Do not use it on a user whose `roles` or `role_ids` is set."),
		Attributes: map[string]schema.Attribute{
			"id":      computedText("`user_id/role_id`."),
			"user":    nameAttribute(client.KindUser, "The user. "+userNaming+"They need not have accepted their invitation yet."),
			"user_id": idAttribute(client.KindUser),
			"role":    nameAttribute(client.KindRole, "The name of a built-in or custom role."),
			"role_id": idAttribute(client.KindRole),
		},
	}
}

func (r *assignmentResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	const shape = "user/role: a user's ID or email, and a role's ID or name, such as mira@example.com/viewer"
	importState(ctx, &r.base, req, resp, driver.AssignRole, shape, func(id string, withNames bool) (assignmentModel, error) {
		user, role, err := resolvePair(ctx, id, r.client.ResolveUser, r.client.ResolveRole)
		if err != nil {
			return assignmentModel{}, err
		}
		return r.imported(ctx, user.ID, role.ID, withNames, "the assignment of "+role.Name+" to "+user.Label())
	})
}
