package client

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// findOne returns the only object that a name means. f finds the candidates, and may
// match another field than the object's name.
func (c *collection[T, F]) findOne(ctx context.Context, name string, f F) (row T, _ error) {
	rows, err := c.findCached(ctx, f, true)
	if err != nil {
		return row, err
	}
	if named := access.MatchName(name, rows, c.name); len(named) > 0 {
		rows = named
	}
	switch {
	case len(rows) == 0 || name == "":
		return row, fmt.Errorf("the %s %q %w", c.noun, name, ErrGone)
	case len(rows) > 1:
		return row, fmt.Errorf("%w for the %s %q: use one of the IDs %s", ErrAmbiguous, c.noun, name, SummariseNames(driver.Rows(rows, c.id)))
	}
	return rows[0], nil
}

// generatedID matches UUIDs and other long hexadecimal IDs, which nobody uses as a name.
var generatedID = regexp.MustCompile(`^(?i)[0-9a-f][0-9a-f-]{15,}$`)

// resolve is the one way to find an object by what a person typed. A name comes
// before an ID, since some services make IDs from names and keep them after a rename.
func (c *collection[T, F]) resolve(ctx context.Context, text string) (row T, err error) {
	ways := []func(context.Context, string) (T, error){c.findByName, c.findByID}
	if generatedID.MatchString(text) {
		slices.Reverse(ways) // the same answer, without a search
	}
	for _, find := range ways {
		if row, err = find(ctx, text); !errors.Is(err, ErrGone) {
			return row, err
		}
	}
	return row, fmt.Errorf("the %s %q %w", c.noun, text, ErrGone)
}

func (c *collection[T, F]) findByName(ctx context.Context, name string) (T, error) {
	row, err := c.findOne(ctx, name, c.named(name))
	if c.namedWithoutEmail != nil && errors.Is(err, ErrGone) && strings.Contains(name, "@") {
		// An identifier may look like an email.
		return c.findOne(ctx, name, c.namedWithoutEmail(name))
	}
	return row, err
}

func (c *collection[T, F]) findByID(ctx context.Context, id string) (row T, err error) {
	if c.client.Platform.IDsMayBeNames && !generatedID.MatchString(id) {
		// Asked for a name in place of an ID, such a service may fail, or answer with another object.
		if row, err = c.readFromListing(ctx, c.snapshot(), Ref{ID: id}); err != nil {
			return row, err
		}
	}
	row, err = c.readCached(ctx, Ref{ID: id}, 0)
	if errors.Is(err, transport.ErrInvalid) {
		// The platform says that this cannot be an ID.
		err = ErrGone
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
