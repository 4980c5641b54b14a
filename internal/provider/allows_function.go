package provider

import (
	"context"
	"errors"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/function"
	"github.com/hashicorp/terraform-plugin-framework/provider"
	"github.com/hashicorp/terraform-plugin-framework/types"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

var _ provider.ProviderWithFunctions = rbacProvider{}

func (rbacProvider) Functions(context.Context) []func() function.Function {
	return []func() function.Function{func() function.Function { return allowsFunction{} }}
}

type allowsFunction struct{}

func (allowsFunction) Metadata(_ context.Context, _ function.MetadataRequest, resp *function.MetadataResponse) {
	resp.Name = "allows"
}

func (allowsFunction) Definition(_ context.Context, _ function.DefinitionRequest, resp *function.DefinitionResponse) {
	resp.Definition = function.Definition{
		Summary: "Whether a user's access includes a permission.",
		MarkdownDescription: "Returns whether a user's access includes a permission. Unlike `contains`, it knows wildcards and denials: " +
			"`payments:*` allows `payments:approve`, unless that is denied. The most specific pattern wins, and a denial wins a tie. " +
			"Asked about a wildcard, it returns `true` only if all of it is allowed.\n\n" +
			"If the answer depends on a role or on defaults that the platform does not describe (`unknown_role_ids`, `unknown_defaults`), " +
			"the call fails instead of returning `false`. To judge by what is described alone, pass an object with only `permissions` and `denied`.",
		Parameters: []function.Parameter{
			// An object type would make Terraform drop the unknown_ attributes, or demand them.
			function.DynamicParameter{
				Name:                "access",
				MarkdownDescription: "An object whose `permissions` and `denied` are sets or lists of strings, such as `data.rbac_effective_permissions.mira`.",
			},
			function.StringParameter{Name: "permission", MarkdownDescription: "What to ask about: `resource:action`, `resource:*` or `*:*`."},
		},
		Return: function.BoolReturn{},
	}
}

func (allowsFunction) Run(ctx context.Context, req function.RunRequest, resp *function.RunResponse) {
	var object types.Dynamic
	var permission string
	if resp.Error = req.Arguments.Get(ctx, &object, &permission); resp.Error != nil {
		return
	}
	if err := access.CheckPermission(permission); err != nil {
		resp.Error = function.NewArgumentFuncError(1, err.Error())
		return
	}
	held, err := readHeldAccess(ctx, object)
	var allowed bool
	if err == nil {
		allowed, err = held.allows(permission)
	}
	if err != nil {
		resp.Error = function.NewArgumentFuncError(0, err.Error())
		return
	}
	resp.Error = resp.Result.Set(ctx, allowed)
}

// heldAccess is what rbac_effective_permissions shows of a user.
type heldAccess struct {
	permissions, denied, unknownRoles []string
	unknownDefaults                   bool
}

// effective rebuilds the user's access. Their permissions already leave out what
// is denied, so one that lies under a denial is an exception to it, just as an
// override is. granted is what a role might add.
func (h heldAccess) effective(granted ...string) access.Effective {
	overrides := map[string]bool{}
	for _, p := range h.permissions {
		overrides[p] = true
	}
	for _, p := range h.denied {
		overrides[p] = false
	}
	return access.NewDirectory(nil, nil, granted).Resolve(access.User{Overrides: overrides})
}

func (h heldAccess) allows(permission string) (bool, error) {
	allowed := h.effective().Allows(permission)
	if allowed || !h.effective(access.FullAccess).Allows(permission) {
		return allowed, nil
	}
	if h.unknownDefaults {
		return false, fmt.Errorf("cannot tell whether %s is allowed: the user has no role, and the platform does not show what such users may do", permission)
	}
	if len(h.unknownRoles) > 0 {
		return false, fmt.Errorf("cannot tell whether %s is allowed: the user holds roles that the platform does not describe: %q", permission, h.unknownRoles)
	}
	return false, nil
}

func readHeldAccess(ctx context.Context, object types.Dynamic) (held heldAccess, _ error) {
	raw, err := object.ToTerraformValue(ctx)
	var attributes map[string]tftypes.Value
	if err != nil || raw.As(&attributes) != nil {
		return held, errors.New("it must be an object with permissions and denied, such as an rbac_effective_permissions data source")
	}
	if held.permissions, err = stringsIn(attributes, "permissions"); err != nil {
		return held, err
	}
	if held.denied, err = stringsIn(attributes, "denied"); err != nil {
		return held, err
	}
	if flag, present := attributes["unknown_defaults"]; present && flag.As(&held.unknownDefaults) != nil {
		return held, errors.New("its unknown_defaults must be true or false")
	}
	if _, present := attributes["unknown_role_ids"]; present {
		held.unknownRoles, err = stringsIn(attributes, "unknown_role_ids")
	}
	return held, err
}

// stringsIn reads an attribute that is a set, a list or a tuple of strings.
func stringsIn(attributes map[string]tftypes.Value, name string) ([]string, error) {
	value, present := attributes[name]
	if !present || value.IsNull() {
		return nil, fmt.Errorf("its %s is missing or null; for none, write []", name)
	}
	var values []tftypes.Value
	valid := value.As(&values) == nil
	texts := make([]string, len(values))
	for i, v := range values {
		valid = valid && !v.IsNull() && v.As(&texts[i]) == nil
	}
	if !valid {
		return nil, fmt.Errorf("its %s must be a set or list of strings, with no null", name)
	}
	return texts, nil
}
