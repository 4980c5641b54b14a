// Package testkit is what the tests and benchmarks share: accounts on loopback
// servers, a fault-injecting proxy, and real Terraform. Nothing else imports it.
package testkit

import (
	"cmp"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// Backoff is short enough that no test waits for a retry.
const Backoff = time.Millisecond

// Clock runs like the real one, and can be put forward.
type Clock struct{ ahead atomic.Int64 }

// Now returns the time.
func (c *Clock) Now() time.Time { return time.Now().Add(time.Duration(c.ahead.Load())) }

// Advance puts the clock forward.
func (c *Clock) Advance(d time.Duration) { c.ahead.Add(int64(d)) }

// Account is an empty account on a server of its own.
type Account struct {
	Platform *driver.Platform
	Clock    *Clock
	// Env leads through Proxy. Origin is the server itself.
	Env    map[string]string
	Proxy  *Proxy
	Origin string
	// SCIM is the server behind a scim account.
	SCIM *SCIMServer
	// Gather, if set, is how long clients wait to fill a batch of members.
	Gather time.Duration

	t      testing.TB
	direct map[string]string
}

// Targets names every platform for Start. SCIM comes with PATCH and without.
var Targets = []string{"native", "firefly", "datafly", "quper", "trinitite", "ingestro", "scim", "scim-put"}

// Start serves one of the Targets until the test ends. Traffic to native is
// checked against its OpenAPI file.
func Start(t testing.TB, target string) *Account {
	t.Helper()
	if profile, ok := SCIMProfiles[strings.TrimPrefix(target, "scim-")]; ok {
		return StartSCIM(t, profile)
	}
	if strings.HasPrefix(target, "scim") {
		patch := target == "scim"
		return StartSCIM(t, SCIMOptions{Patch: patch, Filter: patch, ETags: !patch, OmitMembers: !patch})
	}
	return StartServer(t, server.Options{Platform: target}, target == "native")
}

// StartServer is Start with the server's options, and the check optional.
func StartServer(t testing.TB, opts server.Options, checked bool) *Account {
	t.Helper()
	clock := &Clock{}
	opts.Now, opts.Database = clock.Now, cmp.Or(opts.Database, store.InMemory)
	s, err := server.Open(t.Context(), opts)
	Must(t, err)
	t.Cleanup(func() { Must(t, s.Close()) })
	var handler http.Handler = s
	if checked {
		handler = checkOpenAPI(t, s)
	}
	return start(t, clock, handler, func(origin string) map[string]string {
		env, err := s.Env(t.Context(), origin, nil)
		Must(t, err)
		return env
	})
}

func start(t testing.TB, clock *Clock, handler http.Handler, settings func(origin string) map[string]string) *Account {
	backend := httptest.NewServer(handler)
	t.Cleanup(backend.Close)
	a := &Account{t: t, Clock: clock, Origin: backend.URL, Proxy: NewProxy(t, backend.URL), direct: settings(backend.URL), Env: map[string]string{}}
	a.direct["RBAC_REQUESTS_PER_MINUTE"] = "0"
	for name, value := range a.direct {
		a.Env[name] = strings.Replace(value, backend.URL, a.Proxy.URL, 1)
	}
	var err error
	a.Platform, err = platforms.Find(a.Env["RBAC_PLATFORM"])
	Must(t, err)
	return a
}

// Getenv looks in Env.
func (a *Account) Getenv(name string) string { return a.Env[name] }

// Client returns a new client that goes through the proxy. overrides are
// environment variables and their values, in turn.
func (a *Account) Client(overrides ...string) *client.Client { return a.connect(a.Env, overrides) }

// Hand returns a new client that goes past the proxy: someone at the console.
func (a *Account) Hand() *client.Client { return a.connect(a.direct, nil) }

func (a *Account) connect(env map[string]string, overrides []string) *client.Client {
	a.t.Helper()
	env = maps.Clone(env)
	for i := 0; i < len(overrides); i += 2 {
		env[overrides[i]] = overrides[i+1]
	}
	c, err := platforms.Connect(driver.FromEnv(func(name string) string { return env[name] }), client.Options{Now: a.Clock.Now, Backoff: Backoff, Grace: time.Minute, Gather: cmp.Or(a.Gather, Backoff)})
	Must(a.t, err)
	return c
}

// Each runs a parallel subtest on every target that has the features.
func Each(t *testing.T, test func(*testing.T, *Account), needs ...driver.Feature) {
	t.Helper()
targets:
	for _, target := range Targets {
		name, _, _ := strings.Cut(target, "-")
		p, err := platforms.Find(name)
		Must(t, err)
		for _, f := range needs {
			if !p.Has(f) {
				continue targets
			}
		}
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			test(t, Start(t, target))
		})
	}
}
