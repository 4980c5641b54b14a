package transport

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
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
	ErrProxy        = errors.New("a proxy refused the request")
	ErrBadReply     = errors.New("unexpected reply")

	// ErrUnconfirmed is a success that is not the documented one. Only a read can
	// tell whether the write took effect.
	ErrUnconfirmed = errors.New("the reply does not say that it was done")
	// ErrNotFound is one route's 404, which a proxy or a wrong endpoint gives too.
	ErrNotFound = errors.New("not found")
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
	// reported is shared by a connection's failures whose cause stops every request.
	reported *atomic.Bool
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

// RepeatedCause is for whoever shows err to the user. Refused credentials, or a proxy's
// refusal, fail every request alike: from the second such call on, it returns that cause.
func RepeatedCause(err error) error {
	if e, ok := errors.AsType[*Error](err); ok && e.reported != nil && e.reported.Swap(true) {
		return e.Kind
	}
	return nil
}

// BeforeWriting marks the error of a step that comes before a write: however it
// failed, the write was not sent.
func BeforeWriting(err error) error {
	if e, ok := errors.AsType[*Error](err); ok && e.uncertain {
		certain := *e
		certain.uncertain = false
		return &certain
	}
	return err
}

// Transient reports whether a later try may go better.
func Transient(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && !e.final && (e.uncertain || errors.Is(e.Kind, ErrStale))
}

// UnreadableReply is the error for a success whose reply does not say what was
// done. Sending the request again would only give the same reply.
func UnreadableReply(message string) error {
	return &Error{Kind: ErrBadReply, Message: message, uncertain: true, final: true}
}
