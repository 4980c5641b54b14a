package impact

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// Write is a change to an object that exists: a UserWrite, MembersWrite, TeamWrite,
// RoleWrite or KeyWrite.
type Write interface {
	guard(ctx context.Context, c *check) error
}

// Guard refuses a write that would lock Terraform out, or that the platform would refuse
// halfway. Call it just before every Write, with all IDs known: also before one that
// only adds, so that the guard has seen the caller as the run found them.
func (a *Analyser) Guard(ctx context.Context, w Write) error {
	return w.guard(ctx, &check{Analyser: a, writing: true})
}

// foresee is the early notice that a plan gives of what Guard will refuse.
func (c *check) foresee(ctx context.Context, w Write) {
	if c.Err == nil {
		c.Err = w.guard(ctx, c)
	}
}

// Refusal is a change that must not be made.
type Refusal struct{ Summary, Detail string }

func (r *Refusal) Error() string { return r.Detail }

func lockout(format string, args ...any) error {
	return &Refusal{"This would lock Terraform out", "This change would " + fmt.Sprintf(format, args...) +
		", so the rest of the run and later runs could fail. Make it with other credentials, or set allow_self_lockout = true on the provider."}
}

// guardedCaller is the caller, or the zero value when the guard is off.
func (c *check) guardedCaller(ctx context.Context) (access.Caller, error) {
	if c.allowLockout {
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
	if err != nil || !c.callerIsUnknown(caller) || !c.client.Platform.KeyPairs {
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

// callerIsUnknown reports whether the guard is wanted, but does not know whom to guard.
func (c *check) callerIsUnknown(caller access.Caller) bool {
	return !c.allowLockout && caller.UserID == "" && caller.TeamID == ""
}

// warnGuardOff says that a change which could lock the caller out was not checked.
func (c *check) warnGuardOff(why, risk string) {
	c.warn("", "The lockout guard is off", fmt.Sprintf(
		"%s Make sure that %s, or Terraform locks itself out. Setting allow_self_lockout = true on the provider silences this.", why, risk))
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
	if err := c.protectOwner(ctx, u.ID, u.RoleIDs, verb); err != nil {
		return err
	}
	caller, err := c.callerOrKeyOwner(ctx)
	switch {
	case err != nil:
	case caller.UserID == u.ID || !c.allowLockout && c.client.SignsInAs(u.Email):
		return lockout("leave %s, whom the provider acts as, %s", label(u), verb)
	case c.callerIsUnknown(caller) && !c.writing && c.couldBeCaller(ctx, u):
		c.warnGuardOff(c.whyCallerIsUnknown(ctx), "it does not act as "+label(u)+", who would be "+verb)
	}
	return err
}

// couldBeCaller is false for someone who is known to be unable to manage users.
func (c *check) couldBeCaller(ctx context.Context, u access.User) bool {
	if !u.Enabled() || len(c.client.Platform.ManageUsers) == 0 {
		return u.Enabled()
	}
	u, err := c.client.UserWithTeams(ctx, u.ID)
	if err != nil {
		return true
	}
	d, err := c.client.Directory(ctx, u.TeamIDs...)
	if err == nil && d.Resolve(u).Roleless {
		err = c.addDefaults(ctx, &d)
	}
	e := d.Resolve(u)
	return err != nil || d.DefaultsNotShown || !e.Complete() || c.lostRight(e, access.Effective{}) != ""
}

// protectOwner refuses to take the owner's role from a user.
func (c *check) protectOwner(ctx context.Context, userID string, lostRoleIDs []string, verb string) error {
	if len(lostRoleIDs) == 0 {
		return nil
	}
	owner, err := c.client.OwnerRoleID(ctx)
	if client.IsWithheld(err) {
		return nil // the platform itself keeps its owner
	}
	if err == nil && slices.Contains(lostRoleIDs, owner) {
		return &Refusal{"The owner cannot be " + verb, label(c.userAfter(ctx, userID)) + " is the account's owner. Have them give the owner role to someone else first. " +
			"To stop managing them and leave them as they are, use a removed block with destroy = false."}
	}
	return err
}

// protectOwnRoles refuses a change to the caller's roles where the platform would.
func (c *check) protectOwnRoles(ctx context.Context, userIDs ...string) error {
	if !c.client.Platform.OwnRolesLocked {
		return nil
	}
	caller, err := c.client.Caller(ctx)
	if err == nil && slices.Contains(userIDs, caller.UserID) {
		return &Refusal{"You cannot change your own roles", fmt.Sprintf(
			"This changes the roles of the user whom the provider acts as, and on %s nobody can change their own roles. Have another administrator make this change.", c.client.Platform.Name)}
	}
	return err
}
