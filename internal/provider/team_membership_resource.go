package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

type membershipModel struct {
	ID     types.String `tfsdk:"id"`
	Team   types.String `tfsdk:"team"`
	TeamID types.String `tfsdk:"team_id"`
	User   types.String `tfsdk:"user"`
	UserID types.String `tfsdk:"user_id"`
}

func newMembershipModel(teamID, userID string) membershipModel {
	return withIDs(membershipModel{}, teamID, userID)
}

func (m membershipModel) halves() [2]reference {
	return [2]reference{{m.Team, m.TeamID}, {m.User, m.UserID}}
}

func (membershipModel) withHalves(id types.String, h [2]reference) membershipModel {
	return membershipModel{ID: id, Team: h[0].name, TeamID: h[0].id, User: h[1].name, UserID: h[1].id}
}

type membershipResource struct{ pairResource[membershipModel] }

var _ managed = (*membershipResource)(nil)

func newMembershipResource() resource.Resource {
	return &membershipResource{pairResource[membershipModel]{
		base: base{typeName: "rbac_team_membership"}, noun: "team membership",
		kinds: [2]client.Kind{client.KindTeam, client.KindUser}, needs: driver.AddMember, claim: impact.Membership,
		add: (*client.Client).AddMember, remove: (*client.Client).RemoveMember,
		exists: func(ctx context.Context, c *client.Client, teamID, userID string, fresh bool) (bool, error) {
			return c.IsMember(ctx, teamID, userID, fresh)
		},
		checkChange: (*planner).checkMembershipChange, checkRemoval: checkMembershipRemoval,
		guarded: func(teamID string, users access.Delta) impact.Write {
			return impact.MembersWrite{TeamID: teamID, Users: users}
		},
	}}
}

func (*membershipResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.AddMember, "One user in one team. It leaves the team's other members alone. Do not use it on a team that has `rbac_team_members`."),
		Attributes: map[string]schema.Attribute{
			"id":      computedText("`team_id/user_id`."),
			"team":    nameAttribute(client.KindTeam, "The team's name."),
			"team_id": idAttribute(client.KindTeam),
			"user":    nameAttribute(client.KindUser, "The user. "+userNaming+"They need not have accepted their invitation yet."),
			"user_id": idAttribute(client.KindUser),
		},
	}
}

func (r *membershipResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	const shape = "team/user: a team's ID or name, and a user's ID or email, such as platform/mira@example.com"
	importState(ctx, &r.base, req, resp, driver.AddMember, shape, func(id string, withNames bool) (membershipModel, error) {
		team, user, err := resolvePair(ctx, id, r.client.ResolveTeam, r.client.ResolveUser)
		if err != nil {
			return membershipModel{}, err
		}
		return r.imported(ctx, team.ID, user.ID, withNames, "the membership of "+user.Label()+" in "+team.Name)
	})
}
