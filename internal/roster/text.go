package roster

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agext/levenshtein"
	"golang.org/x/text/unicode/norm"
)

// trim also takes off the invisible spaces that come with pasted text.
func trim(text string) string {
	return strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' })
}

// tidy puts one plain space between words.
func tidy(text string) string { return strings.Join(strings.Fields(text), " ") }

// fold is what two spellings of a name have in common.
func fold(name string) string { return strings.ToLower(tidy(name)) }

func snakeCase(header string) string {
	words := strings.FieldsFunc(strings.ToLower(header), func(r rune) bool { return !unicode.In(r, unicode.L, unicode.N, unicode.M) })
	return cmp.Or(strings.Join(words, "_"), trim(header))
}

// isTypoOf allows one slip in a short word and two in a longer one, and letters
// that have changed places.
func isTypoOf(text, word string) bool {
	const shortWord, longestName = 5, 256
	slips := 1
	if len(word) > shortWord {
		slips = 2
	}
	if len(text) > longestName || max(len(text)-len(word), len(word)-len(text)) > slips*utf8.UTFMax {
		return false
	}
	letters := func(s string) []rune { return slices.Sorted(slices.Values([]rune(s))) }
	distance := levenshtein.Distance(text, word, nil)
	return distance <= slips || distance == 2 && slices.Equal(letters(text), letters(word))
}

// A value in double quotes, with Go's backslash escapes, is taken as it is. That is
// how a file holds outer spaces, a semicolon in a team's name, or a leading "=".

// cutQuoted splits off the value in quotes that text starts with, if it does.
func cutQuoted(text string) (value, rest string, ok bool) {
	if !strings.HasPrefix(text, `"`) {
		return "", text, false
	}
	quoted, err := strconv.QuotedPrefix(text)
	if err == nil {
		value, err = strconv.Unquote(quoted)
	}
	if err != nil || !utf8.ValidString(value) {
		return "", text, false
	}
	return normalise(value), text[len(quoted):], true
}

// unquote returns the value of a whole cell.
func unquote(text string) string {
	if value, rest, ok := cutQuoted(text); ok && rest == "" {
		return value
	}
	return tidy(text)
}

// normalise composes accents, as Terraform does with all text.
func normalise(text string) string { return norm.NFC.String(text) }
