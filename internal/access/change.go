package access

import (
	"maps"
	"slices"
	"time"
)

// UserChange is a create or an update. A nil field is left alone. The password
// cannot be read back, so it is none of the Fields.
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

// ProfileText is a field of a user that is plain text, with no rule of its own. The
// provider, the export and the doctor all go by ProfileTexts.
type ProfileText struct {
	Field Fields
	Of    func(*User) *string
	In    func(*UserChange) **string
}

// ProfileTexts lists them all.
var ProfileTexts = []ProfileText{
	{FieldExternalID, func(u *User) *string { return &u.ExternalID }, func(c *UserChange) **string { return &c.ExternalID }},
	{FieldName, func(u *User) *string { return &u.Name }, func(c *UserChange) **string { return &c.Name }},
	{FieldFirstName, func(u *User) *string { return &u.FirstName }, func(c *UserChange) **string { return &c.FirstName }},
	{FieldLastName, func(u *User) *string { return &u.LastName }, func(c *UserChange) **string { return &c.LastName }},
	{FieldPosition, func(u *User) *string { return &u.Position }, func(c *UserChange) **string { return &c.Position }},
	{FieldDescription, func(u *User) *string { return &u.Description }, func(c *UserChange) **string { return &c.Description }},
	{FieldAvatarURL, func(u *User) *string { return &u.AvatarURL }, func(c *UserChange) **string { return &c.AvatarURL }},
}

func (c *UserChange) edits(u *User) edits {
	all := edits{
		newEdit(FieldType, &c.Type, &u.Type, equal, func(t UserType) bool { return t == Person }),
		loginEdit(FieldEmail, &c.Email, &u.Email),
		loginEdit(FieldIdentifier, &c.Identifier, &u.Identifier),
		valueEdit(FieldSSO, &c.SSO, &u.SSO),
		valueEdit(FieldMFAEnabled, &c.MFAEnabled, &u.MFAEnabled),
		enabledEdit(&c.Enabled, u),
		setEdit(FieldRoleIDs, &c.RoleIDs, &u.RoleIDs),
		setEdit(FieldTeamIDs, &c.TeamIDs, &u.TeamIDs),
		newEdit(FieldOverrides, &c.Overrides, &u.Overrides, maps.Equal, func(m map[string]bool) bool { return len(m) == 0 }),
		attributesEdit(&c.Attributes, &u.Attributes),
	}
	for _, text := range ProfileTexts {
		if want := text.In(c); *want != nil {
			all = append(all, valueEdit(text.Field, want, text.Of(u)))
		}
	}
	return all
}

// Apply returns u as it would be after the change.
func (c UserChange) Apply(u User) User {
	set := c.edits(&u).apply()
	u.NotShown &^= set
	return u
}

// Check compares the change with what u shows.
func (c UserChange) Check(u User) Outcome { return c.edits(&u).check(u.NotShown) }

// Fields returns the fields that the change sets.
func (c UserChange) Fields() Fields { return c.edits(&User{}).fields() }

// Pending returns the part of the change that u does not show yet, and the
// names of the fields that it shows otherwise.
func (c UserChange) Pending(u User) (UserChange, []string) {
	outcome := c.Check(u)
	c.edits(&u).keep(outcome.Differs | outcome.Unseen)
	return c, outcome.Differs.Arguments()
}

// Only returns the part of the change that sets these fields, and any password.
func (c UserChange) Only(fields Fields) UserChange {
	c.edits(&User{}).keep(fields)
	return c
}

// RoleChange is a create or an update. A nil field is left alone.
type RoleChange struct {
	Name           *string
	Description    *string
	Permissions    *[]string
	IntegrationIDs *[]string
	CloudProviders *[]string
}

