package testkit

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	"github.com/google/uuid"
)

// object is how the SCIM library holds a complex attribute.
type object = map[string]any

// scimRow is a stored resource. Its serial never changes, so a cursor can name it.
type scimRow struct {
	scim.Resource
	serial   int
	password string
}

// scimStore is the library's handler for one type of resource. Like many real
// servers, it lets two groups have one name.
type scimStore struct {
	server   *SCIMServer
	unique   string
	rows     []*scimRow
	versions int
}

func (s *scimStore) holdsGroups() bool { return s == s.server.groups }

func (s *scimStore) find(id string) (*scimRow, error) {
	if i := slices.IndexFunc(s.rows, func(r *scimRow) bool { return r.ID == id }); i >= 0 {
		return s.rows[i], nil
	}
	return nil, scimerrors.ScimErrorResourceNotFound(id)
}

func (s *scimStore) insert(attributes object) *scimRow {
	row := &scimRow{serial: s.versions, Resource: scim.Resource{ID: uuid.NewString(), Meta: scim.Meta{Created: new(s.server.clock.Now())}}}
	s.rows = append(s.rows, row)
	s.write(row, attributes)
	return row
}

func (s *scimStore) write(row *scimRow, attributes object) {
	if password, ok := attributes["password"].(string); ok {
		row.password = password
		delete(attributes, "password")
	}
	row.Attributes, row.Meta.LastModified = attributes, new(s.server.clock.Now())
	if s.versions++; s.server.opts.ETags {
		row.Meta.Version = fmt.Sprintf(`W/"%d"`, s.versions)
	}
}

// save checks and stores a resource's new attributes. row is nil for a new one.
func (s *scimStore) save(r *http.Request, row *scimRow, attributes object) (scim.Resource, error) {
	match := r.Header.Get("If-Match")
	if row != nil && s.server.opts.ETags && (r.Method == http.MethodPut || match != "") && match != row.Meta.Version {
		return scim.Resource{}, scimerrors.ScimError{Status: http.StatusPreconditionFailed, Detail: "If-Match is missing or out of date"}
	}
	attributes = withoutNulls(attributes)
	s.rewrite(attributes)
	if err := s.check(row, attributes); err != nil {
		return scim.Resource{}, err
	}
	echoed := object{}
	for _, name := range s.server.opts.Echoes {
		echoed[name] = attributes[name]
		if delete(attributes, name); row != nil && row.Attributes[name] != nil {
			attributes[name] = row.Attributes[name]
		}
	}
	if row == nil {
		row = s.insert(attributes)
	} else {
		s.write(row, attributes)
	}
	reply := s.view(r, row)
	maps.Copy(reply.Attributes, echoed)
	return reply, nil
}

// withUserIDs puts IDs in place of the userNames among members, if the server takes those.
func (s *SCIMServer) withUserIDs(members []any) []any {
	members = slices.Clone(members)
	for i, m := range members {
		for _, user := range s.users.rows {
			if s.opts.MembersByUserName && user.Attributes["userName"] == valueOf(m) {
				members[i] = object{"value": user.ID}
			}
		}
	}
	return members
}

// withoutNulls returns a deep copy without the nulls that the library puts for absent attributes.
func withoutNulls(o object) object {
	kept := object{}
	for name, value := range o {
		switch v := value.(type) {
		case nil:
		case object:
			if parts := withoutNulls(v); len(parts) > 0 {
				kept[name] = parts
			}
		case []any:
			for _, entry := range v {
				kept[name] = append(listOf(kept[name]), withoutNulls(objectOf(entry)))
			}
		default:
			kept[name] = v
		}
	}
	return kept
}

// rewrite makes the changes that the service makes to what it is sent.
func (s *scimStore) rewrite(attributes object) {
	o := s.server.opts
	for _, name := range o.Drops {
		delete(attributes, name)
	}
	if name, ok := attributes["userName"].(string); ok && o.ShortUserNames {
		local, _, _ := strings.Cut(name, "@")
		attributes["userName"] = fmt.Sprintf("%.21s", local)
	}
	if name := objectOf(attributes["name"]); o.ComputedNames && name != nil {
		attributes["displayName"] = strings.TrimSpace(textOf(name["givenName"]) + " " + textOf(name["familyName"]))
	}
	for _, grant := range slices.Concat(listOf(attributes["roles"]), listOf(attributes["entitlements"])) {
		if o.LabelsGrants {
			objectOf(grant)["display"] = strings.ToUpper(valueOf(grant))
		}
	}
}

