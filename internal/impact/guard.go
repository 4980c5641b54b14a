package impact

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Refusal is a change that must not be made.
type Refusal struct{ Summary, Detail string }

func (r *Refusal) Error() string { return r.Detail }

func lockout(format string, args ...any) error {
	return &Refusal{"This would lock Terraform out", "This change would " + fmt.Sprintf(format, args...) +
		", so the rest of the run and later runs could fail. Make it with other credentials, or set allow_self_lockout = true on the provider."}
}

// guardedCaller is the caller, or the zero value when the guard is off.
func (c *check) guardedCaller(ctx context.Context) (access.Caller, error) {
	if c.opts.AllowLockout {
		return access.Caller{}, nil
	}
	caller, err := c.client.Caller(ctx)
	return caller, withWayOut(err)
}

func withWayOut(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w. To go on without the lockout guard, set allow_self_lockout = true on the provider", err)
}

// callerOrKeyOwner is guardedCaller for the changes that are worth a search: where
// keys are pairs, the owner of the one in use is the caller.
func (c *check) callerOrKeyOwner(ctx context.Context) (access.Caller, error) {
	caller, err := c.guardedCaller(ctx)
	if err != nil || !c.isBlind(caller) || !c.client.Platform.KeyPairs {
		return caller, err
	}
	keys, _ := c.allKeys(ctx) // without them the caller stays unknown, which is reported
	for _, k := range keys {
		if c.client.SignsInWith("", k.AccessKey) {
			return access.Caller{UserID: k.UserID, TeamID: k.TeamID, KeyID: k.ID}, nil
		}
	}
	return caller, nil
}

// isBlind reports whether the guard is wanted, but does not know whom to guard.
func (c *check) isBlind(caller access.Caller) bool {
	return !c.opts.AllowLockout && caller.UserID == "" && caller.TeamID == ""
}

// warnGuardOff says that a change which could lock the caller out was not checked.
func (c *check) warnGuardOff(why, risk string) {
	if !c.refusalsOnly {
		c.warn("", "The lockout guard is off", fmt.Sprintf(
			"%s Make sure that %s, or Terraform locks itself out. Setting allow_self_lockout = true on the provider silences this.", why, risk))
	}
}

func (c *check) whyCallerIsUnknown(ctx context.Context) string {
	if problem := c.client.CallerProblem(ctx); problem != nil && !errors.Is(problem, driver.ErrUnsupported) {
		return "The provider could not find out who it acts as: " + problem.Error() + "."
	}
	return "The platform does not say who the provider acts as."
}

// protectUser refuses to delete or disable the owner or the caller. verb is the
// change as a past participle.
func (c *check) protectUser(ctx context.Context, u access.User, verb string) error {
	if err := c.protectOwner(ctx, u, nil, verb); err != nil {
		return err
	}
	caller, err := c.callerOrKeyOwner(ctx)
	switch {
	case err != nil:
	case caller.UserID == u.ID || !c.opts.AllowLockout && c.client.SignsInAs(u.Email):
		return lockout("leave %s, whom the provider acts as, %s", u.Label(), verb)
	case c.isBlind(caller) && !c.refusalsOnly && c.couldBeCaller(ctx, u):
		c.warnGuardOff(c.whyCallerIsUnknown(ctx), "it does not act as "+u.Label()+", who would be "+verb)
	}
	return err
}

// couldBeCaller is false for someone who is known to be unable to manage users.
func (c *check) couldBeCaller(ctx context.Context, u access.User) bool {
	needs := c.client.Platform.ManageUsers
	if !u.Enabled() || len(needs) == 0 {
		return u.Enabled()
	}
	u, err := c.readUser(ctx, u.ID)
	if err != nil {
		return true
	}
	d, err := c.client.Directory(ctx, u.TeamIDs...)
	if err == nil && d.Resolve(u).Roleless {
		d.Defaults, err = c.defaults(ctx)
	}
	e := d.Resolve(u)
	return err != nil || !e.Complete() || c.managesAny(e)
}

// protectLogin refuses to change the email or the password that the provider logs in with.
func (c *check) protectLogin(u access.User, edit access.UserChange) error {
	switch {
	case c.opts.AllowLockout || !c.client.SignsInAs(u.Email):
	case edit.Email != nil && !strings.EqualFold(*edit.Email, u.Email):
		return lockout("change %s, the email that the provider logs in with", u.Email)
	case edit.Password != nil && slices.Contains(c.client.Platform.Login, driver.Password):
		return lockout("change the password of %s, whom the provider logs in as", u.Email)
	}
	return nil
}

// protectOwner refuses to leave the owner with roles that lack the owner's.
func (c *check) protectOwner(ctx context.Context, u access.User, roleIDs []string, verb string) error {
	if len(u.RoleIDs) == 0 {
		return nil
	}
	owner, err := c.client.OwnerRoleID(ctx)
	if isHidden(err) {
		return nil // the platform itself keeps its owner
	}
	if err == nil && slices.Contains(u.RoleIDs, owner) && !slices.Contains(roleIDs, owner) {
		return &Refusal{"The owner cannot be " + verb, u.Label() + " is the account's owner. Have them give the owner role to someone else first. " +
			"To stop managing them and leave them as they are, use a removed block with destroy = false."}
	}
	return err
}

// protectOwnRoles refuses a change to the caller's roles where the platform would.
func (c *check) protectOwnRoles(ctx context.Context, userID string) error {
	if !c.client.Platform.OwnRolesLocked {
		return nil
	}
	caller, err := c.client.Caller(ctx)
	if err == nil && caller.UserID == userID {
		return &Refusal{"You cannot change your own roles", fmt.Sprintf(
			"The provider acts as this user, and on %s nobody can change their own roles. Have another administrator make this change.", c.client.Platform.Name)}
	}
	return err
}

// protectKey refuses to end the key in use. change is a format for the key, such as "revoke %s".
func (c *check) protectKey(ctx context.Context, k access.IssuedKey, change string) error {
	caller, err := c.guardedCaller(ctx)
	switch {
	case err != nil || c.opts.AllowLockout:
	case caller.KeyID == k.ID || c.client.SignsInWith(k.Secret, k.AccessKey):
		return lockout(change, "the API key that the provider is using")
	case c.isBlind(caller) && k.Secret == "" && k.AccessKey == "":
		c.warnGuardOff(c.whyCallerIsUnknown(ctx), "it does not use the API key "+k.ID)
	}
	return err
}

// isHidden reports an error that says "you may not see this", which no retry cures.
func isHidden(err error) bool {
	return errors.Is(err, transport.ErrForbidden) || errors.Is(err, client.ErrNotShown)
}
