// Command idle is the yardstick for the provider's speed: a framework provider whose
// rbac_user has the same attributes, and which does nothing.
package main

import (
	"context"
	"log"
	"os"

	"github.com/hashicorp/terraform-plugin-framework/datasource"
	framework "github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/providerserver"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/provider"
)

func main() {
	provider.TuneProcess()
	if err := providerserver.Serve(context.Background(), func() framework.Provider { return idle{} }, providerserver.ServeOpts{Address: provider.Address}); err != nil {
		log.Println(err)
		os.Exit(1)
	}
}

type idle struct{}

func (idle) Metadata(_ context.Context, _ framework.MetadataRequest, resp *framework.MetadataResponse) {
	resp.TypeName = "rbac"
}
func (idle) Schema(context.Context, framework.SchemaRequest, *framework.SchemaResponse)          {}
func (idle) Configure(context.Context, framework.ConfigureRequest, *framework.ConfigureResponse) {}
func (idle) DataSources(context.Context) []func() datasource.DataSource                          { return nil }
func (idle) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{func() resource.Resource { return user{} }}
}

// user plans no change to a state that the real provider wrote.
type user struct{}

func (user) Metadata(_ context.Context, _ resource.MetadataRequest, resp *resource.MetadataResponse) {
	resp.TypeName = "rbac_user"
}

func (user) Schema(ctx context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	ours, err := provider.Server(provider.Options{})().GetProviderSchema(ctx, &tfprotov6.GetProviderSchemaRequest{})
	if err != nil {
		resp.Diagnostics.AddError("Cannot read the real schema", err.Error())
		return
	}
	resp.Schema.Attributes = map[string]schema.Attribute{}
	for _, a := range ours.ResourceSchemas["rbac_user"].Block.Attributes {
		var bare schema.Attribute = schema.StringAttribute{Optional: a.Optional, Computed: a.Computed, Sensitive: a.Sensitive}
		switch {
		case a.Type.Is(tftypes.Bool):
			bare = schema.BoolAttribute{Optional: a.Optional, Computed: a.Computed}
		case a.Type.Is(tftypes.Number):
			bare = schema.Int64Attribute{Optional: a.Optional, Computed: a.Computed}
		case a.Type.Is(tftypes.Set{}):
			bare = schema.SetAttribute{Optional: a.Optional, Computed: a.Computed, ElementType: types.StringType}
		case a.Type.Is(tftypes.Map{}):
			bare = schema.MapAttribute{Optional: a.Optional, Computed: a.Computed, ElementType: types.BoolType}
		}
		resp.Schema.Attributes[a.Name] = bare
	}
}

func (user) Create(context.Context, resource.CreateRequest, *resource.CreateResponse) {}
func (user) Read(context.Context, resource.ReadRequest, *resource.ReadResponse)       {}
func (user) Update(context.Context, resource.UpdateRequest, *resource.UpdateResponse) {}
func (user) Delete(context.Context, resource.DeleteRequest, *resource.DeleteResponse) {}
