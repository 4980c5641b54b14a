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
	rows, err := c.findCached(ctx, f, true)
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
		row, err := c.readCached(ctx, Ref{ID: text}, 0)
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

// confirmAbsence takes a cached answer to whether something is so. A "yes" stands,
// and a "no" is checked with the platform: for a few seconds, if it is fresh.
func (c *Client) confirmAbsence(ctx context.Context, fresh bool, cached, now func() (bool, error)) (bool, error) {
	present, err := cached()
	if !present && err == nil {
		present, err = now()
	}
	if !present && err == nil && fresh {
		for range c.conn.Lag(ctx) {
			if present, err = now(); present || err != nil {
				break
			}
		}
	}
	if err == nil {
		err = ctx.Err()
	}
	return present && err == nil, ignoreGone(err)
}
