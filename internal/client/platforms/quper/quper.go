// Package quper is the driver for Quper's identity and access API.
package quper

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	audience = "https://api.quper.co"
	// smallestPage is the smallest page size that the vendor mentions.
	smallestPage = 25
)

// Platform describes Quper.
func Platform() *driver.Platform {
	return &driver.Platform{
		Name: "quper",
		New: func(conn *transport.Conn, s driver.Settings) driver.Driver {
			return api{conn: conn, settings: s}
		},
		Connection: driver.Connection{
			DefaultEndpoint: "https://api.quper.co/api/v1",
			Login:           []driver.Setting{driver.ClientID, driver.ClientSecret, driver.TokenURL},
		},
		Features: driver.Features{
			Documented: []driver.Feature{
				driver.GetUser, driver.CreateUser, driver.DeleteUser, driver.UserEmail, driver.UserName, driver.UserEnabled, driver.UserRoles, driver.LastLogin,
				driver.ListRoles, driver.GetRole, driver.DeleteRole, driver.RolePermissions,
				driver.ListTeams, driver.DeleteTeam, driver.TeamDescription, driver.TeamRoles,
			},
			Inferred: []driver.Feature{
				driver.CurrentUser, driver.ListUsers, driver.UpdateUser, driver.UserOverrides, driver.CreateRole, driver.UpdateRole,
				driver.CreateTeam, driver.UpdateTeam, driver.AddMember, driver.RemoveMember,
			},
			CreateOnly: []driver.Feature{driver.UserEmail},
		},
		RoleRules: driver.RoleRules{
			OneRole:        true,
			HiddenDefaults: true,
			ManageUsers:    []string{"iam:admin", "iam:write", "iam:read"},
			ManageAll:      "iam:admin",
		},
		MembershipRules: driver.MembershipRules{TeamsOnUser: true, JoinThroughUser: true},
	}
}

type api struct {
	driver.Base
	conn     *transport.Conn
	settings driver.Settings
}

type token struct {
	AccessToken string `json:"access_token"`
	ExpiresIn   int64  `json:"expires_in"`
}

// Login sends JSON, as the vendor documents, where OAuth libraries send a form.
func (d api) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	w, err := transport.Call[token](ctx, d.conn, transport.Request{
		Method: http.MethodPost, URL: d.settings(driver.TokenURL), Anonymous: true, Replayable: true,
		Body: map[string]string{
			"client_id": d.settings(driver.ClientID), "client_secret": d.settings(driver.ClientSecret),
			"audience": audience, "grant_type": "client_credentials",
		},
	})
	return transport.Token{Value: w.AccessToken, ExpiresAt: time.Now().Add(time.Duration(w.ExpiresIn) * time.Second)}, err
}

func (d api) Caller(ctx context.Context) (access.Caller, error) {
	token, err := d.conn.Token(ctx)
	return access.Caller{UserID: driver.ReadClaims(token).UserID}, err
}

// envelope is a list: bare, or under any key that the vendor's pages suggest.
type envelope[W any] struct {
	rows  []W
	total *int
}

func (e *envelope[W]) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return json.Unmarshal(data, &e.rows)
	}
	var keys struct {
		Data, Items, Users, Groups, Roles []W
		Total                             *int
	}
	err := json.Unmarshal(data, &keys)
	for _, rows := range [][]W{keys.Data, keys.Items, keys.Users, keys.Groups, keys.Roles} {
		if rows != nil {
			e.rows, e.total = rows, keys.Total
		}
	}
	return err
}

// list reads one page. No filter is documented.
func list[W, T any](ctx context.Context, d api, path string, filtered bool, at driver.Position, model func(W) T) (driver.Page[T], error) {
	if filtered {
		return driver.Page[T]{}, driver.ErrUnsupported
	}
	w, err := transport.Call[envelope[W]](ctx, d.conn, transport.Request{Method: http.MethodGet, Path: path, Query: driver.Paged(driver.Query(), "limit", "offset", at)})
	// The paging parameters are a guess. If they are ignored, a list that no page
	// size explains is still whole.
	unpaged := w.total == nil && (len(w.rows) < smallestPage || len(w.rows) > driver.PageSize && path != usersPath)
	return driver.Page[T]{Rows: driver.Rows(w.rows, model), Total: w.total, MaybeUnpaged: unpaged}, err
}

func call[W, T any](ctx context.Context, d api, method, path string, body any, model func(W) T) (T, error) {
	w, err := transport.Call[driver.Object[W]](ctx, d.conn, transport.Request{Method: method, Path: path, Body: body})
	return model(w.Value), err
}

// replace sends back all that it read, with the edit, because a PUT may wipe
// whatever it leaves out. The client reads the result.
func (d api) replace(ctx context.Context, path string, edit func(driver.Document)) error {
	doc, err := call(ctx, d, http.MethodGet, path, nil, func(doc driver.Document) driver.Document { return doc })
	if err != nil {
		return err
	}
	if doc["id"] == nil {
		return &transport.Error{Kind: transport.ErrBadReply, Method: http.MethodGet, Path: path, Message: "it has no ID"}
	}
	doc.Delete("id", "created_at", "last_login", "member_count", "is_system_role")
	edit(doc)
	return d.conn.Send(ctx, transport.Request{Method: http.MethodPut, Path: path, Body: doc})
}

func (d api) remove(ctx context.Context, path, id string) error {
	return d.conn.Send(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path(path+"/%s", id)})
}

// putRole sets the one role, which is null when there is none.
func putRole(doc driver.Document, roleIDs *[]string) {
	if roleIDs == nil {
		return
	}
	var id *string
	if len(*roleIDs) > 0 {
		id = new(cmp.Or(*roleIDs...))
	}
	driver.Put(doc, "role_id", &id)
}
