package access

import (
	"slices"
	"strings"
)

// UserFilter selects users. Empty fields match everything, text ignores case,
// and a list matches when any one of its values does.
type UserFilter struct {
	Search     string
	Name       string
	Email      string
	Identifier string
	Position   string
	Type       UserType
	Status     Status
	RoleIDs    []string
	TeamIDs    []string
}

// Matches reports whether u passes the filter. Deleted users pass only when
// they are asked for.
func (f UserFilter) Matches(u User) bool {
	return contains(f.Search, u.Name, u.Email) &&
		is(f.Name, u.Name) && is(f.Email, u.Email) && is(f.Identifier, u.Identifier) && is(f.Position, u.Position) &&
		is(f.Type, u.Type) && is(f.Status, u.Status) && (u.Status != Deleted || f.Status == Deleted) &&
		anyOf(f.RoleIDs, u.RoleIDs) && anyOf(f.TeamIDs, u.TeamIDs)
}

// Fields returns the fields that the filter looks at.
func (f UserFilter) Fields() Fields {
	return User{
		Name: f.Name + f.Search, Email: f.Email + f.Search, Identifier: f.Identifier, Position: f.Position,
		RoleIDs: f.RoleIDs, TeamIDs: f.TeamIDs,
	}.Filled() | FieldType.If(f.Type != "") | FieldStatus.If(f.Status != "")
}

// Filled returns the fields that a filter can look at and that hold more than
// their default.
func (u User) Filled() Fields {
	filled := FieldType.If(u.Type == ServiceAccount) | FieldName.If(u.Name != "") | FieldEmail.If(u.Email != "") |
		FieldIdentifier.If(u.Identifier != "") | FieldPosition.If(u.Position != "") | FieldStatus.If(u.Status != "" && u.Status != Active) |
		FieldRoleIDs.If(len(u.RoleIDs) > 0) | FieldTeamIDs.If(len(u.TeamIDs) > 0)
	return filled &^ u.NotShown
}

// RoleFilter selects roles, by the rules of UserFilter.
type RoleFilter struct {
	Search  string
	Name    string
	BuiltIn *bool
}

// Matches reports whether r passes the filter.
func (f RoleFilter) Matches(r Role) bool {
	return contains(f.Search, r.Name, r.Description) && is(f.Name, r.Name) &&
		(f.BuiltIn == nil || *f.BuiltIn == r.BuiltIn)
}

// Fields returns the fields that the filter cannot do without.
func (f RoleFilter) Fields() Fields {
	return FieldName.If(f.Name+f.Search != "") | FieldBuiltIn.If(f.BuiltIn != nil)
}

// Filled is as for a user.
func (r Role) Filled() Fields {
	return (FieldName.If(r.Name != "") | FieldBuiltIn.If(r.BuiltIn)) &^ r.NotShown
}

// TeamFilter selects teams, by the rules of UserFilter.
type TeamFilter struct {
	Search  string
	Name    string
	RoleIDs []string
}

// Matches reports whether t passes the filter.
func (f TeamFilter) Matches(t Team) bool {
	return contains(f.Search, t.Name) && is(f.Name, t.Name) && anyOf(f.RoleIDs, t.RoleIDs)
}

// Fields returns the fields that the filter looks at.
func (f TeamFilter) Fields() Fields {
	return Team{Name: f.Name + f.Search, RoleIDs: f.RoleIDs}.Filled()
}

// Filled is as for a user.
func (t Team) Filled() Fields {
	return (FieldName.If(t.Name != "") | FieldRoleIDs.If(len(t.RoleIDs) > 0)) &^ t.NotShown
}

// KeyOwner is the kind of owner that a key has.
type KeyOwner string

// The kinds of owner.
const (
	UserOwned KeyOwner = "user"
	TeamOwned KeyOwner = "team"
)

// Owner returns the kind of owner that the key has.
func (k Key) Owner() KeyOwner {
	if k.TeamID != "" {
		return TeamOwned
	}
	return UserOwned
}

// KeyFilter selects keys, by the rules of UserFilter.
type KeyFilter struct {
	// Search and Email look at the key's owner too, so only a platform can
	// apply them.
	Search string
	Email  string

	Alias  string
	Owner  KeyOwner
	UserID string
	TeamID string
}

// Matches reports whether k passes the fields of the filter that a key shows.
func (f KeyFilter) Matches(k Key) bool {
	return is(f.Alias, k.Alias) && is(f.Owner, k.Owner()) &&
		(f.UserID == "" || f.UserID == k.UserID) && (f.TeamID == "" || f.TeamID == k.TeamID)
}

// Fields returns the fields that Matches looks at.
func (f KeyFilter) Fields() Fields {
	return FieldAlias.If(f.Alias != "") | FieldOwner.If(f.Owner != "" || f.UserID+f.TeamID != "")
}

// Filled is as for a user. It never has the owner, which no key is without.
func (k Key) Filled() Fields { return FieldAlias.If(k.Alias != "") &^ k.NotShown }

func is[S ~string](want, have S) bool {
	return want == "" || strings.EqualFold(string(want), string(have))
}

func contains(part string, texts ...string) bool {
	return part == "" || slices.ContainsFunc(texts, func(t string) bool {
		return strings.Contains(strings.ToLower(t), strings.ToLower(part))
	})
}

func anyOf(want, have []string) bool {
	return len(want) == 0 || slices.ContainsFunc(want, func(id string) bool { return slices.Contains(have, id) })
}
