package access

import (
	"fmt"
	"strings"
	"unicode"
)

const maxEmailLength = 255

// CheckEmail catches what cannot be an address. It is looser than RFC 5322 on
// purpose: the platform has the last word.
func CheckEmail(email string) error {
	at := strings.LastIndexByte(email, '@')
	odd := strings.ContainsFunc(email, func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == '<' || r == '>'
	})
	if at < 1 || at == len(email)-1 || odd || len(email) > maxEmailLength {
		return fmt.Errorf("%q is not an email address: write name@domain, with no spaces, in at most %d bytes", email, maxEmailLength)
	}
	return nil
}
