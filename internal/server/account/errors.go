package account

import (
	"errors"
	"fmt"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// Reason is why a request was refused. Each face has its own status for each.
type Reason int

// The reasons.
const (
	Invalid Reason = iota + 1
	Malformed
	Unauthenticated
	TokenExpired
	BadLogin
	BadRefresh
	LockedOut
	Forbidden
	NotFound
	Conflict
	NoRoute
	WrongMethod
	TooLarge
	RateLimited
	Internal
)

// Refusal is an error that the caller may read.
type Refusal struct {
	Reason  Reason
	Message string
}

func (r *Refusal) Error() string { return r.Message }

// Refuse returns a Refusal.
func Refuse(reason Reason, format string, args ...any) error {
	return &Refusal{Reason: reason, Message: fmt.Sprintf(format, args...)}
}

// refuseIfNotFound turns the store's ErrNotFound into a refusal, and passes on the rest.
func refuseIfNotFound(err error, reason Reason, format string, args ...any) error {
	if errors.Is(err, store.ErrNotFound) {
		return Refuse(reason, format, args...)
	}
	return err
}

// refuseIfTaken refuses a unique value that another object has. err and
// holderID are the result of looking the value up.
func refuseIfTaken(err error, holderID, ownID, what, value string) error {
	switch {
	case errors.Is(err, store.ErrNotFound), err == nil && holderID == ownID:
		return nil
	case err != nil:
		return err
	}
	return Refuse(Conflict, "%s %q is already in use (ID %s)", what, value, holderID)
}
