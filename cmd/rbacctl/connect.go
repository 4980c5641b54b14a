package main

import (
	"context"
	"fmt"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/version"
)

const clearLine = "\r\x1b[K"

// connectWith returns a client for the account that the RBAC_* variables name.
func (w world) connectWith(opts client.Options) (*client.Client, error) {
	opts.UserAgent = "rbacctl/" + version.String()
	c, err := platforms.Connect(driver.FromEnv(w.getenv), opts)
	if err != nil {
		return nil, err
	}
	for _, setting := range c.PlainHTTP {
		w.warn(setting.Env() + " uses plain http to a host that is not loopback, so credentials travel unencrypted")
	}
	return c, nil
}

func (w world) warn(text string) { fmt.Fprintln(w.stderr, "rbacctl: warning:", text) }

// progress returns a function that shows one line on a terminal, in place of
// the last. "" clears it. Off a terminal it does nothing.
func (w world) progress() func(string) {
	if !isTerminal(w.stderr) {
		return func(string) {}
	}
	return func(text string) { fmt.Fprint(w.stderr, clearLine+text) }
}

// meter shows a step and counts requests, since one listing can take minutes
// under a rate limit.
type meter struct {
	show     func(string)
	mu       sync.Mutex
	step     string
	requests int
}

func (m *meter) begin(step string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.step = step
	m.draw()
}

func (m *meter) count(context.Context, transport.Exchange) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.requests++
	m.draw()
}

func (m *meter) draw() {
	if m.step == "" {
		m.show("")
		return
	}
	m.show(fmt.Sprintf("%s (requests: %d)", m.step, m.requests))
}

// connectWithProgress returns a client, and a function that names the step
// which its requests belong to. "" ends the display.
func (w world) connectWithProgress() (*client.Client, func(string), error) {
	m := &meter{show: w.progress()}
	c, err := w.connectWith(client.Options{Log: m.count})
	return c, m.begin, err
}

// readAccount connects and reads everything, with progress on a terminal.
func (w world) readAccount(ctx context.Context) (*client.Client, access.Account, error) {
	c, step, err := w.connectWithProgress()
	if err != nil {
		return nil, access.Account{}, err
	}
	defer step("")
	account, err := c.ReadAccountWithProgress(ctx, step)
	return c, account, err
}
