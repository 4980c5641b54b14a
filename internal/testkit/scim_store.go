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
	"github.com/scim2/filter-parser/v2"
)

// object is how the SCIM library holds a complex attribute.
type object = map[string]any

// scimStore is the library's handler for one type of resource. Like many real
// servers, it lets two groups have one name.
type scimStore struct {
	server    *SCIMServer
	unique    string
	rows      []*scim.Resource
	passwords map[string]string
	versions  int
}

func (s *scimStore) find(id string) (*scim.Resource, error) {
	if i := slices.IndexFunc(s.rows, func(r *scim.Resource) bool { return r.ID == id }); i >= 0 {
		return s.rows[i], nil
	}
	return nil, scimerrors.ScimErrorResourceNotFound(id)
}

// save checks and stores a resource's new attributes.
func (s *scimStore) save(r *http.Request, row *scim.Resource, attributes scim.ResourceAttributes) (scim.Resource, error) {
	match := r.Header.Get("If-Match")
	if s.server.opts.ETags && (r.Method == http.MethodPut || match != "") && match != row.Meta.Version {
		return scim.Resource{}, scimerrors.ScimError{Status: http.StatusPreconditionFailed, Detail: "If-Match is missing or out of date"}
	}
	if s.unique != "" && slices.ContainsFunc(s.rows, func(other *scim.Resource) bool {
		return other != row && strings.EqualFold(fmt.Sprint(other.Attributes[s.unique]), fmt.Sprint(attributes[s.unique]))
	}) {
		return scim.Resource{}, scimerrors.ScimErrorUniqueness
	}
	members, _ := attributes["members"].([]any)
	for _, m := range members {
		if _, err := s.server.users.find(valueOf(m)); err != nil {
			return scim.Resource{}, scimerrors.ScimErrorInvalidValue
		}
	}
	if password, ok := attributes["password"].(string); ok {
		if s.passwords == nil {
			s.passwords = map[string]string{}
		}
		s.passwords[row.ID] = password
	}
	maps.DeleteFunc(attributes, func(name string, v any) bool { return v == nil || name == "password" })
	row.Attributes, row.Meta.LastModified = attributes, new(s.server.clock.Now())
	if s.versions++; s.server.opts.ETags {
		row.Meta.Version = fmt.Sprintf(`W/"%d"`, s.versions)
	}
	return *row, nil
}

func valueOf(member any) string {
	m, _ := member.(object)
	return fmt.Sprint(m["value"])
}

func (s *scimStore) Create(r *http.Request, attributes scim.ResourceAttributes) (scim.Resource, error) {
	row := &scim.Resource{ID: uuid.NewString(), Meta: scim.Meta{Created: new(s.server.clock.Now())}}
	saved, err := s.save(r, row, attributes)
	if err == nil {
		s.rows = append(s.rows, row)
	}
	return saved, err
}

func (s *scimStore) Get(_ *http.Request, id string) (scim.Resource, error) {
	row, err := s.find(id)
	if err != nil {
		return scim.Resource{}, err
	}
	return *row, nil
}

func (s *scimStore) GetAll(_ *http.Request, params scim.ListRequestParams) (page scim.Page, _ error) {
	for _, row := range s.rows {
		if params.FilterValidator != nil && params.FilterValidator.PassesFilter(row.Attributes) != nil {
			continue
		}
		if page.TotalResults++; page.TotalResults >= params.StartIndex && len(page.Resources) < params.Count {
			shown := *row
			if shown.Attributes = maps.Clone(row.Attributes); s.server.opts.OmitMembers {
				delete(shown.Attributes, "members")
			}
			page.Resources = append(page.Resources, shown)
		}
	}
	return page, nil
}

func (s *scimStore) Replace(r *http.Request, id string, attributes scim.ResourceAttributes) (scim.Resource, error) {
	row, err := s.find(id)
	if err != nil {
		return scim.Resource{}, err
	}
	return s.save(r, row, attributes)
}

func (s *scimStore) Delete(_ *http.Request, id string) error {
	row, err := s.find(id)
	s.rows = slices.DeleteFunc(s.rows, func(other *scim.Resource) bool { return other == row })
	for _, group := range s.server.groups.rows {
		if members, ok := group.Attributes["members"].([]any); ok && slices.ContainsFunc(members, func(m any) bool { return valueOf(m) == id }) {
			s.server.groups.versions++
			group.Attributes["members"] = withoutMember(members, id)
			if s.server.opts.ETags {
				group.Meta.Version = fmt.Sprintf(`W/"%d"`, s.server.groups.versions)
			}
		}
	}
	return err
}

func withoutMember(members []any, id string) []any {
	return slices.DeleteFunc(slices.Clone(members), func(m any) bool { return valueOf(m) == id })
}

func (s *scimStore) Patch(r *http.Request, id string, operations []scim.PatchOperation) (scim.Resource, error) {
	row, err := s.find(id)
	if err != nil {
		return scim.Resource{}, err
	}
	attributes := maps.Clone(row.Attributes)
	for _, op := range operations {
		if op.Path == nil {
			return scim.Resource{}, scimerrors.ScimErrorNoTarget
		}
		name := op.Path.AttributePath.AttributeName
		list, _ := attributes[name].([]any)
		selected, isFiltered := op.Path.ValueExpression.(*filter.AttributeExpression)
		switch sub := op.Path.AttributePath.SubAttribute; {
		case isFiltered && op.Op == scim.PatchOperationRemove:
			attributes[name] = withoutMember(list, fmt.Sprint(selected.CompareValue))
		case op.Op == scim.PatchOperationAdd:
			added, _ := op.Value.([]any)
			for _, m := range added {
				list = append(withoutMember(list, valueOf(m)), m)
			}
			attributes[name] = list
		case sub != nil:
			parts := object{}
			existing, _ := attributes[name].(object)
			maps.Copy(parts, existing)
			parts[*sub], attributes[name] = op.Value, parts
		default:
			attributes[name] = op.Value
		}
	}
	saved, err := s.save(r, row, attributes)
	if s.server.opts.NoContent {
		return scim.Resource{}, err
	}
	return saved, err
}
