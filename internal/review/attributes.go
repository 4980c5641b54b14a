package review

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/duration"
)

// attributes is the JSON of any of our resources and data sources, as far as it
// bears on access. What is not known until apply is absent or null.
type attributes struct {
	ID   string `json:"id"`
	Name string `json:"name"`

	Email           string            `json:"email"`
	Identifier      string            `json:"identifier"`
	ExternalID      *string           `json:"external_id"`
	Status          access.Status     `json:"status"`
	Enabled         *bool             `json:"enabled"`
	SSO             *bool             `json:"sso"`
	MFAEnabled      *bool             `json:"mfa_enabled"`
	PasswordVersion json.Number       `json:"password_wo_version"`
	InviteExpiresAt json.RawMessage   `json:"invite_expires_at"`
	OnDestroy       string            `json:"on_destroy"`
	Overrides       map[string]*bool  `json:"permission_overrides"`
	SCIMAttributes  access.Attributes `json:"scim_attributes"`

	Permissions    []string `json:"permissions"`
	IntegrationIDs []string `json:"integration_ids"`
	CloudProviders []string `json:"cloud_providers"`
	ForceDestroy   bool     `json:"force_destroy"`

	Alias     string  `json:"alias"`
	Secret    present `json:"secret"`
	ExpiresAt string  `json:"expires_at"`
	ExpiresIn string  `json:"expires_in"`

	UserID  string   `json:"user_id"`
	TeamID  string   `json:"team_id"`
	RoleID  string   `json:"role_id"`
	UserIDs []string `json:"user_ids"`
	TeamIDs []string `json:"team_ids"`
	RoleIDs []string `json:"role_ids"`
	User    string   `json:"user"`
	Team    string   `json:"team"`
	Role    string   `json:"role"`
	Users   []entry  `json:"users"`
	Teams   []entry  `json:"teams"`
	Roles   []entry  `json:"roles"`

	Search   string   `json:"search"`
	Defaults []string `json:"default_permissions"`
}

// present decodes a value to whether there is one.
type present bool

func (p *present) UnmarshalJSON(data []byte) error {
	*p = string(data) != "null"
	return nil
}

// entry is a name in a resource's list, or an object in a data source's.
type entry struct {
	name   string
	object *attributes
}

func (e *entry) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return json.Unmarshal(data, &e.name)
	}
	// Objects do not nest, and following them would cost the square of their depth.
	var flat struct {
		attributes
		NoUsers ignored `json:"users"`
		NoTeams ignored `json:"teams"`
		NoRoles ignored `json:"roles"`
	}
	e.object = &flat.attributes
	return json.Unmarshal(data, &flat)
}

// mark is how many parts of an attribute are unknown or sensitive, or whole.
type mark int32

const whole mark = -1

func (m *mark) UnmarshalJSON(data []byte) error {
	if *m = mark(bytes.Count(data, []byte("true"))); string(data) == "true" {
		*m = whole
	}
	return nil
}

// marks is keyed by attribute.
type marks map[string]mark

// everyAttribute is the key of a mark on the object itself.
const everyAttribute = ""

func (m *marks) UnmarshalJSON(data []byte) error {
	switch data[0] {
	case '{':
		return json.Unmarshal(data, (*map[string]mark)(m))
	case 't':
		*m = marks{everyAttribute: whole}
	}
	return nil
}

func (m marks) of(attribute string) mark { return cmp.Or(m[everyAttribute], m[attribute]) }

func (m marks) any() bool {
	for _, marked := range m {
		if marked != 0 {
			return true
		}
	}
	return false
}

// lacksRoles tells a planned user or team on a platform that has no roles from one
// whose roles are not shown. A new object has nothing to show yet, and only SCIM
// has external IDs.
func (a *attributes) lacksRoles(creates bool, unknown marks) bool {
	return a != nil && a.RoleIDs == nil && a.Roles == nil && unknown.of("role_ids") == 0 && (creates || a.ExternalID != nil)
}

