package textfile_test

import (
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/textfile"
)

func TestEveryUnicodeEncodingReadsAlike(t *testing.T) {
	want := `{"name":"` + strings.Repeat("Zoë 研究 🚀 ", 1000) + `"}`
	for name, enc := range map[string]encoding.Encoding{
		"UTF-8":    unicode.UTF8,
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE": utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "UTF-32BE": utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for marks := range 3 {
			saved, err := enc.NewEncoder().String(strings.Repeat("\uFEFF", marks) + want)
			if err != nil {
				t.Fatal(err)
			}
			got, err := io.ReadAll(textfile.NewReader(iotest.OneByteReader(strings.NewReader(saved))))
			if err != nil || string(got) != want {
				t.Errorf("%s with %d marks: got %.20q, %v", name, marks, got, err)
			}
		}
	}
}

func TestACodePageIsRefusedAfterWhatWasValid(t *testing.T) {
	got, err := io.ReadAll(textfile.NewReader(strings.NewReader("{\"Zo\xEB\"}")))
	if string(got) != `{"Zo` || !errors.Is(err, textfile.ErrEncoding) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestShortInputAndFailuresPassThrough(t *testing.T) {
	for _, want := range []string{"", "{", "{}"} {
		if got, err := io.ReadAll(textfile.NewReader(strings.NewReader(want))); err != nil || string(got) != want {
			t.Errorf("%q: got %q, %v", want, got, err)
		}
	}
	if _, err := io.ReadAll(textfile.NewReader(iotest.ErrReader(io.ErrClosedPipe))); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}
