package client

import (
	"context"
	"fmt"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	everyPage = math.MaxInt
	// pagesAtOnce bounds read-ahead. Without a total, what is read past the end
	// is wasted, so it is held lower.
	pagesAtOnce      = 10
	blindPagesAtOnce = 4
	maxStalls        = 10
	maxRows          = 2_000_000
)

// walk reads a collection page by page, and can stop and go on later.
//
// Each page by offset starts on the last row of the one before. If that row is
// not there, rows were deleted and others slid past unseen, so the walk steps back.
type walk[T any] struct {
	fetch func(context.Context, driver.Position) (driver.Page[T], error)
	id    func(T) string

	rows  []T
	done  bool
	total *int
	pages int

	at      driver.Position
	seen    map[string]bool
	cursors map[string]bool
	first   []string
	// stride is how far the last page moved the offset, and overlaps is whether
	// it left a row to find again.
	stride   int
	overlaps bool
	// aligned is set for a server that cannot start a page at any offset.
	aligned bool
	// stalls counts the pages since the last new row.
	stalls int
	gapAt  int
}

func newWalk[T any](id func(T) string, fetch func(context.Context, driver.Position) (driver.Page[T], error)) *walk[T] {
	return &walk[T]{fetch: fetch, id: id, seen: map[string]bool{}, cursors: map[string]bool{}}
}

// pagesLeft is a guess from the total, and 0 without one.
func (w *walk[T]) pagesLeft() int {
	if w.total == nil || w.stride == 0 {
		return 0
	}
	return max(*w.total-w.at.Offset-1, 0)/w.stride + 1
}

// advance reads on until the end, or until it has read budget pages in all. If
// the total shows that the end is out of reach, it does not try.
func (w *walk[T]) advance(ctx context.Context, budget int) error {
	for !w.done && w.pages+max(w.pagesLeft(), 1) <= budget {
		positions := w.ahead(budget - w.pages)
		pages := make([]driver.Page[T], len(positions))
		errs := make([]error, len(positions))
		var group errgroup.Group
		for i, at := range positions {
			group.Go(func() error {
				pages[i], errs[i] = w.fetch(ctx, at)
				return nil
			})
		}
		_ = group.Wait() // a page past the end may fail, so each error is judged in turn
		for i, at := range positions {
			if w.done || at != w.at {
				break
			}
			if errs[i] != nil {
				return errs[i]
			}
			if err := w.take(pages[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// ahead guesses where the next pages start, so that they can be read at once.
func (w *walk[T]) ahead(most int) []driver.Position {
	count := min(w.pages, blindPagesAtOnce, most)
	if w.total != nil {
		count = min(w.pagesLeft(), pagesAtOnce, most)
	}
	positions := []driver.Position{w.at}
	for i := 1; i < count && w.stride > 0 && w.stalls == 0; i++ {
		next := w.at
		next.Offset += i * w.stride
		positions = append(positions, next)
	}
	return positions
}

func (w *walk[T]) take(page driver.Page[T]) error {
	w.pages++
	w.stalls++
	ids := driver.Rows(page.Rows, w.id)
	switch {
	case ids == nil || slices.Contains(ids, ""):
		return fmt.Errorf("%w: it is not a list of objects with IDs; check the endpoint and the platform", transport.ErrBadReply)
	case w.stalls > maxStalls || len(w.seen) > maxRows:
		return incomplete("its pages never reach an end")
	case page.Last:
		w.keep(page.Rows)
		w.done = true
		return nil
	case page.ByCursor:
		w.keep(page.Rows)
		if w.cursors[page.Next] {
			return incomplete("a cursor came twice")
		}
		w.total, w.stride = nil, 0
		w.at, w.done, w.cursors[page.Next] = driver.Position{Cursor: page.Next}, page.Next == "", true
		return nil
	}
	if w.total = page.Total; w.total != nil && *w.total < w.at.Offset+len(ids) && !slices.Equal(ids, w.first) {
		// It cannot be the total of all pages, so it counts only this one.
		w.total = nil
	}
	return w.takeByOffset(page, ids)
}

func (w *walk[T]) takeByOffset(page driver.Page[T], ids []string) error {
	offset := w.at.Offset
	switch {
	case offset > 0 && len(ids) > 0 && slices.Equal(ids, w.first):
		if w.done = page.MaybeUnpaged; w.done {
			return nil
		}
		if page.OtherStyles {
			w.at.Style, w.at.FirstPage = w.at.Style+1, len(w.first)
			return nil
		}
		if !w.overlaps {
			return incomplete("the server ignores the offset")
		}
		w.align()
		return nil
	case w.overlaps && (len(ids) == 0 || !w.seen[ids[0]]):
		if w.gapAt == offset {
			// Stepping back found that nothing had moved.
			w.align()
			return nil
		}
		w.gapAt, w.at.Offset = offset, max(offset-max(w.stride, len(w.first)), 0)
		w.overlaps = w.at.Offset > 0
		return nil
	case offset == 0:
		w.first = ids
	}

	w.keep(page.Rows)
	end := offset + len(ids)
	switch {
	case w.total != nil && len(ids) == 0 && end < *w.total:
		return incomplete(fmt.Sprintf("its pages end after %d of %d rows", end, *w.total))
	case w.total != nil:
		w.done = end >= *w.total && len(ids) < driver.PageSize
	default:
		w.done = len(ids) == 0 || len(ids) == 1 && w.overlaps
	}
	w.overlaps, w.stride = len(ids) > 1 && !w.aligned, len(ids)
	if w.overlaps {
		w.stride--
	}
	w.at.Offset += w.stride
	return nil
}

// describe completes "The list ..." with how it was paged.
func (w *walk[T]) describe() string {
	switch {
	case len(w.cursors) > 1:
		return "is paged by cursor"
	case len(w.first) == 0 || len(w.seen) <= len(w.first):
		return "fitted on one page, so paging could not be tried"
	case w.at.Style > 0 && !w.aligned:
		return fmt.Sprintf("ignores the usual offset, and is paged by another parameter, %d rows at a time", len(w.first))
	case w.aligned:
		return fmt.Sprintf("comes in pages of %d that start only at a multiple of that", len(w.first))
	}
	return fmt.Sprintf("is paged by offset, %d rows at a time", len(w.first))
}

func (w *walk[T]) align() {
	w.aligned, w.overlaps = true, false
	w.at.Offset++
}

func (w *walk[T]) keep(rows []T) {
	for _, row := range rows {
		if id := w.id(row); !w.seen[id] {
			w.seen[id], w.stalls, w.gapAt = true, 0, 0
			w.rows = append(w.rows, row)
		}
	}
}

func incomplete(why string) error {
	return fmt.Errorf("%w: the list cannot be read in full, because %s", transport.ErrBadReply, why)
}