func (c *RoleChange) edits(r *Role) edits {
	return edits{
		valueEdit(FieldName, &c.Name, &r.Name),
		valueEdit(FieldDescription, &c.Description, &r.Description),
		setEdit(FieldPermissions, &c.Permissions, &r.Permissions),
		setEdit(FieldIntegrationIDs, &c.IntegrationIDs, &r.IntegrationIDs),
		setEdit(FieldCloudProviders, &c.CloudProviders, &r.CloudProviders),
	}
}

// Apply returns r as it would be after the change.
func (c RoleChange) Apply(r Role) Role {
	set := c.edits(&r).apply()
	r.NotShown &^= set
	return r
}

// Check compares the change with what r shows.
func (c RoleChange) Check(r Role) Outcome { return c.edits(&r).check(r.NotShown) }

// Fields returns the fields that the change sets.
func (c RoleChange) Fields() Fields { return c.edits(&Role{}).fields() }

// Pending returns the part of the change that r does not show yet, and the
// names of the fields that it shows otherwise.
func (c RoleChange) Pending(r Role) (RoleChange, []string) {
	outcome := c.Check(r)
	c.edits(&r).keep(outcome.Differs | outcome.Unseen)
	return c, outcome.Differs.Arguments()
}

// TeamChange is a create or an update. A nil field is left alone.
type TeamChange struct {
	Name        *string
	Description *string
	RoleIDs     *[]string
	ExternalID  *string
	Attributes  *Attributes
}

func (c *TeamChange) edits(t *Team) edits {
	return edits{
		valueEdit(FieldName, &c.Name, &t.Name),
		valueEdit(FieldDescription, &c.Description, &t.Description),
		setEdit(FieldRoleIDs, &c.RoleIDs, &t.RoleIDs),
		valueEdit(FieldExternalID, &c.ExternalID, &t.ExternalID),
		attributesEdit(&c.Attributes, &t.Attributes),
	}
}

// Apply returns t as it would be after the change.
func (c TeamChange) Apply(t Team) Team {
	set := c.edits(&t).apply()
	t.NotShown &^= set
	return t
}

// Check compares the change with what t shows.
func (c TeamChange) Check(t Team) Outcome { return c.edits(&t).check(t.NotShown) }

// Fields returns the fields that the change sets.
func (c TeamChange) Fields() Fields { return c.edits(&Team{}).fields() }

// Pending returns the part of the change that t does not show yet, and the
// names of the fields that it shows otherwise.
func (c TeamChange) Pending(t Team) (TeamChange, []string) {
	outcome := c.Check(t)
	c.edits(&t).keep(outcome.Differs | outcome.Unseen)
	return c, outcome.Differs.Arguments()
}

// KeyChange edits a key. A nil field is left alone, and a zero ExpiresAt
// removes the expiry.
type KeyChange struct {
	Alias       *string
	Description *string
	ExpiresAt   *time.Time
}

func (c *KeyChange) edits(k *Key) edits {
	return edits{
		valueEdit(FieldAlias, &c.Alias, &k.Alias),
		valueEdit(FieldDescription, &c.Description, &k.Description),
		newEdit(FieldExpiresAt, &c.ExpiresAt, &k.ExpiresAt, SameSecond, time.Time.IsZero),
	}
}

// Apply returns k as it would be after the change.
func (c KeyChange) Apply(k Key) Key {
	set := c.edits(&k).apply()
	k.NotShown &^= set
	return k
}

// Check compares the change with what k shows.
func (c KeyChange) Check(k Key) Outcome { return c.edits(&k).check(k.NotShown) }

// Fields returns the fields that the change sets.
func (c KeyChange) Fields() Fields { return c.edits(&Key{}).fields() }

// Pending returns the part of the change that k does not show yet, and the
// names of the fields that it shows otherwise.
func (c KeyChange) Pending(k Key) (KeyChange, []string) {
	outcome := c.Check(k)
	c.edits(&k).keep(outcome.Differs | outcome.Unseen)
	return c, outcome.Differs.Arguments()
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
