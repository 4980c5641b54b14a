package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// findOne returns the only object with a natural key. Case counts only in a tie.
func (c *collection[T, F]) findOne(ctx context.Context, name string, f F) (row T, _ error) {
	rows, err := c.findCached(ctx, f)
	if err != nil {
		return row, err
	}
	if exact := slices.DeleteFunc(slices.Clone(rows), func(r T) bool { return c.name(r) != name }); len(exact) == 1 {
		rows = exact
	}
	switch {
	case len(rows) == 0 || name == "":
		return row, fmt.Errorf("the %s %q %w", c.noun, name, ErrGone)
	case len(rows) > 1:
		return row, fmt.Errorf("%w for the %s %q: use one of the IDs %s", ErrAmbiguous, c.noun, name, SummariseNames(driver.Rows(rows, c.id)))
	}
	return rows[0], nil
}

// resolve finds an object by what a person typed: its ID or its natural key.
func (c *collection[T, F]) resolve(ctx context.Context, text string) (T, error) {
	byID := func() (T, error) {
		row, err := c.readCached(ctx, Ref{ID: text}, always)
		if errors.Is(err, transport.ErrInvalid) {
			// The platform says that this cannot be an ID.
			err = ErrGone
		}
		return row, err
	}
	byName := func() (T, error) { return c.findOne(ctx, text, c.named(text)) }
	if strings.ContainsAny(text, "@ /") {
		byID, byName = byName, byID
	}
	row, err := byID()
	if errors.Is(err, ErrGone) {
		row, err = byName()
	}
	if errors.Is(err, ErrGone) {
		err = fmt.Errorf("the %s %q %w", c.noun, text, ErrGone)
	}
	return row, err
}

// existsAndPasses reports whether an object exists and passes a test. It takes "yes" from
// the snapshot, and "no" only from the platform.
func existsAndPasses[T any, F filter[T]](ctx context.Context, c *collection[T, F], ref Ref, passes func(T) bool) (bool, error) {
	row, err := c.readCached(ctx, ref, passes)
	if err == nil && !passes(row) && ref.Fresh {
		for range c.client.conn.Lag(ctx) {
			if row, err = c.readFreshOnce(ctx, ref); err != nil || passes(row) {
				break
			}
		}
	}
	if errors.Is(err, ErrGone) {
		return false, nil
	}
	if err == nil {
		err = ctx.Err()
	}
	return err == nil && passes(row), err
}
