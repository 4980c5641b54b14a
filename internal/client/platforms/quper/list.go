package quper

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"strconv"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// The ways to ask for a later page, in the order in which they are tried. The
// vendor documents none. Its framework, FastAPI, is known for skip.
const (
	byOffset = iota
	bySkip
	byPageNumber
)

const (
	// No server makes pages smaller than smallestPage. consolePage is the one
	// size that the vendor mentions.
	smallestPage = 10
	consolePage  = 25
	// largestLimit is the most that another of the vendor's lists takes.
	largestLimit = 500
)

// counts is what an envelope says about the rest of the list.
type counts struct {
	Total      driver.Field[*int]   `json:"total"`
	TotalCount driver.Field[*int]   `json:"total_count"`
	TotalItems driver.Field[*int]   `json:"total_items"`
	Pages      driver.Field[int]    `json:"pages"`
	TotalPages driver.Field[int]    `json:"total_pages"`
	HasMore    driver.Field[bool]   `json:"has_more"`
	HasNext    driver.Field[bool]   `json:"has_next"`
	Next       driver.Field[string] `json:"next"`
	NextCursor driver.Field[string] `json:"next_cursor"`
}

// envelope is a list: bare, or under any key that the vendor's pages suggest.
type envelope[W any] struct {
	rows  []W
	total *int
	// paged means that the reply speaks of other pages.
	paged bool
}

func (e *envelope[W]) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return json.Unmarshal(data, &e.rows)
	}
	var keys struct {
		counts
		Data                        *envelope[W]
		Items, Users, Groups, Roles []W
		Meta, Pagination            driver.Field[counts]
	}
	err := json.Unmarshal(data, &keys)
	if keys.Data != nil {
		*e = *keys.Data
	}
	for _, rows := range [][]W{keys.Items, keys.Users, keys.Groups, keys.Roles} {
		if rows != nil {
			e.rows = rows
		}
	}
	for _, c := range []counts{keys.counts, keys.Meta.Value(), keys.Pagination.Value()} {
		e.total = cmp.Or(e.total, c.Total.Value(), c.TotalCount.Value(), c.TotalItems.Value())
		e.paged = e.paged || max(c.Pages.Value(), c.TotalPages.Value()) > 1 || c.HasMore.Value() || c.HasNext.Value() ||
			c.Next.Value()+c.NextCursor.Value() != ""
	}
	return err
}

// mayBeWhole judges a list that is the same however it is asked for. Only users
// are documented as paged, so their number must not look like a page size.
func (e envelope[W]) mayBeWhole(path string) bool {
	n := len(e.rows)
	switch {
	case e.paged:
		return false
	case e.total != nil:
		return n >= *e.total
	}
	return path != usersPath || n < smallestPage || n < consolePage && n%5 != 0
}

func pageQuery(at driver.Position) url.Values {
	switch at.Style {
	case bySkip:
		return driver.Paged(driver.Query(), "limit", "skip", at)
	case byPageNumber:
		number := 1
		if at.Offset >= at.FirstPage {
			number += (at.Offset + at.FirstPage - 1) / at.FirstPage
		}
		return driver.Query("limit", strconv.Itoa(driver.PageSize), "page", strconv.Itoa(number))
	}
	return driver.Paged(driver.Query(), "limit", "offset", at)
}

// list reads one page. No filter is documented.
func list[W, T any](ctx context.Context, d api, path string, filtered bool, at driver.Position, model func(W) T) (driver.Page[T], error) {
	if filtered {
		return driver.Page[T]{}, driver.ErrUnsupported
	}
	get := func(query url.Values) (envelope[W], error) {
		return transport.Call[envelope[W]](ctx, d.conn, transport.Request{Method: http.MethodGet, Path: path, Query: query})
	}
	w, err := get(pageQuery(at))
	if at.Style != byOffset && errors.Is(err, transport.ErrInvalid) {
		// A guess that is refused is as good as ignored: the first page stands for both.
		w, err = get(pageQuery(driver.Position{}))
	}
	page := driver.Page[T]{Rows: driver.Rows(w.rows, model), Total: w.total}
	whole := w.mayBeWhole(path)
	plainlyWhole := whole && (len(w.rows) < smallestPage || len(w.rows) > driver.PageSize)
	page.OtherStyles = !plainlyWhole && at.Style < byPageNumber
	page.MaybeUnpaged = plainlyWhole || whole && at.Style == byPageNumber && at.Offset >= at.FirstPage
	if err != nil || !page.MaybeUnpaged || len(w.rows) != driver.PageSize || w.total != nil {
		return page, err
	}
	// Exactly as many rows as were asked for: the limit may have cut the list.
	all, err := get(driver.Query("limit", strconv.Itoa(largestLimit)))
	switch {
	case errors.Is(err, transport.ErrInvalid) || len(all.rows) == largestLimit:
		page.MaybeUnpaged, err = false, nil
	case len(all.rows) > driver.PageSize:
		page = driver.Page[T]{Rows: driver.Rows(all.rows, model), Last: true}
	}
	return page, err
}
