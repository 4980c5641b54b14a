package store

import (
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

func (t *Tx) roles(where string, args ...any) ([]access.Role, error) {
	return query(t, func(r *access.Role) []any {
		return []any{
			&r.ID, &r.Name, &r.Description, asJSON(&r.Permissions), asJSON(&r.IntegrationIDs), asJSON(&r.CloudProviders),
			&r.BuiltIn, millis{&r.CreatedAt},
		}
	}, `SELECT id, name, description, permissions, integration_ids, cloud_providers, built_in, created_at
		FROM roles WHERE `+where+` ORDER BY built_in DESC, seq`, args...)
}

// Roles returns every role: the built-in ones, then the others, oldest first.
func (t *Tx) Roles() ([]access.Role, error) { return t.roles("TRUE") }

// Role returns the role with this ID.
func (t *Tx) Role(id string) (access.Role, error) { return first(t.roles("id = ?", id)) }

// RoleByName returns the role with this name, in any case.
func (t *Tx) RoleByName(name string) (access.Role, error) {
	return first(t.roles("name_key = ?", strings.ToLower(name)))
}

// Holders returns the emails (or else names) of the users who hold a role
// directly, and the names of the teams that hold it.
func (t *Tx) Holders(roleID string) (users, teams []string, err error) {
	err = t.scan([]any{asJSON(&users), asJSON(&teams)}, `SELECT
		(SELECT json_group_array(iif(email = '', name, email) ORDER BY seq) FROM user_roles JOIN users ON id = user_id WHERE role_id = ?1),
		(SELECT json_group_array(name ORDER BY seq) FROM team_roles JOIN teams ON id = team_id WHERE role_id = ?1)`, roleID)
	return users, teams, err
}

// SaveRole inserts or updates a role.
func (t *Tx) SaveRole(r access.Role) error {
	return t.upsert("roles",
		column{"id", r.ID}, column{"name", r.Name}, column{"name_key", strings.ToLower(r.Name)}, column{"description", r.Description},
		column{"permissions", asJSON(new(access.Set(r.Permissions...)))},
		column{"integration_ids", asJSON(new(access.Set(r.IntegrationIDs...)))},
		column{"cloud_providers", asJSON(new(access.Set(r.CloudProviders...)))},
		column{"built_in", r.BuiltIn}, column{"created_at", millis{&r.CreatedAt}},
	)
}

// DeleteRole removes a role that nobody holds.
func (t *Tx) DeleteRole(id string) error { return t.exec("DELETE FROM roles WHERE id = ?", id) }

// Settings belong to the account as a whole.
type Settings struct {
	ID                 string
	DefaultPermissions []string
}

// Settings returns the account's settings, or ErrNotFound in a new database.
func (t *Tx) Settings() (Settings, error) {
	return first(query(t, func(s *Settings) []any { return []any{&s.ID, asJSON(&s.DefaultPermissions)} },
		"SELECT id, default_permissions FROM account"))
}

// SaveSettings stores the account's settings.
func (t *Tx) SaveSettings(s Settings) error {
	return t.exec("REPLACE INTO account VALUES (1, ?, ?)", s.ID, asJSON(new(access.Set(s.DefaultPermissions...))))
}
