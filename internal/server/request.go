package server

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

const maxPage = 100

// request is a session and the input that a handler may read.
type request struct {
	*account.Session
	http  *http.Request
	body  []byte
	query url.Values
}

func (r *request) id() string { return r.http.PathValue("id") }

// decode reads the body strictly: a field that T lacks is refused.
func decode[T any](r *request) (v T, _ error) {
	if !utf8.Valid(r.body) {
		return v, account.Refuse(account.Malformed, "the body is not valid UTF-8")
	}
	if !bytes.HasPrefix(bytes.TrimSpace(r.body), []byte("{")) {
		return v, account.Refuse(account.Malformed, "the body must be a JSON object")
	}
	dec := json.NewDecoder(bytes.NewReader(r.body))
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

// withBody adapts a handler that takes a decoded body.
func withBody[T any](handle func(*request, T) (reply, error)) func(*request) (reply, error) {
	return func(r *request) (reply, error) {
		body, err := decode[T](r)
		if err != nil {
			return reply{}, err
		}
		return handle(r, body)
	}
}

// withOptionalBody is withBody for a route that may be sent none.
func withOptionalBody[T any](handle func(*request, T) (reply, error)) func(*request) (reply, error) {
	return func(r *request) (reply, error) {
		if len(bytes.TrimSpace(r.body)) == 0 {
			r.body = []byte("{}")
		}
		return withBody(handle)(r)
	}
}

// text is a string field in which null clears the value.
type text struct{ value *string }

func (t *text) UnmarshalJSON(data []byte) error {
	t.value = new(string)
	return json.Unmarshal(data, t.value)
}

func required(field string, present bool) error {
	if !present {
		return account.Refuse(account.Malformed, "%s is required", field)
	}
	return nil
}

// oneOf accepts "" or one of the choices.
func oneOf(field, value string, choices ...string) error {
	if value != "" && !slices.Contains(choices, value) {
		return account.Refuse(account.Invalid, "%s must be one of %s, not %q", field, strings.Join(choices, ", "), value)
	}
	return nil
}

func (r *request) number(name string, fallback, low, high int) (int, error) {
	if !r.query.Has(name) {
		return fallback, nil
	}
	n, err := strconv.Atoi(r.query.Get(name))
	if err != nil || n < low || n > high {
		return 0, account.Refuse(account.Invalid, "%s must be a whole number from %d to %d", name, low, high)
	}
	return n, nil
}

func (r *request) window(limitName, offsetName string, defaultLimit int) (store.Window, error) {
	limit, limitErr := r.number(limitName, defaultLimit, 1, maxPage)
	offset, offsetErr := r.number(offsetName, 0, 0, math.MaxInt32)
	return store.Window{Limit: limit, Offset: offset}, cmp.Or(limitErr, offsetErr)
}

// values reads a list given with commas, by repeating the parameter, or both.
func (r *request) values(name string) []string {
	return strings.FieldsFunc(strings.Join(r.query[name], ","), func(c rune) bool { return c == ',' })
}
