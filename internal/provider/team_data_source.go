package provider

import (
	"context"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type teamData struct {
	teamFields
	UserIDs     types.Set    `tfsdk:"user_ids"`
	MemberCount types.Int64  `tfsdk:"member_count"`
	CreatedAt   types.String `tfsdk:"created_at"`
	NotShown    types.Set    `tfsdk:"not_shown"`
}

func (s *session) teamData(ctx context.Context, t access.Team) (teamData, error) {
	members, err := s.client.Members(ctx, client.Ref{ID: t.ID})
	// A team's row may hide members that another route shows.
	t.NotShown &^= access.FieldMemberIDs
	if errors.Is(err, client.ErrNotShown) {
		t.NotShown, err = t.NotShown|access.FieldMemberIDs, nil
	}
	count := len(members)
	if t.ActiveMembers != nil {
		count = *t.ActiveMembers
	}
	m := teamData{newTeamFields(s.platform, t), textSet(members), types.Int64Value(int64(count)), timeOrNull(t.CreatedAt), nullSet}
	m.NotShown = nullNotShown(&m, t.NotShown)
	return m, err
}

func teamAttributes() attributes {
	return attributes{
		"id": outText("The team's ID."), "name": outText("The team's name."),
		"description":  outText(withPlatforms(driver.TeamDescription, "Free text.")),
		"role_ids":     outSet(withPlatforms(driver.TeamRoles, "The team's roles.")),
		"user_ids":     outSet("The members."),
		"member_count": schema.Int64Attribute{Computed: true, MarkdownDescription: "How many members there are. `native` and `quper` count only enabled ones."},
		"created_at":   outText("When the team was created, where the platform says."),
		"external_id":  outExternalID(),
		"not_shown":    notShownAttribute(),
	}
}

func newTeamSource() datasource.DataSource {
	return &dataSource[teamData]{
		typeName: "rbac_team", noun: "team", needs: driver.ListTeams, description: "One team and its members, by ID, name or external ID.",
		attributes: lookedUpBy("name", teamAttributes),
		read: func(ctx context.Context, s *session, config teamData) (teamData, error) {
			team, err := s.lookUpTeam(ctx, config.teamFields)
			if err != nil {
				return config, err
			}
			m, err := s.teamData(ctx, team)
			m.Name = asWritten(config.Name, m.Name)
			return m, err
		},
	}
}

func (s *session) lookUpTeam(ctx context.Context, config teamFields) (access.Team, error) {
	if config.ExternalID.IsNull() {
		return lookUp(ctx, config.ID, config.Name, s.client.Team, s.client.TeamByName)
	}
	id, err := idByExternalID(ctx, s, "team", config.ExternalID.ValueString(), s.client.Teams, func(t access.Team) externalName {
		return externalName{t.ID, t.ExternalID, t.NotShown}
	})
	if err != nil {
		return access.Team{}, err
	}
	return s.client.Team(ctx, client.Ref{ID: id})
}

type teamsData struct {
	teamFilter[types.Set]
	Teams []teamData `tfsdk:"teams"`
}

func newTeamsSource() datasource.DataSource {
	return &dataSource[teamsData]{
		typeName: "rbac_teams", noun: "team", needs: driver.ListTeams, description: "The teams that pass every filter given; with none, all teams.",
		attributes: listedIn("teams", "name", teamAttributes, teamFilterAttributes()),
		read: func(ctx context.Context, s *session, m teamsData) (teamsData, error) {
			teams, err := m.find(ctx, s)
			m.Teams = make([]teamData, len(teams))
			for i := 0; i < len(teams) && err == nil; i++ {
				m.Teams[i], err = s.teamData(ctx, teams[i])
			}
			return m, err
		},
	}
}
