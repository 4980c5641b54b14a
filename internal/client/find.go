package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// names are the fields that the model matches in any case, and a platform may not.
const names = access.FieldEmail | access.FieldIdentifier | access.FieldName | access.FieldAlias

// find returns every row that passes f. search is the filter's own.
func (c *collection[T, F]) find(ctx context.Context, f F, search string) ([]T, error) {
	if search != "" {
		return c.findListed(ctx, f)
	}
	return c.findCached(ctx, f, false)
}

// findCached returns the rows that pass f, as cheaply as it can. With anyMatch,
// it may leave out some that differ from another only in case.
func (c *collection[T, F]) findCached(ctx context.Context, f F, anyMatch bool) ([]T, error) {
	if !c.listOneMorePage(ctx).isComplete() || !c.client.bulk {
		rows, err := c.askServer(ctx, f, f.Matches, anyMatch)
		if err == nil {
			return c.completeRows(ctx, rows, 0)
		}
		if !errors.Is(err, driver.ErrUnsupported) {
			return nil, err
		}
	}
	return c.findListed(ctx, f)
}

// findListed is findCached from the whole listing. A search by part of a name
// must come from there, since every platform has its own idea of what matches.
func (c *collection[T, F]) findListed(ctx context.Context, f F) ([]T, error) {
	rows, err := c.selectRows(ctx, c.snapshot(), f.Fields(), f.Matches)
	if err != nil {
		return nil, err
	}
	return c.completeRows(ctx, rows, 0)
}

// findFresh returns rows that pass, as the platform has them now. f finds them.
func (c *collection[T, F]) findFresh(ctx context.Context, f F, passes func(T) bool) ([]T, error) {
	rows, err := c.askServer(ctx, f, passes, true)
	if errors.Is(err, driver.ErrUnsupported) {
		return c.selectRows(ctx, c.snapshotAfter(c.snapshot()), f.Fields(), passes)
	}
	return rows, err
}

// findFreshByReference is findFresh for a documented filter on an ID, such as a
// role's. A row that does not show the reference is taken at the filter's word.
func (c *collection[T, F]) findFreshByReference(ctx context.Context, f F) ([]T, error) {
	rows, err := c.filterOnServer(ctx, f, c.mayMatch(f))
	if errors.Is(err, driver.ErrUnsupported) {
		return c.selectRows(ctx, c.snapshotAfter(c.snapshot()), f.Fields(), f.Matches)
	}
	return rows, err
}

func (c *collection[T, F]) mayMatch(f F) func(T) bool {
	fields := f.Fields()
	return func(row T) bool { return c.live(row) && (c.notShown(row).Has(fields) || f.Matches(row)) }
}

// selectRows returns the rows of a whole listing that pass a test of these fields.
// If the platform shows one of them for nobody, that is an error and not "none".
func (c *collection[T, F]) selectRows(ctx context.Context, s *snapshot[T], fields access.Fields, passes func(T) bool) ([]T, error) {
	var hidden access.Fields
	rows, err := c.listAll(ctx, s, func(row T) bool {
		hidden |= c.notShown(row) & fields
		return c.notShown(row).Has(fields) || passes(row)
	})
	if inRows, _ := s.filledFields(); err == nil && hidden&^inRows != 0 {
		rows, err = c.completeRows(ctx, rows, hidden&^inRows)
	}
	if err != nil {
		return nil, err
	}
	inRows, inObjects := s.filledFields()
	for _, row := range rows {
		if blind := c.notShown(row) & fields &^ (inRows | inObjects); blind != 0 {
			return nil, driver.NotShown(blind, fmt.Sprintf("its %ss cannot be told apart by that", c.noun))
		}
	}
	return slices.DeleteFunc(rows, func(row T) bool { return !passes(row) }), nil
}

// filterOnServer returns those rows of the platform's answer to f that pass. It
// returns ErrUnsupported if the platform cannot filter by f.
func (c *collection[T, F]) filterOnServer(ctx context.Context, f F, passes func(T) bool) ([]T, error) {
	w := c.walk(&f)
	if err := w.advance(ctx, everyPage); err != nil {
		return nil, fmt.Errorf("list %ss: %w", c.noun, err)
	}
	return c.sorted(slices.DeleteFunc(w.rows, func(row T) bool { return !passes(row) })), nil
}

// askServer is filterOnServer, but also returns ErrUnsupported if the listing
// might give another answer.
func (c *collection[T, F]) askServer(ctx context.Context, f F, passes func(T) bool, anyMatch bool) ([]T, error) {
	fields := f.Fields()
	undecided := func(row T) bool { return c.notShown(row).Has(fields) }
	rows, err := c.filterOnServer(ctx, f, func(row T) bool { return c.live(row) && (undecided(row) || passes(row)) })
	switch {
	case err != nil:
		return nil, err
	case slices.ContainsFunc(rows, undecided):
		return nil, driver.ErrUnsupported
	case !fields.Has(names) || anyMatch && len(rows) > 0:
		return rows, nil
	case !isASCII(fmt.Sprint(f)):
		// Many servers fold the case of ASCII letters alone.
		return nil, driver.ErrUnsupported
	}
	if ignores, err := c.filterIgnoresCase(ctx, fields&names); !ignores {
		return nil, cmp.Or(err, driver.ErrUnsupported)
	}
	return rows, nil
}

// filterIgnoresCase finds out, once, whether the platform's filter on these fields
// does: it asks for a known row in another case.
func (c *collection[T, F]) filterIgnoresCase(ctx context.Context, fields access.Fields) (bool, error) {
	unlock, err := c.client.locks.lock(ctx, c.noun+" filters")
	if err != nil {
		return false, err
	}
	defer unlock()
	if known, ok := c.ignoresCase.Load(fields); ok {
		return known == true, nil
	}
	s := c.snapshot()
	_ = s.fill(ctx, 1) // without a row to ask for, the listing answers or fails
	sample, found := s.anyRow(func(row T) bool { return c.inOtherCase(row, fields).Fields() == fields })
	if !found {
		return false, nil
	}
	page, err := c.list(ctx, new(c.inOtherCase(sample, fields)), driver.Position{})
	if err != nil && !errors.Is(err, driver.ErrUnsupported) {
		return false, fmt.Errorf("list %ss: %w", c.noun, err)
	}
	// A platform that cannot filter by these fields leaves them to the client.
	ignores := err != nil || slices.Contains(driver.Rows(page.Rows, c.id), c.id(sample))
	c.ignoresCase.Store(fields, ignores)
	return ignores, nil
}

func isASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII })
}

// otherCase respells a name, if it is wanted and has ASCII letters. Else it is "".
func otherCase(name string, wanted bool) string {
	upper, lower := strings.ToUpper(name), strings.ToLower(name)
	switch {
	case !wanted || upper == lower || !isASCII(name):
		return ""
	case name == upper:
		return lower
	}
	return upper
}
