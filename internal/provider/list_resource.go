package provider

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework-validators/listvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource/schema"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/list"
	listschema "github.com/hashicorp/terraform-plugin-framework/list/schema"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

var _ provider.ProviderWithListResources = rbacProvider{}

func (rbacProvider) ListResources(context.Context) []func() list.ListResource {
	return []func() list.ListResource{newUserList, newRoleList, newTeamList, newMembershipList, newKeyList}
}

// listResource is any of the list resources of terraform query. F is its filters,
// T what the client finds, and M the model of the resource that it lists.
type listResource[F, T, M any] struct {
	base
	description string
	needs       driver.Feature
	// filters are in a data source's terms, since most are shared with one.
	filters attributes
	// find returns every match, in a stable order.
	find func(ctx context.Context, s *session, filters F, diags *diag.Diagnostics) ([]T, error)
	// complete is optional. It reads what an import would have and a row lacks.
	complete func(ctx context.Context, s *session, row T) (T, error)
	// describe returns a row's display name, and its state as an import gives it.
	describe func(s *session, row T) (string, M)
}

var _ list.ListResourceWithConfigure = (*listResource[struct{}, struct{}, struct{}])(nil)

func (l *listResource[F, T, M]) ListResourceConfigSchema(_ context.Context, _ list.ListResourceSchemaRequest, resp *list.ListResourceSchemaResponse) {
	resp.Schema = listschema.Schema{MarkdownDescription: withPlatforms(l.needs, l.description), Attributes: map[string]listschema.Attribute{}}
	for name, filter := range l.filters {
		switch f := filter.(type) {
		case schema.StringAttribute:
			resp.Schema.Attributes[name] = listschema.StringAttribute{Optional: true, Validators: f.Validators, MarkdownDescription: f.MarkdownDescription}
		case schema.BoolAttribute:
			resp.Schema.Attributes[name] = listschema.BoolAttribute{Optional: true, MarkdownDescription: f.MarkdownDescription}
		case schema.SetAttribute:
			// The framework has no sets here.
			resp.Schema.Attributes[name] = listschema.ListAttribute{
				Optional: true, ElementType: f.ElementType, MarkdownDescription: f.MarkdownDescription,
				Validators: []validator.List{listvalidator.NoNullValues(), listvalidator.ValueStringsAre(notBlank)},
			}
		default:
			resp.Diagnostics.AddError("Invalid list filter", fmt.Sprintf("The filter %s of %s is a %T. This is a bug in the provider.", name, l.typeName, f))
		}
	}
}

func (l *listResource[F, T, M]) List(ctx context.Context, req list.ListRequest, stream *list.ListResultsStream) {
	stream.Results = func(push func(list.ListResult) bool) {
		var diags diag.Diagnostics
		rows := l.matches(ctx, req, &diags)
		// These go first, since Terraform stops reading at the limit.
		if len(diags) > 0 && (!push(list.ListResult{Diagnostics: diags}) || diags.HasError()) {
			return
		}
		for _, row := range rows {
			if result := l.result(ctx, req, row); !push(result) || result.Diagnostics.HasError() {
				return
			}
		}
	}
}

// matches returns the rows to show. Terraform's limit is 100 unless a query sets
// one, and it does not say when it cuts a list short, so this does.
func (l *listResource[F, T, M]) matches(ctx context.Context, req list.ListRequest, diags *diag.Diagnostics) []T {
	filters := load[F](ctx, req.Config, diags)
	if !l.connected(diags) || !l.offers(diags, l.typeName, l.needs) || diags.HasError() {
		return nil
	}
	rows, err := l.find(ctx, l.session, filters, diags)
	if err != nil {
		diags.Append(explain("list", operation{noun: l.typeName}, err))
		return nil
	}
	if req.Limit > 0 && int64(len(rows)) > req.Limit {
		diags.AddWarning("The list of "+l.typeName+" is cut short",
			fmt.Sprintf("Only the first %d of %d matches are shown. For all of them, set limit = %[2]d or more in the list block.", req.Limit, len(rows)))
		return rows[:req.Limit]
	}
	return rows
}

func (l *listResource[F, T, M]) result(ctx context.Context, req list.ListRequest, row T) list.ListResult {
	name, model := l.describe(l.session, row)
	if req.IncludeResource && l.complete != nil {
		whole, err := l.complete(ctx, l.session, row)
		if errors.Is(err, client.ErrGone) {
			return list.ListResult{Diagnostics: diag.Diagnostics{diag.NewWarningDiagnostic("A result is left out", name+" was deleted while the list was read.")}}
		}
		if err != nil {
			return list.ListResult{Diagnostics: diag.Diagnostics{explain("read", operation{noun: l.typeName, name: name}, err)}}
		}
		name, model = l.describe(l.session, whole)
	}
	result := req.NewListResult(ctx)
	result.DisplayName = name
	result.Diagnostics.Append(result.Resource.Set(ctx, model)...)
	l.setIdentity(ctx, result.Resource.Raw, result.Identity, &result.Diagnostics)
	return result
}
