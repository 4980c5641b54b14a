package faces

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// MaxPageSize is the most rows that a face puts in one page.
const MaxPageSize = 100

// Request is a session and the input that a handler may read.
type Request struct {
	*account.Session
	HTTP  *http.Request
	Body  []byte
	Query url.Values
}

// PathID returns the {id} part of the path.
func (r *Request) PathID() string { return r.HTTP.PathValue("id") }

// decode reads the body strictly: a field that T lacks is refused.
func decode[T any](r *Request) (v T, _ error) {
	if !utf8.Valid(r.Body) {
		return v, account.Refuse(account.Malformed, "the body is not valid UTF-8")
	}
	if !bytes.HasPrefix(bytes.TrimSpace(r.Body), []byte("{")) {
		return v, account.Refuse(account.Malformed, "the body must be a JSON object")
	}
	dec := json.NewDecoder(bytes.NewReader(r.Body))
	dec.DisallowUnknownFields()
	err := dec.Decode(&v)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		field := wrong.Field[strings.LastIndexByte(wrong.Field, '.')+1:]
		return v, account.Refuse(account.Invalid, "%s cannot be a JSON %s", field, wrong.Value)
	}
	if err != nil {
		return v, account.Refuse(account.Malformed, "the JSON body is not valid: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if _, err := dec.Token(); !errors.Is(err, io.EOF) {
		return v, account.Refuse(account.Malformed, "the JSON body has text after its object")
	}
	return v, nil
}

// WithBody adapts a handler that takes a decoded body.
func WithBody[T any](handle func(*Request, T) (Reply, error)) Handler {
	return func(r *Request) (Reply, error) {
		body, err := decode[T](r)
		if err != nil {
			return Reply{}, err
		}
		return handle(r, body)
	}
}

// WithOptionalBody is WithBody for a route whose body may be empty.
func WithOptionalBody[T any](handle func(*Request, T) (Reply, error)) Handler {
	return func(r *Request) (Reply, error) {
		if len(bytes.TrimSpace(r.Body)) == 0 {
			r.Body = []byte("{}")
		}
		return WithBody(handle)(r)
	}
}

// NullableString is a field of a request body in which null means "". Value is
// nil if the body leaves the field out.
type NullableString struct{ Value *string }

// UnmarshalJSON records that the field is present.
func (t *NullableString) UnmarshalJSON(data []byte) error {
	t.Value = new(string)
	return json.Unmarshal(data, t.Value)
}

// Required refuses a request in which the field is not present.
func Required(field string, present bool) error {
	if !present {
		return account.Refuse(account.Malformed, "%s is required", field)
	}
	return nil
}

// OneOf accepts "" or one of the choices.
func OneOf(field, value string, choices ...string) error {
	if value != "" && !slices.Contains(choices, value) {
		return account.Refuse(account.Invalid, "%s must be one of %s, not %q", field, strings.Join(choices, ", "), value)
	}
	return nil
}

// QueryInt reads a query parameter that must be from low to high.
func (r *Request) QueryInt(name string, fallback, low, high int) (int, error) {
	if !r.Query.Has(name) {
		return fallback, nil
	}
	n, err := strconv.Atoi(r.Query.Get(name))
	if err != nil || n < low || n > high {
		return 0, account.Refuse(account.Invalid, "%s must be a whole number from %d to %d", name, low, high)
	}
	return n, nil
}

// QueryWindow reads the limit and the offset of a page.
func (r *Request) QueryWindow(limitName, offsetName string, defaultLimit int) (store.Window, error) {
	limit, limitErr := r.QueryInt(limitName, defaultLimit, 1, MaxPageSize)
	offset, offsetErr := r.QueryInt(offsetName, 0, 0, math.MaxInt32)
	return store.Window{Limit: limit, Offset: offset}, cmp.Or(limitErr, offsetErr)
}

// QueryList reads a list given with commas, by repeating the parameter, or both.
func (r *Request) QueryList(name string) []string {
	return strings.FieldsFunc(strings.Join(r.Query[name], ","), func(c rune) bool { return c == ',' })
}
