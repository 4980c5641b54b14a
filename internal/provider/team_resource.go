package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// teamFields are what the team resource and the team data sources share.
type teamFields struct {
	ID          types.String `tfsdk:"id"`
	Name        types.String `tfsdk:"name"`
	Description types.String `tfsdk:"description"`
	RoleIDs     types.Set    `tfsdk:"role_ids"`
	ExternalID  types.String `tfsdk:"external_id"`
}

func newTeamFields(p *driver.Platform, t access.Team) teamFields {
	text := func(f driver.Feature, field access.Fields, s string) types.String {
		return ifSupported(p, f, ifShown(t.NotShown, field, types.StringValue(s), nullText), nullText)
	}
	return teamFields{
		ID: types.StringValue(t.ID), Name: text(driver.ListTeams, access.FieldName, t.Name),
		Description: text(driver.TeamDescription, access.FieldDescription, t.Description),
		RoleIDs:     ifSupported(p, driver.TeamRoles, ifShown(t.NotShown, access.FieldRoleIDs, textSet(t.RoleIDs), nullSet), nullSet),
		ExternalID:  text(driver.ExternalID, access.FieldExternalID, t.ExternalID),
	}
}

type teamModel struct {
	teamFields
	Roles      types.Set    `tfsdk:"roles"`
	Attributes types.String `tfsdk:"scim_attributes"`
}

func newTeamModel(p *driver.Platform, t access.Team) teamModel {
	return teamModel{teamFields: newTeamFields(p, t), Roles: nullSet}
}

// with returns the model showing t. What the platform leaves out stays as it was.
func (m teamModel) with(p *driver.Platform, t access.Team) teamModel {
	prior := m.teamFields
	m.teamFields, m.Attributes = newTeamFields(p, t), readAttributes(m.Attributes, t.Attributes, t.NotShown)
	keepUnshown(t.NotShown, access.FieldName, &m.Name, prior.Name)
	keepUnshown(t.NotShown, access.FieldDescription, &m.Description, prior.Description)
	keepUnshown(t.NotShown, access.FieldRoleIDs, &m.RoleIDs, prior.RoleIDs)
	keepUnshown(t.NotShown, access.FieldExternalID, &m.ExternalID, prior.ExternalID)
	return m
}

func (m teamModel) roles() references { return references{m.Roles, m.RoleIDs} }

func (m teamModel) changeFrom(prior teamModel) access.TeamChange {
	return access.TeamChange{
		Name: changedText(m.Name, prior.Name), Description: changedText(m.Description, prior.Description),
		RoleIDs:    changed(m.RoleIDs, prior.RoleIDs, elements),
		ExternalID: changedText(m.ExternalID, prior.ExternalID), Attributes: changed(m.Attributes, prior.Attributes, attributesOf),
	}
}

// team returns what is known of the model's team.
func (m teamModel) team() access.Team {
	return m.changeFrom(teamModel{}).Apply(access.Team{ID: m.ID.ValueString(), NotShown: access.FieldRoleIDs})
}

func (m teamModel) operation() operation {
	return operation{noun: "team", name: m.Name.ValueString(), key: "name", importID: m.Name.ValueString(), byName: given(m.Roles)}
}

type teamResource struct{ base }

var _ managed = (*teamResource)(nil)

func newTeamResource() resource.Resource { return &teamResource{base{typeName: "rbac_team"}} }

func (*teamResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.CreateTeam, "A team, whose members get its roles. Add members with `rbac_team_membership` or `rbac_team_members`."),
		Attributes: map[string]schema.Attribute{
			"id":              computedText("The team's ID."),
			"name":            requiredName(withPlatforms(driver.CreateTeam, "The team's name, unique ignoring case. It is changed in place.")),
			"description":     optionalText(withPlatforms(driver.TeamDescription, "Free text. Defaults to empty.")),
			"roles":           rolesAttribute(driver.TeamRoles, "All of the team's roles, built-in or custom, by name. `quper` allows one."),
			"role_ids":        optionalSet(withPlatforms(driver.TeamRoles, "All of the team's roles, by ID. It is computed when `roles` is set."+unmanaged), notBlank),
			"external_id":     optionalText(withPlatforms(driver.ExternalID, externalIDText+externalIDRules)),
			"scim_attributes": scimAttribute(access.ParseTeamAttributes, "an extension's"),
		},
	}
}

