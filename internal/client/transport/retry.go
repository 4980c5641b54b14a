package transport

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/hashicorp/go-retryablehttp"
)

const (
	defaultBackoff = 200 * time.Millisecond
	// The longest wait, in first waits.
	backoffCap = 25
	// A host that has never answered is more likely wrong than down.
	retriesBeforeContact = 2
	// Once this many requests' worth of attempts have failed in a row, the
	// platform is down, and a large plan should not sit through every backoff.
	outageRequests = 10
)

// retryPolicy decides when the transport may send a request again.
type retryPolicy struct {
	sender     *attemptSender
	maxRetries int
	firstWait  time.Duration
	// window is how long a 429 without Retry-After may last.
	window time.Duration
}

func newRetrier(p retryPolicy) *retryablehttp.Client {
	return &retryablehttp.Client{
		HTTPClient:   &http.Client{Transport: p.sender, CheckRedirect: checkRedirect},
		RetryMax:     math.MaxInt32, // check does the counting
		CheckRetry:   p.check,
		Backoff:      func(_, _ time.Duration, attempt int, _ *http.Response) time.Duration { return p.backoff(attempt) },
		ErrorHandler: retryablehttp.PassthroughErrorHandler,
	}
}

// backoff doubles with each attempt, and is random in its upper half.
func (p retryPolicy) backoff(attempt int) time.Duration {
	wait := p.firstWait * time.Duration(min(1<<min(attempt, 8), backoffCap))
	return wait/2 + rand.N(wait/2+1)
}

// attempts is what one request has been through.
type attempts struct {
	replayable bool
	retries    int
	successes  int64
	// limitedAt is the time of its first 429 without Retry-After.
	limitedAt time.Time
}

type attemptsKey struct{}

func withAttempts(ctx context.Context, replayable bool) context.Context {
	return context.WithValue(ctx, attemptsKey{}, &attempts{replayable: replayable})
}

func (p retryPolicy) check(ctx context.Context, resp *http.Response, err error) (bool, error) {
	a, ok := ctx.Value(attemptsKey{}).(*attempts)
	if !ok {
		return false, nil
	}
	limit := p.maxRetries
	if p.sender.failures.Load() > outageRequests*int64(limit+1) {
		limit = 0
	}
	if err != nil {
		_, over := errors.AsType[overBudget](err)
		if over || errors.Is(err, context.Canceled) || badTLS(err) || refusedByProxy(err) || errors.Is(err, errTooLarge) || !a.replayable && !neverSent(err) {
			return false, nil
		}
		if neverSent(err) && p.sender.replies.Load() == 0 {
			limit = min(limit, retriesBeforeContact)
		}
	} else {
		wait, told := retryAfter(resp)
		limited := isRateLimit(resp)
		if limited && !told {
			p.sender.pacer.pause(p.backoff(a.retries))
		}
		if !mayPass(resp) || !a.replayable || wait > waitBudget {
			return false, nil
		}
		// Queueing behind other workers who get through is not failing.
		successes := p.sender.successes.Load()
		if limited && a.retries > 0 && successes > a.successes {
			a.retries--
		}
		a.successes = successes
		if limited && !told {
			a.limitedAt = cmp.Or(a.limitedAt, time.Now())
			if a.retries == limit-1 {
				// The last try waits until the requests that used up the limit no longer count.
				p.sender.pacer.pause(time.Until(a.limitedAt.Add(p.window)))
			}
		}
	}
	a.retries++
	return a.retries <= limit, nil
}
