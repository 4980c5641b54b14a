package transport

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"
)

const (
	renewEarly = 30 * time.Second
	// If this many new tokens in a row are refused, another will not help.
	maxUselessLogins = 2
)

// Token is the result of a login.
type Token struct {
	Value string
	// ExpiresAt and Refresh are zero where the platform gives none.
	ExpiresAt time.Time
	Refresh   string
	// UserID and AccountID are set where the login's reply names them.
	UserID, AccountID string
}

// credentials shares one token among all workers, and lets one of them renew it.
type credentials struct {
	// login is nil when the token was given.
	login   func(context.Context, Token) (Token, error)
	secrets *redactor
	turn    Gate

	mu       sync.Mutex
	current  Token
	unproven int
	// rejected is kept, because platforms lock an account after failed logins.
	rejected error
}

func (c *credentials) token(ctx context.Context) (string, error) {
	if err := c.turn.Enter(ctx); err != nil {
		return "", err
	}
	defer c.turn.Leave()

	c.mu.Lock()
	previous, rejected := c.current, c.rejected
	usable := previous.Value != "" && (previous.ExpiresAt.IsZero() || time.Until(previous.ExpiresAt) > renewEarly)
	if !usable {
		// Whatever happens next, the refresh token is not offered again.
		c.current = Token{}
	}
	c.mu.Unlock()
	if usable || rejected != nil {
		return previous.Value, rejected
	}

	next, err := c.login(ctx, previous)
	if err == nil && next.Value == "" {
		err = fmt.Errorf("%w: it has no token", ErrBadReply)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil {
		if ctx.Err() == nil && !errors.Is(err, ErrUnavailable) && !errors.Is(err, ErrRateLimited) {
			c.rejected = err
		}
		return "", err
	}
	if time.Until(next.ExpiresAt) < 2*renewEarly {
		// A short life or a skewed clock would mean a login per request, so
		// leave it to the 401.
		next.ExpiresAt = time.Time{}
	}
	c.secrets.add(next.Value, next.Refresh)
	c.current = next
	c.unproven++
	return next.Value, nil
}

// accepted records that the token got past authentication.
func (c *credentials) accepted() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unproven = 0
}

// refused records a 401, and reports whether another token may do better.
func (c *credentials) refused(token string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.current.Value != token {
		return true
	}
	if c.login == nil || c.unproven >= maxUselessLogins {
		return false
	}
	c.current.Value = ""
	return true
}
