package client

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	// A run's first creates are always checked with a look-up of their own.
	checkedCreates = 2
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
	// otherFilter, if set, finds an object by a second key.
	otherFilter *F
	// resembles reports whether an object looks as the request would make it.
	resembles func(T) bool
	// createdAt is nil unless the platform refuses duplicates and its creation
	// times can be trusted.
	createdAt func(T) time.Time
	// foreign, if set, recognises a reply that cannot be what the request made.
	foreign func(T) bool
	// disabled, if set, reports whether an object is there but switched off.
	disabled func(T) bool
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

	existing, check, err := c.findNameClash(ctx, op)
	if err != nil {
		return row, transport.BeforeWriting(err)
	}
	exists := func(row T) error {
		return &ExistsError{Label: c.name(row), ID: c.id(row), Disabled: op.disabled != nil && op.disabled(row)}
	}
	if len(existing) > 0 {
		return row, exists(existing[0])
	}

	sent, listing := c.client.conn.ServerTime(), c.snapshot()
	listedBefore := listing.isComplete()
	op.id = c.id
	op.look = func(ctx context.Context) ([]T, error) {
		return c.findByKeys(ctx, op, func(row T) bool {
			isNew := check == byListing || op.filter.Matches(row) && (check == byFilter || !op.createdAt(row).Before(sent))
			return op.clashes(row) && op.resembles(row) && isNew
		})
	}
	row, err = createOnce(ctx, c.client, op.creation)
	if row = c.trim(row); c.id(row) != "" {
		old, listed, _ := listing.row(c.id(row))
		madeNow := op.createdAt != nil && !op.createdAt(row).Before(sent)
		if listedBefore && listed && !op.clashes(old) || op.foreign != nil && op.foreign(row) && !madeNow {
			// It must stay out of state, where the next apply would delete it as tainted.
			return *new(T), fmt.Errorf("%w, the %s %q (ID %s). Nothing more was written; check whether the create changed that %[2]s",
				ErrOtherObject, c.noun, c.name(row), c.id(row))
		}
		c.put(row)
	} else if errors.Is(err, transport.ErrConflict) {
		if existing, _ = c.findByKeys(ctx, op, op.clashes); len(existing) > 0 {
			err = exists(existing[0])
		}
	}
	return row, err
}

func (c *collection[T, F]) findByKeys(ctx context.Context, op namedCreation[T, F], passes func(T) bool) ([]T, error) {
	rows, err := c.findFresh(ctx, op.filter, passes)
	if err == nil && len(rows) == 0 && op.otherFilter != nil {
		return c.findFresh(ctx, *op.otherFilter, passes)
	}
	return rows, err
}

// createByName creates a role or a team. Not every platform refuses a second one
// of the same name.
func createByName[T any, F filter[T], C change[T]](
	ctx context.Context, c *collection[T, F], name string, want C, inferred bool, op creation[T],
) (T, error) {
	row, err := c.create(ctx, namedCreation[T, F]{
		creation: op, name: name, filter: c.named(name), resembles: always[T],
		clashes: func(row T) bool { return strings.EqualFold(c.name(row), name) },
	})
	if err != nil {
		return row, err
	}
	return confirm(ctx, c, Ref{ID: c.id(row), Name: name}, row, want, proof{inferred: inferred, mayBeAbsent: want.Fields()})
}

// nameCheck is how a name was found to be free.
type nameCheck int

const (
	notChecked nameCheck = iota
	byFilter
	byListing
)

// findNameClash returns what has the name already.
func (c *collection[T, F]) findNameClash(ctx context.Context, op namedCreation[T, F]) (existing []T, _ nameCheck, err error) {
	budget := int(c.creates.Add(1))
	if op.createdAt != nil {
		budget /= createsPerPage
	}
	s := c.snapshot()
	_ = s.fill(ctx, budget+2) // a look-up can stand in
	if !s.isComplete() {
		if op.createdAt != nil {
			// In turn, or each of ten workers would make a look-up of its own.
			unlock, err := c.client.locks.lock(ctx, c.noun+" look-ups")
			if err != nil {
				return nil, notChecked, err
			}
			defer unlock()
			if c.lookups.Load() >= checkedCreates && !c.client.conn.ServerTime().IsZero() {
				return nil, notChecked, nil
			}
		}
		existing, err = c.askServer(ctx, op.filter, op.clashes, true)
		if err == nil && len(existing) == 0 && op.otherFilter != nil {
			existing, err = c.askServer(ctx, *op.otherFilter, op.clashes, true)
		}
		if err == nil && len(existing) == 0 {
			c.lookups.Add(1)
		}
		if !errors.Is(err, driver.ErrUnsupported) {
			return existing, byFilter, err
		}
	}
	existing, err = c.selectRows(ctx, s, op.filter.Fields(), op.clashes)
	if len(existing) > 0 {
		// It may have been deleted, renamed or disabled since the listing.
		still, err := c.readFresh(ctx, Ref{ID: c.id(existing[0])})
		if errors.Is(err, ErrGone) || err == nil && !op.clashes(still) && !c.notShown(still).Has(op.filter.Fields()) {
			return existing[1:], byListing, nil
		}
		return []T{still}, byListing, err
	}
	return nil, byListing, err
}
