package provider

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// decode reads a resource's model from a configuration, a plan or a state. A null one
// gives the zero model, whose values are null.
//
// The framework's own Get parses every struct tag and builds a path for every value, in
// each of several calls for each resource. That was a fifth of a large plan's time.
func decode[M any](ctx context.Context, object tftypes.Value, diags *diag.Diagnostics) (model M) {
	if object.IsNull() {
		return model
	}
	var values map[string]tftypes.Value
	err, target := object.As(&values), reflect.ValueOf(&model).Elem()
	for _, field := range fieldsOf(target.Type()) {
		value, found := values[field.name]
		if !found {
			err = errors.Join(err, fmt.Errorf("the schema has no attribute %s", field.name))
			continue
		}
		decoded, problem := attributeType(value.Type()).ValueFromTerraform(ctx, value)
		if err = errors.Join(err, problem); problem == nil {
			target.FieldByIndex(field.index).Set(reflect.ValueOf(decoded))
		}
	}
	if err != nil {
		diags.AddError("Cannot read the resource's values", err.Error())
	}
	return model
}

// attributeType covers the types that resources have.
func attributeType(t tftypes.Type) attr.Type {
	switch t := t.(type) {
	case tftypes.Set:
		return types.SetType{ElemType: attributeType(t.ElementType)}
	case tftypes.Map:
		return types.MapType{ElemType: attributeType(t.ElementType)}
	}
	switch {
	case t.Is(tftypes.Bool):
		return types.BoolType
	case t.Is(tftypes.Number):
		return types.Int64Type
	}
	return types.StringType
}

// modelField is an attribute's place in a model.
type modelField struct {
	name  string
	index []int
}

var modelFields sync.Map

func fieldsOf(model reflect.Type) (fields []modelField) {
	if known, found := modelFields.Load(model); found {
		fields, _ = known.([]modelField)
		return fields
	}
	for _, field := range reflect.VisibleFields(model) {
		if name := field.Tag.Get("tfsdk"); name != "" {
			fields = append(fields, modelField{name, field.Index})
		}
	}
	modelFields.Store(model, fields)
	return fields
}
