package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Ref names an object to read.
type Ref struct {
	ID string
	// Name is its last known email or name. It lets a miss be confirmed without
	// listing everything.
	Name string
	// Fresh means that it was made moments ago, so a miss may be lag.
	Fresh bool
}

type filter[T any] interface{ Matches(T) bool }

// collection reads one kind of object, in bulk when that is cheaper.
//
// It cannot know how many reads are coming, so it lets each read that misses
// pay for one page. A few objects in a huge account then cost a few requests,
// and many cost one listing.
type collection[T any, F filter[T]] struct {
	client *Client
	noun   string
	id     func(T) string
	// name is the natural key, and named the filter that finds one.
	name  func(T) string
	named func(string) F
	list  func(context.Context, *F, driver.Position) (driver.Page[T], error)
	// get is nil where the platform cannot read by ID.
	get func(context.Context, string) (T, error)
	// fixed means that the rows come from the driver, with no request.
	fixed bool
	// live is false for a row that the platform keeps after its deletion.
	live func(T) bool

	misses  atomic.Int64
	creates atomic.Int64
	// lookups counts the creates that the platform's own filter has checked.
	lookups atomic.Int64

	// paging describes how the last whole listing went.
	paging atomic.Pointer[string]

	mu      sync.Mutex
	current *snapshot[T]
}

func always[T any](T) bool { return true }

func (c *collection[T, F]) walk(f *F) *walk[T] {
	return newWalk(c.id, func(ctx context.Context, at driver.Position) (driver.Page[T], error) { return c.list(ctx, f, at) })
}

func (c *collection[T, F]) snapshot() *snapshot[T] { return c.snapshotAfter(nil) }

// snapshotAfter returns a snapshot that was begun later than old, which may be nil.
func (c *collection[T, F]) snapshotAfter(old *snapshot[T]) *snapshot[T] {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.current == nil || c.current == old {
		c.current = &snapshot[T]{turn: transport.NewGate(), walk: c.walk(nil), rows: map[string]T{}, edits: map[string][]edit[T]{}}
		if old != nil {
			if rows, complete := old.matching(always); complete {
				c.current.earlier = make(map[string]bool, len(rows))
				for _, row := range rows {
					c.current.earlier[c.id(row)] = true
				}
			}
		}
	}
	return c.current
}

// expire forgets everything, after a write whose effects are not known row by row.
func (c *collection[T, F]) expire() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.current = nil
}

func (c *collection[T, F]) put(row T) {
	c.snapshot().apply(c.id(row), func(T, bool) (T, bool) { return row, true })
}

func (c *collection[T, F]) drop(id string) {
	c.snapshot().apply(id, func(row T, _ bool) (T, bool) { return row, false })
}

func (c *collection[T, F]) amend(id string, change func(T) T) {
	c.snapshot().apply(id, func(row T, exists bool) (T, bool) { return change(row), exists })
}

func (c *collection[T, F]) listAll(ctx context.Context, s *snapshot[T], passes func(T) bool) ([]T, error) {
	if err := s.fill(ctx, everyPage, c.live); err != nil {
		// A later listing starts anew, and does not trust this one's pages.
		c.snapshotAfter(s)
		return nil, fmt.Errorf("list %ss: %w", c.noun, err)
	}
	if !c.fixed {
		c.paging.Store(new(s.describePaging()))
	}
	rows, _ := s.matching(passes)
	return c.sorted(rows), nil
}

// all returns the whole collection, from the snapshot.
func (c *collection[T, F]) all(ctx context.Context) ([]T, error) {
	return c.listAll(ctx, c.snapshot(), always)
}

func (c *collection[T, F]) sorted(rows []T) []T {
	slices.SortFunc(rows, func(a, b T) int {
		return cmp.Or(cmp.Compare(c.name(a), c.name(b)), cmp.Compare(c.id(a), c.id(b)))
	})
	return rows
}

// listOneMorePage spends one miss on the listing, and returns the snapshot.
func (c *collection[T, F]) listOneMorePage(ctx context.Context) *snapshot[T] {
	s := c.snapshot()
	if c.client.bulk {
		// If it fails, the read that follows reports the cause or does without.
		_ = s.fill(ctx, int(c.misses.Add(1))+1, c.live)
	}
	return s
}

// filterOnServer asks the platform for the rows that pass f. It returns ErrUnsupported
// if the platform cannot filter by it.
func (c *collection[T, F]) filterOnServer(ctx context.Context, f F, passes func(T) bool) ([]T, error) {
	w := c.walk(&f)
	if err := w.advance(ctx, everyPage); err != nil {
		return nil, fmt.Errorf("list %ss: %w", c.noun, err)
	}
	return c.sorted(slices.DeleteFunc(w.rows, func(row T) bool { return !passes(row) })), nil
}

