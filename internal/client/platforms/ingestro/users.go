package ingestro

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// actor has the fields of access.Actor.
type actor struct {
	ID         string `json:"id"`
	Name       string `json:"name"`
	Identifier string `json:"identifier"`
	Type       string `json:"type"`
}

type permissions map[string]map[string]bool

type user struct {
	ID                 string      `json:"id"`
	Email              string      `json:"email"`
	Identifier         string      `json:"identifier"`
	FirstName          string      `json:"first_name"`
	LastName           string      `json:"last_name"`
	Role               string      `json:"role"`
	Position           string      `json:"position"`
	Permissions        permissions `json:"permissions"`
	OAuthProvider      string      `json:"oauth_provider"`
	Verified           bool        `json:"verified"`
	LastUpdatePassword driver.Time `json:"last_update_password"`
	JoinedDate         driver.Time `json:"joined_date"`
	CreatedAt          driver.Time `json:"created_at"`
	UpdatedAt          driver.Time `json:"updated_at"`
	CreatedAtCamel     driver.Time `json:"createdAt"`
	UpdatedAtCamel     driver.Time `json:"updatedAt"`
	CreatedBy          actor       `json:"created_by"`
	UpdatedBy          actor       `json:"updated_by"`
}

func (w user) model() access.User {
	u := access.User{
		ID: w.ID, Type: access.Person, Email: w.Email, Identifier: w.Identifier, FirstName: w.FirstName, LastName: w.LastName,
		Name: strings.TrimSpace(w.FirstName + " " + w.LastName), Position: w.Position, RoleIDs: driver.NonEmpty(w.Role),
		Status: access.Active, EmailVerified: w.Verified, SSOProvider: w.OAuthProvider, SSO: w.OAuthProvider != "" && w.OAuthProvider != "EMAIL",
		PasswordChangedAt: w.LastUpdatePassword.Time, JoinedAt: w.JoinedDate.Time,
		CreatedAt: cmp.Or(w.CreatedAt, w.CreatedAtCamel).Time, UpdatedAt: cmp.Or(w.UpdatedAt, w.UpdatedAtCamel).Time,
		CreatedBy: access.Actor(w.CreatedBy), UpdatedBy: access.Actor(w.UpdatedBy),
	}
	if w.Permissions != nil {
		u.Overrides = map[string]bool{}
	}
	for area, actions := range w.Permissions {
		for action, on := range actions {
			// One version of the documentation says remove.
			if flag := area + ":" + strings.Replace(action, "remove", "delete", 1); on && slices.Contains(flags(), flag) {
				u.Overrides[flag] = true
			}
		}
	}
	return u
}

type userBody struct {
	Email       *string     `json:"email,omitempty"`
	Identifier  *string     `json:"identifier,omitempty"`
	FirstName   *string     `json:"first_name,omitempty"`
	LastName    *string     `json:"last_name,omitempty"`
	Role        string      `json:"role,omitempty"`
	Position    string      `json:"position,omitempty"`
	Password    *string     `json:"password,omitempty"`
	Permissions permissions `json:"permissions,omitempty"`
}

// allFlags spells out every flag, so that none depends on a default.
func allFlags(overrides map[string]bool) permissions {
	if overrides == nil {
		return nil
	}
	out := permissions{}
	for _, flag := range flags() {
		area, action, _ := strings.Cut(flag, ":")
		if out[area] == nil {
			out[area] = map[string]bool{}
		}
		out[area][action] = overrides[flag]
	}
	return out
}

func (d api) call(ctx context.Context, method, path string, body any) (access.User, error) {
	w, err := transport.Call[driver.Object[user]](ctx, d.conn, transport.Request{Method: method, Path: path, Body: body})
	return w.Value.model(), err
}

// missing reads a 400 as the 404 that it is here. The client confirms it.
func missing(err error) error {
	if e, ok := errors.AsType[*transport.Error](err); ok && e.Status == http.StatusBadRequest && strings.HasPrefix(e.Path, "/user/") {
		e.Kind = transport.ErrNotFound
	}
	return err
}

// ListUsers ignores the total, which is documented as the size of the page.
func (d api) ListUsers(ctx context.Context, f *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
	query := driver.Query("filters[email]", access.Value(f).Email)
	if f != nil && len(query) == 0 {
		return driver.Page[access.User]{}, driver.ErrUnsupported
	}
	rows, err := transport.Call[driver.List[user]](ctx, d.conn,
		transport.Request{Method: http.MethodGet, Path: "/user", Query: driver.Paged(query, "pagination[limit]", "pagination[offset]", at)})
	return driver.Page[access.User]{Rows: driver.Rows(rows, user.model)}, err
}

func (d api) GetUser(ctx context.Context, id string) (access.User, error) {
	u, err := d.call(ctx, http.MethodGet, driver.Path("/user/%s", id), nil)
	return u, missing(err)
}

func (d api) CreateUser(ctx context.Context, c access.UserChange) (access.User, error) {
	return d.call(ctx, http.MethodPost, "/user/", userBody{
		Email: c.Email, Identifier: c.Identifier, FirstName: c.FirstName, LastName: c.LastName, Role: cmp.Or(access.Value(c.RoleIDs)...),
		Position: access.Value(c.Position), Password: c.Password, Permissions: allFlags(access.Value(c.Overrides)),
	})
}

// UpdateUser sends every field, because the PUT may wipe what it leaves out.
func (d api) UpdateUser(ctx context.Context, id string, c access.UserChange) (access.User, error) {
	u, err := d.GetUser(ctx, id)
	if err != nil {
		return u, err
	}
	if u.ID != id {
		return u, &transport.Error{Kind: transport.ErrBadReply, Message: "it is not the user that was asked for"}
	}
	u = c.Apply(u)
	return d.call(ctx, http.MethodPut, driver.Path("/user/%s", id), userBody{
		Email: &u.Email, Identifier: &u.Identifier, FirstName: &u.FirstName, LastName: &u.LastName,
		Role: cmp.Or(u.RoleIDs...), Password: c.Password, Permissions: allFlags(u.Overrides),
	})
}

func (d api) DeleteUser(ctx context.Context, id string) error {
	return missing(d.conn.Send(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path("/user/%s", id)}))
}
