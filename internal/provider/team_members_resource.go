package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

type teamMembersModel struct {
	ID      types.String `tfsdk:"id"`
	Team    types.String `tfsdk:"team"`
	TeamID  types.String `tfsdk:"team_id"`
	Users   types.Set    `tfsdk:"users"`
	UserIDs types.Set    `tfsdk:"user_ids"`
}

func newTeamMembersModel(team reference, users references) teamMembersModel {
	return teamMembersModel{ID: team.id, Team: team.name, TeamID: team.id, Users: users.names, UserIDs: users.ids}
}

func (m teamMembersModel) team() reference   { return reference{m.Team, m.TeamID} }
func (m teamMembersModel) users() references { return references{m.Users, m.UserIDs} }

func (m teamMembersModel) operation() operation {
	op := operation{noun: "member list", name: m.team().label(), key: "team_id", sharesObject: true, byName: !m.Team.IsNull() && !m.Users.IsNull()}
	if !m.Team.IsNull() {
		op.key = "team"
	}
	return op
}

func listClaims(teamID string, userIDs []string) []impact.Claim {
	return append(pairsOf(impact.Membership, teamID, userIDs), impact.MemberList(teamID))
}

type teamMembersResource struct{ base }

var (
	_ managed                             = (*teamMembersResource)(nil)
	_ resource.ResourceWithValidateConfig = (*teamMembersResource)(nil)
)

func newTeamMembersResource() resource.Resource {
	return &teamMembersResource{base{typeName: "rbac_team_members"}}
}

func (*teamMembersResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.AddMember, "A team's whole list of members: anyone else is removed. If the team already has other members, "+
			"import it, so that a plan shows who leaves. Destroying it empties the team."),
		Attributes: map[string]schema.Attribute{
			"id":      computedText("The team's ID."),
			"team":    nameAttribute(client.KindTeam, "The team's name."),
			"team_id": idAttribute(client.KindTeam),
			"users": schema.SetAttribute{
				Optional: true, ElementType: types.StringType, Validators: append(setOf(isUserName), setvalidator.ExactlyOneOf(path.MatchRoot("user_ids"))),
				MarkdownDescription: "All of the members, by name. " + userNaming + "Case is ignored. Only the difference is sent, additions first. Set either this or `user_ids`.",
			},
			"user_ids": schema.SetAttribute{
				Optional: true, Computed: true, ElementType: types.StringType, Validators: setOf(notBlank),
				MarkdownDescription: "All of the members, by ID. It is computed when `users` is set.",
			},
		},
	}
}

func (r *teamMembersResource) ValidateConfig(ctx context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	m := decode[teamMembersModel](ctx, req.Config.Raw, &resp.Diagnostics)
	r.rememberWritten(m.team().label(), m.users())
}

func (r *teamMembersResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[teamMembersModel]{
		needs: driver.AddMember, removal: checkMemberListRemoval,
		release: func(p *planner, state teamMembersModel) {
			teamID := state.TeamID.ValueString()
			p.declare(ctx, impact.Declaration{Before: listClaims(teamID, elements(state.UserIDs)), List: new(impact.Membership(teamID, ""))})
		},
		change: func(p *planner, config, state teamMembersModel, plan *teamMembersModel) {
			team, teamIDs := p.planReference(ctx, client.KindTeam, config.team(), state.team())
			users, userIDs := p.planList(ctx, client.KindUser, config.users(), state.users(), config.UserIDs)
			*plan = newTeamMembersModel(team, users)

			d := impact.Declaration{After: listClaims(onlyID(teamIDs), nil)}
			if _, ignored := p.asWritten(config.team().label(), config.users()); !ignored {
				d = wholeList(impact.Membership, state.TeamID.ValueString(), elements(state.UserIDs), onlyID(teamIDs), userIDs)
				d.After = append(d.After, listClaims(onlyID(teamIDs), nil)...)
			}
			if d.Before = append(d.Before, listClaims(state.TeamID.ValueString(), nil)...); teamIDs.Missing {
				// A missing name may be the same team's new one, and then nothing is given up.
				d.Before = nil
			}
			p.declare(ctx, d)
			p.checkMemberListChange(ctx, config, state, *plan, teamIDs, userIDs)
		},
	})
}

// keptMembers splits names into the IDs of members who stay, and the other names. A member
// who stays is not looked up again, so what became of them since the plan changes nothing.
func (s *session) keptMembers(n privateState, priorIDs types.Set, names []string) (ids, others []string) {
	prior := elements(priorIDs)
	for _, name := range names {
		id := n.Members[strings.ToLower(name)]
		if _, member := slices.BinarySearch(prior, id); member && s.names != nil && !s.names.Gives(client.KindUser, name) {
			ids = append(ids, id)
		} else {
			others = append(others, name)
		}
	}
	return ids, others
}

// resolve returns the planned model with all of its IDs, and claims its members. If some
// of them are missing, it has the IDs of the others.
func (r *teamMembersResource) resolve(ctx context.Context, plan, state teamMembersModel, n privateState) (teamMembersModel, error) {
	teamID, err := r.awaitID(ctx, client.KindTeam, plan.team())
	if err != nil {
		return plan, err
	}
	plan.ID, plan.TeamID = types.StringValue(teamID), types.StringValue(teamID)
	if !given(plan.UserIDs) {
		kept, others := r.keptMembers(n, state.UserIDs, elements(plan.Users))
		var found types.Set
		if found, err = r.awaitIDs(ctx, client.KindUser, references{names: textSet(others)}); err != nil && !isMissing(err) {
			return plan, err
		}
		plan.UserIDs = textSet(append(kept, elements(found)...))
	}
	return plan, cmp.Or(r.claims.Acquire(ctx, r.typeName, pairsOf(impact.Membership, teamID, elements(plan.UserIDs))...), err)
}

