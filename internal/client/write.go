package client

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	// A run's first creates are always checked with a look-up of their own.
	checkedCreates = 3
	// After that, this many creates pay for one page of the listing.
	createsPerPage = 20
)

// namedCreation is the creation of an object that has a natural key.
type namedCreation[T any, F filter[T]] struct {
	creation[T]
	name string
	// filter finds the objects with the key, and clashes recognises one.
	filter  F
	clashes func(T) bool
	// resembles reports whether an object looks as the request would make it.
	resembles func(T) bool
	// createdAt is nil unless the platform refuses duplicates and its creation
	// times can be trusted.
	createdAt func(T) time.Time
}

// create makes an object, and never takes over one that was there before.
//
// To tell the two apart after a lost reply, it must know that the name was free.
// The listing shows that at no cost per object. In an account too large to list,
// the object's creation time does.
func (c *collection[T, F]) create(ctx context.Context, op namedCreation[T, F]) (row T, _ error) {
	unlock, err := c.client.locks.lock(ctx, c.noun+" named "+strings.ToLower(op.name))
	if err != nil {
		return row, err
	}
	defer unlock()

	existing, checked, err := c.findNameClash(ctx, op)
	if err != nil {
		return row, err
	}
	if len(existing) > 0 {
		return row, &ExistsError{Label: c.name(existing[0]), ID: c.id(existing[0])}
	}

	sent := c.client.conn.ServerTime()
	op.id = c.id
	op.look = func(ctx context.Context) ([]T, error) {
		return c.findFresh(ctx, op.filter, func(row T) bool {
			return op.clashes(row) && op.resembles(row) && (checked || !op.createdAt(row).Before(sent))
		})
	}
	row, err = createOnce(ctx, c.client, op.creation)
	if c.id(row) != "" {
		c.put(row)
	} else if errors.Is(err, transport.ErrConflict) {
		if existing, _ = c.findFresh(ctx, op.filter, op.clashes); len(existing) > 0 {
			err = &ExistsError{Label: c.name(existing[0]), ID: c.id(existing[0])}
		}
	}
	return row, err
}

// createByName creates a role or a team. Not every platform refuses a second one
// of the same name.
func createByName[T any, F filter[T], C change[T, C]](
	ctx context.Context, c *collection[T, F], name string, want C, readBack bool, op creation[T],
) (T, error) {
	row, err := c.create(ctx, namedCreation[T, F]{
		creation: op, name: name, filter: c.named(name), resembles: always[T],
		clashes: func(row T) bool { return strings.EqualFold(c.name(row), name) },
	})
	if err == nil && readBack {
		row, err = c.readBack(ctx, row)
	}
	if err != nil {
		return row, err
	}
	return confirm(ctx, c, row, want)
}

// findNameClash returns what has the name already. checked is false if it did not look.
func (c *collection[T, F]) findNameClash(ctx context.Context, op namedCreation[T, F]) (existing []T, checked bool, err error) {
	n := int(c.creates.Add(1))
	budget := n
	if op.createdAt != nil {
		budget /= createsPerPage
	}
	s := c.snapshot()
	_ = s.fill(ctx, budget+2, c.live) // a look-up can stand in
	existing, complete := s.matching(op.clashes)
	if !complete {
		if op.createdAt != nil {
			// In turn, or each of ten workers would make a look-up of its own.
			unlock, err := c.client.locks.lock(ctx, c.noun+" look-ups")
			if err != nil {
				return nil, false, err
			}
			defer unlock()
			if c.lookups.Load() >= checkedCreates && !c.client.conn.ServerTime().IsZero() {
				return nil, false, nil
			}
		}
		existing, err = c.filterOnServer(ctx, op.filter, func(row T) bool { return c.live(row) && op.clashes(row) })
		if !errors.Is(err, driver.ErrUnsupported) {
			c.lookups.Add(1)
			return existing, true, err
		}
		existing, err = c.listAll(ctx, s, op.clashes)
	}
	if len(existing) > 0 {
		// It may have been deleted since the listing.
		still, err := c.readFresh(ctx, Ref{ID: c.id(existing[0])})
		if errors.Is(err, ErrGone) || err == nil && !op.clashes(still) {
			return existing[1:], true, nil
		}
		return existing, true, err
	}
	return nil, true, err
}

// change is a set of fields to write.
type change[T, C any] interface{ Pending(T) (C, []string) }

// update sends a change, and checks that the platform shows it. The caller
// holds the object's lock.
func update[T any, F filter[T], C change[T, C]](
	ctx context.Context, c *collection[T, F], ref Ref, want C, readBack bool, refs []string,
	send func(context.Context, string, C) (T, error),
) (row T, err error) {
	c.client.markIfFresh(ref)
	for attempt := 0; ; attempt++ {
		if row, err = send(ctx, ref.ID, want); err == nil {
			break
		}
		if !c.client.waitToRetry(ctx, attempt, err, append(refs, ref.ID)) {
			// It may have taken effect.
			c.expire()
			return row, err
		}
	}
	if readBack || c.id(row) != ref.ID {
		if row, err = c.readFresh(ctx, ref); err != nil {
			return row, err
		}
	}
	return confirm(ctx, c, row, want)
}

// confirm returns the object once it shows the change, allowing for lag.
func confirm[T any, F filter[T], C change[T, C]](ctx context.Context, c *collection[T, F], row T, want C) (T, error) {
	_, missing := want.Pending(row)
	if len(missing) > 0 {
		for range c.client.conn.Lag(ctx) {
			c.expire()
			again, err := c.readFresh(ctx, Ref{ID: c.id(row)})
			if err != nil {
				return row, err
			}
			row = again
			if _, missing = want.Pending(row); len(missing) == 0 {
				break
			}
		}
	}
	c.put(row)
	if len(missing) > 0 {
		return row, cmp.Or(ctx.Err(), notApplied(missing))
	}
	return row, nil
}

// readBack replaces a create's reply with what the platform stored.
func (c *collection[T, F]) readBack(ctx context.Context, made T) (T, error) {
	stored, err := c.readFresh(ctx, Ref{ID: c.id(made), Name: c.name(made)})
	if err != nil {
		return made, err
	}
	return stored, nil
}

// remove deletes an object. One that is already gone is a success, but only
// once the collection confirms it.
func (c *collection[T, F]) remove(ctx context.Context, ref Ref, verify bool, send func(context.Context, string) error) error {
	unlock, err := c.lock(ctx, ref.ID)
	if err != nil {
		return err
	}
	defer unlock()
	c.client.markIfFresh(ref)
	var sendErr error
	err = c.client.ensure(ctx, effect{
		what: "the " + c.noun, verify: verify, refs: []string{ref.ID},
		send: func(ctx context.Context) error {
			sendErr = send(ctx, ref.ID)
			return sendErr
		},
		holds: func(ctx context.Context) (bool, error) {
			read := c.readFreshOnce
			if errors.Is(sendErr, transport.ErrNotFound) {
				// A fresh object may not have appeared yet.
				read = c.readFresh
			}
			_, err := read(ctx, ref)
			if errors.Is(err, ErrGone) {
				return true, nil
			}
			return false, err
		},
	})
	if err == nil {
		c.client.freshIDs.Delete(ref.ID)
		c.drop(ref.ID)
	}
	return err
}

func (c *collection[T, F]) lock(ctx context.Context, id string) (unlock func(), _ error) {
	return c.client.locks.lock(ctx, c.noun+" "+id)
}
