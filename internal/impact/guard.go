package impact

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// Refusal is a change that must not be made.
type Refusal struct{ Summary, Detail string }

func (r *Refusal) Error() string { return r.Detail }

func lockout(format string, args ...any) error {
	return &Refusal{"This would lock Terraform out", "This change would " + fmt.Sprintf(format, args...) +
		", so the rest of the run and later runs could fail. Make it with other credentials, or set allow_self_lockout = true on the provider."}
}

// guardedCaller is the caller, or the zero value when the guard is off.
func (a *Analyser) guardedCaller(ctx context.Context) (access.Caller, error) {
	if a.opts.AllowLockout {
		return access.Caller{}, nil
	}
	return a.client.Caller(ctx)
}

// protectUser refuses to delete or disable the owner or the caller. verb is the
// change as a past participle.
func (a *Analyser) protectUser(ctx context.Context, u access.User, verb string) error {
	if err := a.protectOwner(ctx, u, nil, verb); err != nil {
		return err
	}
	caller, err := a.guardedCaller(ctx)
	if err == nil && caller.UserID == u.ID {
		return lockout("leave %s, whom the provider acts as, %s", u.Label(), verb)
	}
	return err
}

// protectOwner refuses to leave the owner with roles that lack the owner's.
func (a *Analyser) protectOwner(ctx context.Context, u access.User, roleIDs []string, verb string) error {
	if len(u.RoleIDs) == 0 {
		return nil
	}
	owner, err := a.client.OwnerRoleID(ctx)
	if err == nil && slices.Contains(u.RoleIDs, owner) && !slices.Contains(roleIDs, owner) {
		return &Refusal{"The owner cannot be " + verb, u.Label() + " is the account's owner. Have them give the owner role to someone else first. " +
			"To stop managing them and leave them as they are, use a removed block with destroy = false."}
	}
	return err
}

// protectOwnRoles refuses a change to the caller's roles where the platform would.
func (a *Analyser) protectOwnRoles(ctx context.Context, userID string) error {
	if !a.client.Platform.OwnRolesLocked {
		return nil
	}
	caller, err := a.client.Caller(ctx)
	if err == nil && caller.UserID == userID {
		return &Refusal{"You cannot change your own roles", fmt.Sprintf(
			"The provider acts as this user, and on %s nobody can change their own roles. Have another administrator make this change.", a.client.Platform.Name)}
	}
	return err
}

// protectKey refuses to end the key in use. verb is the change, such as "revoke".
func (a *Analyser) protectKey(ctx context.Context, k access.IssuedKey, verb string) error {
	caller, err := a.guardedCaller(ctx)
	if err == nil && !a.opts.AllowLockout && (caller.KeyID == k.ID || a.client.SignsInWith(k.Secret, k.AccessKey)) {
		return lockout("%s the API key that the provider is using", verb)
	}
	return err
}

// callerView is the caller as the plan has left it so far. Changes add up, so that
// removing each of two paths to a permission is caught at the second.
type callerView struct {
	mu        sync.Mutex
	loaded    bool
	user      access.User
	directory access.Directory
}

// protectRights refuses a change that takes from the caller a permission to manage
// users. change edits copies, and caller.ID is empty when the caller is a team.
func (a *Analyser) protectRights(ctx context.Context, change func(caller *access.User, d access.Directory)) error {
	caller, err := a.guardedCaller(ctx)
	if err != nil || caller == (access.Caller{}) || len(a.client.Platform.ManageUsers) == 0 {
		return err
	}
	a.caller.mu.Lock()
	defer a.caller.mu.Unlock()
	if err := a.loadCaller(ctx, caller); err != nil {
		return err
	}
	user, d := a.caller.user, a.caller.directory
	before := d.Resolve(user)
	d.Roles, d.Teams = maps.Clone(d.Roles), maps.Clone(d.Teams)
	change(&user, d)
	after := d.Resolve(user)
	losesAPath := false
	for _, needed := range a.client.Platform.ManageUsers {
		if a.manages(before, needed) && !a.manages(after, needed) {
			return lockout("take %s from %s, whom the provider acts as", needed, user.Label())
		}
		losesAPath = losesAPath || slices.ContainsFunc(before.Sources(needed), func(g access.Grant) bool { return !slices.Contains(after.Grants, g) })
	}
	// A change that only adds is not counted on, since Terraform may apply it later.
	if losesAPath {
		a.caller.user, a.caller.directory = user, d
	}
	return nil
}

// manages reports whether e has a permission to manage users, or the one that
// stands in for all of them.
func (a *Analyser) manages(e access.Effective, needed string) bool {
	all := a.client.Platform.ManageAll
	return e.Allows(needed) || all != "" && e.Allows(all) && !e.Denies(needed)
}

func (a *Analyser) loadCaller(ctx context.Context, caller access.Caller) (err error) {
	if a.caller.loaded {
		return nil
	}
	user := access.User{Name: "the team " + caller.TeamID, TeamIDs: []string{caller.TeamID}}
	if caller.UserID != "" {
		// A machine client may have an ID that is no user's.
		if user, err = a.readUser(ctx, caller.UserID); err != nil && !errors.Is(err, client.ErrGone) {
			return err
		}
	}
	a.caller.user = user
	a.caller.directory, err = a.client.Directory(ctx, user.TeamIDs...)
	a.caller.loaded = err == nil
	return err
}

// protectMembers refuses to take users out of a team, if one is the caller and needs it.
func (a *Analyser) protectMembers(ctx context.Context, teamID string, userIDs ...string) error {
	caller, err := a.guardedCaller(ctx)
	if err != nil || !slices.Contains(userIDs, caller.UserID) {
		return err
	}
	return a.protectRights(ctx, func(user *access.User, _ access.Directory) { user.TeamIDs = access.Without(user.TeamIDs, teamID) })
}

// protectAllMembers is protectMembers for all of a team's members.
func (a *Analyser) protectAllMembers(ctx context.Context, teamID string) error {
	caller, err := a.guardedCaller(ctx)
	if err != nil || caller.UserID == "" {
		return err
	}
	return a.protectMembers(ctx, teamID, caller.UserID)
}
