package access

import (
	"cmp"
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

// CheckPastedEmail is CheckEmail, and also catches what spreadsheets and web pages
// leave in an address. A platform may accept that, and invite a look-alike.
func CheckPastedEmail(email string) error {
	names := map[rune]string{
		',': "a comma", ';': "a semicolon", '\u00a0': "a no-break space", '\u00ad': "a soft hyphen", '\u200b': "a zero-width space",
		'\ufeff': "a byte-order mark", unicode.ReplacementChar: "the mark of a wrong encoding",
	}
	for _, r := range email {
		invisible := r > unicode.MaxASCII && (!unicode.IsPrint(r) || unicode.In(r, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector))
		if invisible || names[r] != "" {
			return fmt.Errorf("%+q is not one email address: it holds %U, %s. Take that out of the file that it comes from", email, r, cmp.Or(names[r], "an invisible character"))
		}
	}
	return CheckEmail(email)
}
