package client

import (
	"errors"
	"fmt"
	"strings"
)

// The kinds of failure. Match them with errors.Is.
var (
	ErrUnauthorized = errors.New("the credentials were refused")
	ErrForbidden    = errors.New("not permitted")
	ErrInvalid      = errors.New("the request was rejected")
	ErrConflict     = errors.New("conflict")
	ErrStale        = errors.New("the object changed during the write")
	ErrRateLimited  = errors.New("rate limited")
	ErrUnavailable  = errors.New("the platform is unavailable")
	ErrBadReply     = errors.New("unexpected reply")
	ErrUnsupported  = errors.New("not supported by this platform")
	ErrNotApplied   = errors.New("the platform accepted the request but does not show its effect")
	ErrAmbiguous    = errors.New("more than one match")

	// ErrNotFound is one route's 404, which a proxy or a wrong endpoint gives too.
	ErrNotFound = errors.New("not found")
	// ErrGone means that the platform's own collection lacks the object.
	ErrGone = errors.New("does not exist")
)

// Error is a failed request. It holds no secret and no raw body.
type Error struct {
	Kind    error
	Method  string
	Path    string
	Status  int
	Code    string
	Message string

	// uncertain is set when the request may have taken effect all the same.
	uncertain bool
	// final is set when sending it again is pointless, or has been tried.
	final bool
}

func (e *Error) Error() string {
	text := e.Kind.Error()
	if e.Method != "" {
		text = fmt.Sprintf("%s %s: %s", e.Method, e.Path, text)
	}
	if e.Status != 0 {
		text += fmt.Sprintf(" (%s)", strings.TrimSpace(fmt.Sprintf("HTTP %d %s", e.Status, e.Code)))
	}
	if e.Message != "" {
		text += ": " + e.Message
	}
	return text
}

func (e *Error) Unwrap() error { return e.Kind }

// Uncertain reports whether a failed write may have taken effect.
func Uncertain(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.uncertain
}

// beforeWriting marks the error of a step that comes before a write: however it
// failed, the write was not sent.
func beforeWriting(err error) error {
	if e, ok := errors.AsType[*Error](err); ok && e.uncertain {
		certain := *e
		certain.uncertain = false
		return &certain
	}
	return err
}

// transient reports whether a later try may go better.
func transient(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && !e.final && (e.uncertain || errors.Is(e.Kind, ErrStale))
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
}

func (e *ExistsError) Error() string { return fmt.Sprintf("%s already exists (ID %s)", e.Label, e.ID) }
func (e *ExistsError) Unwrap() error { return ErrConflict }

// InUseError is a role that cannot be deleted while it is held.
type InUseError struct{ Holders []string }

func (e *InUseError) Error() string { return "it is held by " + Some(e.Holders) }
func (e *InUseError) Unwrap() error { return ErrConflict }

// Some joins names for a message, and counts those past the first twenty.
func Some(names []string) string {
	const most = 20
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
}

func notApplied(fields []string) error {
	return fmt.Errorf("%w on %s", ErrNotApplied, strings.Join(fields, ", "))
}
