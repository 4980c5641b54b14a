package provider

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/identityschema"
	"github.com/hashicorp/terraform-plugin-framework/tfsdk"
	"github.com/hashicorp/terraform-plugin-go/tftypes"
)

// identityAttributes names the attributes that identify each resource, in the
// order of its import ID. They are part of the state format.
var identityAttributes = map[string][]string{
	"rbac_user":            {"id"},
	"rbac_role":            {"id"},
	"rbac_team":            {"id"},
	"rbac_api_key":         {"id"},
	"rbac_team_membership": {"team_id", "user_id"},
	"rbac_role_assignment": {"user_id", "role_id"},
	"rbac_team_members":    {"team_id"},
}

func (b *base) identitySchema() identityschema.Schema {
	all := map[string]identityschema.Attribute{}
	for _, name := range identityAttributes[b.typeName] {
		noun, isReference := strings.CutSuffix(name, "_id")
		if !isReference {
			noun = strings.Replace(strings.TrimPrefix(b.typeName, "rbac_"), "api_", "API ", 1)
		}
		all[name] = identityschema.StringAttribute{RequiredForImport: true, Description: "The " + noun + "'s ID."}
	}
	return identityschema.Schema{Attributes: all}
}

// hasMutableIdentity reports whether the resource is identified by other objects'
// IDs. Written by name, it follows the name to another object in place.
func (b *base) hasMutableIdentity() bool {
	return !slices.Contains(identityAttributes[b.typeName], "id")
}

// setIdentity copies the identity out of a state or a plan. A null one leaves the
// identity as it is, since the framework wants one even for an object that is
// gone. An ID that is not known yet makes it null.
func (b *base) setIdentity(ctx context.Context, object tftypes.Value, identity *tfsdk.ResourceIdentity, diags *diag.Diagnostics) {
	if identity == nil || object.IsNull() {
		return
	}
	var attributes map[string]tftypes.Value
	if err := object.As(&attributes); err != nil {
		diags.AddError("Cannot store the resource's identity", err.Error())
		return
	}
	identityType, ids := identity.Schema.Type().TerraformType(ctx), map[string]tftypes.Value{}
	for _, name := range identityAttributes[b.typeName] {
		if ids[name] = attributes[name]; !ids[name].IsKnown() {
			identity.Raw = tftypes.NewValue(identityType, nil)
			return
		}
	}
	identity.Raw = tftypes.NewValue(identityType, ids)
}

// planIdentity plans the identity of a resource whose IDs may change.
func (b *base) planIdentity(ctx context.Context, resp *resource.ModifyPlanResponse) {
	if b.hasMutableIdentity() {
		b.setIdentity(ctx, resp.Plan.Raw, resp.Identity, &resp.Diagnostics)
	}
}

func importsByIdentity(req resource.ImportStateRequest) bool {
	return req.ID == "" && req.Identity != nil && !req.Identity.Raw.IsNull()
}

// importID returns the import ID that was given, or the one that the given
// identity stands for.
func (b *base) importID(req resource.ImportStateRequest, diags *diag.Diagnostics) string {
	if !importsByIdentity(req) {
		return req.ID
	}
	var attributes map[string]tftypes.Value
	err := req.Identity.Raw.As(&attributes)
	names := identityAttributes[b.typeName]
	ids := make([]string, len(names))
	for i := 0; i < len(names) && err == nil; i++ {
		if err = attributes[names[i]].As(&ids[i]); err == nil && strings.TrimSpace(ids[i]) == "" {
			err = errors.New("the identity's " + names[i] + " must not be empty")
		}
	}
	if err != nil {
		diags.AddError("Cannot import "+b.typeName, sentence(err.Error()))
	}
	return strings.Join(ids, "/")
}

// setImportedIdentity stores the identity of what an import found. An identity
// holds IDs only: one that matched a name would import a different object on
// the day that the name moves.
func (b *base) setImportedIdentity(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	b.setIdentity(ctx, resp.State.Raw, resp.Identity, &resp.Diagnostics)
	if importsByIdentity(req) && !resp.Diagnostics.HasError() && !req.Identity.Raw.Equal(resp.Identity.Raw) {
		resp.Diagnostics.AddError("Cannot import "+b.typeName, fmt.Sprintf(
			"An identity takes IDs, not names or emails. To import by name, write id = %q in place of the identity.", b.importID(req, &resp.Diagnostics)))
	}
}
