package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type teamModel struct {
	ID          types.String `tfsdk:"id"`
	Name        types.String `tfsdk:"name"`
	Description types.String `tfsdk:"description"`
	RoleIDs     types.Set    `tfsdk:"role_ids"`
}

func newTeamModel(p *driver.Platform, t access.Team) teamModel {
	return teamModel{
		ID: types.StringValue(t.ID), Name: types.StringValue(t.Name),
		Description: ifSupported(p, driver.TeamDescription, types.StringValue(t.Description), nullText),
		RoleIDs:     ifSupported(p, driver.TeamRoles, textSet(t.RoleIDs), nullSet),
	}
}

func (m teamModel) changeFrom(prior teamModel) access.TeamChange {
	return access.TeamChange{
		Name: changedText(m.Name, prior.Name), Description: changedText(m.Description, prior.Description),
		RoleIDs: changed(m.RoleIDs, prior.RoleIDs, elements),
	}
}

func (m teamModel) operation() operation {
	return operation{noun: "team", name: m.Name.ValueString(), key: "name", importID: m.Name.ValueString()}
}

type teamResource struct{ base }

var _ managed = (*teamResource)(nil)

func newTeamResource() resource.Resource { return &teamResource{base{typeName: "rbac_team"}} }

func (*teamResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.CreateTeam, "A team, whose members get its roles. Add members with `rbac_team_membership` or `rbac_team_members`."),
		Attributes: map[string]schema.Attribute{
			"id":          computedText("The team's ID."),
			"name":        requiredName(withPlatforms(driver.CreateTeam, "The team's name, unique ignoring case. It is changed in place.")),
			"description": optionalText(withPlatforms(driver.TeamDescription, "Free text. Defaults to empty.")),
			"role_ids":    optionalSet(withPlatforms(driver.TeamRoles, "All of the team's roles. `quper` allows one."+unmanaged), notBlank),
		},
	}
}

func (r *teamResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[teamModel]{
		needs:   driver.CreateTeam,
		removal: checkTeamRemoval,
		change: func(p *planner, config, state teamModel, plan *teamModel) {
			defaulted(p, "description", driver.TeamDescription, config.Description, state.Description, &plan.Description, nullText, emptyText)
			optional(p, "role_ids", driver.TeamRoles, config.RoleIDs, &plan.RoleIDs, nullSet)
			p.roleIDs(ctx, plan.RoleIDs, state.RoleIDs)
			p.checkTeamChange(ctx, config, state, *plan, rolesOf(config.RoleIDs, plan.RoleIDs))
		},
	})
}

func (r *teamResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan teamModel) (teamModel, privateState, operation, error) {
		team, err := r.client.CreateTeam(ctx, plan.changeFrom(teamModel{Description: emptyText}))
		return newTeamModel(r.platform, team), r.created(team.ID), plan.operation(), err
	})
}

func (r *teamResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state teamModel, n *privateState) (teamModel, operation, error) {
		n.IDs = []string{state.ID.ValueString()}
		team, err := r.client.Team(ctx, r.ref(*n, n.IDs[0], state.Name.ValueString()))
		return newTeamModel(r.platform, team), state.operation(), err
	})
}

func (r *teamResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, state teamModel, n *privateState) (teamModel, operation, error) {
		team, err := r.client.UpdateTeam(ctx, r.ref(*n, state.ID.ValueString(), ""), plan.changeFrom(state))
		return newTeamModel(r.platform, team), state.operation(), err
	})
}

func (r *teamResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state teamModel, n privateState) (operation, error) {
		if err := r.guardTeamDelete(ctx, state); err != nil {
			return state.operation(), err
		}
		return state.operation(), r.client.DeleteTeam(ctx, r.ref(n, state.ID.ValueString(), state.Name.ValueString()))
	})
}

func (r *teamResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.CreateTeam, "a team's ID or name", func(id string) (teamModel, error) {
		team, err := r.client.ResolveTeam(ctx, id)
		return newTeamModel(r.platform, team), err
	})
}
