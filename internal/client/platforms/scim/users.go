package scim

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const usersPath = "/Users"

// entry is one value of a multi-valued attribute, such as an email or a member.
// Some services write it as a bare string. One that was read is sent back as it came.
type entry struct {
	Value   string `json:"value"`
	Type    string `json:"type,omitempty"`
	Ref     string `json:"$ref,omitempty"`
	Primary flag   `json:"primary,omitempty"`

	raw json.RawMessage
	// id is the ID of the user or group that a member stands for, if that is known.
	id string
}

type plainEntry entry

func (e *entry) UnmarshalJSON(data []byte) error {
	if e.raw = slices.Clone(data); data[0] == '"' {
		return json.Unmarshal(data, &e.Value)
	}
	return json.Unmarshal(data, (*plainEntry)(e))
}

func (e entry) MarshalJSON() ([]byte, error) {
	if e.raw != nil {
		return e.raw, nil
	}
	return json.Marshal(plainEntry(e))
}

// lacksValue reports whether the entry came with no value at all, not even an empty one.
func (e entry) lacksValue() bool {
	var parts struct {
		Value json.RawMessage `json:"value"`
	}
	return json.Unmarshal(e.raw, &parts) == nil && parts.Value == nil
}

// flag is a boolean, which some services put in quotes.
type flag bool

func (f *flag) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		return nil
	}
	value, err := strconv.ParseBool(strings.Trim(string(data), `"`))
	if err != nil {
		// The decoder adds the attribute's name to an error of this type.
		return &json.UnmarshalTypeError{Value: "another value", Type: reflect.TypeFor[bool]()}
	}
	*f = flag(value)
	return nil
}

// primary returns the index of the primary email, or else of the first.
func primary(emails []entry) int {
	return max(slices.IndexFunc(emails, func(e entry) bool { return bool(e.Primary) }), 0)
}

type user struct {
	ID          string `json:"id"`
	ExternalID  string `json:"externalId"`
	UserName    string `json:"userName"`
	DisplayName string `json:"displayName"`
	Name        struct {
		Formatted  string `json:"formatted"`
		GivenName  string `json:"givenName"`
		FamilyName string `json:"familyName"`
	} `json:"name"`
	FlatFormatted string                `json:"name.formatted"`
	Title         string                `json:"title"`
	Active        *flag                 `json:"active"`
	Emails        []entry               `json:"emails"`
	Groups        driver.Field[[]entry] `json:"groups"`
	Meta          meta                  `json:"meta"`

	further access.Attributes
}

func (w *user) UnmarshalJSON(data []byte) error {
	type fields user
	*w = user{further: access.UserAttributesIn(data)}
	return json.Unmarshal(data, (*fields)(w))
}

func (w user) resourceID() string { return w.ID }

// model takes an absent attribute as unassigned (RFC 7643, 2.5), unless the reply
// itself shows that it holds something back. A user without "active" is not deactivated.
func (w user) model() access.User {
	u := access.User{
		ID: w.ID, Type: access.Person, Identifier: w.UserName, ExternalID: w.ExternalID, Attributes: w.further,
		Name: w.DisplayName, FirstName: w.Name.GivenName, LastName: w.Name.FamilyName, Position: w.Title,
		Status: access.Active, CreatedAt: w.Meta.Created.Value().Time, UpdatedAt: w.Meta.LastModified.Value().Time,
	}
	if len(w.Emails) > 0 {
		email := w.Emails[primary(w.Emails)]
		u.Email, u.NotShown = email.Value, access.FieldEmail.If(email.lacksValue())
	}
	absent := access.FieldStatus.If(w.Active == nil) | access.FieldEmail.If(u.Email == "") | access.FieldExternalID.If(u.ExternalID == "") |
		access.FieldPosition.If(u.Position == "") | access.FieldName.If(u.Name == "") |
		access.FieldFirstName.If(u.FirstName == "") | access.FieldLastName.If(u.LastName == "")
	u.NotShown |= absent&respelled(usersPath, w.further) | nameParts.If(w.joinsName())
	if w.UserName == "" {
		// Every user has one, so this reply is an excerpt.
		u.NotShown |= absent | access.FieldIdentifier | access.FieldAttributes
	}
	return access.UserChange{Enabled: (*bool)(w.Active)}.Apply(u)
}

const nameParts = access.FieldFirstName | access.FieldLastName

// joinsName reports whether the service shows the name only as a whole.
func (w user) joinsName() bool {
	return w.Name.Formatted+w.FlatFormatted != "" && w.Name.GivenName+w.Name.FamilyName == ""
}

func (w user) atRisk(written access.Fields) access.Fields {
	// A joined name goes back as it came, unless a part of it is written.
	return w.model().NotShown&^nameParts.If(w.joinsName() && !written.Has(nameParts)) |
		access.FieldEmail.If(slices.ContainsFunc(w.Emails, entry.lacksValue))
}

// groupIDs returns the groups that the user is said to be in, directly or else through a nested group.
func (w user) groupIDs(direct bool) (ids []string) {
	for _, g := range w.Groups.Value() {
		if strings.EqualFold(g.Type, "indirect") != direct {
			ids = append(ids, g.Value)
		}
	}
	return ids
}

// emailsWith returns the user's emails with the primary one changed.
func emailsWith(doc driver.Document, address string) ([]entry, error) {
	w, err := driver.Decode[user](doc)
	if len(w.Emails) == 0 {
		return []entry{{Value: address, Type: "work", Primary: true}}, err
	}
	email := &w.Emails[primary(w.Emails)]
	if parts := partsOf(email.raw); parts != nil {
		driver.Put(parts, "value", &address)
		email.raw = json.RawMessage(attributesOf(parts))
	} else {
		email.raw, _ = json.Marshal(address) // a string always encodes
	}
	return w.Emails, err
}

