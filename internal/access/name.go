package access

import (
	"slices"
	"strings"
)

// MatchName returns the objects that a name means: those spelt exactly so, or else
// those that differ only in case. More than one means that the name is ambiguous.
func MatchName[T any](name string, objects []T, nameOf func(T) string) []T {
	alike := slices.DeleteFunc(slices.Clone(objects), func(o T) bool { return name == "" || !strings.EqualFold(nameOf(o), name) })
	if exact := slices.DeleteFunc(slices.Clone(alike), func(o T) bool { return nameOf(o) != name }); len(exact) > 0 {
		return exact
	}
	return alike
}
