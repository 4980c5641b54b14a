package audit

import (
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// Answer is yes or no, or unknown where the platform did not show enough.
type Answer = access.Answer

// The answers. Only a role's Managed can be BuiltIn: no resource can manage one.
const (
	Yes            = access.Yes
	No             = access.No
	Unknown        = access.Unknown
	BuiltIn Answer = "built_in"
)

const (
	unknown = "unknown"
	never   = "never"
)

// Moment is an RFC 3339 time in UTC, "never" or "unknown".
type Moment string

// momentOf takes the zero time for "never", if the platform showed it.
func momentOf(t time.Time, shown bool) Moment {
	switch {
	case !shown:
		return unknown
	case t.IsZero():
		return never
	}
	return Moment(t.UTC().Format(time.RFC3339))
}

// Report is who has what in one account at one time. Its fields' JSON is a
// public format.
type Report struct {
	Header
	Users []User `json:"users"`
	Keys  []Key  `json:"keys"`
	Teams []Team `json:"teams"`
	Roles []Role `json:"roles"`
}

// Header is the top of a report.
type Header struct {
	GeneratedAt Moment `json:"generated_at"`
	Platform    string `json:"platform"`
	// States names the states that the account was compared with.
	States  []string `json:"states"`
	Summary Summary  `json:"summary"`
	// Notes say what the report could not tell, and why.
	Notes []string `json:"notes"`
}

// Summary is what a reviewer looks at first.
type Summary struct {
	PrivilegedPeople          Finding `json:"privileged_people"`
	PrivilegedServiceAccounts Finding `json:"privileged_service_accounts"`
	ExpiredInvitations        Finding `json:"expired_invitations"`
	InactivePeople            Finding `json:"inactive_people"`
	KeysThatNeverExpire       Finding `json:"keys_that_never_expire"`
	// Unmanaged is nil unless a state was given.
	Unmanaged *Finding `json:"unmanaged,omitempty"`
}

// Finding lists the objects of which something is true.
type Finding struct {
	Items []Item `json:"items"`
	// Complete is false if it may also be true of others.
	Complete bool `json:"complete"`
	// Unknown counts the objects that were read but could not be judged.
	Unknown int `json:"unknown"`
}

// Clear reports whether the finding is known to be true of nothing.
func (f Finding) Clear() bool { return f.Complete && len(f.Items) == 0 }

func (f *Finding) add(item Item, verdict Answer) {
	switch verdict {
	case Yes:
		f.Items = append(f.Items, item)
	case Unknown:
		f.Complete = false
		f.Unknown++
	}
}

// Kind is what an item or a row of CSV stands for.
type Kind string

// The kinds.
const (
	KindUser           Kind = "user"
	KindServiceAccount Kind = "service_account"
	KindKey            Kind = "key"
	KindTeam           Kind = "team"
	KindRole           Kind = "role"
	KindMembership     Kind = "membership"
	KindAssignment     Kind = "assignment"
)

// Item names one object in a finding.
type Item struct {
	Kind Kind   `json:"kind"`
	ID   string `json:"id"`
	Name string `json:"name"`
	// Holder is a key's owner, the member of a team or the holder of a role.
	Holder *Item `json:"holder,omitempty"`
}

// Management says whether Terraform manages something. It is empty unless a
// state was given.
type Management struct {
	Managed   Answer `json:"managed,omitempty"`
	ManagedBy string `json:"managed_by,omitempty"`
}

// Link is a membership or an assignment, named for its other end.
type Link struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	Management
}

// Links is a list of memberships or assignments.
type Links struct {
	Items []Link `json:"items"`
	// Complete is false if there may be more.
	Complete bool `json:"complete"`
}

// Access is what a user, a team or a key may do.
type Access struct {
	Privileged  Answer       `json:"privileged"`
	Permissions []Permission `json:"permissions"`
	// PermissionsComplete is false if there may be more, or fewer.
	PermissionsComplete bool `json:"permissions_complete"`
	// Denied lists the exceptions to any wildcard among the permissions.
	Denied []string `json:"denied,omitempty"`
}

// Permission is one permission with every path that gives it, strongest first.
type Permission struct {
	Permission string `json:"permission"`
	Privileged bool   `json:"privileged"`
	Through    []Path `json:"through"`
}

// Path is one way in which a permission arrives, with the names of its team and role.
type Path struct {
	Type string `json:"type"`
	Team string `json:"team,omitempty"`
	Role string `json:"role,omitempty"`
}

// User is a person or a service account.
type User struct {
	Item
	Status     string `json:"status"`
	LastSignIn Moment `json:"last_sign_in"`
	CreatedAt  Moment `json:"created_at"`
	Teams      Links  `json:"teams"`
	Roles      Links  `json:"roles"`
	Access
	Management
}

// Key is an API key. It has its owner's access until it expires.
type Key struct {
	Item
	Status    string `json:"status"`
	CreatedAt Moment `json:"created_at"`
	// AgeDays counts from CreatedAt, and is nil if that is unknown.
	AgeDays *int `json:"age_days"`
	// SecretIssuedAt is the last rotation, or the creation if there was none.
	SecretIssuedAt Moment `json:"secret_issued_at"`
	ExpiresAt      Moment `json:"expires_at"`
	Access
	Management
}

// Team is a team, with the access that it gives its members and keys.
type Team struct {
	Item
	Members Links `json:"members"`
	Roles   Links `json:"roles"`
	Access
	Management
}

// Role is a role, with the access that it gives.
type Role struct {
	Item
	Access
	Management
}
