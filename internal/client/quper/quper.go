// Package quper is the driver for Quper's identity and access API.
package quper

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	audience = "https://api.quper.co"
	// smallestPage is the smallest page size that the vendor mentions.
	smallestPage = 25
)

// Platform describes Quper.
func Platform() *client.Platform {
	return &client.Platform{
		Name:            "quper",
		DefaultEndpoint: "https://api.quper.co/api/v1",
		Login:           []client.Setting{client.ClientID, client.ClientSecret, client.TokenURL},
		New: func(conn *transport.Conn, s client.Settings) client.Driver {
			return driver{conn: conn, settings: s}
		},
		Documented: []client.Feature{
			client.GetUser, client.CreateUser, client.DeleteUser, client.UserEmail, client.UserName, client.UserEnabled, client.UserRoles,
			client.ListRoles, client.GetRole, client.DeleteRole, client.RolePermissions,
			client.ListTeams, client.DeleteTeam, client.TeamDescription, client.TeamRoles,
		},
		Inferred: []client.Feature{
			client.CurrentUser, client.ListUsers, client.UpdateUser, client.UserOverrides, client.CreateRole, client.UpdateRole,
			client.CreateTeam, client.UpdateTeam, client.AddMember, client.RemoveMember,
		},
		CreateOnly:      []client.Feature{client.UserEmail},
		OneRole:         true,
		ManageUsers:     []string{"iam:admin", "iam:write", "iam:read"},
		ManageAll:       "iam:admin",
		TeamsOnUser:     true,
		JoinThroughUser: true,
	}
}

type driver struct {
	client.Base
	conn     *transport.Conn
	settings client.Settings
}

type token struct {
	AccessToken string `json:"access_token"`
	ExpiresIn   int64  `json:"expires_in"`
}

// Login sends JSON, as the vendor documents, where OAuth libraries send a form.
func (d driver) Login(ctx context.Context, _ transport.Token) (transport.Token, error) {
	w, err := transport.Call[token](ctx, d.conn, transport.Request{
		Method: http.MethodPost, URL: d.settings(client.TokenURL), Anonymous: true, Replayable: true,
		Body: map[string]string{
			"client_id": d.settings(client.ClientID), "client_secret": d.settings(client.ClientSecret),
			"audience": audience, "grant_type": "client_credentials",
		},
	})
	return transport.Token{Value: w.AccessToken, ExpiresAt: time.Now().Add(time.Duration(w.ExpiresIn) * time.Second)}, err
}

func (d driver) Caller(ctx context.Context) (access.Caller, error) {
	token, err := d.conn.Token(ctx)
	return access.Caller{UserID: client.ReadClaims(token).UserID}, err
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
func list[W, T any](ctx context.Context, d driver, path string, filtered bool, at client.Position, model func(W) T) (client.Page[T], error) {
	if filtered {
		return client.Page[T]{}, client.ErrUnsupported
	}
	w, err := transport.Call[envelope[W]](ctx, d.conn, transport.Request{Method: http.MethodGet, Path: path, Query: client.Paged(client.Query(), "limit", "offset", at)})
	// The paging parameters are a guess. If they are ignored, a list that no page
	// size explains is still whole.
	unpaged := w.total == nil && (len(w.rows) < smallestPage || len(w.rows) > client.PageSize && path != usersPath)
	return client.Page[T]{Rows: client.Rows(w.rows, model), Total: w.total, MaybeUnpaged: unpaged}, err
}

func call[W, T any](ctx context.Context, d driver, method, path string, body any, model func(W) T) (T, error) {
	w, err := transport.Call[client.Object[W]](ctx, d.conn, transport.Request{Method: method, Path: path, Body: body})
	return model(w.Value), err
}

// replace sends back all that it read, with the edit, because a PUT may wipe
// whatever it leaves out. The client reads the result.
func (d driver) replace(ctx context.Context, path string, edit func(client.Document)) error {
	doc, err := call(ctx, d, http.MethodGet, path, nil, func(doc client.Document) client.Document { return doc })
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

func (d driver) remove(ctx context.Context, path, id string) error {
	return d.conn.Send(ctx, transport.Request{Method: http.MethodDelete, Path: client.Path(path+"/%s", id)})
}

// putRole sets the one role, which is null when there is none.
func putRole(doc client.Document, roleIDs *[]string) {
	if roleIDs == nil {
		return
	}
	var id *string
	if len(*roleIDs) > 0 {
		id = new(cmp.Or(*roleIDs...))
	}
	client.Put(doc, "role_id", &id)
}
