package store

import (
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// Key is a stored API key.
type Key struct {
	access.Key
	// IssuerID is the user or team that made the request. Unlike CreatedBy, the
	// request cannot choose it.
	IssuerID string

	ownerName, ownerEmail string
}

func (t *Tx) keys(where string, args ...any) ([]Key, error) {
	return query(t, func(k *Key) []any {
		return []any{
			&k.ID, &k.UserID, &k.TeamID, &k.Alias, &k.Description, &k.CreatedBy, &k.IssuerID,
			millis{&k.ExpiresAt}, millis{&k.CreatedAt}, millis{&k.RotatedAt}, &k.ownerName, &k.ownerEmail,
		}
	}, `SELECT k.id, ifnull(user_id, ''), ifnull(team_id, ''), alias, k.description, created_by, issuer_id,
		expires_at, k.created_at, rotated_at, ifnull(users.name, teams.name), ifnull(email, '')
		FROM api_keys k LEFT JOIN users ON users.id = user_id LEFT JOIN teams ON teams.id = team_id
		WHERE `+where+` ORDER BY k.seq`, args...)
}

// Key returns the key with this ID.
func (t *Tx) Key(id string) (Key, error) { return first(t.keys("k.id = ?", id)) }

// Keys returns the matching keys, oldest first.
func (t *Tx) Keys(f access.KeyFilter) ([]Key, error) {
	keys, err := t.keys("?1 IN ('', user_id) AND ?2 IN ('', team_id) AND ?3 IN ('', email)", f.UserID, f.TeamID, strings.ToLower(f.Email))
	return slices.DeleteFunc(keys, func(k Key) bool {
		text := strings.ToLower(k.Alias + "\x00" + k.Description + "\x00" + k.ownerName)
		return !f.Matches(k.Key) || !strings.Contains(text, strings.ToLower(f.Search))
	}), err
}

// SaveKey inserts or updates a key.
func (t *Tx) SaveKey(k Key) error {
	return t.upsert("api_keys",
		column{"id", k.ID}, column{"user_id", orNull(k.UserID)}, column{"team_id", orNull(k.TeamID)},
		column{"alias", k.Alias}, column{"description", k.Description},
		column{"created_by", k.CreatedBy}, column{"issuer_id", k.IssuerID},
		column{"expires_at", millis{&k.ExpiresAt}}, column{"created_at", millis{&k.CreatedAt}}, column{"rotated_at", millis{&k.RotatedAt}},
	)
}

// DeleteKey removes a key and everything that was signed in with it.
func (t *Tx) DeleteKey(id string) error { return t.exec("DELETE FROM api_keys WHERE id = ?", id) }

// CredentialKind says what a secret may be used for.
type CredentialKind string

// The kinds of credential.
const (
	KeySecret    CredentialKind = "key"
	SessionToken CredentialKind = "session"
	RefreshToken CredentialKind = "refresh"
	SpentToken   CredentialKind = "spent"
)

// Credential is the hash of a secret that stands for a user or for a key.
type Credential struct {
	Hash      string
	Kind      CredentialKind
	UserID    string
	KeyID     string
	ExpiresAt time.Time
}

// Credential returns the credential with this hash, expired or not.
func (t *Tx) Credential(hash string) (Credential, error) {
	return first(query(t, func(c *Credential) []any { return []any{&c.Hash, &c.Kind, &c.UserID, &c.KeyID, millis{&c.ExpiresAt}} },
		"SELECT hash, kind, ifnull(user_id, ''), ifnull(key_id, ''), expires_at FROM credentials WHERE hash = ?", hash))
}

// SaveCredential inserts or replaces a credential.
func (t *Tx) SaveCredential(c Credential) error {
	return t.exec("REPLACE INTO credentials VALUES (?, ?, ?, ?, ?)", c.Hash, c.Kind, orNull(c.UserID), orNull(c.KeyID), millis{&c.ExpiresAt})
}

// RetireSecrets makes all of a key's credentials stop at the deadline, or
// sooner if they were going to.
func (t *Tx) RetireSecrets(keyID string, deadline time.Time) error {
	return t.exec("UPDATE credentials SET expires_at = ?2 WHERE key_id = ?1 AND (expires_at = 0 OR expires_at > ?2)", keyID, millis{&deadline})
}

// EndSessions voids every login of a user.
func (t *Tx) EndSessions(userID string) error {
	return t.exec("DELETE FROM credentials WHERE user_id = ?", userID)
}
