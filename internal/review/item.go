package review

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	tfjson "github.com/hashicorp/terraform-json"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// The resource types.
const (
	userType       = "rbac_user"
	roleType       = "rbac_role"
	teamType       = "rbac_team"
	membershipType = "rbac_team_membership"
	membersType    = "rbac_team_members"
	assignmentType = "rbac_role_assignment"
	keyType        = "rbac_api_key"
)

// values has the attributes of every resource and data source that bear on
// access. What is not known until apply is empty.
type values struct {
	ID              string           `json:"id"`
	Email           string           `json:"email"`
	Identifier      string           `json:"identifier"`
	Name            string           `json:"name"`
	Alias           string           `json:"alias"`
	Status          access.Status    `json:"status"`
	Enabled         *bool            `json:"enabled"`
	InviteExpiresAt json.RawMessage  `json:"invite_expires_at"`
	Overrides       map[string]*bool `json:"permission_overrides"`
	Permissions     []string         `json:"permissions"`
	IntegrationIDs  []string         `json:"integration_ids"`
	CloudProviders  []string         `json:"cloud_providers"`
	UserID          string           `json:"user_id"`
	TeamID          string           `json:"team_id"`
	RoleID          string           `json:"role_id"`
	UserIDs         []string         `json:"user_ids"`
	TeamIDs         []string         `json:"team_ids"`
	RoleIDs         []string         `json:"role_ids"`

	Users    []*values `json:"users"`
	Roles    []*values `json:"roles"`
	Teams    []*values `json:"teams"`
	Defaults []string  `json:"default_permissions"`

	// mailbox is the email in lower case, even if it is sensitive. It is never shown.
	mailbox string
}

// eachID replaces every ID in the values.
func (v *values) eachID(replace func(string) string) {
	if v == nil {
		return
	}
	one := func(id *string) {
		if *id != "" {
			*id = replace(*id)
		}
	}
	for _, id := range []*string{&v.ID, &v.UserID, &v.TeamID, &v.RoleID} {
		one(id)
	}
	for _, ids := range [][]string{v.UserIDs, v.TeamIDs, v.RoleIDs} {
		for i := range ids {
			one(&ids[i])
		}
	}
	for _, nested := range slices.Concat(v.Users, v.Roles, v.Teams) {
		nested.eachID(replace)
	}
}

// marks says which attributes are unknown or sensitive, in whole or in part.
type marks map[string]json.RawMessage

func readMarks(raw json.RawMessage) (m marks) {
	_ = json.Unmarshal(raw, &m) // it is false when there is no object
	return m
}

func (m marks) whole(attribute string) bool { return string(m[attribute]) == "true" }

// count is how many elements of a set are marked, or 1 for a marked whole.
func (m marks) count(attribute string) int { return bytes.Count(m[attribute], []byte("true")) }

// item is one resource or data source. before or after is nil where it does not exist.
type item struct {
	instance
	path          []step
	before, after *values
	unknown       marks
	// creates is set for a replacement too, and changes for anything but a no-op.
	creates, changes bool

	config *tfjson.ConfigResource
	// account groups the provider blocks that show the same objects.
	account string
}

func (it *item) managed() bool { return it.Mode != tfjson.DataResourceMode }

// deletes reports whether the object that was there is removed, alone or in a replacement.
func (it *item) deletes() bool { return it.before != nil && (it.after == nil || it.creates) }

// handsOver reports whether a user's email changes in place, which gives all that
// they hold to whoever has the new address.
func (it *item) handsOver() bool {
	return it.Type == userType && it.before != nil && it.after != nil && !it.creates && it.before.mailbox != it.after.mailbox
}

func readValues(at instance, raw, sensitive json.RawMessage) (v *values, _ error) {
	if len(raw) == 0 {
		return nil, nil
	}
	if err := json.Unmarshal(raw, &v); err != nil {
		return nil, fmt.Errorf("the values of %s cannot be read: %s", plain(at.Address), describe(err))
	}
	if v == nil {
		return nil, nil
	}
	v.mailbox = strings.ToLower(v.Email)
	// What the configuration marks as sensitive is not printed either.
	hidden := readMarks(sensitive)
	for attribute, text := range map[string]*string{"email": &v.Email, "identifier": &v.Identifier, "name": &v.Name, "alias": &v.Alias} {
		if hidden.whole(attribute) {
			*text = at.Address
		}
	}
	// An unknown element of a set is null.
	for _, set := range []*[]string{&v.Permissions, &v.UserIDs, &v.RoleIDs} {
		*set = access.Without(*set, "")
	}
	return v, nil
}

// items returns our resources from the changes, and from the state those that
// the changes leave out: data sources, and what -target skipped.
func (p *planFile) items() (all []*item, _ error) {
	changed := map[string]bool{}
	for _, rc := range p.ResourceChanges {
		if !rc.ours() || rc.Mode == tfjson.DataResourceMode {
			continue
		}
		c := rc.Change
		before, beforeErr := readValues(rc.instance, c.Before, c.BeforeSensitive)
		after, err := readValues(rc.instance, c.After, c.AfterSensitive)
		if err = cmp.Or(beforeErr, err); err != nil {
			return nil, err
		}
		it := &item{instance: rc.instance, before: before, after: after, unknown: readMarks(c.AfterUnknown)}
		it.creates = after != nil && slices.Contains(c.Actions, tfjson.ActionCreate)
		it.changes = it.creates || before != nil && (c.Actions.Update() && after != nil || c.Actions.Delete())
		switch {
		case !it.changes:
			// A forgotten object stays on the platform as it is.
			it.after = nil
		case slices.Contains(c.Actions, tfjson.ActionForget):
			it.before = nil
		}
		all, changed[rc.Address] = append(all, it), true
	}
	for modules := []stateModule{p.PriorState.Values.Root}; len(modules) > 0; modules = append(modules[1:], modules[0].Children...) {
		for _, r := range modules[0].Resources {
			if !r.ours() || changed[r.Address] {
				continue
			}
			v, err := readValues(r.instance, r.Values, r.Sensitive)
			if err != nil {
				return nil, err
			}
			all = append(all, &item{instance: r.instance, before: v})
		}
	}
	return all, nil
}
