package account

import (
	"cmp"
	"errors"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// Authenticate signs the session in with a secret of one of the given kinds.
func (s *Session) Authenticate(secret string, kinds ...store.CredentialKind) error {
	if secret == "" {
		return Refuse(Unauthenticated, "send a token: Authorization: Bearer <token>")
	}
	c, err := s.tx.Credential(hashSecret(secret))
	if err != nil {
		return refuseIfNotFound(err, Unauthenticated, "the token is not valid")
	}
	for _, kind := range kinds {
		if c.Kind == kind {
			return s.signIn(c)
		}
	}
	return Refuse(Unauthenticated, "a %s secret is not accepted here: log in and send the token that you get", c.Kind)
}

func (s *Session) signIn(c store.Credential) error {
	if !c.ExpiresAt.IsZero() && !s.Now().Before(c.ExpiresAt) {
		return Refuse(TokenExpired, "the token has expired")
	}
	s.secretExpiresAt = c.ExpiresAt
	if c.KeyID == "" {
		return s.actAs(access.Caller{UserID: c.UserID})
	}
	k, err := s.tx.Key(c.KeyID)
	if err != nil {
		return err
	}
	if k.Expired(s.Now()) {
		return Refuse(TokenExpired, "the API key has expired")
	}
	return s.actAs(access.Caller{UserID: k.UserID, TeamID: k.TeamID, KeyID: k.ID})
}

// asBadLogin hides which part of a login was wrong.
func asBadLogin(err error) error {
	if _, refused := errors.AsType[*Refusal](err); refused || errors.Is(err, store.ErrNotFound) {
		return Refuse(BadLogin, "the credentials are not valid")
	}
	return err
}

// LogInWithKey signs the session in with a key's ID and secret.
func (s *Session) LogInWithKey(keyID, secret string) error {
	err := s.Authenticate(secret, store.KeySecret)
	if err == nil && s.Caller.KeyID != keyID {
		err = store.ErrNotFound
	}
	return asBadLogin(err)
}

// LogInWithPassword signs the session in as the user with this email.
func (s *Session) LogInWithPassword(email, password string) error {
	u, err := s.tx.UserByEmail(email)
	if err != nil {
		return asBadLogin(err)
	}
	hash, err := s.tx.PasswordHash(u.ID)
	if err != nil {
		return err
	}
	if !passwordMatches(password, hash) {
		return asBadLogin(store.ErrNotFound)
	}
	return s.logIn(u)
}

// LogInWithLicense signs the session in as any user. A licence is a key of the owner.
func (s *Session) LogInWithLicense(license, email string) error {
	if err := s.Authenticate(license, store.KeySecret); err != nil || !s.callerIsOwner {
		return asBadLogin(cmp.Or(err, store.ErrNotFound))
	}
	u, err := s.tx.UserByEmail(email)
	if err != nil {
		return asBadLogin(err)
	}
	return s.logIn(u)
}

func (s *Session) logIn(u access.User) error {
	u.LastLoginAt = s.Now()
	return asBadLogin(cmp.Or(s.actAs(access.Caller{UserID: u.ID}), s.tx.SaveUser(u)))
}

// Grant makes token stand for the signed-in caller until it expires.
func (s *Session) Grant(token string, kind store.CredentialKind, expiresAt time.Time) error {
	c := store.Credential{Hash: hashSecret(token), Kind: kind, KeyID: s.Caller.KeyID, ExpiresAt: expiresAt}
	if c.KeyID == "" {
		c.UserID = s.Caller.UserID
	} else if !s.secretExpiresAt.IsZero() && s.secretExpiresAt.Before(expiresAt) {
		// A login must not stretch a rotated secret's overlap.
		c.ExpiresAt = s.secretExpiresAt
	}
	return s.tx.SaveCredential(c)
}

// SpendRefreshToken signs the session in, once per token. A second use ends all
// of the user's sessions; that must be committed, so it is not an error.
func (s *Session) SpendRefreshToken(token string) (ok bool, err error) {
	c, err := s.tx.Credential(hashSecret(token))
	switch {
	case err != nil:
		return false, refuseIfNotFound(err, BadRefresh, "the refresh token is not valid")
	case c.Kind == store.SpentToken:
		return false, s.tx.EndSessions(c.UserID)
	case c.Kind != store.RefreshToken:
		return false, nil
	}
	if err := s.signIn(c); err != nil {
		return false, Refuse(BadRefresh, "the refresh token is not valid: %v", err)
	}
	c.Kind = store.SpentToken
	return true, s.tx.SaveCredential(c)
}

// setPassword also ends the user's sessions and any invitation.
func (s *Session) setPassword(u access.User, password string) error {
	if err := checkPassword(password); err != nil {
		return err
	}
	if u.Type == access.ServiceAccount {
		return Refuse(Invalid, "a service account has no password: give it an API key")
	}
	u.PasswordChangedAt = s.Now()
	return cmp.Or(s.closeInvitation(u), s.tx.SetPasswordHash(u.ID, hashPassword(password, NewSecret(""))), s.tx.EndSessions(u.ID))
}
