package doctor

import (
	"cmp"
	"context"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	loginRow       = "Log in"
	guardRow       = "The lockout guard is on"
	permissionsRow = "The credentials may manage users"

	unguarded = "Keep the user, roles and key that Terraform logs in with out of your configuration."
)

// checkLogin reports whether the other checks can run. It also lists the users,
// because only a request shows whether a token is accepted.
func (e *examination) checkLogin(ctx context.Context) bool {
	listUsers := func(ctx context.Context) error {
		e.account.users, e.account.usersErr = e.client.Users(ctx, access.UserFilter{})
		return e.account.usersErr
	}
	if e.setting(driver.BearerToken) == "" {
		if !e.check(ctx, loginRow, e.client.LogIn) {
			return false
		}
		e.checkFeature(ctx, driver.ListUsers, listUsers)
		return ctx.Err() == nil
	}
	return e.check(ctx, loginRow, func(ctx context.Context) error {
		err := listUsers(ctx)
		answered := len(e.log.matching(request.succeeded))
		if errors.Is(err, transport.ErrBadReply) {
			// The last reply may be a web page, which says nothing of the token.
			answered--
		}
		// A token that may not list users, or whose list breaks off, was still accepted.
		if ctx.Err() != nil || answered < 1 && !errors.Is(err, transport.ErrForbidden) {
			return cmp.Or(ctx.Err(), err)
		}
		e.record(string(driver.ListUsers), err)
		return nil
	})
}

// checkCaller finds out who the credentials act as, and what follows from it.
func (e *examination) checkCaller(ctx context.Context) {
	e.checkFeature(ctx, driver.CurrentUser, e.identifyCaller)
	e.check(ctx, guardRow, e.probeGuard)
	e.check(ctx, permissionsRow, e.probePermissions)
}

func (e *examination) identifyCaller(ctx context.Context) error {
	caller, err := e.client.Caller(ctx)
	if err != nil {
		return err
	}
	if caller.TeamID != "" {
		e.account.caller = &access.User{TeamIDs: []string{caller.TeamID}}
		return confirmed("a team, through its API key")
	}
	if caller.UserID == "" {
		if e.platform.Support(driver.CurrentUser) == driver.Documented && errors.Is(e.client.CallerProblem(ctx), driver.ErrUnsupported) {
			return notTried("the service does not offer it")
		}
		return failed("no reply says who the caller is").withRemedy(unguarded)
	}
	// When the platform's own way fails, the client looks for the login's email among the users.
	byEmail := len(e.log.matching(func(r request) bool { return strings.HasPrefix(path.Base(r.route), "user") })) > 0
	u, err := e.client.User(ctx, client.Ref{ID: caller.UserID}, true)
	if errors.Is(err, client.ErrGone) {
		return failed("the ID that the platform gives for the caller is not that of a user").withRemedy(unguarded)
	}
	if err != nil {
		return err
	}
	verdict := e.describeCaller(ctx, u, caller.KeyID != "")
	if verdict.status == Confirmed {
		e.account.caller = &u
	}
	if byEmail {
		return failed("no reply says who the caller is, so they were found by RBAC_EMAIL").withRemedy(
			"Keep logging in by email, since the lockout guard would be off with a token. Send this report to the provider's issue tracker.")
	}
	return verdict
}

func (e *examination) describeCaller(ctx context.Context, u access.User, byKey bool) *verdict {
	text := "a person"
	if u.Type == access.ServiceAccount {
		text = "a service account"
	}
	if owner, err := e.client.OwnerRoleID(ctx); err == nil && slices.Contains(u.RoleIDs, owner) {
		text = "the account's owner"
	}
	if byKey {
		text += ", through an API key"
	}
	if email := e.setting(driver.Email); email != "" && e.whyUnused(driver.Email) == "" && !u.NotShown.Has(access.FieldEmail) {
		if !strings.EqualFold(email, u.Email) && !strings.EqualFold(email, u.Identifier) {
			return failed("the platform names another user than RBAC_EMAIL does").withRemedy(unguarded)
		}
		text += ", whom RBAC_EMAIL names"
	}
	return confirmed(text)
}

func (e *examination) probeGuard(context.Context) error {
	switch {
	case e.guardOff:
		return notTried("it is off, by " + allowSelfLockout.Env()).withRemedy("Unset that variable.")
	case e.account.caller != nil:
		return nil
	case e.platform.KeyPairs && e.setting(driver.BearerToken) == "":
		return notTried("it protects only the key in use, because the platform cannot say who the caller is").withRemedy(unguarded)
	}
	return notTried("it is off, because the caller is not known").withRemedy(unguarded)
}

// probePermissions names what the caller lacks of the permissions that the
// platform's own routes need.
func (e *examination) probePermissions(ctx context.Context) error {
	needed := e.platform.ManageUsers
	grant := "Grant that, or use other credentials. Until then an apply can fail half way."
	held, err := e.callerAccess(ctx)
	if err != nil || len(needed) == 0 {
		if !errors.Is(e.account.usersErr, transport.ErrForbidden) {
			return notTried("the platform does not show what they may do")
		}
		if len(needed) > 0 {
			grant = "Give them " + strings.Join(needed, ", ") + ", or use other credentials."
		}
		return failed("they lack the right to list users").withRemedy(grant)
	}
	e.account.callerAccess = &held
	lacking := slices.DeleteFunc(slices.Clone(needed), func(p string) bool {
		return held.Allows(p) || e.platform.ManageAll != "" && held.Allows(e.platform.ManageAll) && !held.Denies(p)
	})
	if len(lacking) > 0 {
		return failed("they lack " + strings.Join(lacking, ", ")).withRemedy(grant)
	}
	return confirmed("they hold " + strings.Join(needed, ", "))
}

// callerAccess resolves the caller's permissions. It fails if any role or team
// of theirs is not shown, since a permission would then seem to be missing.
func (e *examination) callerAccess(ctx context.Context) (access.Effective, error) {
	if e.account.caller == nil || e.account.caller.NotShown.Has(access.FieldRoleIDs) {
		return access.Effective{}, client.ErrNotShown
	}
	u := *e.account.caller
	if u.ID != "" {
		withTeams, err := e.client.WithTeams(ctx, u)
		if err != nil {
			return access.Effective{}, err
		}
		u = withTeams[0]
	}
	d, err := e.client.Directory(ctx, u.TeamIDs...)
	if err == nil && u.ID != "" {
		d.Defaults, err = e.client.DefaultPermissions(ctx)
	}
	roleIDs := u.RoleIDs
	for _, team := range d.Teams {
		if roleIDs = access.With(roleIDs, team.RoleIDs...); team.NotShown.Has(access.FieldRoleIDs) {
			err = client.ErrNotShown
		}
	}
	for _, id := range roleIDs {
		if role, listed := d.Roles[id]; !listed || role.NotShown.Has(access.FieldPermissions) {
			err = client.ErrNotShown
		}
	}
	return d.Resolve(u), err
}
