package access

import (
	"strings"
	"testing"
)

func TestAPastedEmailNamesWhatDoesNotBelong(t *testing.T) {
	for email, want := range map[string]string{
		"a@example.com\u200b": "U+200B, a zero-width space", "\ufeffa@example.com": "U+FEFF", "b@example.com,c@example.com": "a comma",
		"b@example.com;c@example.com": "a semicolon", "a@example.com\u00a0": "a no-break space", "a\u202e@example.com": "U+202E, an invisible character",
		"a\u3164@example.com": "U+3164", "a\ufe0f@example.com": "U+FE0F", "j\xf6rg@example.com": "a wrong encoding", "a b@example.com": "no spaces",
	} {
		if err := CheckPastedEmail(email); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+q: got %v, want %q", email, err, want)
		}
	}
	for _, email := range []string{"o'neil+x/y@example.com", "jörg@example.com", "研究@例え.jp", "अजय@डाटा.भारत"} {
		if err := CheckPastedEmail(email); err != nil {
			t.Error(err)
		}
	}
}
