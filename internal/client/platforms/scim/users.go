package scim

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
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
	Name   driver.Document   `json:"name"`
	Emails []driver.Document `json:"emails"`
}

// emailsWith returns the user's emails with the primary one changed.
func emailsWith(doc driver.Document, address *string) ([]driver.Document, error) {
	parts, partsErr := driver.Decode[userParts](doc)
	w, err := driver.Decode[user](doc)
	if err = cmp.Or(partsErr, err); err != nil {
		return nil, err
	}
	i := primary(w.Emails)
	if len(parts.Emails) == 0 || parts.Emails[i] == nil {
		parts.Emails = slices.Replace(parts.Emails, i, min(i+1, len(parts.Emails)), driver.Document{})
		driver.Put(parts.Emails[i], "type", new("work"))
		driver.Put(parts.Emails[i], "primary", new(true))
	}
	driver.Put(parts.Emails[i], "value", address)
	return parts.Emails, nil
}

func editUser(doc driver.Document, c access.UserChange) error {
	parts, err := driver.Decode[userParts](doc)
	if err != nil {
		return err
	}
	if c.FirstName != nil || c.LastName != nil {
		if parts.Name == nil {
			parts.Name = driver.Document{}
		}
		putText(parts.Name, "givenName", c.FirstName)
		putText(parts.Name, "familyName", c.LastName)
		driver.Put(doc, "name", &parts.Name)
	}
	if c.Email != nil {
		emails, err := emailsWith(doc, c.Email)
		if err != nil {
			return err
		}
		driver.Put(doc, "emails", &emails)
	}
	putText(doc, "userName", c.Identifier)
	putText(doc, "displayName", c.Name)
	putText(doc, "title", c.Position)
	driver.Put(doc, "password", c.Password)
	driver.Put(doc, "active", c.Enabled)
	return nil
}

func patchUser(c access.UserChange, current func() (driver.Document, error)) (operations []operation, _ error) {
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

func (d *api) ListUsers(ctx context.Context, filter *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
	f := access.Value(filter)
	query := equals("userName", f.Identifier)
	if query == "" && f.Email != "" {
		query = "emails[" + equals("value", f.Email) + "]"
	}
	return list(ctx, d, usersPath, filter != nil, query, at, user.model)
}

func (d *api) GetUser(ctx context.Context, id string) (access.User, error) {
	w, err := transport.Call[user](ctx, d.conn, request(http.MethodGet, driver.Path(usersPath+"/%s", id), nil))
	return w.model(), err
}

func (d *api) CreateUser(ctx context.Context, c access.UserChange) (access.User, error) {
	doc := driver.Document{}
	driver.Put(doc, "schemas", &[]string{"urn:ietf:params:scim:schemas:core:2.0:User"})
	// Some servers make a user inactive unless told otherwise.
	c.Enabled = cmp.Or(c.Enabled, new(true))
	if err := editUser(doc, c); err != nil {
		return access.User{}, err
	}
	w, err := transport.Call[user](ctx, d.conn, request(http.MethodPost, usersPath, doc))
	return w.model(), err
}

func (d *api) UpdateUser(ctx context.Context, id string, c access.UserChange) (access.User, error) {
	w, err := modify[user](ctx, d, modification{
		path: driver.Path(usersPath+"/%s", id), replayable: true,
		patch: func(current func() (driver.Document, error)) ([]operation, error) { return patchUser(c, current) },
		edit:  func(doc driver.Document) error { return editUser(doc, c) },
	})
	return w.model(), err
}

func (d *api) DeleteUser(ctx context.Context, id string) error {
	return d.conn.Send(ctx, request(http.MethodDelete, driver.Path(usersPath+"/%s", id), nil))
}
