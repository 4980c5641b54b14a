package store

import (
	"cmp"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// userStatus takes the current time as parameter 1.
const userStatus = `CASE WHEN NOT enabled THEN 'disabled' WHEN invite_expires_at = 0 THEN 'active'
	WHEN invite_expires_at <= ?1 THEN 'invite_expired' ELSE 'invited' END`

func (t *Tx) users(where string, args ...any) ([]access.User, error) {
	return query(t, func(u *access.User) []any {
		return []any{
			&u.ID, &u.Type, &u.Email, &u.Identifier, &u.Name, &u.FirstName, &u.LastName, &u.Position, &u.Description,
			&u.AvatarURL, &u.SSO, &u.MFAEnabled, &u.EmailVerified, asJSON(&u.Overrides), millis{&u.InviteExpiresAt},
			millis{&u.CreatedAt}, millis{&u.UpdatedAt}, millis{&u.JoinedAt}, millis{&u.LastLoginAt}, millis{&u.PasswordChangedAt},
			&u.CreatedBy.ID, &u.CreatedBy.Name, &u.CreatedBy.Identifier, &u.UpdatedBy.ID, &u.UpdatedBy.Name, &u.UpdatedBy.Identifier,
			&u.Status, asJSON(&u.RoleIDs), asJSON(&u.TeamIDs),
		}
	}, `SELECT id, type, email, identifier, name, first_name, last_name, position, description,
		avatar_url, sso, mfa_enabled, email_verified, overrides, invite_expires_at,
		created_at, updated_at, joined_at, last_login_at, password_changed_at,
		created_by_id, created_by_name, created_by_email, updated_by_id, updated_by_name, updated_by_email, `+userStatus+`,
		(SELECT json_group_array(role_id) FROM user_roles WHERE user_id = users.id),
		(SELECT json_group_array(team_id) FROM memberships WHERE user_id = users.id)
		FROM users WHERE `+where, append([]any{millis{&t.Now}}, args...)...)
}

// User returns the user with this ID.
func (t *Tx) User(id string) (access.User, error) { return first(t.users("id = ?", id)) }

// UserByEmail returns the user with this email, in any case.
func (t *Tx) UserByEmail(email string) (access.User, error) {
	return first(t.users("email <> '' AND email = ?", strings.ToLower(email)))
}

// UserByIdentifier returns the user with this identifier, in any case.
func (t *Tx) UserByIdentifier(identifier string) (access.User, error) {
	return first(t.users("identifier_key <> '' AND identifier_key = ?", strings.ToLower(identifier)))
}

// UserWithoutEmail returns the service account that only this name identifies.
func (t *Tx) UserWithoutEmail(name string) (access.User, error) {
	return first(t.users("email = '' AND name_key = ?", strings.ToLower(name)))
}

// UserByInvitation returns the user whose open invitation has this token.
func (t *Tx) UserByInvitation(token string) (access.User, error) {
	return first(t.users("invite_token = ?", token))
}

// Users returns a window of the matching users, oldest first, and how many match.
func (t *Tx) Users(f access.UserFilter, w Window) (users []access.User, total int, err error) {
	var conditions []string
	var args []any
	add := func(used bool, condition string, values ...any) {
		if used {
			conditions, args = append(conditions, condition), append(args, values...)
		}
	}
	search := strings.ToLower(f.Search)
	add(search != "", "(instr(name_key, ?) OR instr(email, ?))", search, search)
	add(f.Email != "", "email <> '' AND email = ?", strings.ToLower(f.Email))
	add(f.Identifier != "", "identifier_key <> '' AND identifier_key = ?", strings.ToLower(f.Identifier))
	add(f.Position != "", "position = ?", f.Position)
	add(f.Type != "", "type = ?", f.Type)
	add(f.Status != "", userStatus+" = ?", f.Status)
	add(len(f.RoleIDs) > 0, "id IN (SELECT user_id FROM user_roles WHERE role_id IN (SELECT value FROM json_each(?)))", asJSON(&f.RoleIDs))
	add(len(f.TeamIDs) > 0, "id IN (SELECT user_id FROM memberships WHERE team_id IN (SELECT value FROM json_each(?)))", asJSON(&f.TeamIDs))
	from := "FROM users"
	if len(conditions) > 0 {
		from += " WHERE " + strings.Join(conditions, " AND ")
	}

	// The first parameter of each statement is the time that userStatus reads.
	err = t.scan([]any{new(int64), &total}, "SELECT ?1, (SELECT count(*) "+from+")", append([]any{millis{&t.Now}}, args...)...)
	if err != nil {
		return nil, 0, err
	}
	users, err = t.users("seq IN (SELECT seq "+from+" ORDER BY seq LIMIT ? OFFSET ?) ORDER BY seq",
		append(args, cmp.Or(w.Limit, -1), w.Offset)...)
	return users, total, err
}

// WalkUsers visits the users after a position, oldest first, until visit returns
// false. Unlike an offset, a position survives the removal of any row.
func (t *Tx) WalkUsers(after int, visit func(u access.User, position int) bool) error {
	const batch = "seq > ? ORDER BY seq LIMIT 101"
	for {
		positions, err := query(t, func(n *int) []any { return []any{n} }, "SELECT seq FROM users WHERE "+batch, after)
		if err != nil || len(positions) == 0 {
			return err
		}
		users, err := t.users(batch, after)
		if err != nil {
			return err
		}
		for i, u := range users {
			if after = positions[i]; !visit(u, after) {
				return nil
			}
		}
	}
}

// SaveUser inserts or updates a user, with their roles and teams.
func (t *Tx) SaveUser(u access.User) error {
	if u.Overrides == nil {
		u.Overrides = map[string]bool{}
	}
	err := t.upsert("users",
		column{"id", u.ID}, column{"type", u.Type}, column{"email", u.Email},
		column{"identifier", u.Identifier}, column{"identifier_key", strings.ToLower(u.Identifier)},
		column{"name", u.Name}, column{"name_key", strings.ToLower(u.Name)},
		column{"first_name", u.FirstName}, column{"last_name", u.LastName}, column{"position", u.Position},
		column{"description", u.Description}, column{"avatar_url", u.AvatarURL},
		column{"sso", u.SSO}, column{"mfa_enabled", u.MFAEnabled}, column{"enabled", u.Enabled()},
		column{"email_verified", u.EmailVerified}, column{"overrides", asJSON(&u.Overrides)},
		column{"invite_expires_at", millis{&u.InviteExpiresAt}}, column{"created_at", millis{&u.CreatedAt}},
		column{"updated_at", millis{&u.UpdatedAt}}, column{"joined_at", millis{&u.JoinedAt}},
		column{"last_login_at", millis{&u.LastLoginAt}}, column{"password_changed_at", millis{&u.PasswordChangedAt}},
		column{"created_by_id", u.CreatedBy.ID}, column{"created_by_name", u.CreatedBy.Name}, column{"created_by_email", u.CreatedBy.Identifier},
		column{"updated_by_id", u.UpdatedBy.ID}, column{"updated_by_name", u.UpdatedBy.Name}, column{"updated_by_email", u.UpdatedBy.Identifier},
	)
	if err != nil {
		return err
	}
	if err := t.link("user_roles", "user_id", u.ID, "role_id", u.RoleIDs); err != nil {
		return err
	}
	return t.link("memberships", "user_id", u.ID, "team_id", u.TeamIDs)
}

// DeleteUser removes a user with their keys and memberships, and keeps a record.
func (t *Tx) DeleteUser(id string) error {
	err := t.exec("INSERT INTO removed_users (id, email, name, created_at) SELECT id, email, name, created_at FROM users WHERE id = ?", id)
	if err != nil {
		return err
	}
	return t.exec("DELETE FROM users WHERE id = ?", id)
}

// RemovedUsers returns the records of deleted users, oldest deletion first.
func (t *Tx) RemovedUsers() ([]access.User, error) {
	return query(t, func(u *access.User) []any { return []any{&u.ID, &u.Email, &u.Name, millis{&u.CreatedAt}, &u.Status} },
		"SELECT id, email, name, created_at, 'deleted' FROM removed_users ORDER BY seq")
}

// PasswordHash returns the user's password hash, or "" if they have none.
func (t *Tx) PasswordHash(userID string) (hash string, err error) {
	err = t.scan([]any{&hash}, "SELECT password_hash FROM users WHERE id = ?", userID)
	return hash, err
}

// SetPasswordHash replaces the user's password hash.
func (t *Tx) SetPasswordHash(userID, hash string) error {
	return t.exec("UPDATE users SET password_hash = ? WHERE id = ?", hash, userID)
}

// Mail is an invitation that the server would have sent.
type Mail struct{ Email, Token string }

// Invite makes token the only one that the user can accept, and posts it.
func (t *Tx) Invite(u access.User, token string) error {
	if err := t.exec("UPDATE users SET invite_token = ? WHERE id = ?", token, u.ID); err != nil {
		return err
	}
	return t.exec("INSERT INTO outbox (email, token) VALUES (?, ?)", u.Email, token)
}

// CloseInvitation voids the user's invitation token.
func (t *Tx) CloseInvitation(userID string) error {
	return t.exec("UPDATE users SET invite_token = NULL WHERE id = ?", userID)
}

// Outbox returns every mail, oldest first.
func (t *Tx) Outbox() ([]Mail, error) {
	return query(t, func(m *Mail) []any { return []any{&m.Email, &m.Token} }, "SELECT email, token FROM outbox ORDER BY seq")
}
