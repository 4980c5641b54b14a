package access

// Part is a list that an account can be read without.
type Part string

// The parts.
const (
	PartRoles    Part = "roles"
	PartTeams    Part = "teams"
	PartKeys     Part = "API keys"
	PartDefaults Part = "default permissions"
)

// Account is everything that a platform shows of one account. Users have their
// teams and overrides, and teams their members, unless their NotShown says otherwise.
type Account struct {
	Users    []User
	Roles    []Role
	Teams    []Team
	Keys     []Key
	Defaults []string
	// Unread gives the reason for each part that the platform has but did not
	// show. Such a part is unknown, not empty.
	Unread map[Part]string
}

// Read reports whether a part is known. One that the platform lacks is known to be empty.
func (a Account) Read(p Part) bool {
	_, unread := a.Unread[p]
	return !unread
}

// Directory indexes the account for resolution.
func (a Account) Directory() Directory {
	d := NewDirectory(a.Roles, a.Teams, a.Defaults)
	d.DefaultsNotShown = !a.Read(PartDefaults)
	return d
}
