package account

import (
	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// ActAsOwner signs the session in as the owner with no credential. It is for
// whoever starts the server: they hold the database file anyway.
func (s *Session) ActAsOwner() (access.User, error) {
	owners, _, err := s.tx.Users(access.UserFilter{RoleIDs: []string{s.BuiltIn(OwnerRole)}}, store.Window{})
	if err != nil {
		return access.User{}, err
	}
	if len(owners) != 1 {
		return access.User{}, Refuse(Internal, "the account has %d owners", len(owners))
	}
	return owners[0], s.actAs(access.Caller{UserID: owners[0].ID})
}

// OwnerKey returns the owner's key that has this secret, or else issues one.
// Secrets are stored hashed, so an earlier one can only be checked, not recalled.
func (s *Session) OwnerKey(secret string) (access.IssuedKey, error) {
	if s.Authenticate(secret, store.KeySecret) == nil && s.callerIsOwner {
		k, err := s.Key(s.Caller.KeyID)
		return access.IssuedKey{Key: k, Secret: secret}, err
	}
	owner, err := s.ActAsOwner()
	if err != nil {
		return access.IssuedKey{}, err
	}
	return s.CreateKey(access.Key{UserID: owner.ID, Alias: "rbacctl serve"})
}

// OwnerPassword returns the password if it is the owner's, or else sets a new one.
func (s *Session) OwnerPassword(password string) (string, error) {
	owner, err := s.ActAsOwner()
	if err != nil {
		return "", err
	}
	hash, err := s.tx.PasswordHash(owner.ID)
	if err != nil || passwordMatches(password, hash) {
		return password, err
	}
	password = NewSecret("")
	return password, s.setPassword(owner, password)
}
