package transport

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
)

// proxyRefusal is a proxy's answer in place of passing a request on.
type proxyRefusal struct {
	// host is empty if no proxy is set here. It never holds the proxy's password.
	host   string
	status int
}

func (p proxyRefusal) Error() string {
	name := "a proxy on the way"
	if p.host != "" {
		name = "the proxy " + p.host
	}
	return fmt.Sprintf("%s answered HTTP %d %s", name, p.status, http.StatusText(p.status))
}

// checkTunnel judges a proxy's reply to CONNECT, of which net/http would keep only the text.
func checkTunnel(_ context.Context, proxy *url.URL, _ *http.Request, resp *http.Response) error {
	if resp.StatusCode == http.StatusOK {
		return nil
	}
	return proxyRefusal{proxy.Host, resp.StatusCode}
}

// proxyHost returns the proxy that a request goes through, if there is one.
func proxyHost(t *http.Transport, r *http.Request) string {
	if proxy, err := t.Proxy(r); err == nil && proxy != nil {
		return proxy.Host
	}
	return ""
}
