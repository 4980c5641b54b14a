package transport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
	"time"
)

const (
	maxReply     = 32 << 20
	maxRedirects = 5
)

var errTooLarge = errors.New("the reply is larger than 32 MiB")

// queuedError is the error of an attempt that never got its turn.
type queuedError struct{ error }

func (q queuedError) Unwrap() error { return q.error }

// Exchange is all that is ever logged of a request. Status is 0 without a reply.
type Exchange struct {
	Method string
	Path   string
	Status int
	Took   time.Duration
}

// attemptSender sends one attempt: it waits its turn, bounds time and size, and logs.
type attemptSender struct {
	next      *http.Transport
	pacer     *pacer
	timeout   time.Duration
	userAgent string
	log       func(context.Context, Exchange)

	replies   atomic.Int64
	successes atomic.Int64
	// failures counts the attempts since one last got a real answer.
	failures atomic.Int64
	// serverTime is the latest Date header, in Unix seconds.
	serverTime atomic.Int64
	// proxyLogin is set once a proxy has refused its credentials, which it may lock if they come again.
	proxyLogin atomic.Pointer[proxyRefusal]
}

func (t *attemptSender) RoundTrip(r *http.Request) (*http.Response, error) {
	if refused := t.proxyLogin.Load(); refused != nil {
		return nil, *refused
	}
	if err := t.pacer.wait(r.Context()); err != nil {
		return nil, queuedError{err}
	}
	ctx, cancel := context.WithTimeout(r.Context(), t.timeout)
	defer cancel()
	attempt := r.Clone(ctx)
	attempt.Header.Set("User-Agent", t.userAgent)

	start := time.Now()
	resp, err := t.read(attempt)
	entry := Exchange{Method: r.Method, Path: r.URL.EscapedPath(), Took: time.Since(start)}
	t.failures.Add(1)
	if err == nil {
		entry.Status = resp.StatusCode
		t.observe(resp)
	} else if refused, ok := errors.AsType[proxyRefusal](err); ok && refused.status == http.StatusProxyAuthRequired {
		t.proxyLogin.Store(&refused)
	} else if errors.Is(ctx.Err(), context.DeadlineExceeded) && !neverSent(err) {
		err = fmt.Errorf("no reply within the request_timeout of %s", t.timeout)
	}
	t.log(r.Context(), entry)
	return resp, err
}

// read takes in the whole body, so that a reply cut short counts as no reply.
func (t *attemptSender) read(r *http.Request) (*http.Response, error) {
	resp, err := t.next.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close() //nolint:errcheck // it has been read
	if resp.StatusCode == http.StatusProxyAuthRequired {
		return nil, proxyRefusal{proxyHost(t.next, r), resp.StatusCode}
	}
	if resp.ContentLength > maxReply {
		return nil, errTooLarge
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxReply+1))
	if err != nil {
		return nil, err
	}
	if len(body) > maxReply {
		return nil, errTooLarge
	}
	resp.Body = io.NopCloser(bytes.NewReader(body))
	return resp, nil
}

func (t *attemptSender) observe(resp *http.Response) {
	t.replies.Add(1)
	if resp.StatusCode < http.StatusBadRequest {
		t.successes.Add(1)
	}
	if !mayPass(resp) {
		t.failures.Store(0)
	}
	if date, err := http.ParseTime(resp.Header.Get("Date")); err == nil {
		t.serverTime.Store(date.Unix())
	}
	if wait, ok := retryAfter(resp); ok {
		t.pacer.pause(wait)
	}
}

// checkRedirect keeps secrets on their host, and stops a write from turning
// into a GET that would look like success.
func checkRedirect(next *http.Request, via []*http.Request) error {
	first := via[0]
	if len(via) > maxRedirects || next.URL.Scheme != first.URL.Scheme || next.URL.Host != first.URL.Host || next.Method != first.Method {
		return http.ErrUseLastResponse
	}
	return nil
}
