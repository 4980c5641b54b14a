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
	ID                 string                    `json:"id"`
	Email              driver.Field[string]      `json:"email"`
	Identifier         driver.Field[string]      `json:"identifier"`
	FirstName          driver.Field[string]      `json:"first_name"`
	LastName           driver.Field[string]      `json:"last_name"`
	Role               driver.Field[driver.ID]   `json:"role"`
	Position           driver.Field[string]      `json:"position"`
	Permissions        driver.Field[permissions] `json:"permissions"`
	OAuthProvider      driver.Field[string]      `json:"oauth_provider"`
	Verified           driver.Field[bool]        `json:"verified"`
	LastUpdatePassword driver.Field[driver.Time] `json:"last_update_password"`
	JoinedDate         driver.Field[driver.Time] `json:"joined_date"`
	CreatedAt          driver.Field[driver.Time] `json:"created_at"`
	UpdatedAt          driver.Field[driver.Time] `json:"updated_at"`
	CreatedAtCamel     driver.Field[driver.Time] `json:"createdAt"`
	UpdatedAtCamel     driver.Field[driver.Time] `json:"updatedAt"`
	CreatedBy          driver.Field[actor]       `json:"created_by"`
	UpdatedBy          driver.Field[actor]       `json:"updated_by"`
}

func (w user) model() access.User {
	var hidden access.Fields
	provider := w.OAuthProvider.Value()
	u := access.User{
		ID: w.ID, Type: access.Person, Status: access.Active, RoleIDs: driver.NonEmpty(string(w.Role.Value())),

		Email:         w.Email.Read(&hidden, access.FieldEmail),
		Identifier:    w.Identifier.Read(&hidden, access.FieldIdentifier),
		FirstName:     w.FirstName.Read(&hidden, access.FieldFirstName),
		LastName:      w.LastName.Read(&hidden, access.FieldLastName),
		Position:      w.Position.Read(&hidden, access.FieldPosition),
		Overrides:     w.Permissions.Read(&hidden, access.FieldOverrides).granted(),
		EmailVerified: w.Verified.Read(&hidden, access.FieldEmailVerified),
		CreatedAt:     w.CreatedAt.Or(w.CreatedAtCamel).Read(&hidden, access.FieldCreatedAt).Time,

		SSOProvider: provider, SSO: provider != "" && provider != "EMAIL",
		PasswordChangedAt: w.LastUpdatePassword.Value().Time, JoinedAt: w.JoinedDate.Value().Time, UpdatedAt: w.UpdatedAt.Or(w.UpdatedAtCamel).Value().Time,
		CreatedBy: access.Actor(w.CreatedBy.Value()), UpdatedBy: access.Actor(w.UpdatedBy.Value()),
	}
	u.Name = strings.TrimSpace(u.FirstName + " " + u.LastName)
	// Everyone has a role, so a reply without one has left it out.
	u.NotShown = hidden | access.FieldRoleIDs.If(len(u.RoleIDs) == 0)
	return u
}

// granted returns the flags that are on.
func (p permissions) granted() map[string]bool {
	if p == nil {
		return nil
	}
	overrides := map[string]bool{}
	for area, actions := range p {
		for action, on := range actions {
			// One version of the documentation says remove.
			if flag := area + ":" + strings.Replace(action, "remove", "delete", 1); on && slices.Contains(flags(), flag) {
				overrides[flag] = true
			}
		}
	}
	return overrides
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

// asNotFound takes the 400 of a read as the 404 that it is here. The client confirms it.
func asNotFound(err error) error {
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
	return u, asNotFound(err)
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
		return u, transport.BeforeWriting(err)
	}
	if u.ID != id {
		return u, &transport.Error{Kind: transport.ErrBadReply, Message: "it does not have the ID that was asked for"}
	}
	u = c.Apply(u)
	if err := driver.CheckReplaceable(u.NotShown & (access.FieldEmail | access.FieldIdentifier | access.FieldRoleIDs | access.FieldOverrides)); err != nil {
		return u, err
	}
	// A name that was never set may be absent, and then it stays so.
	names := access.UserChange{FirstName: &u.FirstName, LastName: &u.LastName}.Only(^u.NotShown)
	return d.call(ctx, http.MethodPut, driver.Path("/user/%s", id), userBody{
		Email: &u.Email, Identifier: &u.Identifier, FirstName: names.FirstName, LastName: names.LastName,
		Role: cmp.Or(u.RoleIDs...), Password: c.Password, Permissions: allFlags(u.Overrides),
	})
}

// DeleteUser takes no reply as proof: the message of a 200 may be a refusal.
func (d api) DeleteUser(ctx context.Context, id string) error {
	return d.conn.SendExpecting(ctx, transport.Request{Method: http.MethodDelete, Path: driver.Path("/user/%s", id)}, transport.NoContent)
}
