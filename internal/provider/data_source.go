package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type attributes = map[string]schema.Attribute

// dataSource is any of the data sources, which differ in schema and in read.
type dataSource[M any] struct {
	*session
	typeName    string
	noun        string
	description string
	needs       driver.Feature
	attributes  func() attributes
	read        func(ctx context.Context, s *session, config M) (M, error)
}

var _ datasource.DataSourceWithConfigure = (*dataSource[struct{}])(nil)

func (d *dataSource[M]) Metadata(_ context.Context, _ datasource.MetadataRequest, resp *datasource.MetadataResponse) {
	resp.TypeName = d.typeName
}

func (d *dataSource[M]) Configure(_ context.Context, req datasource.ConfigureRequest, _ *datasource.ConfigureResponse) {
	d.session, _ = req.ProviderData.(*session)
}

func (d *dataSource[M]) Schema(_ context.Context, _ datasource.SchemaRequest, resp *datasource.SchemaResponse) {
	resp.Schema = schema.Schema{MarkdownDescription: withPlatforms(d.needs, d.description), Attributes: d.attributes()}
}

func (d *dataSource[M]) Read(ctx context.Context, req datasource.ReadRequest, resp *datasource.ReadResponse) {
	config := load[M](ctx, req.Config, &resp.Diagnostics)
	if !d.connected(&resp.Diagnostics) || !d.offers(&resp.Diagnostics, d.typeName, d.needs) || resp.Diagnostics.HasError() {
		return
	}
	result, err := d.read(ctx, d.session, config)
	switch {
	case errors.Is(err, client.ErrGone):
		resp.Diagnostics.AddError(fmt.Sprintf("No %s found", d.noun), sentence(err.Error()))
	case errors.Is(err, client.ErrAmbiguous):
		resp.Diagnostics.AddError(fmt.Sprintf("Several %ss found", d.noun), sentence(err.Error()))
	case err != nil:
		resp.Diagnostics.Append(explain("read", operation{noun: d.typeName}, err))
	default:
		resp.Diagnostics.Append(resp.State.Set(ctx, result)...)
	}
}

// lookUp finds exactly one object, by its ID or else by its natural key.
func lookUp[T any](
	ctx context.Context, id, key types.String,
	byID func(context.Context, client.Ref) (T, error), byKey func(context.Context, string) (T, error),
) (T, error) {
	if id.IsNull() {
		return byKey(ctx, key.ValueString())
	}
	return byID(ctx, client.Ref{ID: id.ValueString()})
}

// asWritten keeps the configuration's spelling of a look-up key.
func asWritten(configured, found types.String) types.String {
	if configured.IsNull() {
		return found
	}
	return configured
}

// lookedUpBy makes id and an object's natural key its arguments, and its external
// ID too if it has one.
func lookedUpBy(key string, fields func() attributes) func() attributes {
	return func() attributes {
		all := fields()
		names, choice := []string{"id", key}, fmt.Sprintf(" Set exactly one of `id` and `%s`.", key)
		others := []path.Expression{path.MatchRoot("id")}
		if _, has := all["external_id"]; has {
			names, choice = append(names, "external_id"), fmt.Sprintf(" Set exactly one of `id`, `%s` and `external_id`.", key)
			others = append(others, path.MatchRoot("external_id"))
		}
		for _, name := range names {
			a := schema.StringAttribute{Optional: true, Computed: true, Validators: text(notBlank), MarkdownDescription: all[name].GetMarkdownDescription() + choice}
			if name == key {
				a.MarkdownDescription += " Case is ignored."
				a.Validators = append(a.Validators, stringvalidator.ExactlyOneOf(others...))
			}
			all[name] = a
		}
		return all
	}
}

// listedIn returns the attributes of a list: its filters, and its results.
func listedIn(name, order string, fields func() attributes, filters attributes) func() attributes {
	return func() attributes {
		all := maps.Clone(filters)
		all[name] = schema.ListNestedAttribute{
			Computed: true, NestedObject: schema.NestedAttributeObject{Attributes: fields()},
			MarkdownDescription: "Every match, from all pages, ordered by " + order + " and then ID.",
		}
		return all
	}
}

func outText(description string) schema.Attribute {
	return schema.StringAttribute{Computed: true, MarkdownDescription: description}
}

func outFlag(description string) schema.Attribute {
	return schema.BoolAttribute{Computed: true, MarkdownDescription: description}
}

func outSet(description string) schema.Attribute {
	return schema.SetAttribute{Computed: true, ElementType: types.StringType, MarkdownDescription: description}
}
