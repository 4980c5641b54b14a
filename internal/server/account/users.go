package account

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// User returns one user.
func (s *Session) User(id string) (access.User, error) {
	u, err := s.tx.User(id)
	return u, refuseIfNotFound(err, NotFound, "there is no user with ID %q", id)
}

// Users returns a window of the matching users, and how many match.
func (s *Session) Users(f access.UserFilter, w store.Window) ([]access.User, int, error) {
	if f.Status != access.Deleted {
		return s.tx.Users(f, w)
	}
	removed, err := s.tx.RemovedUsers()
	return store.Slice(removed, w), len(removed), err
}

// WalkUsers visits the users after a position until visit returns false.
func (s *Session) WalkUsers(after int, visit func(u access.User, position int) bool) error {
	return s.tx.WalkUsers(after, visit)
}

// UserOptions are the parts of a create that are not fields of the user.
type UserOptions struct {
	// CreatedBy is the email to record as the creator, in place of the caller's.
	CreatedBy string
	// Uninvited is for platforms whose API sends no invitations.
	Uninvited bool
}

// CreateUser adds a user, and invites a person who has no other way to sign in.
func (s *Session) CreateUser(change access.UserChange, opts UserOptions) (access.User, error) {
	creator, err := s.creator(opts.CreatedBy)
	if err != nil {
		return access.User{}, err
	}
	before := access.User{ID: uuid.NewString(), Type: access.Person, CreatedAt: s.Now(), CreatedBy: creator}
	u := change.Apply(before)
	u.EmailVerified = u.SSO && u.Email != ""
	if change.Password != nil && !s.isOwner(u) {
		if err := s.checkMayActFor(u); err != nil {
			return u, err
		}
	}
	return s.saveUser(before, u, change.Password, u.Type == access.Person && !opts.Uninvited)
}

func (s *Session) creator(email string) (access.Actor, error) {
	if email == "" {
		return s.actor, nil
	}
	u, err := s.tx.UserByEmail(email)
	if errors.Is(err, store.ErrNotFound) {
		return access.Actor{Identifier: strings.ToLower(email)}, checkEmail("created_by", email)
	}
	return actorOf(u), err
}

// UpdateUser changes a user. A pending invitation follows a change of email.
func (s *Session) UpdateUser(id string, change access.UserChange) (access.User, error) {
	before, err := s.User(id)
	if err != nil {
		return before, err
	}
	change, _ = change.Pending(before)
	u := change.Apply(before)
	switch {
	case change.Type != nil:
		err = Refuse(Invalid, "type cannot be changed")
	case s.isOwner(before) && !s.isOwner(u):
		err = Refuse(Forbidden, "the owner keeps the owner role until they give it to someone else")
	case s.isOwner(before) && !u.Enabled():
		err = Refuse(Forbidden, "the owner cannot be disabled")
	case change.RoleIDs != nil && id == s.Caller.UserID:
		err = Refuse(Forbidden, "you cannot change your own roles")
	case change.Password != nil || change.Email != nil || change.SSO != nil || change.MFAEnabled != nil:
		err = s.checkMayActFor(before)
	}
	if err != nil {
		return before, err
	}
	if change.Email != nil {
		u.EmailVerified = false
	}
	return s.saveUser(before, u, change.Password, change.Email != nil && !before.InviteExpiresAt.IsZero())
}

// saveUser checks and stores the step from before to u.
func (s *Session) saveUser(before, u access.User, password *string, invite bool) (access.User, error) {
	u.Email, u.UpdatedAt, u.UpdatedBy = strings.ToLower(u.Email), s.Now(), s.actor
	if err := checkUser(u); err != nil {
		return u, err
	}
	if err := cmp.Or(s.checkAccess(before, u), s.checkUnique(u)); err != nil {
		return u, err
	}
	if err := s.tx.SaveUser(u); err != nil {
		return u, err
	}

	var err error
	switch {
	case password != nil:
		err = s.setPassword(u, *password)
	case u.SSO:
		err = s.closeInvitation(u)
	case invite:
		err = s.invite(u)
	}
	if err != nil {
		return u, err
	}
	return s.tx.User(u.ID)
}

// checkAccess refuses a grant that the caller cannot make, and passes on
// ownership when the owner gives the role away.
func (s *Session) checkAccess(before, u access.User) error {
	if s.isOwner(u) && !s.isOwner(before) {
		if err := s.passOwnership(u); err != nil {
			return err
		}
	}
	if s.isOwner(u) && slices.Contains(slices.Collect(maps.Values(u.Overrides)), false) {
		// Nobody might be left who could lift it.
		return Refuse(Forbidden, "the owner cannot be denied a permission")
	}
	// Grants to a disabled user count now, and enabling one grants all they have.
	if !u.Enabled() {
		before.Status, u.Status = access.Active, access.Active
	}
	had, err := s.Permissions(before)
	if err != nil {
		return err
	}
	has, err := s.Permissions(u)
	if err != nil {
		return err
	}
	return s.checkMayChange(had, has)
}

func (s *Session) passOwnership(heir access.User) error {
	if !s.callerIsOwner {
		return Refuse(Forbidden, "only the owner can pass on the owner role")
	}
	if _, err := s.tx.User(heir.ID); errors.Is(err, store.ErrNotFound) || !heir.Enabled() {
		return Refuse(Invalid, "there is one owner: the owner role can only pass to an existing, enabled user")
	}
	owner, err := s.tx.User(s.Caller.UserID)
	if err != nil {
		return err
	}
	owner.RoleIDs = access.With(access.Without(owner.RoleIDs, s.BuiltIn(OwnerRole)), s.BuiltIn(AdminRole))
	return s.tx.SaveUser(owner)
}

func (s *Session) checkUnique(u access.User) error {
	byEmail, emailErr := s.tx.UserByEmail(u.Email)
	byIdentifier, identifierErr := s.tx.UserByIdentifier(u.Identifier)
	err := cmp.Or(refuseIfTaken(emailErr, byEmail.ID, u.ID, "the email", u.Email), refuseIfTaken(identifierErr, byIdentifier.ID, u.ID, "the identifier", u.Identifier))
	if err != nil || u.Email != "" {
		return err
	}
	byName, err := s.tx.UserWithoutEmail(u.Name)
	return refuseIfTaken(err, byName.ID, u.ID, "the service account name", u.Name)
}

// DeleteUser removes a user, which stops their keys and sessions.
func (s *Session) DeleteUser(id string) error {
	u, err := s.User(id)
	if err != nil {
		return err
	}
	if s.isOwner(u) {
		return Refuse(Forbidden, "the owner cannot be removed: pass on the owner role first")
	}
	return s.tx.DeleteUser(id)
}

// SetRole gives a user one role, or takes it away.
func (s *Session) SetRole(userID, roleID string, held bool) (access.User, error) {
	u, err := s.User(userID)
	if err != nil {
		return u, err
	}
	roles := access.With(u.RoleIDs, roleID)
	if !held {
		if roles = access.Without(roles, roleID); len(roles) == len(u.RoleIDs) {
			return u, Refuse(NotFound, "%s does not hold the role %q", u.Label(), roleID)
		}
	}
	return s.UpdateUser(userID, access.UserChange{RoleIDs: &roles})
}
