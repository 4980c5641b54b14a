// Package display keeps names that users chose from acting as anything but text
// in a report or a configuration.
package display

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"
)

// Plain keeps a name on its line, and keeps escape codes and direction marks
// from disguising it.
func Plain(name string) string {
	if strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(name)
	}
	return name
}

// HCL quotes a name, and keeps it from being read as a template.
func HCL(name string) string { return string(hclwrite.TokensForValue(cty.StringVal(name)).Bytes()) }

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
