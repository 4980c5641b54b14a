package review

import (
	"encoding/json"
	"errors"
	"io"
)

const (
	maxInput   = 512 << 20
	maxNesting = 500
)

var (
	errTooLarge = errors.New("the input is larger than 512 MiB")
	errShape    = errors.New("the JSON is not laid out as a plan")
)

// cappedReader fails at the first byte past maxInput.
type cappedReader struct {
	io.Reader
	read int64
}

func (r *cappedReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if r.read += int64(n); r.read > maxInput {
		return 0, errTooLarge
	}
	return n, err
}

// stream walks JSON, so that only one resource of a plan is in memory as text.
type stream struct {
	*json.Decoder
	nesting int
}

// ignored decodes any value to nothing.
type ignored struct{}

func (*ignored) UnmarshalJSON([]byte) error { return nil }

func (s *stream) skip() error { return s.Decode(&ignored{}) }

// within calls read, which must consume one value, until the object or array
// ends. Null counts as empty.
func (s *stream) within(open json.Delim, read func() error) error {
	token, err := s.Token()
	if err != nil || token == nil {
		return err
	}
	if s.nesting++; token != open || s.nesting > maxNesting {
		return errShape
	}
	for s.More() {
		if err := read(); err != nil {
			return err
		}
	}
	s.nesting--
	_, err = s.Token()
	return err
}

func (s *stream) array(read func() error) error { return s.within('[', read) }

func (s *stream) object(read func(key string) error) error {
	return s.within('{', func() error {
		token, err := s.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		return read(key)
	})
}

// stateResources walks the values of a state, or planned ones, and calls read for
// each resource of each module.
func (s *stream) stateResources(read func() error) error {
	return s.object(func(key string) error {
		switch key {
		case "values", "root_module":
			return s.stateResources(read)
		case "child_modules":
			return s.array(func() error { return s.stateResources(read) })
		case "resources":
			return s.array(read)
		}
		return s.skip()
	})
}
