// Package version says which build this is.
package version

import (
	"runtime/debug"
	"strings"
)

// stamped is set by the linker, in make and in releases.
var stamped string

// String returns the stamped version, else the one that go install recorded.
func String() string {
	v := stamped
	if info, ok := debug.ReadBuildInfo(); ok && v == "" && info.Main.Version != "(devel)" {
		v = info.Main.Version
	}
	if v == "" {
		return "dev"
	}
	return strings.TrimPrefix(v, "v")
}
