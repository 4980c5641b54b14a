package client

import (
	"context"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// snapshot is one listing of a collection, whole or in part, kept correct by
// the run's own writes.
type snapshot[T any] struct {
	// turn guards the fields up to mu.
	turn   transport.Gate
	walk   *walk[T]
	failed bool

	mu       sync.Mutex
	rows     map[string]T
	complete bool
	paging   string
	// edits keeps every write. A page that was in flight during one may show the
	// row as it was before, so the write is replayed over it.
	edits map[string][]edit[T]
	// earlier holds the IDs of the complete listing before this one, if any.
	earlier map[string]bool
}

// edit turns a row into what a write made of it. Replaying one is harmless.
type edit[T any] func(row T, exists bool) (T, bool)

func (s *snapshot[T]) row(id string) (row T, found, complete bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	row, found = s.rows[id]
	return row, found, s.complete
}

// matching returns the rows that pass, and whether they are all there are.
func (s *snapshot[T]) matching(passes func(T) bool) (rows []T, complete bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.complete {
		return nil, false
	}
	for _, row := range s.rows {
		if passes(row) {
			rows = append(rows, row)
		}
	}
	return rows, true
}

func (s *snapshot[T]) apply(id string, e edit[T]) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.edits[id] = append(s.edits[id], e)
	row, exists := s.rows[id]
	s.store(id, row, exists, s.edits[id][len(s.edits[id])-1:])
}

// merge stores a row that was read.
func (s *snapshot[T]) merge(id string, row T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.store(id, row, true, s.edits[id])
}

func (s *snapshot[T]) store(id string, row T, exists bool, edits []edit[T]) {
	for _, e := range edits {
		row, exists = e(row, exists)
	}
	if exists {
		s.rows[id] = row
	} else {
		delete(s.rows, id)
	}
}

// fill lists until the end or the budget. With a budget it is only an offer:
// snapshotAfter a failure it does nothing, and reads by ID take over.
func (s *snapshot[T]) fill(ctx context.Context, budget int, live func(T) bool) error {
	if err := s.turn.Enter(ctx); err != nil {
		return err
	}
	defer s.turn.Leave()
	if s.failed && budget != everyPage {
		return nil
	}
	err := s.walk.advance(ctx, budget)
	for _, row := range s.walk.rows {
		if live(row) {
			s.merge(s.walk.id(row), row)
		}
	}
	s.walk.rows, s.failed = nil, err != nil
	s.mu.Lock()
	defer s.mu.Unlock()
	s.complete, s.paging = s.walk.done, s.walk.describe()
	return err
}

func (s *snapshot[T]) describePaging() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.paging
}
