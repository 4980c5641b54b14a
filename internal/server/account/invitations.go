package account

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

func (s *Session) invite(u access.User) error {
	u.InviteExpiresAt = s.Now().Add(s.inviteTTL)
	return cmp.Or(s.tx.SaveUser(u), s.tx.Invite(u, NewSecret("inv_")))
}

func (s *Session) closeInvitation(u access.User) error {
	u.InviteExpiresAt = time.Time{}
	return cmp.Or(s.tx.SaveUser(u), s.tx.CloseInvitation(u.ID))
}

// ResendInvitation sends a new invitation and voids the earlier one.
func (s *Session) ResendInvitation(userID string) (access.User, error) {
	u, err := s.User(userID)
	if err != nil {
		return u, err
	}
	if u.InviteExpiresAt.IsZero() {
		return u, Refuse(Conflict, "%s has no open invitation", u.Label())
	}
	if err := s.invite(u); err != nil {
		return u, err
	}
	return s.tx.User(userID)
}

// AcceptInvitation does what the invitee's click does. The name is optional.
func (s *Session) AcceptInvitation(token, password, name string) (access.User, error) {
	u, err := s.tx.UserByInvitation(token)
	switch {
	case err != nil:
		return u, refuseIfNotFound(err, NotFound, "the token is not that of an open invitation")
	case u.Status == access.InviteExpired:
		return u, Refuse(Invalid, "the invitation has expired: ask for a new one")
	case !u.Enabled():
		return u, Refuse(Forbidden, "the user is disabled")
	}
	u.Name, u.EmailVerified, u.JoinedAt, u.LastLoginAt, u.UpdatedAt = cmp.Or(name, u.Name), true, s.Now(), s.Now(), s.Now()
	if err := cmp.Or(CheckLine("name", name), s.setPassword(u, password)); err != nil {
		return u, err
	}
	return s.tx.User(u.ID)
}

// Outbox returns the invitations that would have been mailed, oldest first. It
// leaves out open ones that would give the caller more than they hold.
func (s *Session) Outbox() ([]store.Mail, error) {
	mails, err := s.tx.Outbox()
	return slices.DeleteFunc(mails, func(m store.Mail) bool {
		u, err := s.tx.UserByInvitation(m.Token)
		return !errors.Is(err, store.ErrNotFound) && cmp.Or(err, s.checkMayActFor(u)) != nil
	}), err
}
