package driver

import (
	"context"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Once returns a function that calls read until it succeeds, and then repeats
// that result. Concurrent callers share one call.
func Once[T any](read func(context.Context) (T, error)) func(context.Context) (T, error) {
	turn := transport.NewGate()
	var kept *T
	return func(ctx context.Context) (v T, _ error) {
		if err := turn.Enter(ctx); err != nil {
			return v, err
		}
		defer turn.Leave()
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
