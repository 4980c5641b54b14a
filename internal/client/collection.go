package client

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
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

type filter[T any] interface {
	Matches(T) bool
	Fields() access.Fields
}

// collection reads one kind of object, in bulk when that is cheaper.
//
// A cached read may come from the snapshot, which the run shares. A fresh one
// asks the platform, as every write that depends on the answer must.
//
// It cannot know how many reads are coming, so each read that finds nothing
// fetches one more page. A few objects in a huge account then cost a few requests,
// and many cost one listing.
type collection[T any, F filter[T]] struct {
	client *Client
	noun   string
	id     func(T) string
	// name is the natural key, and named the filter that finds one.
	name  func(T) string
	named func(string) F
	// namedWithoutEmail, if set, finds a user whose name only looks like an email.
	namedWithoutEmail func(string) F
	// inOtherCase returns the filter that finds a row by these of its names,
	// written in another case.
	inOtherCase func(T, access.Fields) F
	// trim makes the NotShown of a driver's object say what this platform has.
	trim func(T) T
	// notShown and filled are the object's own NotShown and Filled.
	notShown, filled func(T) access.Fields

	list func(context.Context, *F, driver.Position) (driver.Page[T], error)
	// listedApart holds filters for the rows that the plain list may leave out.
	listedApart []F
	// get is nil where the platform cannot read by ID.
	get func(context.Context, string) (T, error)
	// fixed means that the rows come from the driver, with no request.
	fixed bool
	// live is false for a row that the platform keeps after its deletion.
	live func(T) bool
	// A row that lacks an essential field is always read by ID. One that lacks a
	// useful field is, unless that has been seen not to help.
	essential, useful access.Fields

	misses  atomic.Int64
	creates atomic.Int64
	// lookups counts the names that the platform's own filter has found free.
	lookups atomic.Int64
	// brief holds the fields that an object showed and its row did not. probes
	// counts the reads made to find that out.
	brief  atomic.Uint64
	probes atomic.Int64
	// ignoresCase holds, by the fields of a filter, whether the platform's does.
	ignoresCase sync.Map
	// deleted holds the IDs of what this run has deleted.
	deleted sync.Map
	// paging describes how the last whole listing went.
	paging atomic.Pointer[string]

	mu      sync.Mutex
	current *snapshot[T]
}

func always[T any](T) bool { return true }

func (c *collection[T, F]) walk(f *F) *walk[T] {
	return newWalk(c.id, func(ctx context.Context, at driver.Position) (driver.Page[T], error) {
		page, err := c.list(ctx, f, at)
		page.Rows = driver.Rows(page.Rows, c.trim)
		return page, err
	})
}

func (c *collection[T, F]) snapshot() *snapshot[T] { return c.snapshotAfter(nil) }

// snapshotAfter returns a snapshot that was begun later than old, which may be nil.
func (c *collection[T, F]) snapshotAfter(old *snapshot[T]) *snapshot[T] {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.current == nil || c.current == old {
		walks := []*walk[T]{c.walk(nil)}
		for _, f := range c.listedApart {
			walks = append(walks, c.walk(&f))
		}
		c.current = newSnapshot(walks, c.live, c.filled)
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

func (c *collection[T, F]) put(row T) { c.snapshot().put(c.id(row), row) }

func (c *collection[T, F]) drop(id string) {
	c.deleted.Store(id, true)
	c.snapshot().apply(id, func(row T, _ bool) (T, bool) { return row, false })
}

func (c *collection[T, F]) amend(id string, change func(T) T) {
	c.snapshot().apply(id, func(row T, exists bool) (T, bool) { return change(row), exists })
}

// listAll completes a listing, and returns the rows that pass.
func (c *collection[T, F]) listAll(ctx context.Context, s *snapshot[T], passes func(T) bool) ([]T, error) {
	if err := s.fill(ctx, everyPage); err != nil {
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

func (c *collection[T, F]) sorted(rows []T) []T {
	slices.SortFunc(rows, func(a, b T) int {
		return cmp.Or(cmp.Compare(c.name(a), c.name(b)), cmp.Compare(c.id(a), c.id(b)))
	})
	return rows
}

// listOneMorePage fetches one more page, since an object was not in those read so far.
func (c *collection[T, F]) listOneMorePage(ctx context.Context) *snapshot[T] {
	s := c.snapshot()
	if c.client.bulk {
		// If it fails, the read that follows reports the cause or does without.
		_ = s.fill(ctx, int(c.misses.Add(1))+1)
	}
	return s
}
