package access

import (
	"maps"
	"slices"
	"strings"
	"time"
)

// UserChange is a create or an update. A nil field is left alone.
type UserChange struct {
	Type        *UserType
	Email       *string
	Identifier  *string
	Name        *string
	FirstName   *string
	LastName    *string
	Position    *string
	Description *string
	AvatarURL   *string
	SSO         *bool
	MFAEnabled  *bool
	Enabled     *bool
	RoleIDs     *[]string
	TeamIDs     *[]string
	Overrides   *map[string]bool
	Password    *string
	ExternalID  *string
	Attributes  *Attributes
}

// Apply returns u as it would be after the change.
func (c UserChange) Apply(u User) User {
	assign(&u.Type, c.Type)
	assign(&u.Email, c.Email)
	assign(&u.Identifier, c.Identifier)
	assign(&u.Name, c.Name)
	assign(&u.FirstName, c.FirstName)
	assign(&u.LastName, c.LastName)
	assign(&u.Position, c.Position)
	assign(&u.Description, c.Description)
	assign(&u.AvatarURL, c.AvatarURL)
	assign(&u.SSO, c.SSO)
	assign(&u.MFAEnabled, c.MFAEnabled)
	assign(&u.RoleIDs, c.RoleIDs)
	assign(&u.TeamIDs, c.TeamIDs)
	assign(&u.Overrides, c.Overrides)
	assign(&u.ExternalID, c.ExternalID)
	if c.Attributes != nil {
		u.Attributes = c.Attributes.AppliedTo(u.Attributes)
	}
	if c.Enabled != nil && *c.Enabled != u.Enabled() {
		u.Status = Disabled
		if *c.Enabled {
			u.Status = Active
		}
	}
	return u
}

// Pending returns the part of the change that u does not show yet, and the
// names of those fields. What cannot be read, such as a password, is kept but
// not named.
func (c UserChange) Pending(u User) (UserChange, []string) {
	var d differences
	narrow(&d, "type", &c.Type, u.Type, equal)
	narrow(&d, "email", &c.Email, u.Email, strings.EqualFold)
	narrow(&d, "identifier", &c.Identifier, u.Identifier, strings.EqualFold)
	narrow(&d, "name", &c.Name, u.Name, equal)
	narrow(&d, "first_name", &c.FirstName, u.FirstName, equal)
	narrow(&d, "last_name", &c.LastName, u.LastName, equal)
	narrow(&d, "position", &c.Position, u.Position, equal)
	narrow(&d, "description", &c.Description, u.Description, equal)
	if !u.NotShown.Has(FieldAvatarURL) {
		narrow(&d, "avatar_url", &c.AvatarURL, u.AvatarURL, equal)
	}
	narrow(&d, "sso", &c.SSO, u.SSO, equal)
	narrow(&d, "mfa_enabled", &c.MFAEnabled, u.MFAEnabled, equal)
	narrow(&d, "enabled", &c.Enabled, u.Enabled(), equal)
	narrow(&d, "role_ids", &c.RoleIDs, u.RoleIDs, SameSet)
	narrow(&d, "team_ids", &c.TeamIDs, u.TeamIDs, SameSet)
	narrow(&d, "permission_overrides", &c.Overrides, u.Overrides, maps.Equal)
	narrow(&d, "external_id", &c.ExternalID, u.ExternalID, equal)
	narrow(&d, "scim_attributes", &c.Attributes, u.Attributes, Attributes.HeldBy)
	return c, d
}

// RoleChange is a create or an update. A nil field is left alone.
type RoleChange struct {
	Name           *string
	Description    *string
	Permissions    *[]string
	IntegrationIDs *[]string
	CloudProviders *[]string
}

// Apply returns r as it would be after the change.
func (c RoleChange) Apply(r Role) Role {
	assign(&r.Name, c.Name)
	assign(&r.Description, c.Description)
	assign(&r.Permissions, c.Permissions)
	assign(&r.IntegrationIDs, c.IntegrationIDs)
	assign(&r.CloudProviders, c.CloudProviders)
	return r
}

