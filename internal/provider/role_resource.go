package provider

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// roleFields are what the role resource and the role data sources share.
type roleFields struct {
	ID             types.String `tfsdk:"id"`
	Name           types.String `tfsdk:"name"`
	Description    types.String `tfsdk:"description"`
	Permissions    types.Set    `tfsdk:"permissions"`
	IntegrationIDs types.Set    `tfsdk:"integration_ids"`
	CloudProviders types.Set    `tfsdk:"cloud_providers"`
}

type roleModel struct {
	roleFields
	ForceDestroy types.Bool `tfsdk:"force_destroy"`
}

func newRoleModel(p *driver.Platform, r access.Role) roleModel {
	list := func(f driver.Feature, field access.Fields, values []string) types.Set {
		return ifSupported(p, f, ifShown(r.NotShown, field, textSet(values), nullSet), nullSet)
	}
	return roleModel{roleFields: roleFields{
		ID: types.StringValue(r.ID), Name: ifShown(r.NotShown, access.FieldName, types.StringValue(r.Name), nullText),
		Description:    ifSupported(p, driver.RoleDescription, ifShown(r.NotShown, access.FieldDescription, types.StringValue(r.Description), nullText), nullText),
		Permissions:    ifShown(r.NotShown, access.FieldPermissions, textSet(r.Permissions), nullSet),
		IntegrationIDs: list(driver.RoleScopes, access.FieldIntegrationIDs, r.IntegrationIDs),
		CloudProviders: list(driver.RoleScopes, access.FieldCloudProviders, r.CloudProviders),
	}}
}

// with returns the model showing r. What the platform leaves out stays as it was.
func (m roleModel) with(p *driver.Platform, r access.Role) roleModel {
	now := newRoleModel(p, r)
	now.ForceDestroy = m.ForceDestroy
	keepUnshown(r.NotShown, access.FieldName, &now.Name, m.Name)
	keepUnshown(r.NotShown, access.FieldDescription, &now.Description, m.Description)
	keepUnshown(r.NotShown, access.FieldPermissions, &now.Permissions, m.Permissions)
	keepUnshown(r.NotShown, access.FieldIntegrationIDs, &now.IntegrationIDs, m.IntegrationIDs)
	keepUnshown(r.NotShown, access.FieldCloudProviders, &now.CloudProviders, m.CloudProviders)
	return now
}

func (m roleModel) changeFrom(prior roleModel) access.RoleChange {
	return access.RoleChange{
		Name: changedText(m.Name, prior.Name), Description: changedText(m.Description, prior.Description),
		Permissions:    changed(m.Permissions, prior.Permissions, elements),
		IntegrationIDs: changed(m.IntegrationIDs, prior.IntegrationIDs, elements),
		CloudProviders: changed(m.CloudProviders, prior.CloudProviders, elements),
	}
}

// role returns what is known of the model's role. A list is null if the platform has never shown it.
func (m roleModel) role(p *driver.Platform) access.Role {
	lists := access.FieldPermissions | (access.FieldIntegrationIDs | access.FieldCloudProviders).If(p.Has(driver.RoleScopes))
	notShown := nullFields(map[access.Fields]attr.Value{
		access.FieldPermissions: m.Permissions, access.FieldIntegrationIDs: m.IntegrationIDs, access.FieldCloudProviders: m.CloudProviders,
	})
	return m.changeFrom(roleModel{}).Apply(access.Role{ID: m.ID.ValueString(), NotShown: notShown & lists})
}

func (m roleModel) operation() operation {
	return operation{noun: "role", name: m.Name.ValueString(), key: "name", importID: m.Name.ValueString()}
}

type roleResource struct{ base }

var _ managed = (*roleResource)(nil)

func newRoleResource() resource.Resource { return &roleResource{base{typeName: "rbac_role"}} }

func (*roleResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.CreateRole, "A custom role. A built-in one needs no resource: name it in `roles`. A role that is held is destroyed only with `force_destroy`."),
		Attributes: map[string]schema.Attribute{
			"id":              computedText("The role's ID."),
			"name":            requiredName(withPlatforms(driver.CreateRole, "The role's name, unique ignoring case. It is changed in place.")),
			"description":     optionalText(withPlatforms(driver.RoleDescription, "Free text. Defaults to empty.")),
			"permissions":     optionalSet(withPlatforms(driver.RolePermissions, "What the role allows, as `resource:action`, `resource:*` or `*:*`. Defaults to nothing."), isPermission),
			"integration_ids": optionalSet(withPlatforms(driver.RoleScopes, "The integrations that the role is limited to. Defaults to no limit."), notBlank),
			"cloud_providers": optionalSet(withPlatforms(driver.RoleScopes, "The cloud providers that the role is limited to, such as `aws`. Defaults to no limit."), notBlank),
			"force_destroy": schema.BoolAttribute{
				Optional: true,
				MarkdownDescription: "Whether destroying the role takes it from all users and teams that hold it, also those that Terraform does not manage. " +
					"Defaults to `false`. Apply a change to this before you remove the block.",
			},
		},
	}
}

func (r *roleResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[roleModel]{
		needs:   driver.CreateRole,
		removal: checkRoleRemoval,
		release: func(p *planner, state roleModel) {
			p.declareObject(ctx, client.KindRole, named(state.ID, state.Name), client.Named{}, impact.Declaration{})
		},
		change: func(p *planner, config, state roleModel, plan *roleModel) {
			defaulted(p, "description", driver.RoleDescription, config.Description, state.Description, &plan.Description, nullText, emptyText)
			defaulted(p, "permissions", driver.RolePermissions, config.Permissions, state.Permissions, &plan.Permissions, nullSet, emptySet)
			defaulted(p, "integration_ids", driver.RoleScopes, config.IntegrationIDs, state.IntegrationIDs, &plan.IntegrationIDs, nullSet, emptySet)
			defaulted(p, "cloud_providers", driver.RoleScopes, config.CloudProviders, state.CloudProviders, &plan.CloudProviders, nullSet, emptySet)
			p.noteReplacement(replacement{Name: state.Name.ValueString(), Forces: state.ForceDestroy.ValueBool()}, plan.Name.ValueString())
			p.declareObject(ctx, client.KindRole, named(state.ID, state.Name), named(plan.ID, plan.Name), impact.Declaration{})
			p.checkRoleChange(ctx, config, state, *plan)
		},
	})
}

