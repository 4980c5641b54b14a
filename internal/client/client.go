// Package client is what the provider and rbacctl call. It adds to any Driver
// what every platform needs: paging, bulk reads, read-backs,
// and recovery from lost replies. It knows no Terraform types.
package client

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Options are what a program, not its user, decides. All are optional.
type Options struct {
	UserAgent string
	Log       func(context.Context, transport.Exchange)
	// Now is the clock that invitations expire by.
	Now func() time.Time
	// Backoff is the first wait between tries. Later ones are multiples of it.
	Backoff time.Duration
	// Grace is how long a create that was interrupted has to be found.
	Grace time.Duration
	// Gather is how long a membership write waits for another to share its call.
	Gather time.Duration
}

// Client is one run's view of one account. It is safe for concurrent use.
type Client struct {
	Platform *driver.Platform
	// PlainHTTP lists the settings whose URL would carry secrets unencrypted.
	PlainHTTP []driver.Setting

	driver      driver.Driver
	conn        *transport.Conn
	settings    driver.Settings
	bulk        bool
	grace       time.Duration
	now         func() time.Time
	locks       locks
	memberQueue *memberQueue
	// freshIDs holds the IDs of fresh objects.
	freshIDs sync.Map
	// countsOutdated is set by a write that changes who holds a role or is in a team,
	// which role and team rows count.
	countsOutdated atomic.Bool

	// rolesRefusal is set once the credentials turn out not to cover roles, on a
	// platform where users can be managed without that.
	rolesRefusal atomic.Pointer[error]
	// memberPages holds, by team, how many pages the last look at its members took.
	memberPages sync.Map

	users *collection[access.User, access.UserFilter]
	roles *collection[access.Role, access.RoleFilter]
	teams *collection[access.Team, access.TeamFilter]
	keys  *collection[access.Key, access.KeyFilter]

	userWitnesses *witnesses[access.User, access.UserFilter]
	teamWitnesses *witnesses[access.Team, access.TeamFilter]
	loginDigest   func() string

	caller   func(context.Context) (identity, error)
	defaults func(context.Context) ([]string, error)
}

// New checks the settings and returns a client. It sends nothing.
func New(platform *driver.Platform, settings driver.Settings, opts Options) (*Client, error) {
	settings = tidy(settings)
	cfg, err := parse(platform, settings)
	if err != nil {
		return nil, err
	}
	c := &Client{Platform: platform, PlainHTTP: cfg.plainHTTP, settings: settings, bulk: cfg.bulk, grace: cmp.Or(opts.Grace, lookGrace), now: opts.Now}
	if c.now == nil {
		c.now = time.Now
	}
	c.connect(cfg, opts)
	c.driver = platform.New(c.conn, settings)
	if settings(driver.BearerToken) == "" {
		c.conn.LogInWith(c.driver.Login)
	}
	c.users, c.roles, c.teams, c.keys = c.newUsers(), c.newRoles(), c.newTeams(), c.newKeys()
	c.userWitnesses, c.teamWitnesses = newWitnesses(c.users, userCreatedAt), newWitnesses(c.teams, teamCreatedAt)
	c.loginDigest = sync.OnceValue(func() string { return c.digestLogin(cfg.endpoint) })
	c.memberQueue = newMemberQueue(cmp.Or(opts.Gather, defaultGather), c.writeMembers)
	c.defaults = driver.Once(c.driver.DefaultPermissions)
	c.caller = driver.Once(c.identifyCaller)
	return c, nil
}

func (c *Client) connect(cfg config, opts Options) {
	var secrets []string
	for _, s := range append(driver.LoginSettings(), driver.BearerToken) {
		if s.Secret() {
			secrets = append(secrets, c.settings(s))
		}
	}
	c.conn = transport.New(transport.Config{
		Endpoint: cfg.endpoint, Token: c.settings(driver.BearerToken), Secrets: secrets, Roots: cfg.roots,
		Rate: cfg.rate, Window: c.Platform.Rate.Per, Timeout: cfg.timeout, MaxRetries: cfg.maxRetries, FirstWait: opts.Backoff, IdleConnections: 2 * pagesAtOnce,
		UserAgent: opts.UserAgent, Log: opts.Log,
	})
}

// LogIn logs in now, unless a token was given or is still good.
func (c *Client) LogIn(ctx context.Context) error {
	_, err := c.conn.Token(ctx)
	return err
}

// Forget drops the shared copy, so that the next reads ask the platform.
func (c *Client) Forget() {
	c.users.expire()
	c.roles.expire()
	c.teams.expire()
	c.keys.expire()
}

// DefaultPermissions returns what a user with no role may do.
func (c *Client) DefaultPermissions(ctx context.Context) ([]string, error) { return c.defaults(ctx) }

// Directory returns every role, and the named teams that exist. It leaves out
// the account's defaults, which cost a request of their own.
func (c *Client) Directory(ctx context.Context, teamIDs ...string) (access.Directory, error) {
	roles, err := c.roles.findListed(ctx, access.RoleFilter{})
	d := access.NewDirectory(roles, nil, nil)
	if err != nil {
		return d, err
	}
	for _, id := range access.Set(teamIDs...) {
		team, err := c.teams.readCached(ctx, Ref{ID: id}, 0)
		switch {
		case err == nil:
			d.Teams[id] = team
		case !errors.Is(err, ErrGone):
			return d, err
		}
	}
	return d, nil
}

// dropOutdatedCounts drops role and team rows whose counts the run's writes have outdated.
func (c *Client) dropOutdatedCounts() {
	if c.countsOutdated.Swap(false) {
		c.roles.expire()
		c.teams.expire()
	}
}