func editUser(doc driver.Document, c access.UserChange) error {
	if c.FirstName != nil || c.LastName != nil {
		parts, err := driver.Decode[struct {
			Name driver.Document `json:"name"`
		}](doc)
		if err != nil {
			return err
		}
		if parts.Name == nil {
			parts.Name = driver.Document{}
		}
		putText(parts.Name, "givenName", c.FirstName)
		putText(parts.Name, "familyName", c.LastName)
		driver.Put(doc, "name", &parts.Name)
	}
	if c.Email != nil {
		emails, err := emailsWith(doc, *c.Email)
		if err != nil {
			return err
		}
		driver.Put(doc, "emails", &emails)
	}
	putText(doc, "userName", c.Identifier)
	putText(doc, "externalId", c.ExternalID)
	putText(doc, "displayName", c.Name)
	putText(doc, "title", c.Position)
	driver.Put(doc, "password", c.Password)
	driver.Put(doc, "active", c.Enabled)
	return putAttributes(doc, c.Attributes)
}

func patchUser(c access.UserChange, current func() (driver.Document, error)) (operations []operation, _ error) {
	operations = patchText(operations, "userName", c.Identifier)
	operations = patchText(operations, "externalId", c.ExternalID)
	operations = patchText(operations, "displayName", c.Name)
	operations = patchText(operations, "name.givenName", c.FirstName)
	operations = patchText(operations, "name.familyName", c.LastName)
	operations = patchText(operations, "title", c.Position)
	operations = patchText(operations, "password", c.Password)
	if c.Enabled != nil {
		operations = append(operations, operation{"replace", "active", *c.Enabled})
	}
	if c.Email != nil {
		// A path with a filter fails when nothing matches, so replace the whole list.
		doc, err := current()
		if err != nil {
			return nil, err
		}
		emails, err := emailsWith(doc, *c.Email)
		if err != nil {
			return nil, err
		}
		operations = append(operations, operation{"replace", "emails", emails})
	}
	return patchAttributes(operations, c.Attributes, current)
}

func (d *api) ListUsers(ctx context.Context, f *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
	l := listing[user]{api: d, path: usersPath}
	read := l.page
	if f != nil {
		if l.filter = equals("userName", f.Identifier); l.filter == "" && f.Email != "" {
			l.filter = byEmail(f.Email)
		}
		read = l.search
	}
	page, err := read(ctx, at)
	for _, w := range page.Rows {
		d.learned.userIDs.set(w.ID, true)
	}
	return modelPage(page, user.model), err
}

func (d *api) GetUser(ctx context.Context, id string) (access.User, error) {
	w, err := transport.Call[user](ctx, d.conn, request(http.MethodGet, pathOf(usersPath, id), nil))
	if w.ID != "" {
		d.learned.userIDs.set(w.ID, true)
	}
	return w.model(), err
}

// findUser returns nil if the service has the user.
func (d *api) findUser(ctx context.Context, id string) error {
	_, err := d.GetUser(ctx, id)
	return err
}

func (d *api) CreateUser(ctx context.Context, c access.UserChange) (access.User, error) {
	doc := driver.Document{}
	driver.Put(doc, "schemas", &[]string{coreSchemas[usersPath]})
	// Some servers make a user inactive unless told otherwise.
	c.Enabled = cmp.Or(c.Enabled, new(true))
	if err := editUser(doc, c); err != nil {
		return access.User{}, err
	}
	w, err := create[user](ctx, d, usersPath, doc)
	if w.UserName != "" && !strings.EqualFold(w.UserName, access.Value(c.Identifier)) {
		d.observe("userName", "The service rewrites the userName that it is given.")
	}
	return w.model(), err
}

func (d *api) UpdateUser(ctx context.Context, id string, c access.UserChange) (access.User, error) {
	if c.Identifier != nil {
		defer d.forgetUserNames(ctx)
	}
	return access.User{}, modify(ctx, d, modification[user]{
		collection: usersPath, id: id, written: c.Fields(), setsPassword: c.Password != nil,
		patch: func(current func() (driver.Document, error)) ([]operation, error) { return patchUser(c, current) },
		edit:  func(doc driver.Document) error { return editUser(doc, c) },
		judge: func(before, after user) (shown bool, lost []string, _ error) {
			for _, groupID := range access.Without(before.groupIDs(true), after.groupIDs(true)...) {
				if !d.learned.removed.get(groupID) && !d.learned.removed.get(groupID+"/"+id) {
					lost = append(lost, "their membership of the group "+groupID)
				}
			}
			return c.Check(after.model()).Differs == 0, lost, nil
		},
	})
}

// DeleteUser deactivates a user whom the service cannot delete, as many services do of their own accord.
func (d *api) DeleteUser(ctx context.Context, id string) error {
	defer d.survey.outdated.Store(true)
	defer d.forgetUserNames(ctx)
	d.learned.userIDs.set(id, true)
	err := d.conn.Send(ctx, request(http.MethodDelete, pathOf(usersPath, id), nil))
	if notImplemented(err) {
		d.observe("delete", "The service cannot delete users, so they are deactivated instead.")
		_, err = d.UpdateUser(ctx, id, access.UserChange{Enabled: new(false)})
	}
	return err
}
