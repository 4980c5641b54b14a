package client

import (
	"errors"
	"fmt"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

// The failures that only the client can tell. Match them with errors.Is.
var (
	ErrNotApplied = driver.ErrNotApplied
	ErrAmbiguous  = errors.New("more than one match")
	// ErrNotShown means that the platform's replies lack a field that is needed.
	ErrNotShown = driver.ErrNotShown
	// ErrOtherObject means that a create was answered with an object that it did not make.
	ErrOtherObject = fmt.Errorf("%w: it is another object", transport.ErrBadReply)
	// ErrGone means that the platform's own collection lacks the object.
	ErrGone = errors.New("does not exist")
)

// isVerdict reports whether a driver has judged a write itself, so that neither a
// read nor another try may overrule it.
func isVerdict(err error) bool {
	return errors.Is(err, driver.ErrSideEffect) || errors.Is(err, ErrNotShown)
}

// IsWithheld tells an answer that will not be given from a failure that may pass.
func IsWithheld(err error) bool {
	return errors.Is(err, transport.ErrForbidden) || errors.Is(err, ErrNotShown)
}

func ignoreGone(err error) error {
	if errors.Is(err, ErrGone) {
		return nil
	}
	return err
}

// ExistsError is a create that met an object which it did not make.
type ExistsError struct {
	Label string
	ID    string
	// Disabled is set for a user who is there but cannot sign in.
	Disabled bool
}

func (e *ExistsError) Error() string { return fmt.Sprintf("%s already exists (ID %s)", e.Label, e.ID) }
func (e *ExistsError) Unwrap() error { return transport.ErrConflict }

// InUseError is a role that cannot be deleted while it is held.
type InUseError struct{ Holders []string }

func (e *InUseError) Error() string { return "it is held by " + SummariseNames(e.Holders) }
func (e *InUseError) Unwrap() error { return transport.ErrConflict }

// SummariseNames joins names for a message, and counts those past the first twenty.
func SummariseNames(names []string) string {
	const most = 20
	names = driver.Rows(names, display.Plain)
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}

func notApplied(what ...string) error {
	return fmt.Errorf("%w on %s", ErrNotApplied, strings.Join(what, ", "))
}