// Pending returns the part of the change that r does not show yet, and the
// names of those fields.
func (c RoleChange) Pending(r Role) (RoleChange, []string) {
	var d differences
	narrow(&d, "name", &c.Name, r.Name, equal)
	narrow(&d, "description", &c.Description, r.Description, equal)
	narrow(&d, "permissions", &c.Permissions, r.Permissions, SameSet)
	narrow(&d, "integration_ids", &c.IntegrationIDs, r.IntegrationIDs, SameSet)
	narrow(&d, "cloud_providers", &c.CloudProviders, r.CloudProviders, SameSet)
	return c, d
}

// TeamChange is a create or an update. A nil field is left alone.
type TeamChange struct {
	Name        *string
	Description *string
	RoleIDs     *[]string
	ExternalID  *string
	Attributes  *Attributes
}

// Apply returns t as it would be after the change.
func (c TeamChange) Apply(t Team) Team {
	assign(&t.Name, c.Name)
	assign(&t.Description, c.Description)
	assign(&t.RoleIDs, c.RoleIDs)
	assign(&t.ExternalID, c.ExternalID)
	if c.Attributes != nil {
		t.Attributes = c.Attributes.AppliedTo(t.Attributes)
	}
	return t
}

// Pending returns the part of the change that t does not show yet, and the
// names of those fields.
func (c TeamChange) Pending(t Team) (TeamChange, []string) {
	var d differences
	narrow(&d, "name", &c.Name, t.Name, equal)
	narrow(&d, "description", &c.Description, t.Description, equal)
	narrow(&d, "role_ids", &c.RoleIDs, t.RoleIDs, SameSet)
	narrow(&d, "external_id", &c.ExternalID, t.ExternalID, equal)
	narrow(&d, "scim_attributes", &c.Attributes, t.Attributes, Attributes.HeldBy)
	return c, d
}

// KeyChange edits a key. A nil field is left alone, and a zero ExpiresAt
// removes the expiry.
type KeyChange struct {
	Alias       *string
	Description *string
	ExpiresAt   *time.Time
}

// Apply returns k as it would be after the change.
func (c KeyChange) Apply(k Key) Key {
	assign(&k.Alias, c.Alias)
	assign(&k.Description, c.Description)
	assign(&k.ExpiresAt, c.ExpiresAt)
	return k
}

// Pending returns the part of the change that k does not show yet, and the
// names of those fields.
func (c KeyChange) Pending(k Key) (KeyChange, []string) {
	var d differences
	narrow(&d, "alias", &c.Alias, k.Alias, equal)
	narrow(&d, "description", &c.Description, k.Description, equal)
	narrow(&d, "expires_at", &c.ExpiresAt, k.ExpiresAt, SameSecond)
	return c, d
}

// SameSecond compares instants at the precision that every platform keeps.
func SameSecond(a, b time.Time) bool { return a.Unix() == b.Unix() }

// Value returns *p, or the zero value for a field that a change leaves out.
func Value[T any](p *T) (v T) {
	assign(&v, p)
	return v
}

func assign[T any](dst, src *T) {
	if src != nil {
		*dst = *src
	}
}

type differences []string

func narrow[T any](d *differences, name string, want **T, have T, same func(a, b T) bool) {
	switch {
	case *want == nil:
	case same(**want, have):
		*want = nil
	default:
		*d = append(*d, name)
	}
}

func equal[T comparable](a, b T) bool { return a == b }

// Set returns the values sorted and without repeats. It is never nil.
func Set(values ...string) []string {
	out := append([]string{}, values...)
	slices.Sort(out)
	return slices.Compact(out)
}

// SameSet reports whether two lists hold the same values.
func SameSet(a, b []string) bool { return slices.Equal(Set(a...), Set(b...)) }

// With returns the set with the values added.
func With(set []string, values ...string) []string { return Set(slices.Concat(set, values)...) }

// Without returns the set with the values removed.
func Without(set []string, values ...string) []string {
	drop := Set(values...)
	return slices.DeleteFunc(Set(set...), func(v string) bool {
		_, found := slices.BinarySearch(drop, v)
		return found
	})
}
