package scim

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// paging is how a collection is read past its first page.
type paging int

const (
	pagingUnknown paging = iota
	byIndex
	// byIndexUncounted is byIndex with a totalResults that is absent or counts one page.
	byIndexUncounted
	byCursor
)

var pagingSentences = map[paging]string{
	byIndex:          "%s pages by startIndex, and totalResults counts all pages.",
	byIndexUncounted: "%s pages by startIndex, but totalResults does not count all pages.",
	byCursor:         "%s pages by cursor.",
}

// resource is a user or a group.
type resource interface{ resourceID() string }

type listResponse[W resource] struct {
	TotalResults *int   `json:"totalResults"`
	NextCursor   string `json:"nextCursor"`
	Resources    []W    `json:"Resources"`
}

func (r listResponse[W]) totalAbove(n int) bool { return r.TotalResults != nil && *r.TotalResults > n }

func (r listResponse[W]) firstID() string {
	if len(r.Resources) == 0 {
		return ""
	}
	return r.Resources[0].resourceID()
}

// listing is one collection, whole or under a filter.
type listing[W resource] struct {
	*api
	path, filter string
}

func (l listing[W]) get(ctx context.Context, position, value string, count int) (listResponse[W], error) {
	req := request(http.MethodGet, l.path, nil)
	req.Query = driver.Query("filter", l.filter, "count", strconv.Itoa(count))
	req.Query.Set(position, value)
	r, err := transport.Call[listResponse[W]](ctx, l.conn, req)
	if r.Resources == nil && (r.TotalResults != nil || r.NextCursor != "") {
		r.Resources = []W{}
	}
	return r, err
}

func (l listing[W]) fromIndex(ctx context.Context, offset, count int) (listResponse[W], error) {
	return l.get(ctx, "startIndex", strconv.Itoa(offset+1), count)
}

func (l listing[W]) fromCursor(ctx context.Context, cursor string, count int) (listResponse[W], error) {
	return l.get(ctx, "cursor", cursor, count)
}

func (l listing[W]) learn(p paging) {
	l.learned.paging.set(l.path, p)
	l.observe("paging "+l.path, fmt.Sprintf(pagingSentences[p], l.path))
}

// page reads one page. If it finds that only cursors lead on, it starts again from the top.
func (l listing[W]) page(ctx context.Context, at driver.Position) (driver.Page[W], error) {
	switch {
	case at.Cursor != "" || l.learned.paging.get(l.path) == byCursor:
		return l.cursorPage(ctx, at.Cursor)
	case at.Offset == 0:
		return l.firstPage(ctx)
	}
	r, err := l.fromIndex(ctx, at.Offset, driver.PageSize)
	if err == nil && r.firstID() != "" && r.firstID() == l.learned.firstRows.get(l.path+l.filter) {
		// The service ignores startIndex.
		if probe, err := l.fromCursor(ctx, "", 1); err == nil && probe.NextCursor != "" {
			return l.switchToCursors(ctx)
		}
	}
	page := driver.Page[W]{Rows: r.Resources}
	if l.learned.paging.get(l.path) == byIndex || r.totalAbove(at.Offset+len(r.Resources)) {
		page.Total = r.TotalResults
	}
	return page, err
}

func (l listing[W]) switchToCursors(ctx context.Context) (driver.Page[W], error) {
	l.learn(byCursor)
	return l.cursorPage(ctx, "")
}

func (l listing[W]) cursorPage(ctx context.Context, cursor string) (driver.Page[W], error) {
	r, err := l.fromCursor(ctx, cursor, driver.PageSize)
	if err == nil && cursor == "" && r.NextCursor == "" && r.totalAbove(len(r.Resources)) {
		err = incomplete("it counts more rows than it shows, and gives no cursor")
	}
	return driver.Page[W]{Rows: r.Resources, ByCursor: true, Next: r.NextCursor}, err
}

func (l listing[W]) firstPage(ctx context.Context) (driver.Page[W], error) {
	r, err := l.fromIndex(ctx, 0, driver.PageSize)
	if hasStatus(err, http.StatusBadRequest) && !hasSCIMType(err, "invalidFilter") {
		// A service may offer cursors alone.
		if again, cursorErr := l.fromCursor(ctx, "", driver.PageSize); cursorErr == nil {
			r, err = again, nil
		}
	}
	page, known := driver.Page[W]{Rows: r.Resources}, l.learned.paging.get(l.path)
	switch {
	case err != nil || r.Resources == nil:
		return page, err
	case r.NextCursor != "":
		return l.switchToCursors(ctx)
	case r.totalAbove(len(r.Resources)):
		l.learn(byIndex)
		page.Total = r.TotalResults
	case len(r.Resources) < 2 || known == byIndex && r.TotalResults != nil:
		page.Last = true
		return page, nil
	case known != byIndexUncounted:
		return l.settle(ctx, r)
	}
	l.learned.firstRows.set(l.path+l.filter, r.firstID())
	return page, nil
}