// values keeps what the item's type needs, in a fraction of the memory.
func (a *attributes) values(it *item, unknown, sensitive marks) *values {
	if a == nil {
		return nil
	}
	if listed, ok := listings[it.resourceType]; ok {
		return &values{listing: a.listing(it, listed)}
	}
	v := &values{id: a.ID, scimAttributes: a.SCIMAttributes}
	for field, attribute := range watchedArguments {
		if unknown.of(attribute) != 0 {
			v.unknown |= field
		}
	}
	for k, names := range referenceArguments[it.resourceType] {
		v.references[k] = a.reference(names, unknown, sensitive)
	}
	nameFrom := "name"
	switch v.name = a.Name; it.resourceType {
	case userType:
		v.user = a.userValues(unknown)
		if a.Email != "" {
			v.name, nameFrom = a.Email, "email"
		} else if a.Identifier != "" {
			v.name, nameFrom = a.Identifier, "identifier"
		}
	case roleType:
		v.role = &roleValues{known(a.Permissions), known(a.IntegrationIDs), known(a.CloudProviders), a.ForceDestroy}
	case keyType:
		v.name, nameFrom = a.Alias, "alias"
		v.key = &keyValues{hasSecret: bool(a.Secret), newSecret: unknown.of("secret") != 0}
		// The provider has checked both.
		v.key.expiresAt, _ = time.Parse(time.RFC3339, a.ExpiresAt)
		v.key.expiresIn, _ = duration.Parse(a.ExpiresIn)
	}
	// What the configuration marks as sensitive is not printed either.
	if v.label = v.name; v.name == "" || sensitive.of(nameFrom) != 0 {
		v.label = it.address
	}
	return v
}

// known drops the unknown elements of a set, which are null. Nil stays nil.
func known(set []string) []string {
	if set == nil {
		return nil
	}
	return access.Without(set, "")
}

func (a *attributes) userValues(unknown marks) *userValues {
	u := &userValues{
		mailbox: strings.ToLower(a.Email), identifier: a.Identifier, externalID: access.Value(a.ExternalID),
		status: a.Status, enabled: a.Enabled, sso: a.SSO, mfa: a.MFAEnabled,
		passwordVersion: string(a.PasswordVersion), newPassword: unknown.of("password_wo_version") != 0,
		newStatus: unknown.of("status") != 0, uninvited: string(a.InviteExpiresAt) == "null", disableOnDestroy: a.OnDestroy == "disable",
		showsOverrides: a.Overrides != nil,
	}
	for permission, on := range a.Overrides {
		if u.overrides == nil {
			u.overrides = map[string]bool{}
		}
		if on != nil {
			u.overrides[permission] = *on
		}
	}
	return u
}

// texts returns an attribute that refers to objects as a list, or nil if it is null.
func (a *attributes) texts(attribute string) []string {
	one := func(text string) []string {
		if text == "" {
			return nil
		}
		return []string{text}
	}
	names := func(entries []entry) (all []string) {
		if entries != nil {
			all = []string{}
		}
		for _, e := range entries {
			all = append(all, e.name)
		}
		return known(all)
	}
	switch attribute {
	case "user_id":
		return one(a.UserID)
	case "team_id":
		return one(a.TeamID)
	case "role_id":
		return one(a.RoleID)
	case "user_ids":
		return known(a.UserIDs)
	case "team_ids":
		return known(a.TeamIDs)
	case "role_ids":
		return known(a.RoleIDs)
	case "user":
		return one(a.User)
	case "team":
		return one(a.Team)
	case "role":
		return one(a.Role)
	case "users":
		return names(a.Users)
	case "roles":
		return names(a.Roles)
	}
	return nil
}

func (a *attributes) reference(args referenceArgument, unknown, sensitive marks) *reference {
	if args.ids == "" {
		return nil
	}
	r := reference{ids: a.texts(args.ids), unknown: unknown.of(args.ids)}
	if args.names != "" {
		r.names, r.unknownNames, r.sensitive = a.texts(args.names), unknown.of(args.names) != 0, sensitive.of(args.names) != 0
	}
	if r.ids == nil && r.names == nil && r.unknown == 0 && !r.unknownNames {
		return nil
	}
	return &r
}

func (a *attributes) listing(it *item, listed kind) *listing {
	l := &listing{defaults: a.Defaults, unfiltered: a.Search == "" && len(a.RoleIDs) == 0}
	row := &item{address: it.address, resourceType: objectTypes[listed]}
	for _, e := range slices.Concat(a.Users, a.Teams, a.Roles) {
		if e.object != nil {
			l.rows = append(l.rows, e.object.values(row, nil, nil))
		}
	}
	return l
}
