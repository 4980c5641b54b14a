package client

import (
	"context"
	"errors"
	"flag"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "2000"), flag.Set("rapid.nofailfile", "true")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func numbered(from, to int) (rows []string) {
	for i := from; i < to; i++ {
		rows = append(rows, strconv.Itoa(i))
	}
	return rows
}

func self(s string) string { return s }

func window(rows []string, offset, size int) []string {
	return append([]string{}, rows[min(offset, len(rows)):min(offset+size, len(rows))]...)
}

// Rows that are there throughout a listing are all found, however others come and go.
func TestWalkMissesNoRowWhenRowsShift(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(2, driver.PageSize).Draw(t, "page size")
		rows := numbered(0, rapid.IntRange(0, 6*size).Draw(t, "rows"))
		withTotal := rapid.Bool().Draw(t, "total")
		// Each shift is where, and how many rows come (above zero) or go.
		shifts := rapid.SliceOfN(rapid.SliceOfN(rapid.IntRange(-size, size), 2, 2), 0, 4).Draw(t, "shifts")
		stable, next := slices.Clone(rows), len(rows)

		var mu sync.Mutex
		w := newWalk(self, func(_ context.Context, at driver.Position) (driver.Page[string], error) {
			mu.Lock()
			defer mu.Unlock()
			page := driver.Page[string]{Rows: window(rows, at.Offset, size)}
			if withTotal {
				page.Total = new(len(rows))
			}
			if len(shifts) > 0 {
				where, n := min(shifts[0][0]+size, len(rows)), shifts[0][1]
				rows = slices.Insert(rows, where, numbered(next, next+max(n, 0))...)
				rows = slices.Delete(rows, where, min(where-min(n, 0), len(rows)))
				stable = slices.DeleteFunc(stable, func(id string) bool { return !slices.Contains(rows, id) })
				shifts, next = shifts[1:], next+size
			}
			return page, nil
		})
		// One page at a time keeps the run repeatable.
		for !w.done {
			w.total = nil
			if err := w.advance(context.Background(), w.pages+1); err != nil {
				t.Fatal(err)
			}
		}
		for _, id := range stable {
			if !slices.Contains(w.rows, id) {
				t.Fatalf("row %s was missed", id)
			}
		}
		if len(w.rows) != len(w.seen) {
			t.Fatal("a row came twice")
		}
	})
}

func TestWalkOnOddServers(t *testing.T) {
	rows := numbered(0, 250)
	for name, tc := range map[string]struct {
		serve func(driver.Position) driver.Page[string]
		whole bool
	}{
		"caps pages at one row": {func(at driver.Position) driver.Page[string] {
			return driver.Page[string]{Rows: window(rows, at.Offset, 1)}
		}, true},
		"varies the page size": {func(at driver.Position) driver.Page[string] {
			return driver.Page[string]{Rows: window(rows, at.Offset, 1+at.Offset%7), Total: new(250)}
		}, true},
		"starts pages at multiples of their size": {func(at driver.Position) driver.Page[string] {
			return driver.Page[string]{Rows: window(rows, at.Offset/50*50, 50)}
		}, true},
		"answers only offset 0": {func(at driver.Position) driver.Page[string] {
			return driver.Page[string]{Rows: window(rows, min(at.Offset, 1)*250, 250)}
		}, true},
		"is not paged, as its driver allows": {func(driver.Position) driver.Page[string] { return driver.Page[string]{Rows: rows, MaybeUnpaged: true} }, true},
		"gives the page's size as the total": {func(at driver.Position) driver.Page[string] {
			page := window(rows, at.Offset, driver.PageSize)
			return driver.Page[string]{Rows: page, Total: new(len(page))}
		}, true},
		"ignores the offset": {func(driver.Position) driver.Page[string] { return driver.Page[string]{Rows: rows[:25]} }, false},
		"ends before its own total": {func(at driver.Position) driver.Page[string] {
			return driver.Page[string]{Rows: window(rows[:120], at.Offset, 100), Total: new(250)}
		}, false},
		"repeats a cursor": {func(driver.Position) driver.Page[string] {
			return driver.Page[string]{Rows: rows[:25], ByCursor: true, Next: "a"}
		}, false},
		"invents cursors": {func(at driver.Position) driver.Page[string] {
			return driver.Page[string]{Rows: rows[:25], ByCursor: true, Next: at.Cursor + "x"}
		}, false},
		"sends no list":         {func(driver.Position) driver.Page[string] { return driver.Page[string]{} }, false},
		"sends rows with no ID": {func(driver.Position) driver.Page[string] { return driver.Page[string]{Rows: []string{""}} }, false},
	} {
		w := newWalk(self, func(_ context.Context, at driver.Position) (driver.Page[string], error) { return tc.serve(at), nil })
		err := w.advance(t.Context(), everyPage)
		if tc.whole && (err != nil || !slices.Equal(w.rows, rows)) || !tc.whole && !errors.Is(err, transport.ErrBadReply) {
			t.Errorf("a server that %s: %d rows, error %v", name, len(w.rows), err)
		}
	}
}

// A page that left the server before a write must not undo it in the snapshot.
func TestSnapshotKeepsWritesOverOlderPages(t *testing.T) {
	s := &snapshot[string]{rows: map[string]string{}, edits: map[string][]edit[string]{}}
	s.apply("edited", func(string, bool) (string, bool) { return "new", true })
	s.apply("deleted", func(row string, _ bool) (string, bool) { return row, false })
	s.merge("edited", "old")
	s.merge("deleted", "old")
	if len(s.rows) != 1 || s.rows["edited"] != "new" {
		t.Errorf("the snapshot holds %v", s.rows)
	}
}
