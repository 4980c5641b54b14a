package account

import (
	"cmp"
	"time"

	"github.com/google/uuid"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

func (s *Session) key(id string) (store.Key, error) {
	k, err := s.tx.Key(id)
	return k, refuseIfNotFound(err, NotFound, "there is no API key with ID %q", id)
}

// Key returns one key.
func (s *Session) Key(id string) (access.Key, error) {
	k, err := s.key(id)
	return k.Key, err
}

// Keys returns the matching keys.
func (s *Session) Keys(f access.KeyFilter) ([]access.Key, error) {
	stored, err := s.tx.Keys(f)
	keys := make([]access.Key, len(stored))
	for i, k := range stored {
		keys[i] = k.Key
	}
	return keys, err
}

// CreateKey issues a key for the user or team that k names.
func (s *Session) CreateKey(k access.Key) (access.IssuedKey, error) {
	creator, err := s.creator(k.CreatedBy)
	if err != nil {
		return access.IssuedKey{}, err
	}
	k.ID, k.CreatedAt, k.CreatedBy = uuid.NewString(), s.Now(), creator.Identifier
	return s.issue(store.Key{Key: k, IssuerID: s.callerID()}, 0)
}

// CreateSystemKey issues a key, and an admin service account to own it.
func (s *Session) CreateSystemKey(k access.Key) (access.IssuedKey, error) {
	owner, err := s.CreateUser(access.UserChange{
		Type: new(access.ServiceAccount), Name: new("system-" + uuid.NewString()), RoleIDs: &[]string{s.BuiltIn(AdminRole)},
	}, UserOptions{CreatedBy: k.CreatedBy})
	if err != nil {
		return access.IssuedKey{}, err
	}
	k.UserID = owner.ID
	return s.CreateKey(k)
}

// UpdateKey edits a key and leaves its secret alone.
func (s *Session) UpdateKey(id string, change access.KeyChange) (access.Key, error) {
	k, err := s.key(id)
	if err != nil {
		return k.Key, err
	}
	change, _ = change.Pending(k.Key)
	k.Key = change.Apply(k.Key)
	if change.ExpiresAt != nil {
		// Extending a key grants its access for longer, so it is checked like a new key.
		if err := cmp.Or(s.checkExpiry(k.Key), s.checkMayIssue(k.Key)); err != nil {
			return k.Key, err
		}
	}
	return k.Key, s.saveKey(k)
}

// RotateKey issues a new secret. Earlier ones stop after the overlap at the latest.
func (s *Session) RotateKey(id string, change access.KeyChange, overlap time.Duration) (access.IssuedKey, error) {
	k, err := s.key(id)
	if err != nil {
		return access.IssuedKey{}, err
	}
	if !k.ExpiresAt.IsZero() {
		// A new expiry must not revive or prolong the old secret.
		overlap = min(overlap, k.ExpiresAt.Sub(s.Now()))
	}
	k.Key = change.Apply(k.Key)
	return s.issue(k, overlap)
}

func (s *Session) issue(k store.Key, overlap time.Duration) (access.IssuedKey, error) {
	if err := cmp.Or(s.checkMayIssue(k.Key), s.checkExpiry(k.Key)); err != nil {
		return access.IssuedKey{}, err
	}
	// Clients see a rotation by this time changing, so it always moves on.
	if k.RotatedAt = k.RotatedAt.Add(time.Millisecond); s.Now().After(k.RotatedAt) {
		k.RotatedAt = s.Now()
	}
	if err := cmp.Or(s.saveKey(k), s.tx.RetireSecrets(k.ID, s.Now().Add(overlap))); err != nil {
		return access.IssuedKey{}, err
	}
	secret := NewSecret("rbac_")
	return access.IssuedKey{Key: k.Key, Secret: secret},
		s.tx.SaveCredential(store.Credential{Hash: hashSecret(secret), Kind: store.KeySecret, KeyID: k.ID})
}

func (s *Session) saveKey(k store.Key) error {
	if err := cmp.Or(CheckLine("alias", k.Alias), checkDescription(k.Description)); err != nil {
		return err
	}
	return s.tx.SaveKey(k)
}

func (s *Session) checkExpiry(k access.Key) error {
	if k.Expired(s.Now()) {
		return Refuse(Invalid, "expires_at must be in the future, and %s is not", k.ExpiresAt.Format(time.RFC3339))
	}
	return nil
}

// checkMayIssue refuses a secret that could do more than the caller can.
func (s *Session) checkMayIssue(k access.Key) error {
	if k.TeamID != "" {
		t, err := s.tx.Team(k.TeamID)
		if err != nil {
			return refuseIfNotFound(err, Invalid, "team_id: there is no team with ID %q", k.TeamID)
		}
		return s.checkMayGrantRoles(t.RoleIDs)
	}
	u, err := s.tx.User(k.UserID)
	if err != nil {
		return refuseIfNotFound(err, Invalid, "user_id: there is no user with ID %q", k.UserID)
	}
	return s.checkMayActFor(u)
}

// RevokeKey deletes a key. Like any deletion it needs iam:admin, except that
// whoever issued a key may take it back.
func (s *Session) RevokeKey(id string) error {
	k, err := s.key(id)
	if err != nil {
		return err
	}
	if err := s.Require(Admin); err != nil && k.IssuerID != s.callerID() {
		return err
	}
	return s.tx.DeleteKey(id)
}
