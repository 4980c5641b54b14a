package driver

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// ErrNotShown means that the platform's replies lack a field that is needed.
var ErrNotShown = errors.New("the platform does not show")

// NotShown is the error for hidden fields. consequence completes "so ...".
func NotShown(fields access.Fields, consequence string) error {
	return fmt.Errorf("%w %s, so %s", ErrNotShown, strings.Join(fields.Arguments(), ", "), consequence)
}

// Field is one field of a reply. It counts as not shown if it is absent or has
// another shape than T. Null is "none" for text, an ID or a time. A list, a map
// or a flag has other ways to say that, so there null is not shown either.
type Field[T any] struct {
	value T
	shown bool
}

// UnmarshalJSON implements json.Unmarshaler. It never fails, so that one odd
// field does not cost the rest of the reply.
func (f *Field[T]) UnmarshalJSON(data []byte) error {
	var value T
	*f = Field[T]{}
	if string(data) == "null" {
		switch any(value).(type) {
		case string, ID, Time:
			f.shown = true
		}
	} else if json.Unmarshal(data, &value) == nil {
		*f = Field[T]{value, true}
	}
	return nil
}

// Read returns the value. If it was not shown, Read adds name to notShown.
func (f Field[T]) Read(notShown *access.Fields, name access.Fields) T {
	if !f.shown {
		*notShown |= name
	}
	return f.value
}

// Value returns the value or else the zero T, for a field that is only displayed.
func (f Field[T]) Value() T { return f.value }

// Shown reports whether the reply had the field.
func (f Field[T]) Shown() bool { return f.shown }

// Or returns the field if it was shown, and else its other spelling.
func (f Field[T]) Or(other Field[T]) Field[T] {
	if f.shown {
		return f
	}
	return other
}

// ID refers to another object: by its ID, or as the whole object.
type ID string

// UnmarshalJSON implements json.Unmarshaler.
func (id *ID) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, (*string)(id))
	}
	var object struct {
		ID string `json:"id"`
	}
	if json.Unmarshal(data, &object) != nil || object.ID == "" {
		return errors.New("it is neither an ID nor an object with one")
	}
	*id = ID(object.ID)
	return nil
}

// Strings converts a list of IDs or names.
func Strings[S ~string](values []S) []string {
	return Rows(values, func(v S) string { return string(v) })
}

// ReadEnum is Read for text that must be one of the known values, in any case.
// Any other is not shown, and gives the fallback.
func ReadEnum[T any](f Field[string], notShown *access.Fields, name access.Fields, known map[string]T, fallback T) T {
	if value, ok := known[strings.ToLower(f.value)]; ok {
		return value
	}
	*notShown |= name
	return fallback
}
