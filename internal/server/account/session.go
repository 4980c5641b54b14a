package account

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// Session is one request's transaction and its caller.
type Session struct {
	*Account
	Caller access.Caller

	tx            *store.Tx
	actor         access.Actor
	callerAccess  access.Effective
	callerIsOwner bool
	// secretExpiresAt is when the caller's secret stops working, if it does.
	secretExpiresAt time.Time
}

// Now is the instant of the request.
func (s *Session) Now() time.Time { return s.tx.Now }

// actAs makes a user or a team the caller.
func (s *Session) actAs(caller access.Caller) error {
	s.Caller = caller
	if caller.TeamID != "" {
		team, err := s.tx.Team(caller.TeamID)
		if err != nil {
			return err
		}
		s.actor = access.Actor{ID: team.ID, Name: team.Name}
		s.callerAccess, err = s.resolve(access.User{RoleIDs: team.RoleIDs}, false)
		return err
	}
	u, err := s.tx.User(caller.UserID)
	if err != nil {
		return err
	}
	if !u.Enabled() {
		return Refuse(Unauthenticated, "the user is disabled")
	}
	s.actor, s.callerIsOwner = actorOf(u), s.isOwner(u)
	s.callerAccess, err = s.Permissions(u)
	return err
}

func actorOf(u access.User) access.Actor {
	return access.Actor{ID: u.ID, Name: u.Name, Identifier: u.Email}
}

func (s *Session) callerID() string { return cmp.Or(s.Caller.UserID, s.Caller.TeamID) }

func (s *Session) isOwner(u access.User) bool {
	return slices.Contains(u.RoleIDs, s.BuiltIn(OwnerRole))
}

// Permissions resolves what u may do.
func (s *Session) Permissions(u access.User) (access.Effective, error) { return s.resolve(u, true) }

// resolve loads just the teams and roles that u names. One that does not exist
// is a bad value in the request.
func (s *Session) resolve(u access.User, withDefaults bool) (access.Effective, error) {
	d := access.NewDirectory(nil, nil, nil)
	roleIDs := u.RoleIDs
	for _, id := range u.TeamIDs {
		team, err := s.tx.Team(id)
		if err != nil {
			return access.Effective{}, refuseIfNotFound(err, Invalid, "there is no team with ID %q", id)
		}
		d.Teams[id], roleIDs = team, access.With(roleIDs, team.RoleIDs...)
	}
	for _, id := range roleIDs {
		role, err := s.tx.Role(id)
		if err != nil {
			return access.Effective{}, refuseIfNotFound(err, Invalid, "there is no role with ID %q", id)
		}
		d.Roles[id] = role
	}
	if withDefaults && len(roleIDs) == 0 {
		settings, err := s.tx.Settings()
		if err != nil {
			return access.Effective{}, err
		}
		d.Defaults = settings.DefaultPermissions
	}
	return d.Resolve(u), nil
}

// callerHolds reports whether the caller holds p. iam:admin includes iam:read
// and iam:write, unless an override denies them.
func (s *Session) callerHolds(p string) bool {
	return s.callerAccess.Allows(p) || (p == Read || p == Write) && !s.callerAccess.Denies(p) && s.callerAccess.Allows(Admin)
}

// Require refuses a caller who has none of the permissions.
func (s *Session) Require(anyOf ...string) error {
	if !slices.ContainsFunc(anyOf, s.callerHolds) {
		return Refuse(Forbidden, "this needs the permission %s", strings.Join(anyOf, " or "))
	}
	return nil
}

// checkMayGrant refuses to hand out what the caller does not hold.
func (s *Session) checkMayGrant(permissions ...string) error {
	for _, p := range permissions {
		if !s.callerHolds(p) {
			return Refuse(Forbidden, "you cannot grant %s, because you do not hold it", p)
		}
	}
	return nil
}

// checkMayChange applies checkMayGrant to what after has and before had not. Everyone
// may hand out the account's defaults.
func (s *Session) checkMayChange(before, after access.Effective) error {
	for _, g := range after.NewGrants(before) {
		if err := s.checkMayGrant(g.Permission); err != nil && g.Via != access.ViaDefault {
			return err
		}
	}
	return nil
}

// checkMayActFor guards whatever would let the caller sign in as u: a key, a
// password, an invitation's token, or the address that it goes to.
func (s *Session) checkMayActFor(u access.User) error {
	if u.ID == s.Caller.UserID {
		return nil
	}
	if s.isOwner(u) {
		return Refuse(Forbidden, "only the owner can change the owner's keys and sign-in settings")
	}
	// Judge a disabled user by what they would hold once enabled again.
	u.Status = access.Active
	theirs, err := s.Permissions(u)
	if err != nil {
		return err
	}
	return s.checkMayGrant(theirs.Permissions()...)
}

// Settings returns the account's settings.
func (s *Session) Settings() (store.Settings, error) { return s.tx.Settings() }

// SetDefaults replaces the permissions of users who have no role.
func (s *Session) SetDefaults(permissions []string) error {
	if err := cmp.Or(checkPermissions("default_permissions", permissions), s.checkMayGrant(permissions...)); err != nil {
		return err
	}
	return s.tx.SaveSettings(store.Settings{ID: s.id, DefaultPermissions: permissions})
}
