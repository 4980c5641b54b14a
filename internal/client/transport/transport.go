// Package transport sends a platform's HTTP requests. It adds credentials, pacing
// and retries, and turns failures into errors that hold no secret.
package transport

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"iter"
	"time"

	"github.com/hashicorp/go-cleanhttp"
)

// LagChecks doubling waits come to about three seconds.
const LagChecks = 4

// Config is what a Conn needs. Its values have been checked.
type Config struct {
	Endpoint string
	// Token is a ready bearer token. Without one, see Conn.LogInWith.
	Token string
	// Secrets are hidden in every error.
	Secrets []string
	// Roots is nil for the system's certificates.
	Roots *x509.CertPool

	Rate Rate
	// Window is the period over which the platform counts requests, if it is known.
	Window     time.Duration
	Timeout    time.Duration
	MaxRetries int
	// FirstWait is the first wait between tries. Later ones are multiples of it.
	FirstWait       time.Duration
	IdleConnections int

	UserAgent string
	Log       func(context.Context, Exchange)
}

// New returns a connection. It sends nothing.
func New(cfg Config) *Conn {
	base := cleanhttp.DefaultPooledTransport()
	base.MaxIdleConnsPerHost = cfg.IdleConnections
	base.OnProxyConnectResponse = checkTunnel
	base.TLSClientConfig = &tls.Config{RootCAs: cfg.Roots, MinVersion: tls.VersionTLS12}
	sender := &attemptSender{
		next: base, pacer: newPacer(cfg.Rate), timeout: cfg.Timeout,
		userAgent: cmp.Or(cfg.UserAgent, "terraform-provider-rbac"), log: cfg.Log,
	}
	if sender.log == nil {
		sender.log = func(context.Context, Exchange) {}
	}
	secrets := &redactor{}
	secrets.add(cfg.Secrets...)
	retry := retryPolicy{sender: sender, maxRetries: cfg.MaxRetries, firstWait: cmp.Or(cfg.FirstWait, defaultBackoff)}
	// Like every other wait, it is a multiple of the first, with one to spare.
	retry.window = retry.firstWait * (cfg.Window/defaultBackoff + 1)
	return &Conn{
		endpoint: cfg.Endpoint, retry: retry, retrier: newRetrier(retry), sender: sender, secrets: secrets,
		credentials: &credentials{secrets: secrets, turn: NewGate(), current: Token{Value: cfg.Token}},
	}
}

// LogInWith sets how a token is got and renewed. Call it before the first request.
func (c *Conn) LogInWith(login func(ctx context.Context, previous Token) (Token, error)) {
	c.credentials.login = login
}

// HideSecret keeps a secret out of all later errors.
func (c *Conn) HideSecret(secret string) { c.secrets.add(secret) }

// ServerTime is the latest Date header. It is zero until a reply has had one.
func (c *Conn) ServerTime() time.Time {
	if seconds := c.sender.serverTime.Load(); seconds != 0 {
		return time.Unix(seconds, 0)
	}
	return time.Time{}
}

// MaxRetries is how often a failed request may be tried again.
func (c *Conn) MaxRetries() int { return c.retry.maxRetries }

// FirstWait is the shortest wait between tries.
func (c *Conn) FirstWait() time.Duration { return c.retry.firstWait }

// Lag yields after each of a few short waits, for a write to become visible.
func (c *Conn) Lag(ctx context.Context) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range LagChecks {
			if Sleep(ctx, c.retry.firstWait<<i) != nil || !yield(i) {
				return
			}
		}
	}
}

// Backoff is how long to wait after the given attempt, which counts from 0, has
// failed with err. The last wait after a 429 outlasts the platform's window.
func (c *Conn) Backoff(attempt int, err error) time.Duration {
	if errors.Is(err, ErrRateLimited) && attempt == c.retry.maxRetries-1 {
		return max(c.retry.window, c.retry.backoff(attempt))
	}
	return c.retry.backoff(attempt)
}
