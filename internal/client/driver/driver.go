// Package driver is the contract between the client and a platform: all that a
// driver implements, and all that it may use beside the model and the transport.
package driver

import (
	"context"
	"errors"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// ErrUnsupported is what a driver answers for an operation or a filter that its
// platform lacks.
var ErrUnsupported = errors.New("not supported by this platform")

// Driver speaks one platform's wire format, and does nothing else: the client
// retries, pages, caches, recovers and checks.
//
// A list method gets a nil filter for the whole collection. Given a filter, it
// sends what the platform can apply, or returns ErrUnsupported if that is
// nothing. A write returns the object from the reply, or the zero value if the
// reply has none. One that returns only an error may return
// transport.ErrUnconfirmed, and is then read back.
//
// An object's NotShown names every field that the reply lacked: see Field. The
// client clears those that the platform does not have.
type Driver interface {
	// Login returns a new token. previous is the one that it replaces, if any.
	Login(ctx context.Context, previous transport.Token) (transport.Token, error)
	Caller(ctx context.Context) (access.Caller, error)
	DefaultPermissions(ctx context.Context) ([]string, error)

	ListUsers(ctx context.Context, f *access.UserFilter, at Position) (Page[access.User], error)
	GetUser(ctx context.Context, id string) (access.User, error)
	CreateUser(ctx context.Context, c access.UserChange) (access.User, error)
	UpdateUser(ctx context.Context, id string, c access.UserChange) (access.User, error)
	DeleteUser(ctx context.Context, id string) error
	ResendInvite(ctx context.Context, id string) error
	AssignRole(ctx context.Context, userID, roleID string) error
	UnassignRole(ctx context.Context, userID, roleID string) error

	ListRoles(ctx context.Context, f *access.RoleFilter, at Position) (Page[access.Role], error)
	GetRole(ctx context.Context, id string) (access.Role, error)
	CreateRole(ctx context.Context, c access.RoleChange) (access.Role, error)
	UpdateRole(ctx context.Context, id string, c access.RoleChange) (access.Role, error)
	DeleteRole(ctx context.Context, id string) error

	ListTeams(ctx context.Context, f *access.TeamFilter, at Position) (Page[access.Team], error)
	GetTeam(ctx context.Context, id string) (access.Team, error)
	CreateTeam(ctx context.Context, c access.TeamChange) (access.Team, error)
	UpdateTeam(ctx context.Context, id string, c access.TeamChange) (access.Team, error)
	DeleteTeam(ctx context.Context, id string) error
	// AddMembers gets at most PageSize users.
	AddMembers(ctx context.Context, teamID string, userIDs []string) error
	RemoveMember(ctx context.Context, teamID, userID string) error

	ListKeys(ctx context.Context, f *access.KeyFilter, at Position) (Page[access.Key], error)
	GetKey(ctx context.Context, id string) (access.Key, error)
	CreateKey(ctx context.Context, k access.Key) (access.IssuedKey, error)
	UpdateKey(ctx context.Context, id string, c access.KeyChange) (access.Key, error)
	RotateKey(ctx context.Context, id string, c access.KeyChange, overlap time.Duration) (access.IssuedKey, error)
	DeleteKey(ctx context.Context, id string) error
}

// StrictAdder is a driver that refuses to add someone who is a member already, so
// that the client need not look first.
type StrictAdder interface {
	// AddNewMembers is AddMembers, but fails if any of the users is in the team.
	AddNewMembers(ctx context.Context, teamID string, userIDs []string) error
}

// PageSize is how many rows a driver asks for.
const PageSize = 100

// Position is where a page starts. Offset counts from 0.
type Position struct {
	Offset int
	Cursor string
	// Style counts the ways of paging that the server was seen to ignore, and
	// FirstPage the rows that it then sent. Both start at 0: see Page.OtherStyles.
	Style, FirstPage int
}

// Page is one reply to a list request.
type Page[T any] struct {
	// Rows is nil when the reply was not a list at all.
	Rows []T
	// Total counts the rows on all pages, where the platform says.
	Total *int
	// ByCursor means that Next leads on, and that an empty Next is the end.
	ByCursor bool
	Next     string
	// Last means that the driver has made sure that no row follows.
	Last bool
	// MaybeUnpaged means that the platform may send everything whatever the
	// offset, so that the same page twice is the end and not a fault.
	MaybeUnpaged bool
	// OtherStyles means that the driver has another way to ask for this position,
	// should the page be the first one over again.
	OtherStyles bool
}

// Base is embedded in a driver, and supports nothing.
type Base struct{}

//revive:disable:exported Each method is Driver's.

func (Base) Login(context.Context, transport.Token) (transport.Token, error) {
	return transport.Token{}, ErrUnsupported
}
func (Base) Caller(context.Context) (access.Caller, error)        { return none[access.Caller]() }
func (Base) DefaultPermissions(context.Context) ([]string, error) { return nil, nil }
func (Base) GetUser(context.Context, string) (access.User, error) { return none[access.User]() }
func (Base) GetRole(context.Context, string) (access.Role, error) { return none[access.Role]() }
func (Base) GetTeam(context.Context, string) (access.Team, error) { return none[access.Team]() }
func (Base) GetKey(context.Context, string) (access.Key, error)   { return none[access.Key]() }
func (Base) ResendInvite(context.Context, string) error           { return ErrUnsupported }
func (Base) AssignRole(context.Context, string, string) error     { return ErrUnsupported }
func (Base) UnassignRole(context.Context, string, string) error   { return ErrUnsupported }
func (Base) AddMembers(context.Context, string, []string) error   { return ErrUnsupported }
func (Base) RemoveMember(context.Context, string, string) error   { return ErrUnsupported }
func (Base) DeleteRole(context.Context, string) error             { return ErrUnsupported }
func (Base) DeleteTeam(context.Context, string) error             { return ErrUnsupported }
func (Base) DeleteKey(context.Context, string) error              { return ErrUnsupported }

func (Base) ListRoles(context.Context, *access.RoleFilter, Position) (Page[access.Role], error) {
	return none[Page[access.Role]]()
}

func (Base) CreateRole(context.Context, access.RoleChange) (access.Role, error) {
	return none[access.Role]()
}

func (Base) UpdateRole(context.Context, string, access.RoleChange) (access.Role, error) {
	return none[access.Role]()
}

func (Base) ListTeams(context.Context, *access.TeamFilter, Position) (Page[access.Team], error) {
	return none[Page[access.Team]]()
}

func (Base) CreateTeam(context.Context, access.TeamChange) (access.Team, error) {
	return none[access.Team]()
}

func (Base) UpdateTeam(context.Context, string, access.TeamChange) (access.Team, error) {
	return none[access.Team]()
}

func (Base) ListKeys(context.Context, *access.KeyFilter, Position) (Page[access.Key], error) {
	return none[Page[access.Key]]()
}

func (Base) CreateKey(context.Context, access.Key) (access.IssuedKey, error) {
	return none[access.IssuedKey]()
}

func (Base) UpdateKey(context.Context, string, access.KeyChange) (access.Key, error) {
	return none[access.Key]()
}

func (Base) RotateKey(context.Context, string, access.KeyChange, time.Duration) (access.IssuedKey, error) {
	return none[access.IssuedKey]()
}

func none[T any]() (zero T, _ error) { return zero, ErrUnsupported }
