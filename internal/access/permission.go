package access

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// FullAccess is the permission that covers every other.
const FullAccess = "*:*"

// CheckPermission accepts resource:action, resource:* and *:*.
func CheckPermission(p string) error {
	resource, action, _ := strings.Cut(p, ":")
	if p == FullAccess || isWord(resource) && (action == "*" || isWord(action)) {
		return nil
	}
	return fmt.Errorf("%q is not a permission: write resource:action, resource:* or *:*", p)
}

func isWord(s string) bool {
	return s != "" && utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool {
		return r == ':' || r == '*' || unicode.IsSpace(r) || !unicode.IsPrint(r)
	})
}

// Covers reports whether holding pattern means holding all of p.
func Covers(pattern, p string) bool {
	if pattern == p || pattern == FullAccess {
		return true
	}
	prefix, wild := strings.CutSuffix(pattern, ":*")
	return wild && strings.HasPrefix(p, prefix+":")
}

// Privileged is a list of patterns whose grant deserves a reviewer's attention.
type Privileged []string

// DefaultPrivileged covers full access and, on each platform, user management.
func DefaultPrivileged() Privileged {
	return Privileged{FullAccess, "iam:admin", "iam:write", "users:write", "users:create", "users:update", "users:delete"}
}

// ParsePrivileged reads patterns that are separated by commas or spaces. The word
// "default" stands for DefaultPrivileged.
func ParsePrivileged(text string) (patterns Privileged, _ error) {
	for p := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		if p == "default" {
			patterns = append(patterns, DefaultPrivileged()...)
			continue
		}
		if err := CheckPermission(p); err != nil {
			return nil, err
		}
		patterns = append(patterns, p)
	}
	return patterns, nil
}

// Matches reports whether granting p grants any part of a pattern. The pattern
// *:* stands for full access only, or every grant would match it.
func (patterns Privileged) Matches(p string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		return Covers(p, pattern) || pattern != FullAccess && Covers(pattern, p)
	})
}
