package testkit

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"sync"
	"testing"
	"time"
)

// Seen is a request at the proxy. A Rule may edit its Query.
type Seen struct {
	Method, Path, Body string
	Query              url.Values
	Header             http.Header
	At                 time.Time
}

// Is matches "METHOD /path" against a regular expression.
func (s *Seen) Is(pattern string) bool {
	return regexp.MustCompile(pattern).MatchString(s.Method + " " + s.Path)
}

// Fault is what happens to a request in place of an honest answer.
type Fault struct {
	// After lets the request take effect first.
	After bool
	// Reset breaks the connection, and Hang answers nothing until the client gives up.
	Reset, Hang bool
	Status      int
	Header      http.Header
	Body        string
	// Delay and Rewrite pass the request on, late or with its reply's body edited.
	Delay   time.Duration
	Rewrite func(body string) string
}

// Rule returns the fault for a request, or nil. Rules run one at a time.
type Rule func(*Seen) *Fault

// Proxy forwards to one server, records the requests, and injects faults.
type Proxy struct {
	URL string

	target  string
	forward *http.Transport
	mu      sync.Mutex
	rules   []Rule
	seen    []*Seen
}

// NewProxy starts a proxy to target until the test ends.
func NewProxy(t testing.TB, target string) *Proxy {
	p := &Proxy{target: target, forward: &http.Transport{MaxIdleConnsPerHost: 32}}
	front := httptest.NewServer(p)
	t.Cleanup(func() {
		front.CloseClientConnections()
		front.Close()
		p.forward.CloseIdleConnections()
	})
	p.URL = front.URL
	return p
}

// Use replaces the rules, and forgets the requests so far. The first rule that
// returns a fault wins.
func (p *Proxy) Use(rules ...Rule) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.rules, p.seen = rules, nil
}

// Times is a rule that fails the first n requests that match, or all for n < 0.
func Times(n int, pattern string, f Fault) Rule {
	return func(s *Seen) *Fault {
		if n == 0 || !s.Is(pattern) {
			return nil
		}
		n--
		return &f
	}
}

// Always is a rule that fails every request that matches.
func Always(pattern string, f Fault) Rule { return Times(-1, pattern, f) }

// Seen returns the matching requests since Use.
func (p *Proxy) Seen(pattern string) []*Seen {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(p.seen), func(s *Seen) bool { return !s.Is(pattern) })
}

// Count is how many requests Seen returns.
func (p *Proxy) Count(pattern string) int { return len(p.Seen(pattern)) }

func (p *Proxy) decide(s *Seen) *Fault {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.seen = append(p.seen, s)
	for _, rule := range p.rules {
		if f := rule(s); f != nil {
			return f
		}
	}
	return &Fault{}
}

func (p *Proxy) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body) // a short body is the server's to refuse
	seen := &Seen{Method: r.Method, Path: r.URL.EscapedPath(), Body: string(body), Query: r.URL.Query(), Header: r.Header, At: time.Now()}
	f := p.decide(seen)
	time.Sleep(f.Delay)

	fails := f.Reset || f.Hang || f.Status != 0
	if !fails || f.After {
		status, header, reply := p.send(context.WithoutCancel(r.Context()), seen)
		if f.Rewrite != nil {
			reply = []byte(f.Rewrite(string(reply)))
			header.Del("Content-Length")
		}
		if !fails {
			relay(w, status, header, reply)
			return
		}
	}
	switch {
	case f.Hang:
		<-r.Context().Done()
	case f.Reset:
		if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
			if tcp, ok := conn.(*net.TCPConn); ok {
				_ = tcp.SetLinger(0)
			}
			_ = conn.Close()
		}
	default:
		relay(w, f.Status, f.Header, []byte(f.Body))
	}
}

func (p *Proxy) send(ctx context.Context, s *Seen) (int, http.Header, []byte) {
	req, err := http.NewRequestWithContext(ctx, s.Method, p.target+s.Path+"?"+s.Query.Encode(), bytes.NewReader([]byte(s.Body)))
	if err != nil {
		return http.StatusBadGateway, http.Header{}, nil
	}
	req.Header = s.Header.Clone()
	resp, err := p.forward.RoundTrip(req)
	if err != nil {
		return http.StatusBadGateway, http.Header{}, nil
	}
	defer resp.Body.Close()          //nolint:errcheck // it has been read
	body, _ := io.ReadAll(resp.Body) // a short reply is passed on as it is
	return resp.StatusCode, resp.Header, body
}
