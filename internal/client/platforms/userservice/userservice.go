// Package userservice is the wire format that the firefly and native drivers
// share. The native API only adds to it, and the provider sends no field that a
// platform lacks.
package userservice

import (
	"context"
	"net/http"
	"net/url"
	"strconv"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Driver implements the routes below /user-service.
type Driver struct {
	driver.Base
	Conn     *transport.Conn
	Settings driver.Settings

	updates *updater
}

// New returns the routes on a connection.
func New(conn *transport.Conn, settings driver.Settings) Driver {
	return Driver{Conn: conn, Settings: settings, updates: &updater{}}
}

type loginReply struct {
	AccessToken string              `json:"accessToken"`
	ExpiresAt   driver.Field[int64] `json:"expiresAt"`
}

// LogInWith posts credentials to /login.
func (d Driver) LogInWith(ctx context.Context, body map[string]string) (transport.Token, error) {
	reply, err := transport.Call[loginReply](ctx, d.Conn, transport.Request{Method: http.MethodPost, Path: "/login", Body: body, Anonymous: true, Replayable: true})
	return transport.Token{Value: reply.AccessToken, ExpiresAt: driver.Unix(reply.ExpiresAt.Value())}, err
}

// list reads one page. A filter that leaves the query empty is unsupported.
func list[W, T any](ctx context.Context, d Driver, path string, filtered bool, query url.Values, at driver.Position, model func(W) T) (driver.Page[T], error) {
	if filtered && len(query) == 0 {
		return driver.Page[T]{}, driver.ErrUnsupported
	}
	rows, header, err := transport.CallWithHeader[driver.List[W]](ctx, d.Conn,
		transport.Request{Method: http.MethodGet, Path: path, Query: driver.Paged(query, "limit", "offset", at)})
	page := driver.Page[T]{Rows: driver.Rows(rows, model)}
	if total, err := strconv.Atoi(header.Get("X-Total-Count")); err == nil {
		page.Total = &total
	}
	return page, err
}

// call sends a body, which may be nil, and maps the object in the reply.
func call[W, T any](ctx context.Context, d Driver, method, path string, body any, model func(W) T) (T, error) {
	reply, err := transport.Call[driver.Object[W]](ctx, d.Conn, transport.Request{Method: method, Path: path, Body: body, Replayable: method == http.MethodPatch})
	return model(reply.Value), err
}

// Send sends a request that has no body, and whose reply has none either.
func (d Driver) Send(ctx context.Context, method, route string, ids ...string) error {
	return d.Conn.SendExpecting(ctx, transport.Request{Method: method, Path: driver.Path(route, ids...)}, transport.NoContent)
}

// only returns the value of a list of one. How several are encoded in a query is
// not known, and the client applies the filter again anyway.
func only(values []string) string {
	if len(values) == 1 {
		return values[0]
	}
	return ""
}

// searchable drops a search term that the platform would refuse as too long.
func searchable(term string) string {
	const longest = 255
	if len(term) > longest {
		return ""
	}
	return term
}
