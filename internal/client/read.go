package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	// briefRowProbes is how many objects are read to learn whether list rows are briefer.
	briefRowProbes = 3
	readsAtOnce    = 10
)

// readCached returns one object, from the snapshot if its row there will do.
// needs, if set, names the only fields that are worth a read by ID. The error is
// ErrGone only when the miss is confirmed.
func (c *collection[T, F]) readCached(ctx context.Context, ref Ref, needs access.Fields) (T, error) {
	s := c.snapshot()
	if c.get == nil {
		// Without a read by ID, it takes two listings to confirm a miss.
		row, err := c.readFromListing(ctx, s, ref)
		if errors.Is(err, ErrGone) && (s.earlier == nil || s.earlier[ref.ID]) {
			row, err = c.readFromListing(ctx, c.snapshotAfter(s), ref)
		}
		return c.allowForLag(ctx, ref, row, err)
	}
	if !c.client.bulk {
		return c.readFresh(ctx, ref)
	}
	row, found, _ := s.row(ref.ID)
	if !found {
		row, found, _ = c.listOneMorePage(ctx).row(ref.ID)
	}
	if !found {
		return c.readObject(ctx, ref)
	}
	return c.completeRow(ctx, ref, row, needs)
}

// readObject reads by ID, once for all who ask while the snapshot lasts.
func (c *collection[T, F]) readObject(ctx context.Context, ref Ref) (row T, _ error) {
	unlock, err := c.client.locks.lock(ctx, "read of "+c.noun+" "+ref.ID)
	if err != nil {
		return row, err
	}
	defer unlock()
	if row, found := c.snapshot().object(ref.ID); found {
		return row, nil
	}
	return c.readFresh(ctx, ref)
}

// completeRow returns the object in place of a list row that may be briefer.
func (c *collection[T, F]) completeRow(ctx context.Context, ref Ref, row T, needs access.Fields) (T, error) {
	s, hidden := c.snapshot(), c.notShown(row)
	if c.get == nil || !hidden.Has(cmp.Or(needs, c.essential|c.useful)) {
		return row, nil
	}
	if object, found := s.object(ref.ID); found {
		return object, nil
	}
	// A field that other rows show was left out of this one for being empty.
	inRows, _ := s.filledFields()
	useful := hidden & c.useful &^ inRows
	worthReading := func() bool { return hidden.Has(needs|c.essential) || useful.Has(access.Fields(c.brief.Load())) }
	if !worthReading() {
		if useful == 0 {
			return row, nil
		}
		// In turn, or each of ten workers would make a probe of its own.
		unlock, err := c.client.locks.lock(ctx, c.noun+" probes")
		if err != nil {
			return row, err
		}
		defer unlock()
		if !worthReading() && c.probes.Add(1) > briefRowProbes {
			return row, nil
		}
	}
	object, err := c.readObject(ctx, ref)
	switch {
	case err == nil:
		c.brief.Or(uint64(useful &^ c.notShown(object)))
	case errors.Is(err, transport.ErrForbidden) && !hidden.Has(needs):
		return row, nil
	}
	return object, err
}

// completeRows is completeRow for a list. It leaves out rows that have gone since.
func (c *collection[T, F]) completeRows(ctx context.Context, rows []T, needs access.Fields) ([]T, error) {
	gone := make([]bool, len(rows))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(readsAtOnce)
	for i, row := range rows {
		if c.notShown(row).Has(cmp.Or(needs, c.essential|c.useful)) {
			group.Go(func() (err error) {
				rows[i], err = c.completeRow(ctx, Ref{ID: c.id(row)}, row, needs)
				gone[i] = errors.Is(err, ErrGone)
				return ignoreGone(err)
			})
		}
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	kept := rows[:0]
	for i, row := range rows {
		if !gone[i] {
			kept = append(kept, row)
		}
	}
	return c.sorted(kept), nil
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

// readFreshOnce is readFresh with no allowance for lag. It confirms a 404 with the collection.
func (c *collection[T, F]) readFreshOnce(ctx context.Context, ref Ref) (row T, _ error) {
	s := c.snapshot()
	if c.get == nil {
		return c.readFromListing(ctx, c.snapshotAfter(s), ref)
	}
	version := s.version(ref.ID)
	row, err := c.get(ctx, ref.ID)
	switch row = c.trim(row); {
	case err == nil && c.id(row) != ref.ID:
		return row, fmt.Errorf("%w: it is not the %s with ID %q; check the endpoint and the platform", transport.ErrBadReply, c.noun, ref.ID)
	case err == nil && !c.live(row):
		return row, c.gone(ref)
	case err == nil:
		s.mergeObject(ref.ID, row, version)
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
