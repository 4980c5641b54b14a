package scim

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const usersPath = "/Users"

type email struct {
	Value   string `json:"value"`
	Primary bool   `json:"primary"`
}

// primary returns the index of the primary email, or else of the first.
func primary(emails []email) int {
	return max(slices.IndexFunc(emails, func(e email) bool { return e.Primary }), 0)
}

type user struct {
	ID          string `json:"id"`
	UserName    string `json:"userName"`
	DisplayName string `json:"displayName"`
	Name        struct {
		GivenName  string `json:"givenName"`
		FamilyName string `json:"familyName"`
	} `json:"name"`
	Title  string  `json:"title"`
	Active *bool   `json:"active"`
	Emails []email `json:"emails"`
	Meta   meta    `json:"meta"`
}

func (w user) model() access.User {
	u := access.User{
		ID: w.ID, Type: access.Person, Identifier: w.UserName, Name: w.DisplayName, FirstName: w.Name.GivenName, LastName: w.Name.FamilyName,
		Position: w.Title, Status: access.Active, CreatedAt: w.Meta.Created.Time, UpdatedAt: w.Meta.LastModified.Time,
	}
	if len(w.Emails) > 0 {
		u.Email = w.Emails[primary(w.Emails)].Value
	}
	return access.UserChange{Enabled: w.Active}.Apply(u)
}

// userParts are the complex attributes, of which we manage only some parts.
type userParts struct {
	Name   client.Document   `json:"name"`
	Emails []client.Document `json:"emails"`
}

// emailsWith returns the user's emails with the primary one changed.
func emailsWith(doc client.Document, address *string) ([]client.Document, error) {
	parts, partsErr := client.Decode[userParts](doc)
	w, err := client.Decode[user](doc)
	if err = cmp.Or(partsErr, err); err != nil {
		return nil, err
	}
	i := primary(w.Emails)
	if len(parts.Emails) == 0 || parts.Emails[i] == nil {
		parts.Emails = slices.Replace(parts.Emails, i, min(i+1, len(parts.Emails)), client.Document{})
		client.Put(parts.Emails[i], "type", new("work"))
		client.Put(parts.Emails[i], "primary", new(true))
	}
	client.Put(parts.Emails[i], "value", address)
	return parts.Emails, nil
}

func editUser(doc client.Document, c access.UserChange) error {
	parts, err := client.Decode[userParts](doc)
	if err != nil {
		return err
	}
	if c.FirstName != nil || c.LastName != nil {
		if parts.Name == nil {
			parts.Name = client.Document{}
		}
		putText(parts.Name, "givenName", c.FirstName)
		putText(parts.Name, "familyName", c.LastName)
		client.Put(doc, "name", &parts.Name)
	}
	if c.Email != nil {
		emails, err := emailsWith(doc, c.Email)
		if err != nil {
			return err
		}
		client.Put(doc, "emails", &emails)
	}
	putText(doc, "userName", c.Identifier)
	putText(doc, "displayName", c.Name)
	putText(doc, "title", c.Position)
	client.Put(doc, "password", c.Password)
	client.Put(doc, "active", c.Enabled)
	return nil
}

func patchUser(c access.UserChange, current func() (client.Document, error)) (operations []operation, _ error) {
	operations = patchText(operations, "userName", c.Identifier)
	operations = patchText(operations, "displayName", c.Name)
	operations = patchText(operations, "name.givenName", c.FirstName)
	operations = patchText(operations, "name.familyName", c.LastName)
	operations = patchText(operations, "title", c.Position)
	operations = patchText(operations, "password", c.Password)
	if c.Enabled != nil {
		operations = append(operations, operation{"replace", "active", *c.Enabled})
	}
	if c.Email == nil {
		return operations, nil
	}
	// A path with a filter fails when nothing matches, so replace the whole list.
	doc, err := current()
	if err != nil {
		return nil, err
	}
	emails, err := emailsWith(doc, c.Email)
	return append(operations, operation{"replace", "emails", emails}), err
}

func (d *driver) ListUsers(ctx context.Context, filter *access.UserFilter, at client.Position) (client.Page[access.User], error) {
	f := access.Value(filter)
	query := equals("userName", f.Identifier)
	if query == "" && f.Email != "" {
		query = "emails[" + equals("value", f.Email) + "]"
	}
	return list(ctx, d, usersPath, filter != nil, query, at, user.model)
}

func (d *driver) GetUser(ctx context.Context, id string) (access.User, error) {
	w, err := transport.Call[user](ctx, d.conn, request(http.MethodGet, client.Path(usersPath+"/%s", id), nil))
	return w.model(), err
}

func (d *driver) CreateUser(ctx context.Context, c access.UserChange) (access.User, error) {
	doc := client.Document{}
	client.Put(doc, "schemas", &[]string{"urn:ietf:params:scim:schemas:core:2.0:User"})
	// Some servers make a user inactive unless told otherwise.
	c.Enabled = cmp.Or(c.Enabled, new(true))
	if err := editUser(doc, c); err != nil {
		return access.User{}, err
	}
	w, err := transport.Call[user](ctx, d.conn, request(http.MethodPost, usersPath, doc))
	return w.model(), err
}

func (d *driver) UpdateUser(ctx context.Context, id string, c access.UserChange) (access.User, error) {
	w, err := modify[user](ctx, d, modification{
		path: client.Path(usersPath+"/%s", id), replayable: true,
		patch: func(current func() (client.Document, error)) ([]operation, error) { return patchUser(c, current) },
		edit:  func(doc client.Document) error { return editUser(doc, c) },
	})
	return w.model(), err
}

func (d *driver) DeleteUser(ctx context.Context, id string) error {
	return d.conn.Send(ctx, request(http.MethodDelete, client.Path(usersPath+"/%s", id), nil))
}
