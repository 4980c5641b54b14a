package client

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// snapshot is one listing of a collection, whole or in part, kept correct by
// the run's own writes.
type snapshot[T any] struct {
	live   func(T) bool
	filled func(T) access.Fields

	// turn guards walks and failed.
	turn   transport.Gate
	walks  []*walk[T]
	failed bool

	mu       sync.Mutex
	rows     map[string]T
	complete bool
	paging   string
	// readByID marks the rows that are whole objects.
	readByID map[string]bool
	// The fields that any list row, or any object, has shown with a value.
	filledInRows, filledInObjects access.Fields
	// edits keeps every write. A page that was in flight during one may show the
	// row as it was before, so the write is replayed over it.
	edits map[string][]edit[T]
	// earlier holds the IDs of the complete listing before this one, if any.
	earlier map[string]bool
}

func newSnapshot[T any](walks []*walk[T], live func(T) bool, filled func(T) access.Fields) *snapshot[T] {
	return &snapshot[T]{
		live: live, filled: filled, turn: transport.NewGate(), walks: walks,
		rows: map[string]T{}, readByID: map[string]bool{}, edits: map[string][]edit[T]{},
	}
}

// edit turns a row into what a write made of it. Replaying one is harmless.
type edit[T any] func(row T, exists bool) (T, bool)

func (s *snapshot[T]) row(id string) (row T, found, complete bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	row, found = s.rows[id]
	return row, found, s.complete
}

// object returns a row only if it was read by ID.
func (s *snapshot[T]) object(id string) (row T, found bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	row, found = s.rows[id]
	return row, found && s.readByID[id]
}

// anyRow returns a row that passes, from as much as has been listed.
func (s *snapshot[T]) anyRow(passes func(T) bool) (row T, found bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for id, row := range s.rows {
		// The platform may not show the run's own writes yet.
		if len(s.edits[id]) == 0 && passes(row) {
			return row, true
		}
	}
	return row, false
}

// rowsSoFar returns as much as has been listed, read or written.
func (s *snapshot[T]) rowsSoFar() []T {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Values(s.rows))
}

func (s *snapshot[T]) isComplete() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.complete
}

func (s *snapshot[T]) filledFields() (inRows, inObjects access.Fields) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.filledInRows, s.filledInObjects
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

// put stores the outcome of a write, which may be briefer than the object.
func (s *snapshot[T]) put(id string, row T) {
	s.apply(id, func(T, bool) (T, bool) { return row, true })
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.readByID, id)
}

// merge stores a row of the list, unless the whole object is there.
func (s *snapshot[T]) merge(id string, row T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.readByID[id] {
		s.store(id, row, true, s.edits[id])
	}
}

// version counts the writes to an object so far.
func (s *snapshot[T]) version(id string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.edits[id])
}

// mergeObject stores an object whose read began at this version.
func (s *snapshot[T]) mergeObject(id string, row T, version int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.store(id, row, true, s.edits[id][version:])
	s.readByID[id] = true
	s.filledInObjects |= s.filled(row)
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

// fill lists until the end, or until budget pages have been read in all. With a
// budget it does nothing after a failure, and reads by ID take over.
func (s *snapshot[T]) fill(ctx context.Context, budget int) error {
	if err := s.turn.Enter(ctx); err != nil {
		return err
	}
	defer s.turn.Leave()
	if s.failed && budget != everyPage {
		return nil
	}
	for i, w := range s.walks {
		err := w.advance(ctx, budget)
		var filled access.Fields
		for _, row := range w.rows {
			if filled |= s.filled(row); s.live(row) {
				s.merge(w.id(row), row)
			}
		}
		w.rows, s.failed = nil, err != nil
		s.mu.Lock()
		s.filledInRows |= filled
		if w.done && i == len(s.walks)-1 && !s.complete {
			s.complete, s.paging = true, s.walks[0].describe()
		}
		s.mu.Unlock()
		if !w.done {
			return err
		}
	}
	return nil
}

func (s *snapshot[T]) describePaging() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.paging
}