func (r *teamResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[teamModel]{
		needs:   driver.CreateTeam,
		removal: checkTeamRemoval,
		release: func(p *planner, state teamModel) {
			p.declareObject(ctx, client.KindTeam, named(state.ID, state.Name), client.Named{}, impact.Declaration{})
		},
		change: func(p *planner, config, state teamModel, plan *teamModel) {
			defaulted(p, "description", driver.TeamDescription, config.Description, state.Description, &plan.Description, nullText, emptyText)
			optional(p, "external_id", driver.ExternalID, config.ExternalID, &plan.ExternalID, nullText)
			plan.Attributes = p.planAttributes(config.Attributes, state.Attributes)
			roles, roleIDs := p.planRoles(ctx, driver.TeamRoles, config.roles(), state.roles(), plan.RoleIDs)
			plan.Roles, plan.RoleIDs = roles.names, roles.ids
			p.declareObject(ctx, client.KindTeam, named(state.ID, state.Name), named(plan.ID, plan.Name), impact.Declaration{})
			p.checkTeamChange(ctx, config, state, *plan, roleIDs)
		},
	})
}

func (r *teamResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan teamModel) (_ teamModel, n privateState, _ operation, err error) {
		var team access.Team
		made := r.names.Making(client.KindTeam, plan.Name.ValueString())
		if plan.RoleIDs, err = r.awaitIDs(ctx, client.KindRole, plan.roles()); err == nil {
			change := plan.changeFrom(teamModel{teamFields: teamFields{Description: emptyText, ExternalID: emptyText}})
			team, err = r.client.CreateTeam(ctx, change)
			n = r.created(team.ID)
			change, _ = change.Pending(team)
			n.Unconfirmed = unconfirmedBy(err, change)
		}
		made(team.ID)
		return plan.with(r.platform, team), n, plan.operation(), err
	})
}

func (r *teamResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state teamModel, n *privateState) (teamModel, operation, error) {
		n.IDs = []string{state.ID.ValueString()}
		team, err := r.client.Team(ctx, r.ref(*n, n.IDs[0], state.Name.ValueString()))
		if err != nil {
			return state, state.operation(), err
		}
		warnOfUnshown(&resp.Diagnostics, state.operation(), team.NotShown, map[access.Fields]attr.Value{access.FieldRoleIDs: state.RoleIDs})
		now := state.with(r.platform, team)
		roles, err := r.readRoles(ctx, state.roles(), now.RoleIDs)
		now.Roles, now.RoleIDs = roles.names, roles.ids
		return now, state.operation(), err
	})
}

func (r *teamResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, state teamModel, n *privateState) (_ teamModel, _ operation, err error) {
		plan.RoleIDs, err = r.awaitIDs(ctx, client.KindRole, plan.roles())
		change := plan.changeFrom(state)
		if err != nil || change == (access.TeamChange{}) {
			return plan, state.operation(), err
		}
		change.Description = restated(change.Description, plan.Description, emptyText, types.String.ValueString)
		before := state.team()
		if change.RoleIDs != nil {
			if err := r.impact.Guard(ctx, impact.TeamWrite{ID: before.ID, Roles: access.Diff(before.RoleIDs, *change.RoleIDs)}); err != nil {
				return plan, state.operation(), err
			}
		}
		team, err := r.client.EditTeam(ctx, r.ref(*n, before.ID, ""), before, change)
		return plan.with(r.platform, team), state.operation(), err
	})
}

func (r *teamResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state teamModel, n privateState) (operation, error) {
		if err := r.impact.Guard(ctx, impact.TeamWrite{ID: state.ID.ValueString(), Deletes: true}); err != nil {
			return state.operation(), err
		}
		ref := r.ref(n, state.ID.ValueString(), state.Name.ValueString())
		if err := refuseRemaking(ctx, n, state.operation(), ref, r.client.UpdateTeam); err != nil {
			return state.operation(), err
		}
		var ends impact.Report
		if !n.Announced {
			ends = r.impact.EndsWithTeam(ctx, ref.ID, true)
		}
		return state.operation(), reportIfDone(&resp.Diagnostics, ends, r.client.DeleteTeam(ctx, ref))
	})
}

func (r *teamResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.CreateTeam, "a team's ID or name", func(id string, withNames bool) (teamModel, error) {
		team, err := r.client.ResolveTeam(ctx, id)
		m := newTeamModel(r.platform, team)
		m.Roles = byName(withNames && given(m.RoleIDs), emptySet, nullSet)
		return m, err
	})
}
