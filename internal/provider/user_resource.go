package provider

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/mapvalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/boolplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/mapplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/planmodifier"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringdefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringplanmodifier"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

type userResource struct{ base }

var (
	_ managed                             = (*userResource)(nil)
	_ resource.ResourceWithValidateConfig = (*userResource)(nil)
)

func newUserResource() resource.Resource { return &userResource{base{typeName: "rbac_user"}} }

func (*userResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	flag := func(optional bool, description string) schema.BoolAttribute {
		return schema.BoolAttribute{
			Optional: optional, Computed: true, MarkdownDescription: description,
			PlanModifiers: []planmodifier.Bool{boolplanmodifier.UseStateForUnknown()},
		}
	}
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.CreateUser, "A person or a service account. Creating a person invites them, unless they have a password or use SSO."),
		Attributes: map[string]schema.Attribute{
			"id": computedText("The user's ID."),
			"type": schema.StringAttribute{
				Optional: true, Computed: true, Default: stringdefault.StaticString(string(access.Person)),
				MarkdownDescription: "`user` or `service_account`. Defaults to `user`. Changing it replaces the user. For service accounts: " + supported(driver.ServiceAccounts),
				Validators:          text(stringvalidator.OneOf(string(access.Person), string(access.ServiceAccount))),
				PlanModifiers:       []planmodifier.String{stringplanmodifier.RequiresReplace()},
			},
			"email": optionalText(withPlatforms(driver.UserEmail, "The email address, required for a person. Case is ignored. "+
				"A change is made in place where the platform can, and else replaces the user."), isEmail),
			"identifier":  optionalText(withPlatforms(driver.UserIdentifier, "A unique login name. Case is ignored. On `ingestro` and `scim` it defaults to the email, and follows it.")),
			"name":        optionalText(withPlatforms(driver.UserName, "The display name, required for a service account and on `firefly` and `trinitite`."+unmanaged)),
			"first_name":  optionalText(withPlatforms(driver.UserNames, "The given name."+unmanaged)),
			"last_name":   optionalText(withPlatforms(driver.UserNames, "The family name."+unmanaged)),
			"position":    optionalText(withPlatforms(driver.UserPosition, "The job title. On `ingestro` it is one of four values, and cannot be changed."+unmanaged)),
			"description": optionalText(withPlatforms(driver.UserDescription, "Free text. Defaults to empty.")),
			"avatar_url":  optionalText(withPlatforms(driver.UserAvatar, "The URL of a profile picture."+unmanaged)),
			"sso":         flag(true, withPlatforms(driver.UserSSO, "Whether the user signs in through SSO, and so gets no invitation. On `firefly` a change replaces the user."+unmanaged)),
			"mfa_enabled": flag(true, withPlatforms(driver.UserMFA, "Whether multi-factor authentication is on."+unmanaged)),
			"enabled":     flag(true, withPlatforms(driver.UserEnabled, "Whether the user may sign in and use their keys. Omitted, it is not managed, so someone who was locked out by hand stays so.")),
			"role_ids": optionalSet(withPlatforms(driver.UserRoles, "All of the user's own roles. `datafly`, `ingestro` and `quper` allow one. "+
				"Do not use it together with `rbac_role_assignment`."+unmanaged), notBlank),
			"permission_overrides": schema.MapAttribute{
				Optional: true, Computed: true, ElementType: types.BoolType,
				MarkdownDescription: withPlatforms(driver.UserOverrides, "Permissions to grant (`true`) or deny (`false`), whatever the user's roles and teams give."+unmanaged),
				Validators:          []validator.Map{mapvalidator.NoNullValues(), mapvalidator.KeysAre(isPermission)},
				PlanModifiers:       []planmodifier.Map{mapplanmodifier.UseStateForUnknown()},
			},
			"password_wo": schema.StringAttribute{
				Optional: true, Sensitive: true, WriteOnly: true, Validators: text(notBlank),
				MarkdownDescription: withPlatforms(driver.UserPassword, "A password, which never reaches plan or state. It is sent when the user is created, "+
					"and when `password_wo_version` changes. No default. Needs Terraform 1.11."),
			},
			"password_wo_version": schema.Int64Attribute{
				Optional:            true,
				MarkdownDescription: withPlatforms(driver.UserPassword, "Change this number to send `password_wo` again. `trinitite` takes a password only at creation. No default."),
			},
			"resend_expired_invite": schema.BoolAttribute{
				Optional: true, Computed: true, Default: booldefault.StaticBool(true),
				MarkdownDescription: "Whether an expired invitation plans a new one. Defaults to `true`. It has an effect on `native` and `datafly`.",
			},
			"status":            computedText("`invited`, `invite_expired`, `active` or `disabled`. For the first two: " + supported(driver.Invitations)),
			"invite_expires_at": computedText("When the open invitation expires. Null without one, or where the platform does not say."),
			"email_verified":    flag(false, withPlatforms(driver.EmailVerified, "Whether the email address has been confirmed.")),
			"created_at":        computedText("When the user was created."),
		},
	}
}

