package driver

import "errors"

// The failures that a driver finds by reading its own write back.
var (
	ErrNotApplied = errors.New("the platform accepted the request but does not show its effect")
	// ErrSideEffect means that a write changed, or may have changed, more than was
	// asked. It stays an error even when the platform shows what was asked.
	ErrSideEffect = errors.New("the write had a side effect")
)

// Warning is something that a driver did or found, and that no plan shows. Terraform
// shows only one of the warnings that share a summary, so each names its object there.
type Warning struct{ Summary, Detail string }
