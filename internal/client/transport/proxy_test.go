package transport

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func TestAProxysRefusal(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		scheme string
		status int
		kind   error
		// tries is for two requests.
		tries int64
	}{
		{"https", http.StatusProxyAuthRequired, ErrProxy, 1},
		{"http", http.StatusProxyAuthRequired, ErrProxy, 1},
		{"https", http.StatusForbidden, ErrProxy, 2},
		{"https", http.StatusBadGateway, ErrUnavailable, 2 * (1 + retriesBeforeContact)},
	} {
		var tries atomic.Int64
		proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
			tries.Add(1)
			w.WriteHeader(tc.status)
		}))
		defer proxy.Close()
		host := proxy.Listener.Addr().String()
		c := New(Config{Endpoint: tc.scheme + "://" + host, Token: "token", Timeout: time.Minute, MaxRetries: 5, FirstWait: time.Microsecond})
		// The environment's proxy is never used for loopback.
		c.sender.next.Proxy = http.ProxyURL(&url.URL{Scheme: "http", Host: host, User: url.UserPassword("kim", "hunter2")})
		for _, method := range []string{http.MethodPost, http.MethodGet} {
			err := c.Send(t.Context(), Request{Method: method, Path: "/users"})
			if !errors.Is(err, tc.kind) || Uncertain(err) || !strings.Contains(err.Error(), "the proxy "+host) || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("%+v: got %v", tc, err)
			}
		}
		if tries.Load() != tc.tries {
			t.Errorf("%+v: %d tries", tc, tries.Load())
		}
	}
}