func (s *scimStore) check(row *scimRow, attributes object) error {
	required := s.server.opts.UsersNeed
	if s.holdsGroups() {
		required = s.server.opts.GroupsNeed
	}
	for _, path := range required {
		name, part, nested := strings.Cut(path, ".")
		if attributes[path] == nil && (!nested || objectOf(attributes[name])[part] == nil) {
			return invalid(path + " is required")
		}
	}
	for _, other := range s.rows {
		sameName := s.unique != "" && strings.EqualFold(textOf(other.Attributes[s.unique]), textOf(attributes[s.unique]))
		sameEmail := s.server.opts.UniqueEmails && slices.ContainsFunc(valuesOf(attributes["emails"]), func(email string) bool {
			return slices.ContainsFunc(valuesOf(other.Attributes["emails"]), func(taken string) bool { return strings.EqualFold(taken, email) })
		})
		if other != row && (sameName || sameEmail) {
			return scimerrors.ScimErrorUniqueness
		}
	}
	for _, m := range listOf(attributes["members"]) {
		kind := s.server.users
		if objectOf(m)["type"] == "Group" {
			kind = s.server.groups
		}
		if _, err := kind.find(valueOf(m)); err != nil {
			return scimerrors.ScimErrorInvalidValue
		}
	}
	return nil
}

func invalid(detail string) error {
	return scimerrors.ScimError{Status: http.StatusBadRequest, ScimType: scimerrors.ScimTypeInvalidValue, Detail: detail}
}

func (s *scimStore) Create(r *http.Request, attributes scim.ResourceAttributes) (scim.Resource, error) {
	return s.save(r, nil, attributes)
}

func (s *scimStore) Replace(r *http.Request, id string, attributes scim.ResourceAttributes) (scim.Resource, error) {
	row, err := s.find(id)
	if err != nil {
		return scim.Resource{}, err
	}
	if outcome := s.server.opts.MembersInPut; s.holdsGroups() && outcome != Honoured {
		if outcome == Refused && len(listOf(attributes["members"])) > 0 {
			return scim.Resource{}, invalid("members cannot be set by PUT")
		}
		attributes["members"] = row.Attributes["members"]
	}
	if s.holdsGroups() {
		attributes["members"] = s.server.withUserIDs(listOf(attributes["members"]))
	} else if s.server.opts.PutResets {
		delete(attributes, "active")
		delete(attributes, "title")
		s.server.leaveGroups(id)
	}
	return s.save(r, row, attributes)
}

func (s *scimStore) Delete(_ *http.Request, id string) error {
	row, err := s.find(id)
	if err != nil {
		return err
	}
	if s.server.opts.DeleteDeactivates && !s.holdsGroups() {
		s.set(row, "active", false)
		return nil
	}
	s.rows = slices.DeleteFunc(s.rows, func(other *scimRow) bool { return other == row })
	s.server.leaveGroups(id)
	return nil
}

func (s *SCIMServer) leaveGroups(id string) {
	for _, group := range s.groups.rows {
		if group.hasMember(id) {
			s.groups.set(group, "members", withoutValue(listOf(group.Attributes["members"]), id))
		}
	}
}

func (s *scimStore) set(row *scimRow, name string, value any) {
	attributes := maps.Clone(row.Attributes)
	attributes[name] = value
	s.write(row, withoutNulls(attributes))
}

func (r *scimRow) hasMember(id string) bool {
	return slices.ContainsFunc(listOf(r.Attributes["members"]), func(m any) bool { return valueOf(m) == id })
}

func objectOf(v any) object {
	o, _ := v.(object)
	return o
}

func listOf(v any) []any {
	list, _ := v.([]any)
	return list
}

func textOf(v any) string {
	text, _ := v.(string)
	return text
}

func valueOf(entry any) string { return textOf(objectOf(entry)["value"]) }

func valuesOf(list any) (values []string) {
	for _, entry := range listOf(list) {
		values = append(values, valueOf(entry))
	}
	return values
}

func withoutValue(list []any, value string) []any {
	return slices.DeleteFunc(slices.Clone(list), func(entry any) bool { return valueOf(entry) == value })
}
