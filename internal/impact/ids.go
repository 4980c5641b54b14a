package impact

import (
	"slices"
	"strings"
)

// IDs is what an argument refers to.
type IDs struct {
	// Known holds IDs, and stand-ins from NewID.
	Known []string
	// Incomplete means that it refers to more, which is not known until apply.
	Incomplete bool
}

func (ids IDs) isEmpty() bool { return len(ids.Known) == 0 && !ids.Incomplete }

const newPrefix = "(new)"

// NewID stands in for the ID of the user, role or team with this name that the
// plan creates or replaces. Each kind of object has its own stand-ins.
func NewID(name string) string { return newPrefix + " " + strings.ToLower(name) }

// IsNew reports whether an ID is a stand-in.
func IsNew(id string) bool { return strings.HasPrefix(id, newPrefix) }

// allExist reports whether all of the objects are known, and none is new.
func (ids IDs) allExist() bool { return !ids.Incomplete && !slices.ContainsFunc(ids.Known, IsNew) }
