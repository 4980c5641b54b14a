package driver

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Path fills each %s of a route with an ID, escaped so that it stays one segment.
func Path(route string, ids ...string) string {
	for _, id := range ids {
		segment := url.PathEscape(id)
		if strings.Trim(id, ".") == "" {
			// "", "." and ".." would name the collection or its parent.
			segment = strings.Repeat("%2E", max(len(id), 1))
		}
		before, after, _ := strings.Cut(route, "%s")
		route = before + segment + after
	}
	return route
}

// Query builds a query from names and values, leaving out empty values.
func Query(pairs ...string) url.Values {
	q := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			q.Set(pairs[i], pairs[i+1])
		}
	}
	return q
}

// Paged adds the page size and the offset to a query, under the given names.
func Paged(q url.Values, limit, offset string, at Position) url.Values {
	q.Set(limit, strconv.Itoa(PageSize))
	q.Set(offset, strconv.Itoa(at.Offset))
	return q
}

// Rows maps wire rows to the model. It keeps nil, which means "not a list".
func Rows[W, T any](rows []W, model func(W) T) []T {
	if rows == nil {
		return nil
	}
	out := make([]T, len(rows))
	for i, row := range rows {
		out[i] = model(row)
	}
	return out
}

// Time reads RFC 3339, and ISO 8601 with a space or without a zone, which it
// takes as UTC. Null and "" are the zero time.
type Time struct{ time.Time }

// UnmarshalJSON implements json.Unmarshaler.
func (t *Time) UnmarshalJSON(data []byte) error {
	var text string
	if err := json.Unmarshal(data, &text); err != nil || text == "" {
		return err
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05"} {
		if at, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			t.Time = at.UTC()
			return nil
		}
	}
	return fmt.Errorf("%q is not a time", text)
}

// Claims are what the drivers read from a JWT.
type Claims struct {
	Subject  string `json:"sub"`
	UserID   string `json:"user_id"`
	Expiry   int64  `json:"exp"`
	OrgID    string `json:"org_id"`
	TenantID string `json:"tenant_id"`
}

// ReadClaims decodes a JWT without verifying it, which is the platform's job.
// Anything else has no claims.
func ReadClaims(token string) (c Claims) {
	if parts := strings.Split(token, "."); len(parts) == 3 {
		payload, _ := base64.RawURLEncoding.DecodeString(strings.TrimRight(parts[1], "="))
		_ = json.Unmarshal(payload, &c)
	}
	return c
}

// Unix returns the time for Unix seconds, and the zero time for 0.
func Unix(seconds int64) time.Time {
	if seconds == 0 {
		return time.Time{}
	}
	return time.Unix(seconds, 0)
}

// Document is a JSON object that is read, edited and sent back, so that a PUT
// keeps the fields that we do not know.
type Document map[string]json.RawMessage

// Put sets a field of a document, unless the value is nil.
func Put[T any](d Document, field string, value *T) {
	if value != nil {
		d.Delete(field)
		d[field], _ = json.Marshal(value) // wire types always encode
	}
}

// Delete removes fields, in whatever case they are written.
func (d Document) Delete(fields ...string) {
	for name := range d {
		for _, field := range fields {
			if strings.EqualFold(name, field) {
				delete(d, name)
			}
		}
	}
}

// Decode reads the document into a wire struct.
func Decode[T any](d Document) (v T, _ error) {
	data, err := json.Marshal(d)
	if err == nil {
		err = json.Unmarshal(data, &v)
	}
	if err != nil {
		return v, fmt.Errorf("%w: %s", transport.ErrBadReply, transport.DescribeBadJSON(data, err))
	}
	return v, nil
}

// List is a list of objects that comes bare or under "data".
type List[W any] []W

// UnmarshalJSON implements json.Unmarshaler.
func (l *List[W]) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return json.Unmarshal(data, (*[]W)(l))
	}
	var envelope struct {
		Data []W `json:"data"`
	}
	err := json.Unmarshal(data, &envelope)
	*l = envelope.Data
	return err
}

// Object is one object that comes bare or under "data".
type Object[W any] struct{ Value W }

// UnmarshalJSON implements json.Unmarshaler.
func (o *Object[W]) UnmarshalJSON(data []byte) error {
	var envelope struct {
		Data json.RawMessage `json:"data"`
	}
	if json.Unmarshal(data, &envelope) == nil && len(envelope.Data) > 0 && envelope.Data[0] == '{' {
		data = envelope.Data
	}
	return json.Unmarshal(data, &o.Value)
}

// Name is a field whose shape is not documented: text, or an object that names
// someone or something.
type Name string

// UnmarshalJSON implements json.Unmarshaler. Any other shape is no name.
func (n *Name) UnmarshalJSON(data []byte) error {
	var object struct{ Email, Name, ID string }
	if json.Unmarshal(data, (*string)(n)) != nil && json.Unmarshal(data, &object) == nil {
		*n = Name(cmp.Or(object.Email, object.Name, object.ID))
	}
	return nil
}

// NonEmpty returns a list of the one value, or an empty one for "".
func NonEmpty(value string) []string { return access.Without([]string{value}, "") }
