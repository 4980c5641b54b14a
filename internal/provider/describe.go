package provider

import (
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
)

// Descriptions take their lists of platforms from the drivers, so that they
// cannot go out of date.

const unmanaged = " Omitted, it is not managed."

func code(names ...string) string { return "`" + strings.Join(names, "`, `") + "`" }

func allPlatforms() string {
	return code(platforms.Names(func(*driver.Platform) bool { return true })...)
}

func where(passes func(*driver.Platform) bool) string {
	names := platforms.Names(passes)
	if len(names) == len(platforms.All()) {
		return "Platforms: all."
	}
	return "Platforms: " + code(names...) + "."
}

func supported(f driver.Feature) string {
	return where(func(p *driver.Platform) bool { return p.Has(f) })
}

// supportedFor is supported for one of an argument's values.
func supportedFor(value string, f driver.Feature) string {
	return strings.Replace(supported(f), "Platforms", "Platforms with "+value, 1)
}

func loginPlatforms(s driver.Setting) string {
	return where(func(p *driver.Platform) bool { return slices.Contains(p.Login, s) })
}

// withPlatforms adds to a description where the feature is supported.
func withPlatforms(f driver.Feature, description string) string {
	return description + " " + supported(f)
}

// The attributes that several resources have.

func computedText(description string) schema.StringAttribute {
	return schema.StringAttribute{Computed: true, MarkdownDescription: description}
}

// optionalText keeps the prior value when omitted, unless the plan gives a default.
func optionalText(description string, rules ...validator.String) schema.StringAttribute {
	a := computedText(description)
	a.Optional, a.Validators = true, rules
	return a
}

func optionalSet(description string, element validator.String) schema.SetAttribute {
	return schema.SetAttribute{
		Optional: true, Computed: true, ElementType: types.StringType, MarkdownDescription: description, Validators: setOf(element),
	}
}

func requiredName(description string) schema.StringAttribute {
	return schema.StringAttribute{Required: true, MarkdownDescription: description, Validators: text(notBlank)}
}
