// Package provider is the Terraform side: schemas, plans, resources and data
// sources. It asks the client for capabilities and never speaks HTTP.
package provider

import (
	"context"
	"os"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/int64validator"
	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/datasource"
	"github.com/hashicorp/terraform-plugin-framework/ephemeral"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/provider/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// Address is the provider's source address.
const Address = "registry.terraform.io/rbac-as-code/rbac"

// Options are what the binary or a test decides. All are optional.
type Options struct {
	Version string
	Now     func() time.Time
	Getenv  func(string) string
	// Backoff is the client's first wait between tries.
	Backoff time.Duration

	openKeys *openKeys
}

type rbacProvider struct{ opts Options }

var _ provider.ProviderWithEphemeralResources = rbacProvider{}

func newProvider(opts Options) provider.Provider {
	if opts.Now == nil {
		opts.Now = time.Now
	}
	if opts.openKeys == nil {
		opts.openKeys = &openKeys{}
	}
	if opts.Getenv == nil {
		opts.Getenv = os.Getenv
	}
	return rbacProvider{opts}
}

func (p rbacProvider) Metadata(_ context.Context, _ provider.MetadataRequest, resp *provider.MetadataResponse) {
	resp.TypeName, resp.Version = "rbac", p.opts.Version
}

func (rbacProvider) Schema(_ context.Context, _ provider.SchemaRequest, resp *provider.SchemaResponse) {
	about := func(s driver.Setting, text string) string { return text + " Environment: `" + s.Env() + "`." }
	text := func(s driver.Setting, description string) schema.Attribute {
		return schema.StringAttribute{Optional: true, MarkdownDescription: about(s, description)}
	}
	login := func(s driver.Setting, sensitive bool, description string) schema.Attribute {
		return schema.StringAttribute{Optional: true, Sensitive: sensitive, MarkdownDescription: about(s, description+" "+loginPlatforms(s))}
	}
	count := func(s driver.Setting, description string) schema.Attribute {
		return schema.Int64Attribute{Optional: true, MarkdownDescription: about(s, description), Validators: []validator.Int64{int64validator.AtLeast(0)}}
	}
	resp.Schema = schema.Schema{
		MarkdownDescription: "Manages users, roles, teams, memberships and API keys on several platforms, with one set of resources.",
		Attributes: map[string]schema.Attribute{
			"platform": text(driver.PlatformName, "The API to speak: "+allPlatforms()+". Defaults to `native`, the local server."),
			"endpoint": text(driver.Endpoint, "The API's base URL. Defaults to the vendor's public one where there is one, and to `http://127.0.0.1:8084` for `native`."),
			"token": schema.StringAttribute{
				Optional: true, Sensitive: true,
				MarkdownDescription: about(driver.BearerToken, "A ready bearer token. It works on every platform, and no login call is made."),
			},
			"access_key":    login(driver.AccessKey, true, "The first half of a key pair to log in with."),
			"secret_key":    login(driver.SecretKey, true, "The second half of the key pair."),
			"email":         login(driver.Email, false, "The user to log in as."),
			"password":      login(driver.Password, true, "That user's password."),
			"license_key":   login(driver.LicenseKey, true, "The organisation's license key, used with `email`."),
			"client_id":     login(driver.ClientID, false, "The OAuth client to log in as."),
			"client_secret": login(driver.ClientSecret, true, "That client's secret."),
			"token_url":     login(driver.TokenURL, false, "The OAuth token endpoint."),
			"oauth_scopes": schema.SetAttribute{
				Optional: true, ElementType: types.StringType, Validators: setOf(notBlank),
				MarkdownDescription: about(driver.OAuthScopes, withPlatforms(driver.SCIMAttributes,
					"The scopes to ask for in the client-credentials login. Defaults to none. In the environment, separate them with commas.")),
			},
			"created_by":  text(driver.Creator, withPlatforms(driver.CreatedBy, "The email to record as the creator of users and keys. Defaults to the caller.")),
			"max_retries": count(driver.MaxRetries, "How often a failed request is tried again. Defaults to 8."),
			"requests_per_minute": count(driver.RequestsPerMinute,
				"The most requests to send in a minute, or 0 for no limit. Defaults to the platform's documented limit."),
			"request_timeout": text(driver.RequestTimeout, "How long one attempt may take. Defaults to `30s`."),
			"ca_certificate":  text(driver.CACertificate, "A PEM certificate, or the path of one, to trust beside the system's."),
			"bulk_refresh": schema.BoolAttribute{
				Optional:            true,
				MarkdownDescription: about(driver.BulkRefresh, "Whether refresh may read objects a page at a time. `false` reads each by itself. Defaults to `true`."),
			},
			"privileged_permissions": schema.SetAttribute{
				Optional: true, ElementType: types.StringType, Validators: []validator.Set{setvalidator.ValueStringsAre(isPermission)},
				MarkdownDescription: about(privilegedPermissions, "Patterns whose grant raises a plan warning; `*:*` stands for full access only, and `[]` turns the warnings off. "+
					"Defaults to "+code(access.DefaultPrivileged()...)+". In the environment, separate them with commas."),
			},
			"privileged_teams": schema.SetAttribute{
				Optional: true, ElementType: types.StringType, Validators: setOf(notBlank),
				MarkdownDescription: about(privilegedTeams, "Teams, by name, whose membership is privileged in itself, so that joining one raises a plan warning. "+
					"Case is ignored. Defaults to none. In the environment, separate them with commas."),
			},
			"allow_account_change": schema.BoolAttribute{
				Optional: true,
				MarkdownDescription: about(allowAccountChange,
					"Whether to go on although the state belongs to another account. Whatever this account lacks then counts as deleted. Defaults to `false`."),
			},
			"allow_self_lockout": schema.BoolAttribute{
				Optional: true,
				MarkdownDescription: about(allowSelfLockout,
					"Whether a plan may delete or disable the caller, take away its right to manage users, change the email or password that it logs in with, "+
						"or end the key in use or bring its expiry forward. Defaults to `false`."),
			},
		},
	}
}

func (rbacProvider) Resources(context.Context) []func() resource.Resource {
	return []func() resource.Resource{
		newUserResource, newRoleResource, newTeamResource, newMembershipResource, newTeamMembersResource, newAssignmentResource, newKeyResource,
	}
}

func (rbacProvider) DataSources(context.Context) []func() datasource.DataSource {
	return []func() datasource.DataSource{
		newUserSource, newUsersSource, newCurrentUserSource, newRoleSource, newRolesSource,
		newTeamSource, newTeamsSource, newKeySource, newKeysSource, newPermissionsSource, newRosterSource,
	}
}

func (rbacProvider) EphemeralResources(context.Context) []func() ephemeral.EphemeralResource {
	return []func() ephemeral.EphemeralResource{newEphemeralKey}
}
