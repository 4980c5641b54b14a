// Package scim is the driver for SCIM 2.0 (RFC 7643 and RFC 7644).
package scim

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const mediaType = "application/scim+json"

// Platform describes any SCIM service.
func Platform() *driver.Platform {
	return &driver.Platform{
		Name: "scim",
		New: func(conn *transport.Conn, s driver.Settings) driver.Driver {
			d := &api{conn: conn, settings: s}
			d.features = driver.Once(d.discover)
			return d
		},
		Connection: driver.Connection{Login: []driver.Setting{driver.ClientID, driver.ClientSecret, driver.TokenURL}},
		Features: driver.Features{
			Documented: []driver.Feature{
				driver.CurrentUser, driver.ListUsers, driver.GetUser, driver.CreateUser, driver.UpdateUser, driver.DeleteUser,
				driver.UserEmail, driver.UserIdentifier, driver.UserName, driver.UserNames, driver.UserPosition, driver.UserEnabled, driver.UserPassword,
				driver.ListTeams, driver.CreateTeam, driver.UpdateTeam, driver.DeleteTeam, driver.AddMember, driver.RemoveMember,
			},
		},
		UserRules:       driver.UserRules{IdentifierFromEmail: true, IdentifierIsKey: true, NoMail: true},
		MembershipRules: driver.MembershipRules{MembersOnTeam: true},
	}
}

type api struct {
	driver.Base
	conn     *transport.Conn
	settings driver.Settings
	features func(context.Context) (features, error)
	// A server can refuse what its configuration offers, or have none.
	filterRefused, patchRefused atomic.Bool
}

// Login uses HTTP Basic, which RFC 6749 obliges a server to take. Letting the
// library try both styles would send a wrong secret twice.
func (d *api) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	grant := clientcredentials.Config{
		ClientID: d.settings(driver.ClientID), ClientSecret: d.settings(driver.ClientSecret),
		TokenURL: d.settings(driver.TokenURL), AuthStyle: oauth2.AuthStyleInHeader,
	}
	token, err := grant.Token(context.WithValue(ctx, oauth2.HTTPClient, d.conn.HTTPClient()))
	if refused, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return transport.Token{}, d.conn.Refusal(refused.Response, refused.Body)
	}
	if err != nil {
		return transport.Token{}, &transport.Error{Kind: transport.ErrUnavailable, Message: err.Error()}
	}
	return transport.Token{Value: token.AccessToken, ExpiresAt: token.Expiry}, nil
}

func request(method, path string, body any) transport.Request {
	header := http.Header{"Accept": {mediaType + ", application/json"}}
	if body != nil {
		header.Set("Content-Type", mediaType)
	}
	return transport.Request{Method: method, Path: path, Body: body, Header: header}
}

// lacking reports whether the server answered that it has no such thing.
func lacking(err error) bool {
	e, ok := errors.AsType[*transport.Error](err)
	return ok && e.Method == http.MethodGet &&
		(errors.Is(e, transport.ErrNotFound) || errors.Is(e, transport.ErrForbidden) || errors.Is(e, transport.ErrInvalid) || errors.Is(e, transport.ErrBadReply))
}

type feature struct {
	Supported bool `json:"supported"`
}

// Like every wire struct here, features matches names in any case, as RFC 7643
// asks and as encoding/json does.
type features struct {
	Patch  feature `json:"patch"`
	Filter feature `json:"filter"`
}

// discover assumes, without a configuration, only PUT, which is required, and
// filters, which are safe to try.
func (d *api) discover(ctx context.Context) (features, error) {
	f, err := transport.Call[features](ctx, d.conn, request(http.MethodGet, "/ServiceProviderConfig", nil))
	if lacking(err) {
		return features{Filter: feature{true}}, nil
	}
	return f, err
}

func (d *api) Caller(ctx context.Context) (access.Caller, error) {
	w, err := transport.Call[user](ctx, d.conn, request(http.MethodGet, "/Me", nil))
	if lacking(err) {
		return access.Caller{}, driver.ErrUnsupported
	}
	return access.Caller{UserID: w.ID}, err
}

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

type listResponse[W any] struct {
	TotalResults *int `json:"totalResults"`
	Resources    []W  `json:"Resources"`
}

func list[W, T any](ctx context.Context, d *api, path string, filtered bool, filter string, at driver.Position, model func(W) T) (page driver.Page[T], _ error) {
	if filtered {
		if filter == "" || d.filterRefused.Load() {
			return page, driver.ErrUnsupported
		}
		if f, err := d.features(ctx); err != nil || !f.Filter.Supported {
			return page, cmp.Or(err, driver.ErrUnsupported)
		}
	}
	req := request(http.MethodGet, path, nil)
	req.Query = driver.Query("filter", filter, "startIndex", strconv.Itoa(at.Offset+1), "count", strconv.Itoa(driver.PageSize))
	w, err := transport.Call[listResponse[W]](ctx, d.conn, req)
	if filtered && lacking(err) {
		d.filterRefused.Store(true)
		return page, driver.ErrUnsupported
	}
	// Some servers match nothing, without a word, when a filter has an escape or a
	// value path. "Nobody" is then not an answer.
	if err == nil && len(w.Resources) == 0 && at.Offset == 0 && strings.ContainsAny(filter, `\[`) {
		return page, driver.ErrUnsupported
	}
	if w.Resources == nil && w.TotalResults != nil {
		w.Resources = []W{}
	}
	return driver.Page[T]{Rows: driver.Rows(w.Resources, model), Total: w.TotalResults}, err
}
