package driver

import (
	"context"
	"errors"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Replacer sends objects back by PUT. A PUT may wipe what it leaves out, so all
// that was read is sent. But a reply can hold more than a write takes, so a field
// that the route refuses by name is left out from then on.
type Replacer struct{ refused sync.Map }

// Put replaces the object at path. The essential fields are never left out.
func (r *Replacer) Put(ctx context.Context, conn *transport.Conn, objectPath string, doc Document, essential ...string) error {
	key := func(field string) string { return path.Dir(objectPath) + " " + field }
	optional := access.Without(slices.Collect(maps.Keys(doc)), essential...)
	for {
		optional = slices.DeleteFunc(optional, func(field string) bool {
			_, refused := r.refused.Load(key(field))
			if refused {
				delete(doc, field)
			}
			return refused
		})
		err := conn.Send(ctx, transport.Request{Method: http.MethodPut, Path: objectPath, Body: doc})
		named := fieldsNamedIn(err, optional)
		if len(named) == 0 {
			return err
		}
		for _, field := range named {
			r.refused.Store(key(field), true)
		}
	}
}

// fieldsNamedIn returns the fields that a refusal of the body mentions.
func fieldsNamedIn(err error, fields []string) []string {
	refusal, ok := errors.AsType[*transport.Error](err)
	if !ok || refusal.Status != http.StatusBadRequest && refusal.Status != http.StatusUnprocessableEntity {
		return nil
	}
	words := strings.FieldsFunc(refusal.Message, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	return slices.DeleteFunc(slices.Clone(fields), func(field string) bool { return !slices.Contains(words, field) })
}

// CheckReplaceable refuses to build a PUT from an object that lacks any of the
// hidden fields.
func CheckReplaceable(hidden access.Fields) error {
	if hidden == 0 {
		return nil
	}
	return NotShown(hidden, "nothing was written: this write replaces the whole object, and could wipe what was not read")
}
