package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/unicode/norm"
)

// Flaw is the first place at which a file is not text.
type Flaw struct {
	Line  int
	Cause string
}

// A file that was converted twice has CR CR LF.
var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode reads a file that a person saved, in UTF-8, UTF-16, UTF-32 or Windows-1252.
// The text has line feeds, composed accents and no byte-order mark.
func Decode(data []byte) (string, *Flaw) {
	cause := "a character is damaged, or the file mixes encodings"
	// Both decoders put U+FFFD in place of what they cannot read.
	if wide := wideEncoding(data[:min(len(data), 4)]); wide != nil {
		data, _ = wide.NewDecoder().Bytes(data)
	} else if !hasMultibyteUTF8(data) {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data)
	}
	// DOS tools end a file with Ctrl-Z.
	text := lineEnds.Replace(strings.TrimSuffix(strings.TrimLeft(string(data), byteOrderMark), "\x1a"))
	at := strings.IndexFunc(text, func(r rune) bool { return r == utf8.RuneError || unicode.IsControl(r) && r != '\n' && r != '\t' })
	if at < 0 {
		return norm.NFC.String(text), nil
	}
	if r, _ := utf8.DecodeRuneInString(text[at:]); r != utf8.RuneError {
		cause = fmt.Sprintf("the control character %U is not text", r)
	}
	return "", &Flaw{Line: 1 + strings.Count(text[:at], "\n"), Cause: cause}
}

// hasMultibyteUTF8 tells a file that is UTF-8 at least in part. Reading such a file as
// Windows-1252 would garble that part.
func hasMultibyteUTF8(data []byte) bool {
	return bytes.ContainsFunc(data, func(r rune) bool { return r > unicode.MaxASCII && r != utf8.RuneError }) ||
		bytes.Contains(data, []byte(string(utf8.RuneError)))
}
