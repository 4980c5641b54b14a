package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-log/tflog"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// The settings that the client has no use for.
const (
	privilegedPermissions driver.Setting = "privileged_permissions"
	privilegedTeams       driver.Setting = "privileged_teams"
	allowSelfLockout      driver.Setting = "allow_self_lockout"
	allowAccountChange    driver.Setting = "allow_account_change"
)

// arguments is the provider block as text, which is how the environment has it.
type arguments struct {
	given map[driver.Setting]string
	// teams is privileged_teams, whose names may hold commas.
	teams   []string
	unknown []string
	env     driver.Settings
}

func readArguments(block types.Object, getenv func(string) string) arguments {
	args := arguments{given: map[driver.Setting]string{}, env: driver.FromEnv(getenv)}
	for name, value := range block.Attributes() {
		if !fullyKnown(value) {
			args.unknown = access.With(args.unknown, name)
		} else if !value.IsNull() {
			args.given[driver.Setting(name)] = asText(value)
		}
		if set, ok := value.(types.Set); ok && name == string(privilegedTeams) {
			args.teams = elements(set)
		}
	}
	return args
}

func asText(value attr.Value) string {
	switch v := value.(type) {
	case types.String:
		return v.ValueString()
	case types.Set:
		return strings.Join(elements(v), ",")
	}
	return value.String()
}

func (a arguments) get(s driver.Setting) string {
	// A token in the environment must not override a login in the block: it may
	// be for another provider block's platform.
	if s == driver.BearerToken && slices.ContainsFunc(driver.LoginSettings(), func(s driver.Setting) bool { return a.given[s] != "" && s.Secret() }) {
		return a.given[s]
	}
	return cmp.Or(a.given[s], a.env(s))
}

func (p rbacProvider) Configure(ctx context.Context, req provider.ConfigureRequest, resp *provider.ConfigureResponse) {
	var block types.Object
	if resp.Diagnostics.Append(req.Config.Get(ctx, &block)...); resp.Diagnostics.HasError() {
		return
	}
	args := readArguments(block, p.opts.Getenv)
	s := &session{now: p.opts.Now, openKeys: p.opts.openKeys}
	resp.ResourceData, resp.DataSourceData, resp.EphemeralResourceData, resp.ListResourceData = s, s, s, s

	if len(args.unknown) > 0 {
		if !slices.Contains(args.unknown, string(driver.PlatformName)) {
			s.platform, _ = platforms.Find(args.get(driver.PlatformName)) // a wrong name is reported at apply
		}
		if req.ClientCapabilities.DeferralAllowed {
			resp.Deferred = &provider.Deferred{Reason: provider.DeferredReasonProviderConfigUnknown}
			return
		}
		resp.Diagnostics.AddWarning("The rbac provider cannot connect until apply", fmt.Sprintf(
			"The value of %s is not known yet, so nothing is sent anywhere. This plan does not refresh existing objects, and its access warnings wait for the apply.",
			strings.Join(args.unknown, " and ")))
		return
	}

	err := s.connect(args, client.Options{
		UserAgent: fmt.Sprintf("terraform-provider-rbac/%s Terraform/%s", p.opts.Version, req.TerraformVersion),
		Now:       p.opts.Now, Backoff: p.opts.Backoff, Log: logExchange,
	})
	if bad, ok := errors.AsType[*client.SettingError](err); ok {
		resp.Diagnostics.AddAttributeError(path.Root(string(bad.Setting)), "Invalid provider setting", bad.Error()+".")
		return
	} else if err != nil {
		resp.Diagnostics.AddError("Cannot configure the provider", err.Error())
		return
	}
	for _, setting := range s.client.PlainHTTP {
		resp.Diagnostics.AddAttributeWarning(path.Root(string(setting)), "Credentials would travel unencrypted",
			fmt.Sprintf("%s uses plain http to a host that is not loopback, so anyone on the way can read tokens and passwords. Use https.", setting))
	}
}

func (s *session) connect(args arguments, opts client.Options) (err error) {
	if s.platform, err = platforms.Find(args.get(driver.PlatformName)); err != nil {
		return err
	}
	if text, given := args.given[driver.Endpoint]; given && strings.TrimSpace(text) == "" {
		return &client.SettingError{Setting: driver.Endpoint, Problem: "is empty: give a URL, or leave it out for the default"}
	}
	for _, setting := range append(driver.LoginSettings(), driver.Creator) {
		used := slices.Contains(s.platform.Login, setting) || setting == driver.Creator && s.platform.Has(driver.CreatedBy)
		if args.given[setting] != "" && !used {
			return &client.SettingError{Setting: setting, Problem: "is not supported on " + s.platform.Name + ": remove it"}
		}
	}
	if args.given[driver.OAuthScopes] != "" && !s.platform.Has(driver.SCIMAttributes) {
		return &client.SettingError{Setting: driver.OAuthScopes, Problem: "is not supported on " + s.platform.Name + ": remove it"}
	}
	checks := impact.Options{Privileged: access.DefaultPrivileged(), PrivilegedTeams: args.teams}
	if _, given := args.given[privilegedTeams]; !given {
		checks.PrivilegedTeams = access.ParseTeamNames(args.env(privilegedTeams))
	}
	for setting, value := range map[driver.Setting]*bool{allowSelfLockout: &checks.AllowLockout, allowAccountChange: &s.allowAccountChange} {
		text := cmp.Or(strings.TrimSpace(args.get(setting)), "false")
		if *value, err = strconv.ParseBool(text); err != nil {
			return &client.SettingError{Setting: setting, Problem: fmt.Sprintf("must be true or false, not %q", text)}
		}
	}
	if text, given := args.given[privilegedPermissions]; given || args.env(privilegedPermissions) != "" {
		if !given {
			text = args.env(privilegedPermissions)
		}
		if checks.Privileged, err = access.ParsePrivileged(text); err != nil {
			return &client.SettingError{Setting: privilegedPermissions, Problem: "is wrong: " + err.Error()}
		}
	}
	if s.client, err = client.New(s.platform, args.get, opts); err == nil {
		s.impact, s.names, s.claims = impact.New(s.client, checks), impact.NewNames(s.client), impact.NewClaims(s.client)
	}
	return err
}

func logExchange(ctx context.Context, e transport.Exchange) {
	tflog.Debug(ctx, "API request", map[string]any{"method": e.Method, "path": e.Path, "status": e.Status, "duration_ms": e.Took.Milliseconds()})
}
