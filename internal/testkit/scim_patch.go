package testkit

import (
	"maps"
	"net/http"
	"slices"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	"github.com/scim2/filter-parser/v2"
)

var errNotImplemented = scimerrors.ScimError{Status: http.StatusNotImplemented, Detail: "this operation is not implemented"}

func (s *scimStore) Patch(r *http.Request, id string, operations []scim.PatchOperation) (scim.Resource, error) {
	row, err := s.find(id)
	if err != nil {
		return scim.Resource{}, err
	}
	attributes, changes := withoutNulls(row.Attributes), 0
	for _, op := range operations {
		switch {
		case op.Path == nil || op.Path.AttributePath.AttributeName == "members":
			err = s.patchMembers(attributes, op)
			changes += len(listOf(op.Value)) + len(listOf(objectOf(op.Value)["members"]))
			if most := s.server.opts.MaxMemberChanges; most > 0 && changes > most {
				err = invalid("too many members")
			}
		case slices.Contains(s.server.opts.InvalidPaths, op.Path.AttributePath.AttributeName):
			err = scimerrors.ScimErrorInvalidPath
		case slices.Contains(s.server.opts.Unpatchable, op.Path.AttributePath.AttributeName):
			err = errNotImplemented
		default:
			patchAttribute(attributes, op)
		}
		if err != nil {
			return scim.Resource{}, err
		}
	}
	saved, err := s.save(r, row, attributes)
	if s.server.opts.NoContent {
		return scim.Resource{}, err
	}
	return saved, err
}

func patchAttribute(attributes object, op scim.PatchOperation) {
	path := op.Path.AttributePath
	within, name := attributes, path.AttributeName
	descend := func(into string) {
		parts := object{}
		maps.Copy(parts, objectOf(within[into]))
		within[into], within = parts, parts
	}
	if path.URI() != "" {
		descend(path.URI())
	}
	if path.SubAttribute != nil {
		descend(name)
		name = *path.SubAttribute
	}
	if parts := objectOf(op.Value); parts != nil {
		// RFC 7644, 3.5.2.3: sub-attributes that are not given are left alone.
		descend(name)
		maps.Copy(within, withoutNulls(parts))
	} else {
		within[name] = op.Value
	}
}

func (s *scimStore) patchMembers(attributes object, op scim.PatchOperation) error {
	o, members, named := s.server.opts, listOf(attributes["members"]), listOf(op.Value)
	outcome, refusal := Honoured, error(errNotImplemented)
	switch {
	case op.Op == scim.PatchOperationAdd && op.Path == nil:
		if named = listOf(objectOf(op.Value)["members"]); o.AddWithoutPathReplaces {
			members = nil
		}
	case op.Op == scim.PatchOperationAdd:
		outcome, refusal = o.AddByPath, invalid("the value must be an object")
	case op.Op != scim.PatchOperationRemove:
		outcome, refusal, members = o.ReplaceMembers, invalid("the list of members cannot be replaced"), nil
	case op.Path.ValueExpression != nil:
		selected, _ := op.Path.ValueExpression.(*filter.AttributeExpression)
		outcome, named = o.RemoveByFilter, []any{object{"value": selected.CompareValue}}
	default:
		if outcome = o.RemoveByValue; o.RemoveByValueEmpties || named == nil {
			members = nil
		}
	}
	switch outcome {
	case Refused:
		return refusal
	case Ignored:
		return nil
	}
	for _, m := range s.server.withUserIDs(named) {
		if members = withoutValue(members, valueOf(m)); op.Op != scim.PatchOperationRemove {
			members = append(members, m)
		}
	}
	attributes["members"] = members
	return nil
}
