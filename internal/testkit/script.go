package testkit

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
)

// Step is one request that a driver must send, and the literal reply to it.
type Step struct {
	// Request is "METHOD /path?query". Body is its JSON, in any order.
	Request, Body string
	Header        map[string]string
	// Status is 200 unless it is set.
	Status      int
	Reply       string
	ReplyHeader http.Header
}

// Script is a server that knows nothing but the steps it was given. It lets a
// driver be tested against the vendor's documentation, and not against our server.
type Script struct {
	URL string
	Now time.Time

	t     testing.TB
	mu    sync.Mutex
	steps []Step
}

// NewScript starts a script. Steps that are left over fail the test.
func NewScript(t testing.TB) *Script {
	s := &Script{t: t, Now: time.Date(2026, 2, 5, 0, 0, 0, 0, time.UTC)}
	server := httptest.NewServer(s)
	s.URL = server.URL
	t.Cleanup(func() {
		server.Close()
		s.Expect()
	})
	return s
}

// Client returns a client for the script, with bulk refresh off so that each call
// makes only its own requests. settings are names and values, in turn.
func (s *Script) Client(platform string, settings ...string) *client.Client {
	s.t.Helper()
	values := map[driver.Setting]string{driver.PlatformName: platform, driver.Endpoint: s.URL, driver.BulkRefresh: "false", driver.RequestsPerMinute: "0"}
	for i := 0; i < len(settings); i += 2 {
		values[driver.Setting(settings[i])] = settings[i+1]
	}
	return Got(platforms.Connect(func(name driver.Setting) string { return values[name] },
		client.Options{Backoff: Backoff, Gather: Backoff, Now: func() time.Time { return s.Now }}))(s.t)
}

// Expect gives the next steps, once the earlier ones have all been taken.
func (s *Script) Expect(steps ...Step) {
	s.t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, step := range s.steps {
		s.t.Errorf("never sent: %s", step.Request)
	}
	s.steps = steps
}

// Repeat is the same step n times.
func Repeat(n int, step Step) (steps []Step) {
	for range n {
		steps = append(steps, step)
	}
	return steps
}

func (s *Script) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	query, _ := url.QueryUnescape(r.URL.RawQuery) // the client encoded it
	got := strings.TrimSuffix(r.Method+" "+r.URL.EscapedPath()+"?"+query, "?")
	if len(s.steps) == 0 || s.steps[0].Request != got {
		s.t.Errorf("got %s, want %v", got, driver.Rows(s.steps, func(step Step) string { return step.Request }))
		w.WriteHeader(http.StatusTeapot)
		return
	}
	step := s.steps[0]
	s.steps = s.steps[1:]

	body, _ := io.ReadAll(r.Body) // a short body shows as a difference
	if diff := cmp.Diff(parsed(step.Body), parsed(string(body))); diff != "" {
		s.t.Errorf("the body of %s (-want +got):\n%s", got, diff)
	}
	for name, want := range step.Header {
		Equal(s.t, name+" of "+got, r.Header.Get(name), want)
	}
	relay(w, max(step.Status, http.StatusOK), step.ReplyHeader, []byte(step.Reply))
}

// parsed is JSON as values, and anything else as text.
func parsed(text string) (v any) {
	if json.Unmarshal([]byte(text), &v) != nil {
		return text
	}
	return v
}
