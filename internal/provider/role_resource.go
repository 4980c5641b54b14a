package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type roleModel struct {
	ID             types.String `tfsdk:"id"`
	Name           types.String `tfsdk:"name"`
	Description    types.String `tfsdk:"description"`
	Permissions    types.Set    `tfsdk:"permissions"`
	IntegrationIDs types.Set    `tfsdk:"integration_ids"`
	CloudProviders types.Set    `tfsdk:"cloud_providers"`
}

func newRoleModel(p *driver.Platform, r access.Role) roleModel {
	return roleModel{
		ID: types.StringValue(r.ID), Name: types.StringValue(r.Name), Permissions: textSet(r.Permissions),
		Description:    ifSupported(p, driver.RoleDescription, types.StringValue(r.Description), nullText),
		IntegrationIDs: ifSupported(p, driver.RoleScopes, textSet(r.IntegrationIDs), nullSet),
		CloudProviders: ifSupported(p, driver.RoleScopes, textSet(r.CloudProviders), nullSet),
	}
}

func (m roleModel) changeFrom(prior roleModel) access.RoleChange {
	return access.RoleChange{
		Name: changedText(m.Name, prior.Name), Description: changedText(m.Description, prior.Description),
		Permissions:    changed(m.Permissions, prior.Permissions, elements),
		IntegrationIDs: changed(m.IntegrationIDs, prior.IntegrationIDs, elements),
		CloudProviders: changed(m.CloudProviders, prior.CloudProviders, elements),
	}
}

func (m roleModel) operation() operation {
	return operation{noun: "role", name: m.Name.ValueString(), key: "name", importID: m.Name.ValueString()}
}

type roleResource struct{ base }

var _ managed = (*roleResource)(nil)

func newRoleResource() resource.Resource { return &roleResource{base{typeName: "rbac_role"}} }

func (*roleResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.CreateRole, "A custom role. For a built-in one, use the `rbac_role` data source. A role that is held cannot be deleted."),
		Attributes: map[string]schema.Attribute{
			"id":              computedText("The role's ID."),
			"name":            requiredName(withPlatforms(driver.CreateRole, "The role's name, unique ignoring case. It is changed in place.")),
			"description":     optionalText(withPlatforms(driver.RoleDescription, "Free text. Defaults to empty.")),
			"permissions":     optionalSet(withPlatforms(driver.RolePermissions, "What the role allows, as `resource:action`, `resource:*` or `*:*`. Defaults to nothing."), isPermission),
			"integration_ids": optionalSet(withPlatforms(driver.RoleScopes, "The integrations that the role is limited to. Defaults to no limit."), notBlank),
			"cloud_providers": optionalSet(withPlatforms(driver.RoleScopes, "The cloud providers that the role is limited to, such as `aws`. Defaults to no limit."), notBlank),
		},
	}
}

func (r *roleResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[roleModel]{
		needs:   driver.CreateRole,
		removal: checkRoleRemoval,
		change: func(p *planner, config, state roleModel, plan *roleModel) {
			defaulted(p, "description", driver.RoleDescription, config.Description, state.Description, &plan.Description, nullText, emptyText)
			defaulted(p, "permissions", driver.RolePermissions, config.Permissions, state.Permissions, &plan.Permissions, nullSet, emptySet)
			defaulted(p, "integration_ids", driver.RoleScopes, config.IntegrationIDs, state.IntegrationIDs, &plan.IntegrationIDs, nullSet, emptySet)
			defaulted(p, "cloud_providers", driver.RoleScopes, config.CloudProviders, state.CloudProviders, &plan.CloudProviders, nullSet, emptySet)
			p.checkRoleChange(ctx, config, state, *plan)
		},
	})
}

func (r *roleResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan roleModel) (roleModel, privateState, operation, error) {
		role, err := r.client.CreateRole(ctx, plan.changeFrom(newRoleModel(r.platform, access.Role{})))
		return newRoleModel(r.platform, role), r.created(role.ID), plan.operation(), err
	})
}

func (r *roleResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state roleModel, n *privateState) (roleModel, operation, error) {
		n.IDs = []string{state.ID.ValueString()}
		role, err := r.client.Role(ctx, r.ref(*n, n.IDs[0], state.Name.ValueString()))
		return newRoleModel(r.platform, role), state.operation(), err
	})
}

func (r *roleResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, state roleModel, n *privateState) (roleModel, operation, error) {
		role, err := r.client.UpdateRole(ctx, r.ref(*n, state.ID.ValueString(), ""), plan.changeFrom(state))
		return newRoleModel(r.platform, role), state.operation(), err
	})
}

func (r *roleResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state roleModel, n privateState) (operation, error) {
		if err := r.guardRoleDelete(ctx, state); err != nil {
			return state.operation(), err
		}
		return state.operation(), r.client.DeleteRole(ctx, r.ref(n, state.ID.ValueString(), state.Name.ValueString()))
	})
}

func (r *roleResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.CreateRole, "a role's ID or name", func(id string) (roleModel, error) {
		role, err := r.client.ResolveRole(ctx, id)
		if role.BuiltIn {
			err = fmt.Errorf("the role %q is built in and cannot be changed: read it with data \"rbac_role\" instead", role.Name)
		}
		return newRoleModel(r.platform, role), err
	})
}
