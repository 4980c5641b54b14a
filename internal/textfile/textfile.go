// Package textfile reads text however a shell, an editor or a spreadsheet saved it.
package textfile

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// ErrEncoding is text in a legacy code page. Guessing which could show the wrong name.
var ErrEncoding = errors.New("the input is neither UTF-8 nor UTF-16: save it as one of those, or pipe `terraform show -json` straight in")

const byteOrderMark = "\uFEFF"

// NewReader streams r as UTF-8 with no byte-order mark. It delivers what comes
// before the first invalid byte, and then fails with ErrEncoding.
func NewReader(r io.Reader) io.Reader {
	raw := bufio.NewReader(r)
	start, err := raw.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return failedReader{err}
	}
	text := raw
	if wide := wideEncoding(start); wide != nil {
		text = bufio.NewReader(wide.NewDecoder().Reader(raw))
	}
	// A file that was converted twice has two marks.
	for {
		next, err := text.Peek(len(byteOrderMark))
		if err != nil && !errors.Is(err, io.EOF) {
			return failedReader{err}
		}
		if string(next) != byteOrderMark {
			return validReader{transform.NewReader(text, encoding.UTF8Validator)}
		}
		_, _ = text.Discard(len(next)) // it is buffered
	}
}

// wideEncoding tells UTF-16 and UTF-32 by a byte-order mark, or by the zero
// bytes around a first character that is ASCII, as JSON's is.
func wideEncoding(start []byte) encoding.Encoding {
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	switch {
	case len(start) < 2:
		return nil
	case has("\x00\x00\xFE\xFF"), has("\x00\x00\x00"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has("\xFF\xFE\x00\x00"), string(start[1:]) == "\x00\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has("\xFE\xFF"), start[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case has("\xFF\xFE"), start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return nil
}

type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

type validReader struct{ io.Reader }

func (r validReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if errors.Is(err, encoding.ErrInvalidUTF8) {
		err = ErrEncoding
	}
	return n, err
}

// DescribeJSONError says where JSON is wrong without quoting it, since plans and
// states hold secrets.
func DescribeJSONError(err error) string {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Sprintf("at byte %d", syntax.Offset)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return wrong.Field + " has the wrong type"
	}
	return "it ends too soon"
}
