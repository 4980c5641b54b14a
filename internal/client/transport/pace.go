package transport

import (
	"context"
	"fmt"
	"math"
	"net/http"
	"strconv"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// waitBudget is the longest Retry-After that is waited out.
	waitBudget = 2 * time.Minute
	maxBurst   = 10
)

// Rate is a documented limit of Requests in any period of Per.
type Rate struct {
	Requests int
	Per      time.Duration
}

// overBudget is a wait that the platform asked for and that is too long.
type overBudget time.Duration

func (o overBudget) Error() string {
	return fmt.Sprintf("the platform's Retry-After or rate limit asks for a wait of %s, beyond the budget of %s: run again later, or lower requests_per_minute",
		time.Duration(o).Round(time.Second), waitBudget)
}

// pacer is the one rate limit and the one pause that all workers share.
type pacer struct {
	limiter *rate.Limiter

	mu    sync.Mutex
	until time.Time
}

func newPacer(limit Rate) *pacer {
	if limit.Requests == 0 {
		return &pacer{limiter: rate.NewLimiter(rate.Inf, 0)}
	}
	// A bucket lets its burst through on top of its rate, and platforms count a
	// rolling window, so the rate leaves room for the burst.
	burst := min(max(limit.Requests/maxBurst, 1), maxBurst)
	steady := float64(max(limit.Requests-burst, 1)) / limit.Per.Seconds()
	return &pacer{limiter: rate.NewLimiter(rate.Limit(steady), burst)}
}

func (p *pacer) pause(d time.Duration) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if until := time.Now().Add(d); until.After(p.until) {
		p.until = until
	}
}

func (p *pacer) paused() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	return time.Until(p.until)
}

func (p *pacer) wait(ctx context.Context) error {
	for {
		wait := p.paused()
		if wait > waitBudget {
			return overBudget(wait)
		}
		if err := Sleep(ctx, wait); err != nil {
			return err
		}
		if err := p.limiter.Wait(ctx); err != nil {
			return err
		}
		// Another worker may have been told to wait meanwhile.
		if p.paused() <= 0 {
			return nil
		}
	}
}

// retryAfter reads the header as seconds, or as a date on the server's clock. Without
// it, a limit that is used up lasts until its reset.
func retryAfter(resp *http.Response) (time.Duration, bool) {
	if !mayPass(resp) {
		return 0, false
	}
	text := resp.Header.Get("Retry-After")
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds >= 0 {
		return time.Duration(min(seconds, math.MaxInt32) * float64(time.Second)), true
	}
	at, err := http.ParseTime(text)
	if err != nil {
		reset, err := strconv.ParseInt(resp.Header.Get("X-Ratelimit-Reset"), 10, 64)
		if err != nil || !isRateLimit(resp) || !limitUsedUp(resp) || reset < 1e9 || reset > 1e10 {
			// Only Unix seconds are read. Other services count in other ways.
			return 0, false
		}
		at = time.Unix(reset, 0)
	}
	now, err := http.ParseTime(resp.Header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(at.Sub(now), 0), true
}

// Sleep waits for d, or until ctx is cancelled.
func Sleep(ctx context.Context, d time.Duration) error {
	if d <= 0 {
		return ctx.Err()
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-timer.C:
		return nil
	}
}