// wanted is the list, with those whom a membership resource of this run adds.
func (r *teamMembersResource) wanted(m teamMembersModel) []string {
	return access.With(elements(m.UserIDs), r.claims.AdoptSingles(impact.Membership(m.TeamID.ValueString(), ""))...)
}

// takeOver writes the list of a team that this resource did not manage so far. It
// removes nobody, since no plan has shown who would leave. began is called before
// the first write.
func (r *teamMembersResource) takeOver(ctx context.Context, m teamMembersModel, began func(present []string)) error {
	teamID, members := m.TeamID.ValueString(), r.wanted(m)
	if err := r.impact.Guard(ctx, impact.MembersWrite{TeamID: teamID, Users: access.Delta{Add: members}}); err != nil {
		return err
	}
	return r.client.ReplaceMembers(ctx, client.Ref{ID: teamID}, members, func(present []string) error {
		if len(access.Without(present, members...)) > 0 {
			return &client.ExistsError{Label: "A list with members who are not in this one", ID: teamID}
		}
		began(present)
		return nil
	})
}

// edit writes the plan's difference. A name that is missing keeps no leaver in the team.
func (r *teamMembersResource) edit(ctx context.Context, team client.Ref, plan, state teamMembersModel, anyMissing bool) error {
	change := access.Diff(elements(state.UserIDs), r.wanted(plan))
	if anyMissing {
		// The missing name may be that of a member who was renamed since, and is meant to stay.
		dropped := access.Without(lowerCase(state.Users), lowerCase(plan.Users)...)
		change.Remove = slices.DeleteFunc(change.Remove, func(id string) bool {
			member, err := r.client.NameOf(ctx, client.KindUser, id)
			return err != nil || !slices.Contains(dropped, strings.ToLower(member.Name)) && !slices.Contains(dropped, strings.ToLower(id))
		})
	}
	if change.IsEmpty() {
		return nil
	}
	if err := r.impact.Guard(ctx, impact.MembersWrite{TeamID: team.ID, Users: change}); err != nil {
		return err
	}
	return r.client.EditMembers(ctx, team, change)
}

// empty removes the members in state, but for those that this run has claimed again.
func (r *teamMembersResource) empty(ctx context.Context, state teamMembersModel) error {
	teamID := state.TeamID.ValueString()
	return r.claims.Release(pairsOf(impact.Membership, teamID, elements(state.UserIDs)), func(userIDs []string) error {
		if err := r.impact.Guard(ctx, impact.MembersWrite{TeamID: teamID, Users: access.Delta{Remove: userIDs}}); err != nil {
			return err
		}
		return r.client.RemoveMembers(ctx, teamID, userIDs)
	})
}

func (r *teamMembersResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan teamMembersModel) (_ teamMembersModel, n privateState, _ operation, err error) {
		if plan, err = r.resolve(ctx, plan, teamMembersModel{}, n); err != nil {
			return plan, n, plan.operation(), err
		}
		err = r.takeOver(ctx, plan, func(present []string) {
			if len(present) > 0 {
				resp.Diagnostics.AddWarning("The team already had members", fmt.Sprintf(
					"The team %q already had %d of the listed members. This resource now manages them, and removes them if it is destroyed.", plan.team().label(), len(present)))
			}
			n = r.created(plan.TeamID.ValueString())
		})
		return plan, n, plan.operation(), err
	})
}

func (r *teamMembersResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state teamMembersModel, n *privateState) (teamMembersModel, operation, error) {
		n.IDs = []string{state.TeamID.ValueString()}
		op := state.operation()
		members, err := r.client.Members(ctx, r.ref(*n, n.IDs[0], ""))
		if err == nil {
			state.Team, err = r.readName(ctx, client.KindTeam, state.team())
		}
		if state.UserIDs, n.Members = textSet(members), map[string]string{}; err != nil || state.Users.IsNull() {
			return state, op, err
		}
		names, err := r.spell(ctx, client.KindUser, members, elements(state.Users))
		// There is a name for each ID in turn, unless the list spells someone in two ways.
		for i := 0; i < len(names) && len(names) == len(members); i++ {
			n.Members[strings.ToLower(names[i])] = members[i]
		}
		state.Users = textSet(names)
		return state, op, err
	})
}

func (r *teamMembersResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, state teamMembersModel, n *privateState) (teamMembersModel, operation, error) {
		plan, err := r.resolve(ctx, plan, state, *n)
		switch {
		case plan.TeamID.Equal(state.TeamID) && (err == nil || isMissing(err) && given(plan.UserIDs)):
			err = errors.Join(err, r.edit(ctx, r.ref(*n, state.TeamID.ValueString(), ""), plan, state, err != nil))
		case err == nil:
			// The name now means another team.
			if err = r.takeOver(ctx, plan, func([]string) {}); err == nil {
				err = r.empty(ctx, state)
			}
			if err == nil {
				*n = r.created(plan.TeamID.ValueString())
			}
		}
		return plan, plan.operation(), err
	})
}

func (r *teamMembersResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state teamMembersModel, _ privateState) (operation, error) {
		return state.operation(), r.empty(ctx, state)
	})
}

func (r *teamMembersResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.AddMember, "a team's ID or name", func(id string, withNames bool) (teamMembersModel, error) {
		team, err := r.client.ResolveTeam(ctx, id)
		return newTeamMembersModel(
			reference{byName(withNames, emptyText, nullText), types.StringValue(team.ID)}, references{byName(withNames, emptySet, nullSet), emptySet}), err
	})
}
