package transport

import "context"

// Gate is a mutex whose wait can be cancelled.
type Gate chan struct{}

// NewGate returns an open gate.
func NewGate() Gate { return make(Gate, 1) }

// Enter waits until the gate is free, and takes it.
func (g Gate) Enter(ctx context.Context) error {
	select {
	case g <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Leave frees the gate.
func (g Gate) Leave() { <-g }
