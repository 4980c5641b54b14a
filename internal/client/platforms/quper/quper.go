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

const audience = "https://api.quper.co"

// Platform describes Quper.
func Platform() *driver.Platform {
	return &driver.Platform{
		Name: "quper",
		New: func(conn *transport.Conn, s driver.Settings) driver.Driver {
			return api{conn: conn, settings: s, replacer: &driver.Replacer{}}
		},
		Connection: driver.Connection{
			NamesAccount:    true,
			DefaultEndpoint: "https://api.quper.co/api/v1",
			Login:           []driver.Setting{driver.ClientID, driver.ClientSecret, driver.TokenURL},
		},
		Features: driver.Features{
			Documented: []driver.Feature{
				driver.GetUser, driver.CreateUser, driver.DeleteUser, driver.UserEmail, driver.UserName, driver.UserEnabled, driver.UserRoles, driver.LastLogin,
				driver.GetRole, driver.DeleteRole, driver.RolePermissions, driver.DeleteTeam, driver.TeamDescription, driver.TeamRoles,
			},
			ReplyInferred: []driver.Feature{
				driver.ListRoles, driver.ListTeams,
			},
			Inferred: []driver.Feature{
				driver.CurrentUser, driver.ListUsers, driver.UpdateUser, driver.UserOverrides, driver.CreateRole, driver.UpdateRole,
				driver.CreateTeam, driver.UpdateTeam, driver.AddMember, driver.RemoveMember,
			},
			RuledOut: []driver.Feature{
				driver.AssignRole,
			},
			CreateOnly: []driver.Feature{driver.UserEmail},
		},
		UserRules: driver.UserRules{SetAfterCreate: []driver.Feature{driver.UserEnabled, driver.UserOverrides}, DeleteMayDisable: true},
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
	replacer *driver.Replacer
}

type token struct {
	AccessToken string              `json:"access_token"`
	ExpiresIn   driver.Field[int64] `json:"expires_in"`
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
	return transport.Token{Value: w.AccessToken, ExpiresAt: time.Now().Add(time.Duration(w.ExpiresIn.Value()) * time.Second)}, err
}

func (d api) Caller(ctx context.Context) (access.Caller, error) {
	token, err := d.conn.Token(ctx)
	claims := driver.ReadClaims(token)
	return access.Caller{UserID: claims.UserID, AccountID: claims.TenantID}, err
}

func call[W, T any](ctx context.Context, d api, method, path string, body any, model func(W) T) (T, error) {
	w, err := transport.Call[driver.Object[W]](ctx, d.conn, transport.Request{Method: method, Path: path, Body: body})
	return model(w.Value), err
}

// stored is an object as the model sees it, and as a PUT would send it back.
type stored[T any] struct {
	path  string
	model T
	doc   driver.Document
}

// readForWrite reads an object before a PUT, which may wipe whatever it leaves out.
func readForWrite[W, T any](ctx context.Context, d api, collection, id string, model func(W) T) (s stored[T], err error) {
	s.path = driver.Path(collection+"/%s", id)
	s.doc, err = call(ctx, d, http.MethodGet, s.path, nil, func(doc driver.Document) driver.Document { return doc })
	if err != nil {
		return s, transport.BeforeWriting(err)
	}
	if s.doc["id"] == nil {
		return s, &transport.Error{Kind: transport.ErrBadReply, Method: http.MethodGet, Path: s.path, Message: "it has no ID"}
	}
	w, err := driver.Decode[W](s.doc)
	s.model = model(w)
	s.doc.Delete("id", "created_at", "updated_at", "last_login", "member_count", "is_system_role")
	return s, err
}

// referByID puts IDs in place of the whole objects that a reply has embedded.
// A write takes references, such as the members of a group, as IDs.
func referByID(doc driver.Document) {
	for field, value := range doc {
		var one driver.ID
		var many []driver.ID
		if json.Unmarshal(value, &many) == nil && many != nil {
			driver.Put(doc, field, &many)
		} else if json.Unmarshal(value, &one) == nil && one != "" {
			driver.Put(doc, field, &one)
		}
	}
}

func (d api) remove(ctx context.Context, path, id string) error {
	return d.conn.SendExpecting(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path(path+"/%s", id)}, transport.NoContent)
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
