package testkit

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"strconv"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	"github.com/scim2/filter-parser/v2"
)

// view is what the service shows of a row.
func (s *scimStore) view(r *http.Request, row *scimRow) scim.Resource {
	o, shown := s.server.opts, row.Resource
	shown.Attributes = maps.Clone(row.Attributes)
	if !s.holdsGroups() {
		if emails := valuesOf(row.Attributes["emails"]); o.BareEmails && emails != nil {
			shown.Attributes["emails"] = emails
		}
		if o.UserGroups && o.EmptyLists {
			shown.Attributes["groups"] = []any{}
		}
		for _, group := range s.server.groups.rows {
			if o.UserGroups && group.hasMember(row.ID) {
				shown.Attributes["groups"] = append(listOf(shown.Attributes["groups"]), object{"value": group.ID})
			}
		}
		return shown
	}
	members := append([]any{}, listOf(row.Attributes["members"])...)
	if o.MemberCap > 0 {
		members = members[:min(len(members), o.MemberCap)]
	}
	for i, m := range members {
		if user, err := s.server.users.find(valueOf(m)); err == nil && o.MembersByUserName {
			members[i] = object{"value": user.Attributes["userName"]}
		}
	}
	if len(members) > 0 || o.EmptyLists {
		shown.Attributes["members"] = members
	}
	asked := r.URL.Query().Get("attributes") == "members"
	switch {
	case o.Members == MembersAlwaysEmpty:
		shown.Attributes["members"] = []any{}
	case asked:
		maps.DeleteFunc(shown.Attributes, func(name string, _ any) bool { return name != "members" })
	case o.Members == MembersOnRequest, o.OmitMembers && r.URL.Path == "/Groups":
		delete(shown.Attributes, "members")
	}
	return shown
}

func (s *scimStore) Get(r *http.Request, id string) (scim.Resource, error) {
	row, err := s.find(id)
	if err != nil {
		return scim.Resource{}, err
	}
	return s.view(r, row), nil
}

func (s *scimStore) GetAll(r *http.Request, params scim.ListRequestParams) (page scim.Page, _ error) {
	passes, err := s.matcher(params)
	if err != nil {
		return page, err
	}
	o, query := s.server.opts, r.URL.Query()
	rows := slices.DeleteFunc(slices.Clone(s.rows), func(row *scimRow) bool { return !passes(row) })
	page.TotalResults = len(rows)

	byCursor := o.CursorsByDefault || o.Cursors && query.Has("cursor")
	if byCursor {
		from, err := strconv.Atoi(cmp.Or(query.Get("cursor"), "0"))
		if err != nil {
			return page, scimerrors.ScimError{Status: http.StatusBadRequest, ScimType: "invalidCursor"}
		}
		rows = slices.DeleteFunc(rows, func(row *scimRow) bool { return row.serial < from })
	} else if o.StartIndex == Honoured {
		rows = rows[min(params.StartIndex-1, len(rows)):]
	}
	if o.IgnoreCount {
		params.Count = cmp.Or(o.PageSize, 100)
	}
	if byCursor && len(rows) > params.Count {
		s.server.nextCursor = strconv.Itoa(rows[params.Count].serial)
	}
	for _, row := range rows[:min(params.Count, len(rows))] {
		page.Resources = append(page.Resources, s.view(r, row))
	}
	if o.PageTotals {
		page.TotalResults = len(page.Resources)
	}
	return page, nil
}

// matcher returns the test for a list's filter.
func (s *scimStore) matcher(params scim.ListRequestParams) (func(*scimRow) bool, error) {
	o, all := s.server.opts, func(*scimRow) bool { return true }
	if params.FilterValidator == nil {
		return all, nil
	}
	var name, value string
	switch e := params.FilterValidator.GetFilter().(type) {
	case *filter.ValuePath:
		name = e.AttributePath.String()
	case *filter.AttributeExpression:
		if e.Operator == filter.EQ {
			name, value = e.AttributePath.String(), textOf(e.CompareValue)
		}
	}
	switch listed := slices.Contains(o.Filters, name); {
	case !listed && o.OtherFilters == Refused:
		return nil, scimerrors.ScimErrorInvalidFilter
	case !listed && o.OtherFilters == Ignored:
		return all, nil
	case listed && name == "members.value":
		return func(group *scimRow) bool { return group.hasMember(value) }, nil
	case listed && name == "groups.value":
		group, err := s.server.groups.find(value)
		return func(user *scimRow) bool { return err == nil && group.hasMember(user.ID) }, nil
	}
	return func(row *scimRow) bool { return params.FilterValidator.PassesFilter(row.Attributes) == nil }, nil
}