// settle finds out whether a first page that seems to be the whole list is so. A
// page of one row shows whether the total counts all pages, and whether there are cursors.
func (l listing[W]) settle(ctx context.Context, first listResponse[W]) (driver.Page[W], error) {
	page := driver.Page[W]{Rows: first.Resources}
	probe, err := l.fromCursor(ctx, "", 1)
	takesCursor := !hasStatus(err, http.StatusBadRequest, http.StatusNotImplemented)
	if !takesCursor {
		probe, err = l.fromIndex(ctx, 0, 1)
	}
	switch {
	case err != nil:
		return page, err
	case probe.NextCursor != "":
		return l.switchToCursors(ctx)
	case probe.totalAbove(len(first.Resources)):
		page.Total = probe.TotalResults
		return page, nil
	case len(probe.Resources) > 0 && probe.totalAbove(len(probe.Resources)) && first.TotalResults != nil:
		l.learn(byIndex)
		page.Last = true
		return page, nil
	}

	second, err := l.fromIndex(ctx, 1, driver.PageSize)
	if err == nil && second.firstID() != first.firstID() {
		l.learn(byIndexUncounted)
		return page, nil
	}
	if err != nil && !hasStatus(err, http.StatusBadRequest, http.StatusNotFound) {
		return page, err
	}
	page.Last = true
	return page, l.checkOnlyPage(ctx, len(first.Resources), takesCursor)
}

// checkOnlyPage judges a page past which nothing leads. Only its size can tell whether it was cut.
func (l listing[W]) checkOnlyPage(ctx context.Context, rows int, takesCursor bool) error {
	f, err := l.features(ctx)
	if looksFull := rows == f.Filter.MaxResults || rows%100 == 0 || slices.Contains([]int{10, 20, 25, 30, 50}, rows); err != nil || !looksFull {
		return err
	}
	if takesCursor {
		// A service that refuses a made-up cursor reads them, and would have given one.
		if _, err := l.fromCursor(ctx, "none", 1); hasStatus(err, http.StatusBadRequest) {
			l.learn(byCursor)
			return nil
		}
	}
	return incomplete(fmt.Sprintf("the service stops at %d rows, which looks like its limit, and follows neither startIndex nor cursor", rows))
}

// errShifted means that rows came or went during a listing, so that it may have passed some by.
var errShifted = incomplete("it kept changing while it was read")

// all reads every page, for the lists that the driver needs itself.
func (l listing[W]) all(ctx context.Context) (rows []W, err error) {
	for range 3 {
		if rows, err = l.readThrough(ctx); !errors.Is(err, errShifted) {
			break
		}
	}
	return rows, err
}

func (l listing[W]) readThrough(ctx context.Context) (rows []W, _ error) {
	var at driver.Position
	var total *int
	seen, cursors := map[string]bool{}, map[string]bool{}
	for {
		page, err := l.page(ctx, at)
		if err != nil {
			return nil, err
		}
		before := len(rows)
		for _, row := range page.Rows {
			if !seen[row.resourceID()] {
				seen[row.resourceID()], rows = true, append(rows, row)
			}
		}
		switch {
		case page.Rows == nil || seen[""]:
			return nil, fmt.Errorf("%w: it is not a list of objects with IDs; check the endpoint", transport.ErrBadReply)
		case page.Last || page.ByCursor && page.Next == "":
			return rows, nil
		case page.ByCursor && cursors[page.Next]:
			return nil, incomplete("a cursor came twice")
		case page.ByCursor:
			at, cursors[page.Next] = driver.Position{Cursor: page.Next}, true
		case total != nil && page.Total != nil && *total != *page.Total:
			return nil, errShifted
		case page.Total != nil && len(rows) >= *page.Total, page.Total == nil && len(page.Rows) == 0:
			return rows, nil
		case len(rows) == before:
			return nil, incomplete("its pages repeat or end early")
		default:
			total, at.Offset = page.Total, at.Offset+len(page.Rows)
		}
	}
}

func incomplete(why string) error {
	return fmt.Errorf("%w: the list cannot be read in full, because %s", transport.ErrBadReply, why)
}

// modelPage turns a page of wire rows into one of the model's.
func modelPage[W, T any](p driver.Page[W], model func(W) T) driver.Page[T] {
	return driver.Page[T]{Rows: driver.Rows(p.Rows, model), Total: p.Total, ByCursor: p.ByCursor, Next: p.Next, Last: p.Last}
}