func (r *roleResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan roleModel) (roleModel, privateState, operation, error) {
		change := plan.changeFrom(newRoleModel(r.platform, access.Role{}))
		made := r.names.Making(client.KindRole, plan.Name.ValueString())
		role, err := r.client.CreateRole(ctx, change)
		if oldID, found := r.setAside.LoadAndDelete(strings.ToLower(plan.Name.ValueString())); found {
			err = r.takeOverHolders(ctx, fmt.Sprint(oldID), role.ID, plan.Name.ValueString(), err)
		}
		made(role.ID)
		n := r.created(role.ID)
		change, _ = change.Pending(role)
		n.Unconfirmed = unconfirmedBy(err, change)
		return plan.with(r.platform, role), n, plan.operation(), err
	})
}

func (r *roleResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state roleModel, n *privateState) (roleModel, operation, error) {
		n.IDs = []string{state.ID.ValueString()}
		role, err := r.client.Role(ctx, r.ref(*n, n.IDs[0], state.Name.ValueString()))
		if err != nil {
			return state, state.operation(), err
		}
		warnOfUnshown(&resp.Diagnostics, state.operation(), role.NotShown, map[access.Fields]attr.Value{access.FieldPermissions: state.Permissions})
		return state.with(r.platform, role), state.operation(), nil
	})
}

func (r *roleResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, state roleModel, n *privateState) (roleModel, operation, error) {
		before, change := state.role(r.platform), plan.changeFrom(state)
		if change == (access.RoleChange{}) {
			return plan, state.operation(), nil
		}
		if err := r.impact.Guard(ctx, impact.RoleWrite{ID: before.ID, Permissions: access.Diff(before.Permissions, elements(plan.Permissions))}); err != nil {
			return plan, state.operation(), err
		}
		change.Description = restated(change.Description, plan.Description, emptyText, types.String.ValueString)
		change.IntegrationIDs = restated(change.IntegrationIDs, plan.IntegrationIDs, emptySet, elements)
		change.CloudProviders = restated(change.CloudProviders, plan.CloudProviders, emptySet, elements)
		role, err := r.client.EditRole(ctx, r.ref(*n, before.ID, ""), before, change)
		return plan.with(r.platform, role), state.operation(), err
	})
}

func (r *roleResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state roleModel, n privateState) (operation, error) {
		ref := r.ref(n, state.ID.ValueString(), state.Name.ValueString())
		keepsHolders := n.Replacement != nil && n.Replacement.SameName
		revokes := state.ForceDestroy.ValueBool() && !keepsHolders
		if err := r.impact.Guard(ctx, impact.RoleWrite{ID: ref.ID, Deletes: true, Revokes: revokes}); err != nil {
			return state.operation(), err
		}
		if err := refuseRemaking(ctx, n, state.operation(), ref, r.client.UpdateRole); err != nil {
			return state.operation(), err
		}
		if revokes {
			if !n.Announced {
				addReport(&resp.Diagnostics, r.impact.EndsWithRole(ctx, state.role(r.platform), true))
			}
			if _, err := r.client.MoveHolders(ctx, ref.ID); err != nil {
				return state.operation(), fmt.Errorf("take it from its holders: %w", err)
			}
		}
		err := r.client.DeleteRole(ctx, ref)
		// The platform's own refusal counts too, since a holder may have come after the look.
		if errors.Is(err, transport.ErrConflict) && keepsHolders {
			// Terraform updates the holders only after the create, so until then the
			// old role gives up its name and nothing else.
			if _, err = r.client.UpdateRole(ctx, ref, access.RoleChange{Name: new(ref.Name + setAsideSuffix)}); err == nil {
				r.setAside.Store(strings.ToLower(ref.Name), ref.ID)
			}
		}
		return state.operation(), err
	})
}

const setAsideSuffix = " (replaced)"

// takeOverHolders gives a new role the holders of the one that it replaces, and deletes
// that one. createErr is the outcome of making the new one.
func (r *roleResource) takeOverHolders(ctx context.Context, oldID, newID, name string, createErr error) error {
	err := createErr
	if err == nil {
		var userIDs []string
		userIDs, err = r.client.MoveHolders(ctx, oldID, newID)
		for _, userID := range userIDs {
			r.claims.HandOver(impact.Assignment(userID, newID))
		}
	}
	if err == nil {
		err = r.client.DeleteRole(ctx, client.Ref{ID: oldID})
	}
	if err != nil {
		// The cause is only quoted, so that no advice for it hides what is left behind.
		return fmt.Errorf("%s\n\nThe role that this one replaces (ID %s) is now named %q, is no longer in state, and may still be held. "+
			"Apply again, and then delete it by hand", sentence(err.Error()), oldID, name+setAsideSuffix)
	}
	return nil
}

func (r *roleResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.CreateRole, "a role's ID or name", func(id string, _ bool) (roleModel, error) {
		role, err := r.client.ResolveRole(ctx, id)
		if role.BuiltIn {
			err = fmt.Errorf("the role %q is built in and cannot be changed: read it with data \"rbac_role\" instead", role.Name)
		}
		return newRoleModel(r.platform, role), err
	})
}
