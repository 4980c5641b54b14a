// Package scim is the driver for SCIM 2.0 (RFC 7643, RFC 7644 and RFC 9865).
//
// Services differ from the RFCs and from each other, in ways that their
// configuration does not tell. So the driver finds out by asking, and remembers
// each answer for the run. It knows no vendor, and never finds out by a write
// that could destroy something.
package scim

import (
	"context"
	"errors"
	"net/http"
	"slices"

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
			d := &api{conn: conn, settings: s, survey: survey{turn: transport.NewGate()}, names: userNames{turn: transport.NewGate()}}
			d.features, d.findsEmails = driver.Once(d.discover), driver.Once(d.tryEmailFilter)
			d.hiddenAttributes = map[string]func(context.Context) ([]attribute, error){}
			for collection := range optionalAttributes {
				d.hiddenAttributes[collection] = driver.Once(func(ctx context.Context) ([]attribute, error) { return d.findHidden(ctx, collection) })
			}
			return d
		},
		Connection: driver.Connection{Login: []driver.Setting{driver.ClientID, driver.ClientSecret, driver.TokenURL}},
		Features: driver.Features{
			Documented: []driver.Feature{
				driver.CurrentUser, driver.ListUsers, driver.GetUser, driver.CreateUser, driver.UpdateUser, driver.DeleteUser,
				driver.UserEmail, driver.UserIdentifier, driver.UserName, driver.UserNames, driver.UserPosition, driver.UserEnabled, driver.UserPassword,
				driver.ListTeams, driver.CreateTeam, driver.UpdateTeam, driver.DeleteTeam, driver.AddMember, driver.RemoveMember,
				driver.ExternalID, driver.SCIMAttributes,
			},
			DistrustSuccess: true,
			IDsMayBeNames:   true,
			FullySpecified:  true,
		},
		UserRules:       driver.UserRules{IdentifierFromEmail: true, IdentifierIsKey: true, NoMail: true, DeleteMayDisable: true},
		MembershipRules: driver.MembershipRules{MembersOnTeam: true},
	}
}

type api struct {
	driver.Base
	conn     *transport.Conn
	settings driver.Settings
	features func(context.Context) (features, error)
	// findsEmails is tryEmailFilter, once.
	findsEmails func(context.Context) (bool, error)
	// hiddenAttributes is findHidden, once for each collection.
	hiddenAttributes map[string]func(context.Context) ([]attribute, error)
	learned          learned
	survey           survey
	names            userNames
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
	return ok && e.Method == http.MethodGet && (errors.Is(e, transport.ErrNotFound) || errors.Is(e, transport.ErrForbidden) ||
		errors.Is(e, transport.ErrInvalid) || errors.Is(e, transport.ErrBadReply))
}

// hasStatus reports whether err is a reply with one of the HTTP statuses.
func hasStatus(err error, statuses ...int) bool {
	e, ok := errors.AsType[*transport.Error](err)
	return ok && slices.Contains(statuses, e.Status)
}

// hasSCIMType reports whether err is a reply with one of the error types of RFC 7644, 3.12.
func hasSCIMType(err error, types ...string) bool {
	e, ok := errors.AsType[*transport.Error](err)
	return ok && slices.Contains(types, e.Code)
}

// notImplemented reports whether the server refused the operation itself, whatever its values.
func notImplemented(err error) bool {
	return hasStatus(err, http.StatusNotImplemented, http.StatusMethodNotAllowed)
}

type feature struct {
	Supported  bool `json:"supported"`
	MaxResults int  `json:"maxResults"`
}

// Like every wire struct here, features matches names in any case, as RFC 7643
// asks and as encoding/json does.
type features struct {
	Patch struct {
		Supported *bool `json:"supported"`
	} `json:"patch"`
	Filter feature `json:"filter"`
}

// deniesPatch is false for a configuration that is silent: that is no reason for a PUT.
func (f features) deniesPatch() bool { return f.Patch.Supported != nil && !*f.Patch.Supported }

// lacksPatch reports whether the service has no such PATCH at all, as opposed to refusing
// what is in it. Web frameworks answer so for a method or a body that they have no route for.
func (f features) lacksPatch(err error) bool {
	return notImplemented(err) || f.Patch.Supported == nil && hasStatus(err, http.StatusNotFound, http.StatusUnsupportedMediaType)
}

// discover assumes, without a configuration, that PATCH and filters are worth a try.
func (d *api) discover(ctx context.Context) (features, error) {
	f, err := transport.Call[features](ctx, d.conn, request(http.MethodGet, "/ServiceProviderConfig", nil))
	switch {
	case lacking(err):
		d.observe("configuration", "The service has no /ServiceProviderConfig, so PATCH and filters are tried.")
		return features{Filter: feature{Supported: true}}, nil
	case err == nil && f.deniesPatch():
		d.observe("configuration", "The service offers no PATCH, so each change is a PUT of all that was read.")
	case err == nil && f.Patch.Supported != nil:
		d.observe("configuration", "The service offers PATCH.")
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