// findCached returns the rows that pass f, as cheaply as it can.
func (c *collection[T, F]) findCached(ctx context.Context, f F) ([]T, error) {
	s := c.listOneMorePage(ctx)
	if _, _, complete := s.row(""); !complete || !c.client.bulk {
		if rows, err := c.filterOnServer(ctx, f, f.Matches); !errors.Is(err, driver.ErrUnsupported) {
			return rows, err
		}
	}
	return c.listAll(ctx, s, f.Matches)
}

// findFresh returns the rows that pass, as the platform has them now.
func (c *collection[T, F]) findFresh(ctx context.Context, f F, passes func(T) bool) ([]T, error) {
	rows, err := c.filterOnServer(ctx, f, func(row T) bool { return c.live(row) && passes(row) })
	if errors.Is(err, driver.ErrUnsupported) {
		return c.listAll(ctx, c.snapshotAfter(c.snapshot()), passes)
	}
	return rows, err
}

// readCached returns one object, from the snapshot if that has a row which is enough.
// Its error is ErrGone only when the miss is confirmed.
func (c *collection[T, F]) readCached(ctx context.Context, ref Ref, enough func(T) bool) (T, error) {
	if c.get == nil {
		// Without a read by ID, it takes two listings to confirm a miss.
		s := c.snapshot()
		row, err := c.readFromListing(ctx, s, ref)
		if errors.Is(err, ErrGone) && (s.earlier == nil || s.earlier[ref.ID]) {
			row, err = c.readFromListing(ctx, c.snapshotAfter(s), ref)
		}
		return c.allowForLag(ctx, ref, row, err)
	}
	row, found, _ := c.snapshot().row(ref.ID)
	if !found {
		row, found, _ = c.listOneMorePage(ctx).row(ref.ID)
	}
	if found && c.client.bulk && enough(row) {
		return row, nil
	}
	return c.readFresh(ctx, ref)
}

// readFresh returns one object as the platform has it now.
func (c *collection[T, F]) readFresh(ctx context.Context, ref Ref) (T, error) {
	row, err := c.readFreshOnce(ctx, ref)
	return c.allowForLag(ctx, ref, row, err)
}

// allowForLag takes the result of a read, and gives a fresh object time to appear.
func (c *collection[T, F]) allowForLag(ctx context.Context, ref Ref, row T, err error) (T, error) {
	if !errors.Is(err, ErrGone) || !ref.Fresh && !c.client.anyFresh(ref.ID) {
		return row, err
	}
	for range c.client.conn.Lag(ctx) {
		c.expire()
		if row, err = c.readFreshOnce(ctx, ref); !errors.Is(err, ErrGone) {
			return row, err
		}
	}
	return row, cmp.Or(ctx.Err(), err)
}

// readFreshOnce reads one object, and confirms a 404 with the collection.
func (c *collection[T, F]) readFreshOnce(ctx context.Context, ref Ref) (row T, _ error) {
	s := c.snapshot()
	if c.get == nil {
		return c.readFromListing(ctx, c.snapshotAfter(s), ref)
	}
	row, err := c.get(ctx, ref.ID)
	switch {
	case err == nil && c.id(row) != ref.ID:
		return row, fmt.Errorf("%w: it is not the %s with ID %q; check the endpoint and the platform", transport.ErrBadReply, c.noun, ref.ID)
	case err == nil && !c.live(row):
		return row, c.gone(ref)
	case err == nil:
		s.merge(ref.ID, row)
		return row, nil
	case !errors.Is(err, transport.ErrNotFound):
		return row, err
	}

	_, listed, complete := s.row(ref.ID)
	if (listed || !complete) && ref.Name != "" {
		rows, err := c.filterOnServer(ctx, c.named(ref.Name), func(row T) bool { return c.id(row) == ref.ID && c.live(row) })
		if len(rows) > 0 {
			return rows[0], nil
		}
		if !errors.Is(err, driver.ErrUnsupported) {
			return row, cmp.Or(err, c.gone(ref))
		}
	}
	if listed {
		s = c.snapshotAfter(s)
	}
	return c.readFromListing(ctx, s, ref)
}

// readFromListing looks an object up in a listing, which it completes if need be.
func (c *collection[T, F]) readFromListing(ctx context.Context, s *snapshot[T], ref Ref) (T, error) {
	row, found, complete := s.row(ref.ID)
	if !found && !complete {
		if _, err := c.listAll(ctx, s, func(T) bool { return false }); err != nil {
			return row, err
		}
		row, found, _ = s.row(ref.ID)
	}
	if !found {
		return row, c.gone(ref)
	}
	return row, nil
}

func (c *collection[T, F]) gone(ref Ref) error {
	return fmt.Errorf("the %s with ID %q %w", c.noun, ref.ID, ErrGone)
}
