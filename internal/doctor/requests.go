package doctor

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// routeWords are the fixed parts of the drivers' routes. A path is shown with
// every other part masked, so an ID of any shape stays out of the report.
var routeWords = strings.Fields(`
	v1 user-service user users roles teams groups members bulk api-keys rotate invitation account me
	login auth refresh verify access token access-token
	Users Groups Me ServiceProviderConfig ServiceProviderConfigs ResourceTypes Schemas`)

// requestLog collects the requests of the running check.
type requestLog struct {
	// basePath and tokenPath come from the settings, and can name a tenant.
	basePath, tokenPath string

	mu      sync.Mutex
	entries []request
}

type request struct {
	method, route string
	// status is 0 without a reply.
	status int
}

func (r request) String() string {
	if r.status == 0 {
		return fmt.Sprintf("%s %s (no reply)", r.method, r.route)
	}
	return fmt.Sprintf("%s %s %d", r.method, r.route, r.status)
}

func (r request) succeeded() bool { return r.status/100 == 2 }

func (l *requestLog) add(_ context.Context, x transport.Exchange) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = append(l.entries, request{x.Method, l.mask(x.Path), x.Status})
}

func (l *requestLog) mask(path string) string {
	if path == l.tokenPath {
		return "{token_url}"
	}
	parts := strings.Split(strings.TrimPrefix(path, l.basePath), "/")
	for i, part := range parts {
		if part != "" && !slices.Contains(routeWords, part) {
			parts[i] = "{id}"
		}
	}
	return strings.Join(parts, "/")
}

func (l *requestLog) reset() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries = nil
}

func (l *requestLog) matching(passes func(request) bool) []request {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.entries), func(r request) bool { return !passes(r) })
}

// evidence returns the requests to show beside a row: all of them for a failure,
// and otherwise only the writes, if there were any.
func (l *requestLog) evidence(status Status) []string {
	shown := l.matching(func(r request) bool { return r.method != "GET" })
	if status == Failed || len(shown) == 0 {
		shown = l.matching(func(request) bool { return true })
	}
	return distinct(driver.Rows(shown, request.String))
}

// distinct drops repeats, and keeps the order.
func distinct(lines []string) (kept []string) {
	for _, line := range lines {
		if !slices.Contains(kept, line) {
			kept = append(kept, line)
		}
	}
	return kept
}

func urlPath(text string) string {
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil {
		return ""
	}
	return u.EscapedPath()
}
