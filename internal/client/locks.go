package client

import (
	"context"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// locks gives each name a gate, so that writes to one object take turns.
type locks struct {
	mu    sync.Mutex
	gates map[string]transport.Gate
}

func (l *locks) lock(ctx context.Context, name string) (unlock func(), _ error) {
	l.mu.Lock()
	if l.gates == nil {
		l.gates = map[string]transport.Gate{}
	}
	g, ok := l.gates[name]
	if !ok {
		g = transport.NewGate()
		l.gates[name] = g
	}
	l.mu.Unlock()
	return g.Leave, g.Enter(ctx)
}
