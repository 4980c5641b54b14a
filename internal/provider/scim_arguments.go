package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// What the external_id and scim_attributes of a user and of a team have in common.

const (
	externalIDText  = "SCIM's `externalId`: what your own directory calls this object."
	externalIDRules = " Some services require it, and match sign-ins on it." + unmanaged
)

func scimAttribute(parse func(string) (access.Attributes, error), examples string) schema.StringAttribute {
	return schema.StringAttribute{
		Optional: true,
		Validators: text(notBlank, rule{"scim_attributes", func(s string) error {
			_, err := parse(s)
			return err
		}}),
		MarkdownDescription: withPlatforms(driver.SCIMAttributes, "Further SCIM attributes as a JSON object, such as "+examples+". "+
			"Only those given are managed: leaving one out keeps its value, and `null` or `[]` clears it. An attribute that has an argument of its own is refused."),
	}
}

func attributesOf(v types.String) access.Attributes { return access.Attributes(v.ValueString()) }

// planAttributes keeps the state's text where the configuration means the same.
func (p *planner) planAttributes(config, state types.String) types.String {
	p.accepts("scim_attributes", driver.SCIMAttributes, config)
	if given(config) && given(state) && attributesOf(config).Equal(attributesOf(state)) {
		return state
	}
	return config
}

// readAttributes returns what the service holds of the attributes that are managed.
func readAttributes(managed types.String, held access.Attributes, notShown access.Fields) types.String {
	if !given(managed) || notShown.Has(access.FieldAttributes) {
		return managed
	}
	return types.StringValue(string(attributesOf(managed).Project(held)))
}
