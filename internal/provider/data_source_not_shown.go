package provider

import (
	"reflect"
	"slices"

	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// derivedAttributes are worked out from a field that has another name.
var derivedAttributes = map[access.Fields][]string{
	access.FieldStatus:    {"enabled"},
	access.FieldMemberIDs: {"member_count"},
	access.FieldOwner:     {"type", "user_id", "team_id"},
}

func notShownAttribute() schema.Attribute {
	return outSet("The attributes that the platform has but left out of its reply. They are null, which then means unknown, and not \"none\" or \"never\".")
}

// nullNotShown makes null each attribute of a data source's model that rests on
// a field which was not shown, and returns their names.
func nullNotShown[M any](model *M, notShown access.Fields) types.Set {
	if notShown == 0 {
		return emptySet
	}
	names := notShown.Names()
	for field, derived := range derivedAttributes {
		if notShown.Has(field) {
			names = append(names, derived...)
		}
	}
	var nulled []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[M]()) {
		name := field.Tag.Get("tfsdk")
		if !slices.Contains(names, name) {
			continue
		}
		nulled = append(nulled, name)
		switch value := reflect.ValueOf(model).Elem().FieldByIndex(field.Index); value.Interface().(type) {
		case types.Set:
			value.Set(reflect.ValueOf(nullSet))
		case types.Map:
			value.Set(reflect.ValueOf(nullFlags))
		default:
			// The zero value of the framework's simple types is null.
			value.SetZero()
		}
	}
	return textSet(nulled)
}
