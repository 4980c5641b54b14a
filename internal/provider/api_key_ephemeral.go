package provider

import (
	"context"
	"crypto/rand"
	"errors"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

type ephemeralKeyModel struct {
	ID        types.String `tfsdk:"id"`
	User      types.String `tfsdk:"user"`
	Team      types.String `tfsdk:"team"`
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
			"id":   schema.StringAttribute{Computed: true, MarkdownDescription: "The key's ID."},
			"user": schema.StringAttribute{Optional: true, MarkdownDescription: "The user that the key acts as. " + userNaming + "If the plan makes them, the key is unknown until the apply." + oneOwnerText, Validators: text(isUserName)},
			"team": schema.StringAttribute{Optional: true, MarkdownDescription: "The name of the team whose roles the key acts with.", Validators: text(notBlank)},
			"user_id": schema.StringAttribute{
				Optional: true, Computed: true, MarkdownDescription: "The user's ID. It is computed when `user` is set.", Validators: text(notBlank, oneOwner()),
			},
			"team_id": schema.StringAttribute{Optional: true, Computed: true, MarkdownDescription: "The team's ID. It is computed when `team` is set.", Validators: text(notBlank)},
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
	user, team, err := e.owner(ctx, m)
	if missing, ok := errors.AsType[*impact.MissingError](err); ok && !e.applying.Load() {
		resp.Diagnostics.Append(missingName(missing))
	} else if err != nil {
		resp.Diagnostics.Append(explain("create", operation{noun: "ephemeral API key", name: m.Alias.ValueString()}, err))
		return
	}
	e.checkEphemeralKey(ctx, &resp.Diagnostics, m, impact.IDs{Known: driver.NonEmpty(user)}, impact.IDs{Known: driver.NonEmpty(team)})
	if impact.IsNew(user) || impact.IsNew(team) {
		// This plan makes the owner, so there is a key only once the apply opens it again.
		unknown := types.StringUnknown()
		m.ID, m.Secret, m.AccessKey, m.UserID, m.TeamID = unknown, unknown, unknown, unknown, unknown
		resp.Diagnostics.Append(resp.Result.Set(ctx, m)...)
		return
	}
	m.UserID, m.TeamID = textOrNull(user), textOrNull(team)
	k, err := e.client.CreateKey(ctx, access.Key{
		UserID: user, TeamID: team, Alias: m.Alias.ValueString(), ExpiresAt: expiryAfter(e.now(), m.ExpiresIn),
		// Runs that overlap make keys that are alike but for this.
		Description: "Ephemeral key of Terraform run " + rand.Text()[:8],
	})
	if k.ID != "" {
		e.openKeys.add(k.ID, e.client)
	}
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

// owner returns the ID of the user or the team. In a plan it may be a stand-in.
func (e *ephemeralKey) owner(ctx context.Context, m ephemeralKeyModel) (userID, teamID string, err error) {
	resolve := e.names.Resolve
	if e.applying.Load() {
		resolve = e.names.Await
	}
	userID, teamID = m.UserID.ValueString(), m.TeamID.ValueString()
	if given(m.User) {
		userID, err = resolve(ctx, client.KindUser, m.User.ValueString())
	} else if given(m.Team) {
		teamID, err = resolve(ctx, client.KindTeam, m.Team.ValueString())
	}
	return userID, teamID, err
}

func (e *ephemeralKey) Close(ctx context.Context, req ephemeral.CloseRequest, resp *ephemeral.CloseResponse) {
	for _, id := range readPrivate(ctx, req.Private, &resp.Diagnostics).IDs {
		e.revoke(ctx, id, &resp.Diagnostics)
	}
}

func (e *ephemeralKey) revoke(ctx context.Context, id string, diags *diag.Diagnostics) {
	if err := e.openKeys.revoke(ctx, id, e.client); err != nil {
		diags.Append(explain("revoke", operation{noun: "ephemeral API key", name: id}, err))
	}
}