func (*userResource) ValidateConfig(ctx context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	m := load[userModel](ctx, req.Config, &resp.Diagnostics)
	machine := m.Type.ValueString() == string(access.ServiceAccount)
	switch {
	case m.Type.IsUnknown() || resp.Diagnostics.HasError():
	case machine && (m.Name.IsNull() || m.Name.Equal(emptyText)):
		resp.Diagnostics.AddAttributeError(path.Root("name"), "Missing name", "A service account needs a name.")
	case machine && given(m.Password):
		resp.Diagnostics.AddAttributeError(path.Root("password_wo"), "A service account has no password", "Give it an rbac_api_key instead.")
	case !machine && m.Email.IsNull() && m.Identifier.IsNull():
		resp.Diagnostics.AddAttributeError(path.Root("email"), "Missing email", `A person needs an email. For a machine, set type = "service_account".`)
	}
}

// password reads the write-only argument, which only the configuration has.
func password(ctx context.Context, config source, diags *diag.Diagnostics) *string {
	return load[userModel](ctx, config, diags).Password.ValueStringPointer()
}

func (r *userResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan userModel) (userModel, privateState, operation, error) {
		change := plan.changeFrom(userModel{userFields: userFields{Description: emptyText}})
		if earlier := r.reinviteOf(plan.Email); earlier != nil && earlier.accepted != nil {
			u := *earlier.accepted
			if rest, differs := change.Pending(u); len(differs) > 0 {
				if _, err := r.client.UpdateUser(ctx, client.Ref{ID: u.ID}, rest); err != nil {
					// An error would taint them, and the next apply would delete them after all.
					resp.Diagnostics.AddWarning("Cannot update user "+u.Label(), sentence(err.Error())+" The next apply tries again.")
				}
			}
			return plan.with(r.platform, u), r.created(u.ID), plan.operation(), nil
		}
		change.Type, change.Password = new(access.UserType(plan.Type.ValueString())), password(ctx, req.Config, &resp.Diagnostics)
		u, err := r.client.CreateUser(ctx, change)
		return plan.with(r.platform, u), r.created(u.ID), plan.operation(), err
	})
}

func (r *userResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state userModel, n *privateState) (userModel, operation, error) {
		op := state.operation()
		n.IDs = []string{state.ID.ValueString()}
		u, err := r.client.User(ctx, r.ref(*n, n.IDs[0], op.name), !state.Overrides.IsNull())
		return state.with(r.platform, u), op, err
	})
}

func (r *userResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, state userModel, n *privateState) (userModel, operation, error) {
		op := state.operation()
		ref := r.ref(*n, state.ID.ValueString(), op.name)
		change := plan.changeFrom(state)
		if plan.setsPassword(state) {
			change.Password = password(ctx, req.Config, &resp.Diagnostics)
		}
		var u access.User
		var err error
		if change != (access.UserChange{}) {
			u, err = r.client.UpdateUser(ctx, ref, change)
		} else {
			u, err = r.client.User(ctx, ref, false)
		}
		// This also covers an invitation that expired while its user was disabled.
		if err == nil && u.Status == access.InviteExpired && plan.Status.IsUnknown() && plan.Resend.ValueBool() && !r.lacks(driver.ResendInvite) {
			u, err = r.client.ResendInvite(ctx, ref)
		}
		return plan.with(r.platform, u), op, err
	})
}

func (r *userResource) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state userModel, n privateState) (operation, error) {
		op := state.operation()
		ref := r.ref(n, state.ID.ValueString(), op.name)
		if n.Reinvite != nil {
			u, err := r.client.UserNow(ctx, ref)
			if err != nil && !errors.Is(err, client.ErrGone) {
				return op, err
			}
			r.reinvites.Store(strings.ToLower(state.Email.ValueString()), n.Reinvite)
			if err == nil && !u.Status.Pending() {
				n.Reinvite.accepted = &u
				resp.Diagnostics.AddWarning("The invitation was not sent again",
					fmt.Sprintf("%s became %s after the plan was made, so they were kept as they are.", op.name, u.Status))
				return op, nil
			}
		}
		if err := r.guardUserDelete(ctx, state); err != nil {
			return op, err
		}
		return op, r.client.DeleteUser(ctx, ref)
	})
}

func (r *userResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.ListUsers, "a user's ID or email, or the name of a service account", func(id string) (userModel, error) {
		u, err := r.client.ResolveUser(ctx, id)
		if err == nil {
			u, err = r.client.User(ctx, client.Ref{ID: u.ID}, true)
		}
		return r.importedUser(u), err
	})
}

func (s *session) importedUser(u access.User) userModel {
	// With an expired invitation, false is the one value that plans no change.
	return userModel{userFields: newUserFields(s.platform, u), Resend: types.BoolValue(u.Status != access.InviteExpired)}
}
