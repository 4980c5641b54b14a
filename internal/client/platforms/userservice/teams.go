package userservice

import (
	"context"
	"encoding/json"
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

var editableTeam = editable{
	path: teamsPath, writable: []string{"name", "description", "role_ids", "user_ids"}, lists: []string{"role_ids", "user_ids"},
	required: map[string]access.Fields{"name": access.FieldName, "role_ids": access.FieldRoleIDs},
}

type team struct {
	ID          string                    `json:"id"`
	Name        driver.Field[string]      `json:"name"`
	Description driver.Field[string]      `json:"description"`
	RoleIDs     driver.Field[[]driver.ID] `json:"role_ids"`
	UserIDs     driver.Field[[]driver.ID] `json:"user_ids"`
	MemberCount driver.Field[*int]        `json:"member_count"`
	CreatedAt   driver.Field[driver.Time] `json:"created_at"`
}

func (w team) model() access.Team {
	var hidden access.Fields
	t := access.Team{
		ID:          w.ID,
		Name:        w.Name.Read(&hidden, access.FieldName),
		Description: w.Description.Read(&hidden, access.FieldDescription),
		RoleIDs:     driver.Strings(w.RoleIDs.Read(&hidden, access.FieldRoleIDs)),
		MemberIDs:   driver.Strings(w.UserIDs.Read(&hidden, access.FieldMemberIDs)),

		ActiveMembers: w.MemberCount.Value(), CreatedAt: w.CreatedAt.Value().Time,
	}
	t.NotShown = hidden
	return t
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
	query := driver.Query("search", searchable(f.Name), "role_ids", strings.Join(f.RoleIDs, ","))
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
	return update(ctx, d, editableTeam, id, newTeamBody(c), team.model)
}

// DeleteTeam implements driver.Driver.
func (d Driver) DeleteTeam(ctx context.Context, id string) error {
	return d.Send(ctx, http.MethodDelete, teamsPath+"/%s", id)
}

type bulkBody struct {
	UserIDs      []string `json:"user_ids"`
	SkipExisting bool     `json:"skip_existing"`
}

type bulkReply struct {
	Added []driver.ID `json:"added"`
}

// AddMembers implements driver.Driver.
func (d Driver) AddMembers(ctx context.Context, teamID string, userIDs []string) error {
	return d.addInBulk(ctx, teamID, bulkBody{UserIDs: userIDs, SkipExisting: true})
}

// AddNewMembers implements driver.StrictAdder.
func (d Driver) AddNewMembers(ctx context.Context, teamID string, userIDs []string) error {
	return d.addInBulk(ctx, teamID, bulkBody{UserIDs: userIDs})
}

// addInBulk counts a reply as proof only if it names every user. Firefly does not
// document this reply, and a bulk route may report failures inside a 200.
func (d Driver) addInBulk(ctx context.Context, teamID string, body bulkBody) error {
	req := transport.Request{Method: http.MethodPost, Path: driver.Path(teamsPath+"/%s/members/bulk", teamID), Body: body, Replayable: body.SkipExisting}
	return d.Conn.SendExpecting(ctx, req, func(_ int, data []byte) bool {
		var reply bulkReply
		return json.Unmarshal(data, &reply) == nil && len(access.Without(body.UserIDs, driver.Strings(reply.Added)...)) == 0
	})
}

// RemoveMember implements driver.Driver.
func (d Driver) RemoveMember(ctx context.Context, teamID, userID string) error {
	return d.Send(ctx, http.MethodDelete, teamsPath+"/%s/members/%s", teamID, userID)
}
