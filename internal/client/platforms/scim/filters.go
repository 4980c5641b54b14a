package scim

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// filterSupport is what a service does with filters on one attribute.
type filterSupport int

const (
	filterUntried filterSupport = iota
	filterApplied
	filterUnusable
)

// nobody is an ID that no resource has.
const nobody = "00000000-0000-4000-8000-000000000000"

// equals builds a filter. Its value is a JSON string (RFC 7644, 3.4.2.2).
func equals(attribute, value string) string {
	if value == "" {
		return ""
	}
	var quoted strings.Builder
	enc := json.NewEncoder(&quoted)
	enc.SetEscapeHTML(false)
	_ = enc.Encode(value) // a string always encodes
	return attribute + " eq " + strings.TrimSpace(quoted.String())
}

// attribute is what the listing's filter is on.
func (l listing[W]) attribute() string {
	return l.filter[:max(strings.IndexAny(l.filter, " ["), 0)]
}

func (l listing[W]) support() filterSupport { return l.learned.filters.get(l.path + l.attribute()) }

// checkFilter returns ErrUnsupported unless the filter is worth sending.
func (l listing[W]) checkFilter(ctx context.Context) error {
	if l.filter == "" || l.support() == filterUnusable {
		return driver.ErrUnsupported
	}
	if f, err := l.features(ctx); err != nil || !f.Filter.Supported {
		return cmp.Or(err, driver.ErrUnsupported)
	}
	return nil
}

// giveUpFilter stops the use of filters on this attribute. Others may still work.
func (l listing[W]) giveUpFilter() error {
	l.learned.filters.set(l.path+l.attribute(), filterUnusable)
	l.observe("filter "+l.path+l.attribute(), fmt.Sprintf("%s cannot be filtered by %s.", l.path, l.attribute()))
	return driver.ErrUnsupported
}

// search reads one filtered page for the client, which checks each row itself.
func (l listing[W]) search(ctx context.Context, at driver.Position) (page driver.Page[W], err error) {
	if err := l.checkFilter(ctx); err != nil {
		return page, err
	}
	page, err = l.page(ctx, at)
	if lacking(err) {
		return driver.Page[W]{}, l.giveUpFilter()
	}
	// Some servers match nothing, without a word, when a filter has an escape or a
	// value path. "Nobody" is then not an answer.
	if err != nil || len(page.Rows) > 0 || at != (driver.Position{}) || page.Next != "" || !strings.ContainsAny(l.filter, `\[`) {
		return page, err
	}
	if !strings.Contains(l.filter, `\`) && l.attribute() == "emails" {
		if finds, err := l.findsEmails(ctx); finds || err != nil {
			return page, err
		}
	}
	return driver.Page[W]{}, driver.ErrUnsupported
}

func byEmail(address string) string { return "emails[" + equals("value", address) + "]" }

// tryEmailFilter reports whether the filter finds a user who is known to have an email.
func (d *api) tryEmailFilter(ctx context.Context) (bool, error) {
	users, err := listing[user]{api: d, path: usersPath}.page(ctx, driver.Position{})
	i := slices.IndexFunc(users.Rows, func(w user) bool { return w.model().Email != "" })
	if err != nil || i < 0 {
		return false, err
	}
	known := users.Rows[i]
	found, err := listing[user]{d, usersPath, byEmail(known.model().Email)}.page(ctx, driver.Position{})
	return slices.Contains(driver.Rows(found.Rows, user.resourceID), known.ID), err
}

// related lists the resources whose attribute refers to an ID. The rows need not
// show that attribute, so the filter is believed only once it has been seen to exclude.
func related[W resource](ctx context.Context, d *api, path, attribute, id string) ([]W, error) {
	l := listing[W]{d, path, equals(attribute, id)}
	if err := l.checkFilter(ctx); err != nil {
		return nil, err
	}
	rows, err := l.all(ctx)
	if l.support() == filterApplied {
		return rows, err
	}
	if errors.Is(err, transport.ErrInvalid) {
		return nil, l.giveUpFilter()
	}
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	control, err := listing[W]{d, path, equals(attribute, nobody)}.page(ctx, driver.Position{})
	switch {
	case len(control.Rows) > 0:
		return nil, l.giveUpFilter()
	case err != nil && !errors.Is(err, transport.ErrInvalid) && !errors.Is(err, transport.ErrNotFound):
		return nil, err
	}
	d.learned.filters.set(path+attribute, filterApplied)
	return rows, nil
}
