package store

import (
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

func (t *Tx) teams(where string, args ...any) ([]access.Team, error) {
	return query(t, func(team *access.Team) []any {
		return []any{&team.ID, &team.Name, &team.Description, millis{&team.CreatedAt}, asJSON(&team.RoleIDs)}
	}, `SELECT id, name, description, created_at, (SELECT json_group_array(role_id) FROM team_roles WHERE team_id = teams.id)
		FROM teams WHERE `+where+` ORDER BY seq`, args...)
}

// Teams returns every team, oldest first, without members.
func (t *Tx) Teams() ([]access.Team, error) { return t.teams("TRUE") }

// Team returns the team with this ID, without members.
func (t *Tx) Team(id string) (access.Team, error) { return first(t.teams("id = ?", id)) }

// TeamByName returns the team with this name, in any case.
func (t *Tx) TeamByName(name string) (access.Team, error) {
	return first(t.teams("name_key = ?", strings.ToLower(name)))
}

// WithMembers returns the team with its members filled in.
func (t *Tx) WithMembers(team access.Team) (access.Team, error) {
	err := t.scan([]any{asJSON(&team.MemberIDs), &team.ActiveMembers}, `SELECT json_group_array(user_id), count(*) FILTER (WHERE enabled)
		FROM memberships JOIN users ON id = user_id WHERE team_id = ?`, team.ID)
	return team, err
}

// SaveTeam inserts or updates a team and its roles.
func (t *Tx) SaveTeam(team access.Team) error {
	err := t.upsert("teams",
		column{"id", team.ID}, column{"name", team.Name}, column{"name_key", strings.ToLower(team.Name)},
		column{"description", team.Description}, column{"created_at", millis{&team.CreatedAt}},
	)
	if err != nil {
		return err
	}
	return t.link("team_roles", "team_id", team.ID, "role_id", team.RoleIDs)
}

// DeleteTeam removes a team with its memberships and keys.
func (t *Tx) DeleteTeam(id string) error { return t.exec("DELETE FROM teams WHERE id = ?", id) }
