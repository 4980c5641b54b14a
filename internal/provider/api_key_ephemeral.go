package provider

import (
	"context"
	"crypto/rand"

	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral/schema"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type ephemeralKeyModel struct {
	ID        types.String `tfsdk:"id"`
	UserID    types.String `tfsdk:"user_id"`
	TeamID    types.String `tfsdk:"team_id"`
	Alias     types.String `tfsdk:"alias"`
	ExpiresIn types.String `tfsdk:"expires_in"`
	Secret    types.String `tfsdk:"secret"`
	AccessKey types.String `tfsdk:"access_key"`
}

type ephemeralKey struct{ *session }

var (
	_ ephemeral.EphemeralResourceWithConfigure = (*ephemeralKey)(nil)
	_ ephemeral.EphemeralResourceWithClose     = (*ephemeralKey)(nil)
)

func newEphemeralKey() ephemeral.EphemeralResource { return &ephemeralKey{} }

func (*ephemeralKey) Metadata(_ context.Context, _ ephemeral.MetadataRequest, resp *ephemeral.MetadataResponse) {
	resp.TypeName = "rbac_api_key"
}

func (e *ephemeralKey) Configure(_ context.Context, req ephemeral.ConfigureRequest, _ *ephemeral.ConfigureResponse) {
	e.session, _ = req.ProviderData.(*session)
}

func (*ephemeralKey) Schema(_ context.Context, _ ephemeral.SchemaRequest, resp *ephemeral.SchemaResponse) {
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.Keys, "An API key for one plan or apply. It is never in a plan file or in state, and is revoked when Terraform is done with it."),
		Attributes: map[string]schema.Attribute{
			"id": schema.StringAttribute{Computed: true, MarkdownDescription: "The key's ID."},
			"user_id": schema.StringAttribute{
				Optional: true, MarkdownDescription: "The user that the key acts as. Set exactly one of `user_id` and `team_id`.",
				Validators: text(notBlank, stringvalidator.ExactlyOneOf(path.MatchRoot("team_id"))),
			},
			"team_id": schema.StringAttribute{Optional: true, MarkdownDescription: "The team whose roles the key acts with.", Validators: text(notBlank)},
			"alias":   schema.StringAttribute{Optional: true, MarkdownDescription: "A short name. Defaults to empty."},
			"expires_in": schema.StringAttribute{
				Optional: true, Computed: true, Validators: text(isLifetime),
				MarkdownDescription: "When the key stops by itself, in case Terraform is killed before it can revoke it. Defaults to `1h`.",
			},
			"secret":     schema.StringAttribute{Computed: true, Sensitive: true, MarkdownDescription: "The secret."},
			"access_key": schema.StringAttribute{Computed: true, MarkdownDescription: "The public half of the key, where keys are pairs (`firefly`). Null elsewhere."},
		},
	}
}

func (e *ephemeralKey) Open(ctx context.Context, req ephemeral.OpenRequest, resp *ephemeral.OpenResponse) {
	m := load[ephemeralKeyModel](ctx, req.Config, &resp.Diagnostics)
	if !e.connected(&resp.Diagnostics) || !e.offers(&resp.Diagnostics, "rbac_api_key", driver.Keys) || resp.Diagnostics.HasError() {
		return
	}
	if m.ExpiresIn.IsNull() {
		m.ExpiresIn = types.StringValue("1h")
	}
	e.checkEphemeralKey(ctx, &resp.Diagnostics, m, idOf(m.UserID), idOf(m.TeamID))
	k, err := e.client.CreateKey(ctx, access.Key{
		UserID: m.UserID.ValueString(), TeamID: m.TeamID.ValueString(), Alias: m.Alias.ValueString(), ExpiresAt: expiryAfter(e.now(), m.ExpiresIn),
		// Runs that overlap make keys that are alike but for this.
		Description: "Ephemeral key of Terraform run " + rand.Text()[:8],
	})
	if err != nil {
		resp.Diagnostics.Append(explain("create", operation{noun: "ephemeral API key", name: m.Alias.ValueString()}, err))
		if k.ID != "" {
			// Terraform does not close what failed to open.
			e.revoke(ctx, k.ID, &resp.Diagnostics)
		}
		return
	}
	m.ID, m.Secret, m.AccessKey = types.StringValue(k.ID), types.StringValue(k.Secret), textOrNull(k.AccessKey)
	resp.Diagnostics.Append(resp.Result.Set(ctx, m)...)
	privateState{IDs: []string{k.ID}}.save(ctx, resp.Private, &resp.Diagnostics)
}

func (e *ephemeralKey) Close(ctx context.Context, req ephemeral.CloseRequest, resp *ephemeral.CloseResponse) {
	for _, id := range readPrivate(ctx, req.Private, &resp.Diagnostics).IDs {
		e.revoke(ctx, id, &resp.Diagnostics)
	}
}

func (e *ephemeralKey) revoke(ctx context.Context, id string, diags *diag.Diagnostics) {
	if err := e.client.DeleteKey(ctx, client.Ref{ID: id}); err != nil {
		diags.Append(explain("revoke", operation{noun: "ephemeral API key", name: id}, err))
	}
}
