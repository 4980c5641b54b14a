package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	// After Ctrl-C, a create in flight gets this long for its reply, and then
	// until lookGrace to be found, so that state can hold it.
	sendGrace = 300 * time.Millisecond
	lookGrace = 800 * time.Millisecond
)

// markIfFresh remembers a fresh object as if this run had made it.
func (c *Client) markIfFresh(ref Ref) {
	if ref.Fresh {
		c.freshIDs.Store(ref.ID, true)
	}
}

// anyFresh reports whether this run created any of the objects.
func (c *Client) anyFresh(ids ...string) bool {
	return slices.ContainsFunc(ids, func(id string) bool {
		_, made := c.freshIDs.Load(id)
		return made
	})
}

// waitToRetry reports whether a failed write should be tried once more, and waits
// before it says yes. refs are the objects that the write names: the platform
// may not know a fresh one yet.
func (c *Client) waitToRetry(ctx context.Context, attempt int, err error, refs []string) bool {
	switch {
	case transport.Transient(err):
		return attempt < c.conn.MaxRetries() && transport.Sleep(ctx, c.conn.Backoff(attempt, err)) == nil
	case (errors.Is(err, transport.ErrNotFound) || errors.Is(err, transport.ErrInvalid)) && c.anyFresh(refs...):
		return attempt < transport.LagChecks && transport.Sleep(ctx, c.conn.FirstWait()<<attempt) == nil
	}
	return false
}

// withGracePeriod returns a context that outlives the cancellation of ctx by grace.
func withGracePeriod(ctx context.Context, grace time.Duration) (context.Context, context.CancelFunc) {
	late, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(grace, cancel) })
	return late, func() {
		stop()
		cancel()
	}
}

// creation is a write that makes an object each time it is sent.
type creation[T any] struct {
	id   func(T) string
	send func(context.Context) (T, error)
	// look returns the objects that send may have made, and none that was there before.
	look func(context.Context) ([]T, error)
	// adopt, if set, finishes an object that look found.
	adopt func(context.Context, T) (T, error)
	// remove deletes a duplicate. It is nil where the platform refuses duplicates.
	remove func(ctx context.Context, id string) error
	refs   []string
}

// createOnce makes exactly one object. When a reply is lost it looks at what
// the platform holds, and sends again only if the object is not there.
func createOnce[T any](ctx context.Context, c *Client, op creation[T]) (made T, _ error) {
	sendCtx, cancelSend := withGracePeriod(ctx, sendGrace)
	defer cancelSend()
	lookCtx, cancelLook := withGracePeriod(ctx, c.grace)
	defer cancelLook()

	lost := 0
	for attempt := 0; ctx.Err() == nil; attempt++ {
		row, err := op.send(sendCtx)
		if err == nil && op.id(row) != "" {
			c.freshIDs.Store(op.id(row), true)
			if lost > 0 && op.remove != nil {
				// A request that timed out can land after we looked.
				found, err := op.look(lookCtx)
				return row, cmp.Or(err, op.removeOthers(lookCtx, found, row, lost))
			}
			return row, nil
		}
		if err == nil {
			err = transport.UnreadableReply("it has no ID")
		}
		if transport.Uncertain(err) {
			lost++
		}
		if lost > 0 {
			found, lookErr := op.find(ctx, lookCtx, c, err)
			if lookErr != nil {
				return made, fmt.Errorf("%w\n\nIt may have been created all the same, and looking for it failed: %w", err, lookErr)
			}
			if len(found) > 0 {
				return op.recover(lookCtx, c, found, lost)
			}
		}
		if !c.waitToRetry(ctx, attempt, err, op.refs) {
			return made, err
		}
	}
	return made, ctx.Err()
}

// find looks for what a lost request made. Where a second send would make a
// duplicate, or will not be made, it allows for lag before it says "nothing".
func (op creation[T]) find(ctx, lookCtx context.Context, c *Client, cause error) ([]T, error) {
	found, err := op.look(lookCtx)
	patient := !transport.Transient(cause) || op.remove != nil && !errors.Is(cause, transport.ErrRateLimited)
	if len(found) > 0 || err == nil && !patient {
		return found, err
	}
	for range c.conn.Lag(ctx) {
		if found, err = op.look(lookCtx); len(found) > 0 {
			break
		}
	}
	return found, err
}

func (op creation[T]) recover(ctx context.Context, c *Client, found []T, lost int) (row T, err error) {
	if len(found) > lost {
		return row, fmt.Errorf("a reply was lost, and there is %w for what it made: see which of %s to import or delete", ErrAmbiguous, SummariseNames(driver.Rows(found, op.id)))
	}
	row = found[0]
	c.freshIDs.Store(op.id(row), true)
	if op.adopt != nil {
		row, err = op.adopt(ctx, row)
	}
	return row, cmp.Or(err, op.removeOthers(ctx, found, row, lost))
}

func (op creation[T]) removeOthers(ctx context.Context, found []T, keep T, lost int) error {
	others := slices.DeleteFunc(driver.Rows(found, op.id), func(id string) bool { return id == op.id(keep) })
	if len(others) > lost || op.remove == nil {
		// More than we can have made, so some are someone else's.
		return nil
	}
	for _, id := range others {
		if err := op.remove(ctx, id); err != nil {
			return fmt.Errorf("remove the duplicate %s: %w", id, err)
		}
	}
	return nil
}

// effect is a write whose outcome can be seen afterwards.
type effect struct {
	what string
	send func(context.Context) error
	// holds reports whether the platform shows the outcome now.
	holds func(context.Context) (bool, error)
	// verify distrusts a success, because the route is a guess.
	verify bool
	refs   []string
}

// ensure brings an effect about. If the platform shows it, it does not matter
// that a reply was lost, or that a repeat was refused.
func (c *Client) ensure(ctx context.Context, op effect) error {
	for attempt := 0; ; attempt++ {
		err := op.send(ctx)
		if err == nil && !op.verify && !c.Platform.DistrustSuccess {
			return nil
		}
		if errors.Is(err, transport.ErrUnauthorized) || errors.Is(err, transport.ErrForbidden) || isVerdict(err) || ctx.Err() != nil {
			return cmp.Or(ignoreUnconfirmed(err), ctx.Err())
		}
		accepted := ignoreUnconfirmed(err) == nil
		held, lookErr := op.holds(ctx)
		if accepted && lookErr == nil && !held {
			for range c.conn.Lag(ctx) {
				if held, lookErr = op.holds(ctx); held || lookErr != nil {
					break
				}
			}
		}
		switch {
		case held:
			return nil
		case accepted:
			return cmp.Or(lookErr, withPlatformMessage(notApplied(op.what), err))
		case lookErr != nil, !c.waitToRetry(ctx, attempt, err, op.refs):
			return err
		}
	}
}

func ignoreUnconfirmed(err error) error {
	if errors.Is(err, transport.ErrUnconfirmed) {
		return nil
	}
	return err
}

// withPlatformMessage adds what an unconfirmed reply said, which may be the reason.
func withPlatformMessage(err, unconfirmed error) error {
	if reply, ok := errors.AsType[*transport.Error](unconfirmed); ok && reply.Message != "" {
		return fmt.Errorf("%w. Its reply said: %s", err, reply.Message)
	}
	return err
}
