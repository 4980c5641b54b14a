package scim

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// An absent attribute is unassigned (RFC 7643, 2.5). This file looks for the two
// signs that it is hidden instead: the reply has it under another name, or a filter
// finds it on a resource that does not show it.

// attribute is an optional one of the core schema, and the field that it belongs to.
type attribute struct {
	path  string
	field access.Fields
	// assigned is a filter for the resources that hold a value.
	assigned string
}

// textAttribute rules out "" as well, which some services count as present.
func textAttribute(path string, field access.Fields) attribute {
	return attribute{path, field, path + " pr and " + path + ` ne ""`}
}

// optionalAttributes is by collection.
var optionalAttributes = map[string][]attribute{
	usersPath: {
		textAttribute("externalId", access.FieldExternalID),
		textAttribute("displayName", access.FieldName),
		textAttribute("name.givenName", access.FieldFirstName),
		textAttribute("name.familyName", access.FieldLastName),
		textAttribute("title", access.FieldPosition),
		{"emails", access.FieldEmail, "emails pr"},
		// A user without it is taken as active, so only false can be lost.
		{"active", access.FieldStatus, "active eq false"},
		{"roles", access.FieldAttributes, "roles pr"},
		{"entitlements", access.FieldAttributes, "entitlements pr"},
	},
	groupsPath: {textAttribute("externalId", access.FieldExternalID)},
}

func (a attribute) absentFrom(doc driver.Document) bool {
	unassigned := "null"
	for _, name := range slices.Backward(strings.Split(a.path, ".")) {
		unassigned = `{"` + name + `":` + unassigned + `}`
	}
	return access.Attributes(unassigned).HeldBy(attributesOf(doc))
}

var separators = strings.NewReplacer("_", "", "-", "", ".", "")

func folded(key string) string { return separators.Replace(strings.ToLower(key)) }

// respelled returns the fields that a resource's further attributes seem to hold,
// as "job_title" or "name.family_name" would.
func respelled(collection string, further access.Attributes) (fields access.Fields) {
	var keys []string
	for key, value := range partsOf(json.RawMessage(further)) {
		if isExtension(key) {
			continue
		}
		// Any other object, such as a manager, may describe someone else.
		if keys = append(keys, key); strings.HasSuffix(folded(key), "name") {
			keys = append(keys, keysIn(value)...)
		}
	}
	for _, a := range optionalAttributes[collection] {
		name := folded(a.path[strings.Index(a.path, ".")+1:])
		fields |= a.field.If(slices.ContainsFunc(keys, func(key string) bool { return strings.HasSuffix(folded(key), name) }))
	}
	// Whatever their spelling, further attributes are shown as they came.
	return fields &^ access.FieldAttributes
}

// keysIn returns the keys in a JSON value, at every depth.
func keysIn(value json.RawMessage) (keys []string) {
	var inner []json.RawMessage
	_ = json.Unmarshal(value, &inner) // anything but a list leaves it empty
	for key, part := range partsOf(value) {
		keys, inner = append(keys, key), append(inner, part)
	}
	for _, part := range inner {
		keys = append(keys, keysIn(part)...)
	}
	return keys
}

// findHidden returns the attributes that the service holds and does not show, as
// far as its filters can tell.
func (d *api) findHidden(ctx context.Context, collection string) (hidden []attribute, _ error) {
	f, err := d.features(ctx)
	if err != nil || !f.Filter.Supported {
		return nil, err
	}
	for _, a := range optionalAttributes[collection] {
		switch hides, err := d.hides(ctx, collection, a); {
		case hides:
			hidden = append(hidden, a)
			d.observe("hidden "+collection+a.path, "The service holds "+a.path+" in "+collection+" and does not show it, so no PUT is sent without it.")
		case hasStatus(err, http.StatusInternalServerError):
			// Such filters break this service, and each further one would use up its retries too.
			return hidden, nil
		case err != nil && !lacking(err) && !notImplemented(err):
			return nil, err
		}
	}
	return hidden, nil
}

// hides looks for a resource that has the attribute by the filter, and not by a read.
func (d *api) hides(ctx context.Context, collection string, a attribute) (bool, error) {
	find := func(filter string, count int) (listResponse[anyResource], error) {
		req := request(http.MethodGet, collection, nil)
		req.Query = driver.Query("filter", filter, "count", strconv.Itoa(count))
		return transport.Call[listResponse[anyResource]](ctx, d.conn, req)
	}
	holders, err := find(a.assigned, 1)
	witness := holders.firstID()
	if err != nil || witness == "" {
		return false, err
	}
	if doc, _, err := d.read(ctx, pathOf(collection, witness)); err != nil || !a.absentFrom(doc) {
		return false, err
	}
	// A service that ignores the filter finds the same resource by its opposite.
	others, err := find("not ("+a.assigned+")", driver.PageSize)
	return err == nil && !slices.Contains(others.Resources, anyResource{witness}), err
}

type anyResource struct {
	ID string `json:"id"`
}

func (r anyResource) resourceID() string { return r.ID }
