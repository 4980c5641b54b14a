package impact

import (
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// IDs is what an argument refers to.
type IDs struct {
	// Known holds IDs, and stand-ins from NewID.
	Known []string
	// Incomplete means that it refers to more, which is not known until apply.
	Incomplete bool
	// Missing means that a stand-in is for a name that nothing has so far. It may yet
	// turn out to be the new name of an object that exists.
	Missing bool
	// ByName means that the argument takes names.
	ByName bool
}

func (ids IDs) isEmpty() bool { return len(ids.Known) == 0 && !ids.Incomplete }

// Settled reports whether all that the argument refers to is known.
func (ids IDs) Settled() bool { return !ids.Incomplete && !ids.Missing }

const newPrefix = "(new)"

// NewID stands in for the ID of the user, role or team with this name that the
// plan creates or replaces. Each kind of object has its own stand-ins.
func NewID(name string) string { return newPrefix + " " + strings.ToLower(name) }

// IsNew reports whether an ID is a stand-in.
func IsNew(id string) bool { return strings.HasPrefix(id, newPrefix) }

// unknownID stands for whatever is not known until apply: a new object, or one
// that exists and comes from a deferred data source or from another provider.
const unknownID = "(unknown)"

// withUnknown returns the IDs, and unknownID if there are more.
func (ids IDs) withUnknown() []string {
	if ids.Incomplete {
		return access.With(ids.Known, unknownID)
	}
	return ids.Known
}

// existing drops the IDs that the platform cannot know.
func existing(ids []string) []string {
	return slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return IsNew(id) || id == unknownID })
}

// standInName is the name that NewID was given. Any other ID is returned as it is.
func standInName(id string) string { return strings.TrimPrefix(id, NewID("")) }
