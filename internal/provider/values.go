package provider

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/duration"
)

// Conversions between Terraform's values and the model's.

var (
	nullText  = types.StringNull()
	emptyText = types.StringValue("")
	nullSet   = types.SetNull(types.StringType)
	emptySet  = textSet(nil)
	nullFlags = types.MapNull(types.BoolType)
)

// given reports whether a value is known and not null.
func given(v attr.Value) bool { return !v.IsNull() && !v.IsUnknown() }

// fullyKnown reports whether a value and all its elements are known.
func fullyKnown(v attr.Value) bool {
	switch v := v.(type) {
	case types.Set:
		return !v.IsUnknown() && !slices.ContainsFunc(v.Elements(), attr.Value.IsUnknown)
	case types.Map:
		return !v.IsUnknown() && !slices.ContainsFunc(slices.Collect(maps.Values(v.Elements())), attr.Value.IsUnknown)
	}
	return !v.IsUnknown()
}

func textOrNull(s string) types.String {
	if s == "" {
		return nullText
	}
	return types.StringValue(s)
}

func timeOrNull(t time.Time) types.String {
	if t.IsZero() {
		return nullText
	}
	return types.StringValue(t.UTC().Format(time.RFC3339Nano))
}

// timeOf and durationOf give zero for null and unknown. Validators have refused
// any other text that they cannot read.
func timeOf(v types.String) time.Time {
	t, _ := time.Parse(time.RFC3339, v.ValueString())
	return t
}

func durationOf(v types.String) time.Duration {
	d, _ := duration.Parse(v.ValueString())
	return d
}

func textSet(values []string) types.Set {
	return types.SetValueMust(types.StringType, driver.Rows(access.Set(values...), func(s string) attr.Value { return types.StringValue(s) }))
}

// elements returns the known elements of a set, sorted.
func elements(set types.Set) []string {
	var out []string
	for _, e := range set.Elements() {
		if s, ok := e.(types.String); ok && given(s) {
			out = append(out, s.ValueString())
		}
	}
	return access.Set(out...)
}

func flagMap(flags map[string]bool) types.Map {
	values := make(map[string]attr.Value, len(flags))
	for name, on := range flags {
		values[name] = types.BoolValue(on)
	}
	return types.MapValueMust(types.BoolType, values)
}

// flagsOf returns the known entries of a map.
func flagsOf(m types.Map) map[string]bool {
	out := map[string]bool{}
	for name, e := range m.Elements() {
		if b, ok := e.(types.Bool); ok && given(b) {
			out[name] = b.ValueBool()
		}
	}
	return out
}

// changed returns the planned value if it is known and differs from the prior one.
func changed[V attr.Value, T any](planned, prior V, value func(V) T) *T {
	if !given(planned) || !prior.IsNull() && planned.Equal(prior) {
		return nil
	}
	return new(value(planned))
}

// restated returns the planned value unless it is empty. An update sends it even
// if it has not changed, since a PUT may wipe a field that replies do not show.
func restated[V attr.Value, T any](change *T, planned, empty V, value func(V) T) *T {
	if change == nil && given(planned) && !planned.Equal(empty) {
		return new(value(planned))
	}
	return change
}

func changedText(planned, prior types.String) *string {
	return changed(planned, prior, types.String.ValueString)
}

func changedBool(planned, prior types.Bool) *bool {
	return changed(planned, prior, types.Bool.ValueBool)
}

// sameCase prefers the spelling in use to one that differs only in case.
func sameCase(inUse, other types.String) types.String {
	if given(inUse) && given(other) && strings.EqualFold(inUse.ValueString(), other.ValueString()) {
		return inUse
	}
	return other
}

// ifShown is a field's value where the platform showed it, and else null.
func ifShown[V attr.Value](notShown, field access.Fields, value, null V) V {
	if notShown.Has(field) {
		return null
	}
	return value
}

// keepUnshown puts back the prior value of a field that the platform did not show.
func keepUnshown[V attr.Value](notShown, field access.Fields, value *V, prior V) {
	if notShown.Has(field) && given(prior) && fullyKnown(prior) {
		*value = prior
	}
}

// nullFields returns the fields whose values are null.
func nullFields(values map[access.Fields]attr.Value) (null access.Fields) {
	for field, value := range values {
		null |= field.If(value.IsNull())
	}
	return null
}

// warnOfUnshown says that managed access could not be compared, so that an empty
// plan is not taken for proof. managed holds each such field's value in state.
func warnOfUnshown(diags *diag.Diagnostics, op operation, notShown access.Fields, managed map[access.Fields]attr.Value) {
	var unchecked access.Fields
	for field, value := range managed {
		if given(value) {
			unchecked |= notShown & field
		}
	}
	if unchecked != 0 {
		diags.AddWarning(fmt.Sprintf("The platform does not show a %s's %s", op.noun, strings.Join(unchecked.Names(), " or ")),
			fmt.Sprintf("State keeps what was last written or seen for %q, so a change by hand goes unnoticed. Run rbacctl doctor to see what the replies leave out.", op.name))
	}
}

// ifSupported is the value where the platform has the feature, and else null.
func ifSupported[V attr.Value](p *driver.Platform, f driver.Feature, value, null V) V {
	if p.Has(f) {
		return value
	}
	return null
}

func roleID(r access.Role) string { return r.ID }
