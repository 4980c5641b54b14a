package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// identity is the caller, or the reason why the caller is not known.
type identity struct {
	caller  access.Caller
	problem error
}

// Caller returns who the client acts as, or the zero value if that cannot be
// learned: CallerProblem says why. Outages and refused credentials are errors.
func (c *Client) Caller(ctx context.Context) (access.Caller, error) {
	found, err := c.caller(ctx)
	return found.caller, err
}

// CallerProblem returns why the caller is not known, and nil if they are. It
// matches driver.ErrUnsupported where the platform has no way to say.
func (c *Client) CallerProblem(ctx context.Context) error {
	found, err := c.caller(ctx)
	return cmp.Or(err, found.problem)
}

// identifyCaller tries the login's reply, the platform's route, and then the
// email that the client logs in with.
func (c *Client) identifyCaller(ctx context.Context) (identity, error) {
	if !c.Platform.Has(driver.CurrentUser) {
		return identity{problem: fmt.Errorf("identifying the caller is %w", driver.ErrUnsupported)}, nil
	}
	id, accountID, err := c.conn.LoggedInUser(ctx)
	if err != nil {
		return identity{}, fmt.Errorf("log in: %w", err)
	}
	if id != "" {
		return identity{caller: access.Caller{UserID: id, AccountID: accountID}}, nil
	}
	caller, problem := c.driver.Caller(ctx)
	switch {
	case problem == nil && (caller.UserID != "" || caller.TeamID != ""):
		return identity{caller: caller}, nil
	case problem == nil:
		problem = fmt.Errorf("%w the caller's ID", ErrNotShown)
	case isOutage(problem):
		return identity{}, problem
	}
	if email := c.settings(driver.Email); c.SignsInAs(email) {
		u, err := c.UserByEmail(ctx, email)
		if err == nil || isOutage(err) {
			return identity{caller: access.Caller{UserID: u.ID, AccountID: caller.AccountID}}, err
		}
	}
	return identity{caller: access.Caller{AccountID: caller.AccountID}, problem: problem}, nil
}

// isOutage reports whether err would have met any request, and so says nothing
// about the route or the object that was asked for.
func isOutage(err error) bool {
	kinds := []error{transport.ErrUnauthorized, transport.ErrUnavailable, transport.ErrProxy, transport.ErrRateLimited, context.Canceled, context.DeadlineExceeded}
	return slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) })
}

// SignsInAs reports whether the client logs in with this email.
func (c *Client) SignsInAs(email string) bool {
	return email != "" && c.settings(driver.BearerToken) == "" && slices.Contains(c.Platform.Login, driver.Email) &&
		strings.EqualFold(email, c.settings(driver.Email))
}

// SignsInWith reports whether the client's own credential is this secret or
// this access key.
func (c *Client) SignsInWith(secret, accessKey string) bool {
	if token := c.settings(driver.BearerToken); token != "" {
		return secret == token
	}
	return secret != "" && secret == c.settings(driver.SecretKey) || accessKey != "" && accessKey == c.settings(driver.AccessKey)
}
