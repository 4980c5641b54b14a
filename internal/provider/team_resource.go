package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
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

// keepTeam refuses to delete a team that the caller is, or needs.
func (s *session) keepTeam(ctx context.Context, id string) error {
	if caller, err := s.guardedCaller(ctx); err == nil && caller.TeamID == id {
		return selfLockout("delete the team whose API key the provider is using")
	}
	return s.keepTeamOf(ctx, id)
}

func (r *teamResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[teamModel]{
		needs:   driver.CreateTeam,
		removal: func(p *planner, ids []string, _ teamModel) { p.guard(p.keepTeam(ctx, ids[0])) },
		change: func(p *planner, config, state teamModel, plan *teamModel) {
			defaulted(p, "description", driver.TeamDescription, config.Description, state.Description, &plan.Description, nullText, emptyText)
			optional(p, "role_ids", driver.TeamRoles, config.RoleIDs, &plan.RoleIDs, nullSet)
			p.roleIDs(ctx, plan.RoleIDs, state.RoleIDs)
			if !p.creating && (config.RoleIDs.IsNull() || plan.RoleIDs.Equal(state.RoleIDs)) {
				return
			}

			team := access.Team{ID: state.ID.ValueString(), Name: plan.Name.ValueString(), RoleIDs: p.roleCandidates("role_ids", config.RoleIDs)}
			if p.creating {
				team.ID = p.planned.newID()
			}
			record(&p.planned, &p.planned.teams, team.ID, team)
			if p.creating {
				return
			}
			if fullyKnown(plan.RoleIDs) {
				p.guard(p.keepRights(ctx, func(_ *access.User, d access.Directory) { d.Teams[team.ID] = team }))
			}
			p.warnOfTeam(ctx, team, elements(state.RoleIDs))
		},
	})
}

// warnOfTeam warns of what a team's new roles give its members.
func (p *planner) warnOfTeam(ctx context.Context, team access.Team, priorRoleIDs []string) {
	if !p.warns() {
		return
	}
	d, err := p.plannedDirectory(ctx)
	if err != nil {
		p.unchecked("role_ids", err)
		return
	}
	team.RoleIDs = access.Without(team.RoleIDs, priorRoleIDs...)
	d.Teams[team.ID] = team
	p.announce("role_ids", d, d.ResolveTeam(team.ID).Grants, func() (string, error) {
		names, err := p.reached(ctx, team)
		return client.SummariseNames(names), err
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
		if err := r.keepTeam(ctx, state.ID.ValueString()); err != nil {
			return state.operation(), err
		}
		return state.operation(), r.client.DeleteTeam(ctx, r.ref(n, state.ID.ValueString(), state.Name.ValueString()))
	})
}

func (r *teamResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.CreateTeam, "a team's ID or name", func() (teamModel, error) {
		team, err := r.client.ResolveTeam(ctx, req.ID)
		return newTeamModel(r.platform, team), err
	})
}
