// Package impact works out what a plan does to access. It warns of privileged
// grants and of what a removal takes with it, and refuses changes that would lock
// the caller out. It knows no Terraform types.
package impact

import (
	"context"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// Options are the provider's settings that decide what is reported.
type Options struct {
	// Privileged lists the permissions whose grant raises a warning.
	Privileged access.Privileged
	// PrivilegedTeams names the teams whose membership is privileged in itself.
	PrivilegedTeams []string
	// AllowLockout turns the lockout guard off.
	AllowLockout bool
}

// Analyser judges the changes of one plan or one apply, one resource at a time. It
// remembers what it has seen, so that of two changes that matter together the second
// sees both, and it never waits for the rest. It is safe for concurrent use.
type Analyser struct {
	client       *client.Client
	policy       access.Policy
	allowLockout bool
	planned      *plannedChanges
	caller       callerView
	// allTeams and allKeys list once.
	allKeys  func(context.Context) ([]access.Key, error)
	allTeams func(context.Context) ([]access.Team, error)
}

// New returns an analyser that has seen no change yet.
func New(c *client.Client, opts Options) *Analyser {
	return &Analyser{
		client: c, allowLockout: opts.AllowLockout, planned: newPlannedChanges(),
		policy:   access.Policy{Permissions: opts.Privileged, Teams: opts.PrivilegedTeams},
		allKeys:  driver.Once(func(ctx context.Context) ([]access.Key, error) { return c.Keys(ctx, access.KeyFilter{}) }),
		allTeams: driver.Once(func(ctx context.Context) ([]access.Team, error) { return c.Teams(ctx, access.TeamFilter{}) }),
	}
}

// Warning is something that the reader of a plan should know.
type Warning struct {
	// Attribute is the argument that it is about, or "" for the whole resource.
	Attribute string
	// Terraform shows only the first of the warnings that share a Summary.
	Summary string
	Detail  string
}

// Report is the verdict on one change.
type Report struct {
	Warnings []Warning
	// Err is a *Refusal, or else the reason why the guard could not look. Either
	// fails the plan, since a lockout cannot be undone with the same credentials.
	Err error
}

// check is the judging of one change.
type check struct {
	*Analyser
	Report
	// writing means that the write comes next, so that it is too late for warnings.
	writing bool
}

func (a *Analyser) newCheck() *check { return &check{Analyser: a} }

func (c *check) warn(attribute, summary, detail string) {
	c.Warnings = append(c.Warnings, Warning{attribute, summary, detail})
}

func (c *check) has(f driver.Feature) bool { return c.client.Platform.Has(f) }
