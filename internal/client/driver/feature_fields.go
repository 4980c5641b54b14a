package driver

import (
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// FieldTable says which fields of one kind of object each feature stands for.
type FieldTable map[Feature]access.Fields

// The fields of each kind of object.
var (
	UserFields = fieldTable(func(row featureRow) access.Fields { return row.user })
	RoleFields = fieldTable(func(row featureRow) access.Fields { return row.role })
	TeamFields = fieldTable(func(row featureRow) access.Fields { return row.team })
	KeyFields  = fieldTable(func(row featureRow) access.Fields { return row.key })
)

func fieldTable(fields func(featureRow) access.Fields) FieldTable {
	table := FieldTable{}
	for _, row := range featureRows {
		if its := fields(row); its != 0 {
			table[row.Feature] = its
		}
	}
	return table
}

// FeatureOf returns the feature that stands for a field which has only one.
func (t FieldTable) FeatureOf(field access.Fields) Feature {
	for feature, its := range t {
		if its.Has(field) {
			return feature
		}
	}
	return ""
}

// Where returns the fields of the features that pass.
func (t FieldTable) Where(passes func(Feature) bool) (fields access.Fields) {
	for feature, its := range t {
		fields |= its.If(passes(feature))
	}
	return fields
}

// Of returns the fields of these features.
func (t FieldTable) Of(features []Feature) access.Fields {
	return t.Where(func(f Feature) bool { return slices.Contains(features, f) })
}
