package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// lockout is a change that the guard refuses.
type lockout struct{ summary, detail string }

func (l *lockout) Error() string { return l.detail }

func (l *lockout) diagnostic() diag.Diagnostic { return diag.NewErrorDiagnostic(l.summary, l.detail) }

func selfLockout(format string, args ...any) error {
	return &lockout{"This would lock Terraform out", "This change would " + fmt.Sprintf(format, args...) +
		", so the rest of the run and later runs could fail. Make it with other credentials, or set allow_self_lockout = true on the provider."}
}

func ownerStays(name, change string) error {
	return &lockout{"The owner cannot be " + change, name + " is the account's owner. Have them give the owner role to someone else first. " +
		"To stop managing them and leave them as they are, use a removed block with destroy = false."}
}

// guard reports what the guards found. If they could not look, the plan fails:
// a lockout cannot be undone with the same credentials.
func (p *planner) guard(errs ...error) {
	for _, err := range errs {
		if refusal, ok := errors.AsType[*lockout](err); ok {
			p.diags.Append(refusal.diagnostic())
			return
		}
		if err != nil {
			p.diags.Append(explain("check", operation{noun: "that this change does not lock Terraform out"}, err))
			return
		}
	}
}

// guardedCaller is the caller, or the zero value when the guard is off.
func (s *session) guardedCaller(ctx context.Context) (access.Caller, error) {
	if s.client == nil || s.allowLockout {
		return access.Caller{}, nil
	}
	return s.client.Caller(ctx)
}

// keepUser refuses to delete or disable the owner or the caller. verb is the
// change as a past participle.
func (s *session) keepUser(ctx context.Context, u access.User, verb string) error {
	if err := s.keepOwner(ctx, u, nil, verb); err != nil {
		return err
	}
	caller, err := s.guardedCaller(ctx)
	if err == nil && caller.UserID == u.ID {
		return selfLockout("leave %s, whom the provider acts as, %s", u.Label(), verb)
	}
	return err
}

// keepOwner refuses to leave the owner with roles that lack the owner's.
func (s *session) keepOwner(ctx context.Context, u access.User, roleIDs []string, verb string) error {
	if len(u.RoleIDs) == 0 {
		return nil
	}
	owner, err := s.client.OwnerRoleID(ctx)
	if err == nil && slices.Contains(u.RoleIDs, owner) && !slices.Contains(roleIDs, owner) {
		return ownerStays(u.Label(), verb)
	}
	return err
}

// keepOwnRoles refuses a change to the caller's roles where the platform would.
func (s *session) keepOwnRoles(ctx context.Context, userID string) error {
	if s.client == nil || !s.platform.OwnRolesLocked {
		return nil
	}
	caller, err := s.client.Caller(ctx)
	if err == nil && caller.UserID == userID {
		return &lockout{"You cannot change your own roles",
			fmt.Sprintf("The provider acts as this user, and on %s nobody can change their own roles. Have another administrator make this change.", s.platform.Name)}
	}
	return err
}

// keepKey refuses to end the key in use. verb is the change, such as "revoke".
func (s *session) keepKey(ctx context.Context, id, secret, accessKey, verb string) error {
	caller, err := s.guardedCaller(ctx)
	if err == nil && s.client != nil && !s.allowLockout && (caller.KeyID == id || s.client.SignsInWith(secret, accessKey)) {
		return selfLockout("%s the API key that the provider is using", verb)
	}
	return err
}

// selfView is the caller as the plan has left it so far. Changes add up, so that
// removing each of two paths to a permission is caught at the second.
type selfView struct {
	mu     sync.Mutex
	loaded bool
	user   access.User
	dir    access.Directory
}

// keepRights refuses a change that takes from the caller a permission to manage
// users. change edits copies, and user.ID is empty when the caller is a team.
func (s *session) keepRights(ctx context.Context, change func(user *access.User, d access.Directory)) error {
	caller, err := s.guardedCaller(ctx)
	if err != nil || caller == (access.Caller{}) || len(s.platform.ManageUsers) == 0 {
		return err
	}
	s.self.mu.Lock()
	defer s.self.mu.Unlock()
	if err := s.loadSelf(ctx, caller); err != nil {
		return err
	}
	user, d := s.self.user, s.self.dir
	before := d.Resolve(user)
	d.Roles, d.Teams = maps.Clone(d.Roles), maps.Clone(d.Teams)
	change(&user, d)
	after := d.Resolve(user)
	losesAPath := false
	for _, needed := range s.platform.ManageUsers {
		if s.manages(before, needed) && !s.manages(after, needed) {
			return selfLockout("take %s from %s, whom the provider acts as", needed, user.Label())
		}
		losesAPath = losesAPath || slices.ContainsFunc(before.Sources(needed), func(g access.Grant) bool { return !slices.Contains(after.Grants, g) })
	}
	// A change that only adds is not counted on, since Terraform may apply it later.
	if losesAPath {
		s.self.user, s.self.dir = user, d
	}
	return nil
}

// manages reports whether e has a permission to manage users, or the one that
// stands in for all of them.
func (s *session) manages(e access.Effective, needed string) bool {
	return e.Allows(needed) || s.platform.ManageAll != "" && e.Allows(s.platform.ManageAll) && !e.Denies(needed)
}

func (s *session) loadSelf(ctx context.Context, caller access.Caller) (err error) {
	if s.self.loaded {
		return nil
	}
	user := access.User{Name: "the team " + caller.TeamID, TeamIDs: []string{caller.TeamID}}
	if caller.UserID != "" {
		// A machine client may have an ID that is no user's.
		if user, err = s.withTeams(ctx, caller.UserID); err != nil && !errors.Is(err, client.ErrGone) {
			return err
		}
	}
	s.self.user = user
	s.self.dir, err = s.client.Directory(ctx, user.TeamIDs...)
	s.self.loaded = err == nil
	return err
}

// keepMembership refuses to take users out of a team, if one is the caller and needs it.
func (s *session) keepMembership(ctx context.Context, teamID string, userIDs ...string) error {
	caller, err := s.guardedCaller(ctx)
	if err != nil || !slices.Contains(userIDs, caller.UserID) {
		return err
	}
	return s.keepRights(ctx, func(user *access.User, _ access.Directory) { user.TeamIDs = access.Without(user.TeamIDs, teamID) })
}

// keepTeamOf is keepMembership for all of a team's members.
func (s *session) keepTeamOf(ctx context.Context, teamID string) error {
	caller, err := s.guardedCaller(ctx)
	if err != nil {
		return err
	}
	return s.keepMembership(ctx, teamID, driver.NonEmpty(caller.UserID)...)
}
