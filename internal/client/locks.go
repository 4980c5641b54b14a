package client

import (
	"context"
	"sync"
)

// gate is a mutex whose wait can be cancelled.
type gate chan struct{}

func newGate() gate { return make(gate, 1) }

func (g gate) enter(ctx context.Context) error {
	select {
	case g <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (g gate) leave() { <-g }

// locks gives each name a gate, so that writes to one object take turns.
type locks struct {
	mu    sync.Mutex
	gates map[string]gate
}

func (l *locks) lock(ctx context.Context, name string) (unlock func(), _ error) {
	l.mu.Lock()
	if l.gates == nil {
		l.gates = map[string]gate{}
	}
	g, ok := l.gates[name]
	if !ok {
		g = newGate()
		l.gates[name] = g
	}
	l.mu.Unlock()
	return g.leave, g.enter(ctx)
}

// Once returns a function that calls read until it succeeds, and then repeats
// that result. Concurrent callers share one call.
func Once[T any](read func(context.Context) (T, error)) func(context.Context) (T, error) {
	turn := newGate()
	var kept *T
	return func(ctx context.Context) (v T, _ error) {
		if err := turn.enter(ctx); err != nil {
			return v, err
		}
		defer turn.leave()
		if kept != nil {
			return *kept, nil
		}
		v, err := read(ctx)
		if err == nil {
			kept = &v
		}
		return v, err
	}
}
