// Package display keeps names that users chose from acting as anything but text
// in a report.
package display

import (
	"strconv"
	"strings"
	"unicode"
)

// Plain keeps a name on its line, and keeps escape codes and direction marks
// from disguising it.
func Plain(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}

// CodeSpan keeps a name from becoming a link, a mention or markup in Markdown.
// Its fence is longer than any run of backticks in it.
func CodeSpan(name string) string {
	name = Plain(name)
	fence := "`"
	for strings.Contains(name, fence) {
		fence += fence
	}
	if len(fence) > 1 || name == "" {
		name = " " + name + " "
	}
	return fence + name + fence
}
