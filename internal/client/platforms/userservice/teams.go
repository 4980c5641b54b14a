package userservice

import (
	"cmp"
	"context"
	"net/http"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	teamsPath    = "/user-service/teams"
	maxFilterIDs = 50
)

type team struct {
	ID          string      `json:"id"`
	Name        string      `json:"name"`
	Description string      `json:"description"`
	RoleIDs     []string    `json:"role_ids"`
	UserIDs     []string    `json:"user_ids"`
	MemberCount *int        `json:"member_count"`
	CreatedAt   driver.Time `json:"created_at"`
}

func (w team) model() access.Team {
	return access.Team{
		ID: w.ID, Name: w.Name, Description: w.Description, RoleIDs: w.RoleIDs,
		MemberIDs: w.UserIDs, ActiveMembers: w.MemberCount, CreatedAt: w.CreatedAt.Time,
	}
}

type teamBody struct {
	Name        *string   `json:"name,omitempty"`
	Description *string   `json:"description,omitempty"`
	RoleIDs     *[]string `json:"role_ids,omitempty"`
}

func newTeamBody(c access.TeamChange) teamBody { return teamBody{c.Name, c.Description, c.RoleIDs} }

// ListTeams implements driver.Driver.
func (d Driver) ListTeams(ctx context.Context, filter *access.TeamFilter, at driver.Position) (driver.Page[access.Team], error) {
	f := access.Value(filter)
	if len(f.RoleIDs) > maxFilterIDs {
		f.RoleIDs = nil
	}
	query := driver.Query("search", searchable(cmp.Or(f.Search, f.Name)), "role_ids", strings.Join(f.RoleIDs, ","))
	return list(ctx, d, teamsPath, filter != nil, query, at, team.model)
}

// GetTeam implements driver.Driver.
func (d Driver) GetTeam(ctx context.Context, id string) (access.Team, error) {
	return call(ctx, d, http.MethodGet, driver.Path(teamsPath+"/%s", id), nil, team.model)
}

// CreateTeam implements driver.Driver.
func (d Driver) CreateTeam(ctx context.Context, c access.TeamChange) (access.Team, error) {
	return call(ctx, d, http.MethodPost, teamsPath, newTeamBody(c), team.model)
}

// UpdateTeam implements driver.Driver.
func (d Driver) UpdateTeam(ctx context.Context, id string, c access.TeamChange) (access.Team, error) {
	return call(ctx, d, http.MethodPatch, driver.Path(teamsPath+"/%s", id), newTeamBody(c), team.model)
}

// DeleteTeam implements driver.Driver.
func (d Driver) DeleteTeam(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodDelete, teamsPath+"/%s", id)
}

type bulkBody struct {
	UserIDs      []string `json:"user_ids"`
	SkipExisting bool     `json:"skip_existing"`
}

// AddMembers implements driver.Driver.
func (d Driver) AddMembers(ctx context.Context, teamID string, userIDs []string) error {
	return d.Conn.Send(ctx, transport.Request{
		Method: http.MethodPost, Path: driver.Path(teamsPath+"/%s/members/bulk", teamID), Body: bulkBody{userIDs, true}, Replayable: true,
	})
}

// RemoveMember implements driver.Driver.
func (d Driver) RemoveMember(ctx context.Context, teamID, userID string) error {
	return d.Send(ctx, http.MethodDelete, teamsPath+"/%s/members/%s", teamID, userID)
}
