// Package access holds the model that every platform is mapped to, and the
// rules that turn roles, teams and overrides into permissions. It does no I/O.
package access

import "time"

// UserType tells a person from a machine.
type UserType string

// The user types.
const (
	Person         UserType = "user"
	ServiceAccount UserType = "service_account"
)

// Status is where a user stands between invitation and removal.
type Status string

// The statuses. Only platforms that keep removed users report Deleted.
const (
	Invited       Status = "invited"
	InviteExpired Status = "invite_expired"
	Active        Status = "active"
	Disabled      Status = "disabled"
	Deleted       Status = "deleted"
)

// Pending reports whether the user has yet to accept an invitation.
func (s Status) Pending() bool { return s == Invited || s == InviteExpired }

// User is a person or a service account. A zero time means "never", unless the
// platform lacks the field or did not show it.
type User struct {
	ID          string
	Type        UserType
	Email       string
	Identifier  string
	Name        string
	FirstName   string
	LastName    string
	Position    string
	Description string
	AvatarURL   string
	SSO         bool
	MFAEnabled  bool
	RoleIDs     []string
	// ExternalID and Attributes are SCIM's externalId and further attributes.
	ExternalID string
	Attributes Attributes

	TeamIDs   []string
	Overrides map[string]bool

	Status Status
	// MayBeInvited marks an Active user who has neither confirmed their email nor
	// signed in, on a platform that does not show whether they have a password.
	MayBeInvited      bool
	EmailVerified     bool
	SSOProvider       string
	AccountID         string
	InviteExpiresAt   time.Time
	CreatedAt         time.Time
	UpdatedAt         time.Time
	JoinedAt          time.Time
	LastLoginAt       time.Time
	PasswordChangedAt time.Time
	CreatedBy         Actor
	UpdatedBy         Actor

	NotShown Fields
}

// Enabled reports whether the user may sign in and use their keys.
func (u User) Enabled() bool { return u.Status != Disabled && u.Status != Deleted }

// Label is how messages name the user.
func (u User) Label() string {
	for _, s := range []string{u.Email, u.Identifier, u.Name} {
		if s != "" {
			return s
		}
	}
	return u.ID
}

// Actor is whoever created or changed an object.
type Actor struct {
	ID         string
	Name       string
	Identifier string
	Type       string
}

// Role is a named set of permissions.
type Role struct {
	ID             string
	Name           string
	Description    string
	Permissions    []string
	IntegrationIDs []string
	CloudProviders []string
	BuiltIn        bool
	AccountID      string
	AttachedUsers  []string
	TeamNames      []string
	CreatedAt      time.Time

	NotShown Fields
}

// Team gives its roles to its members.
type Team struct {
	ID          string
	Name        string
	Description string
	RoleIDs     []string
	// ExternalID and Attributes are as in User.
	ExternalID string
	Attributes Attributes
	MemberIDs  []string
	// ActiveMembers is the platform's own count, where it gives one.
	ActiveMembers *int
	CreatedAt     time.Time

	NotShown Fields
}

// Key is an API key, owned by exactly one of a user and a team.
type Key struct {
	ID          string
	UserID      string
	TeamID      string
	Alias       string
	Description string
	AccessKey   string
	CreatedBy   string
	ExpiresAt   time.Time
	CreatedAt   time.Time
	// RotatedAt is when the current secret was issued.
	RotatedAt time.Time

	NotShown Fields
}

// Expired reports whether the key has stopped working at the given time.
func (k Key) Expired(at time.Time) bool { return !k.ExpiresAt.IsZero() && !at.Before(k.ExpiresAt) }

// IssuedKey is a key with its secret, which exists only in the reply to a
// create or a rotation.
type IssuedKey struct {
	Key
	Secret string
}

// Caller is who a request acts as: a user, or a team through a team's key.
type Caller struct {
	UserID string
	TeamID string
	KeyID  string
	// AccountID is the account that it acts on, where the platform says.
	AccountID string
}
