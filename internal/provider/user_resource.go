package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework-validators/mapvalidator"
	"github.com/hashicorp/terraform-plugin-framework-validators/stringvalidator"
	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/booldefault"
	"github.com/hashicorp/terraform-plugin-framework/resource/schema/stringdefault"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

type userResource struct{ base }

var (
	_ managed                             = (*userResource)(nil)
	_ resource.ResourceWithValidateConfig = (*userResource)(nil)
)

func newUserResource() resource.Resource { return &userResource{base{typeName: "rbac_user"}} }

func (*userResource) Schema(_ context.Context, _ resource.SchemaRequest, resp *resource.SchemaResponse) {
	flag := func(optional bool, description string) schema.BoolAttribute {
		return schema.BoolAttribute{Optional: optional, Computed: true, MarkdownDescription: description}
	}
	resp.Schema = schema.Schema{
		MarkdownDescription: withPlatforms(driver.CreateUser, "A person or a service account. Creating a person invites them, unless they have a password or use SSO."),
		Attributes: map[string]schema.Attribute{
			"id": computedText("The user's ID."),
			"type": schema.StringAttribute{
				Optional: true, Computed: true, Default: stringdefault.StaticString(string(access.Person)),
				MarkdownDescription: "`user` or `service_account`. Defaults to `user`. Changing it replaces the user. " + supportedFor("service accounts", driver.ServiceAccounts),
				Validators:          text(stringvalidator.OneOf(string(access.Person), string(access.ServiceAccount))),
			},
			"email": optionalText(withPlatforms(driver.UserEmail, "The email address, required for a person. Case is ignored. "+
				"A change is made in place where the platform can, and else replaces the user."), isEmail),
			"identifier":  optionalText(withPlatforms(driver.UserIdentifier, "A unique login name. Case is ignored. On `ingestro` and `scim` it defaults to the email, and follows it.")),
			"sso":         flag(true, withPlatforms(driver.UserSSO, "Whether the user signs in through SSO, and so gets no invitation. On `firefly` a change replaces the user."+unmanaged)),
			"mfa_enabled": flag(true, withPlatforms(driver.UserMFA, "Whether multi-factor authentication is on."+unmanaged)),
			"enabled":     flag(true, withPlatforms(driver.UserEnabled, "Whether the user may sign in and use their keys. Omitted, it is not managed, so someone who was locked out by hand stays so.")),
			"roles": rolesAttribute(driver.UserRoles, "All of the user's own roles, built-in or custom, by name. `datafly`, `ingestro` and `quper` allow one. "+
				"Do not use it together with `rbac_role_assignment`."),
			"role_ids":        optionalSet(withPlatforms(driver.UserRoles, "All of the user's own roles, by ID. It is computed when `roles` is set."+unmanaged), notBlank),
			"scim_attributes": scimAttribute(access.ParseUserAttributes, "`roles`, `entitlements` or the enterprise extension"),
			"on_destroy": schema.StringAttribute{
				Optional: true, Validators: text(stringvalidator.OneOf(deleteOnDestroy, disableOnDestroy)),
				MarkdownDescription: "What destroying the resource does to the account: `delete`, the default, or `disable`, which keeps it for someone who may return. " +
					"Apply a change to this before you remove the block. " + supportedFor("`disable`", driver.UserEnabled),
			},
			"permission_overrides": schema.MapAttribute{
				Optional: true, Computed: true, ElementType: types.BoolType,
				MarkdownDescription: withPlatforms(driver.UserOverrides, "Permissions to grant (`true`) or deny (`false`), whatever the user's roles and teams give."+unmanaged),
				Validators:          []validator.Map{mapvalidator.NoNullValues(), mapvalidator.KeysAre(isPermission)},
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
			"status":            computedText("`invited`, `invite_expired`, `active` or `disabled`. " + supportedFor("the first two", driver.Invitations)),
			"invite_expires_at": computedText("When the open invitation expires. Null without one, or where the platform does not say."),
			"email_verified":    flag(false, withPlatforms(driver.EmailVerified, "Whether the email address has been confirmed.")),
			"created_at":        computedText("When the user was created."),
		},
	}
	for _, a := range profileAttributes {
		resp.Schema.Attributes[a.name] = optionalText(withPlatforms(a.feature, a.about+a.rules))
	}
}

func (r *userResource) ValidateConfig(ctx context.Context, req resource.ValidateConfigRequest, resp *resource.ValidateConfigResponse) {
	m := decode[userModel](ctx, req.Config.Raw, &resp.Diagnostics)
	r.rememberWritten(m.named().Name, m.roles())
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

func (r *userResource) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan userModel) (actual userModel, n privateState, _ operation, err error) {
		config := decode[userModel](ctx, req.Config.Raw, &resp.Diagnostics)
		made := r.names.Making(client.KindUser, plan.named().Name)
		defer func() {
			if id := actual.ID.ValueString(); id != "" && config.roles().isSet() {
				// An assignment that refers to the ID is planned only now, and reports any clash.
				d := wholeList(impact.Assignment, "", nil, id, idsOf(plan.RoleIDs))
				d.Resource = r.typeName
				r.claims.Plan(ctx, d)
				r.claims.HandOver(d.After...)
			}
			made(actual.ID.ValueString())
		}()
		if plan.RoleIDs, err = r.awaitIDs(ctx, client.KindRole, plan.roles()); err != nil {
			return actual, n, plan.operation(), err
		}
		change := plan.changeFrom(userModel{userFields: userFields{Description: emptyText, ExternalID: emptyText}})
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
		change.Type, change.Password = new(access.UserType(plan.Type.ValueString())), config.Password.ValueStringPointer()
		u, err := r.client.CreateUser(ctx, change)
		n = r.created(u.ID)
		n.Unconfirmed = unconfirmedBy(err, unconfirmedPart(change, u))
		return plan.with(r.platform, u), n, plan.operation(), err
	})
}

// unconfirmedPart returns what a failed create left undone. A profile field that is
// merely not shown is left out, unless nothing else can have been the cause.
func unconfirmedPart(change access.UserChange, u access.User) access.UserChange {
	change.Password = nil
	outcome := change.Check(u)
	unseen := outcome.Unseen &^ outcome.Default
	return change.Only(cmp.Or(outcome.Differs|unseen&access.AccessFields, unseen))
}

func (r *userResource) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state userModel, n *privateState) (userModel, operation, error) {
		op := state.operation()
		n.IDs = []string{state.ID.ValueString()}
		ref := r.ref(*n, n.IDs[0], op.name)
		u, err := r.client.User(ctx, ref, !state.Overrides.IsNull())
		if err == nil && given(state.Attributes) && !attributesOf(state.Attributes).HeldBy(u.Attributes) {
			// A list's row may be briefer than the user.
			u, err = r.client.UserNow(ctx, ref)
		}
		if err != nil {
			return state, op, err
		}
		warnOfUnshown(&resp.Diagnostics, op, u.NotShown, map[access.Fields]attr.Value{
			access.FieldRoleIDs: state.RoleIDs, access.FieldOverrides: state.Overrides, access.FieldStatus: state.Enabled,
		})
		now := state.with(r.platform, u)
		roles, err := r.readRoles(ctx, state.roles(), now.RoleIDs)
		now.Roles, now.RoleIDs = roles.names, roles.ids
		return now, op, err
	})
}

func (r *userResource) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, state userModel, n *privateState) (userModel, operation, error) {
		op := state.operation()
		ref := r.ref(*n, state.ID.ValueString(), op.name)
		var err error
		if plan.RoleIDs, err = r.awaitIDs(ctx, client.KindRole, plan.roles()); err != nil {
			return plan, op, err
		}
		change := r.editable(plan.changeFrom(state))
		if change.RoleIDs != nil && !r.platform.OneRole {
			change.RoleIDs = new(access.With(*change.RoleIDs, r.claims.AdoptSingles(impact.Assignment(ref.ID, ""))...))
		}
		if plan.setsPassword(state) {
			// Only the configuration has a write-only argument.
			change.Password = decode[userModel](ctx, req.Config.Raw, &resp.Diagnostics).Password.ValueStringPointer()
		}
		var u access.User
		if before := state.userInState(r.platform); change == (access.UserChange{}) {
			u, err = r.client.User(ctx, ref, false)
		} else if err = r.impact.Guard(ctx, impact.UserWrite{Before: before, Edit: change}); err == nil {
			u, err = r.client.EditUser(ctx, ref, before, change)
		}
		// This also covers an invitation that expired while its user was disabled.
		if err == nil && u.Status == access.InviteExpired && plan.Status.IsUnknown() && plan.Resend.ValueBool() && !r.lacks(driver.ResendInvite) {
			u, err = r.client.ResendInvite(ctx, ref)
		}
		return plan.with(r.platform, u), op, err
	})
}

// editable leaves out what can only be set at creation. A plan gets here with such
// a field only if the platform has never shown it, so state just takes its value.
func (r *userResource) editable(change access.UserChange) access.UserChange {
	if !r.platform.Updates(driver.UserEmail) {
		change.Email = nil
	}
	if !r.platform.Updates(driver.UserSSO) {
		change.SSO = nil
	}
	if !r.platform.Updates(driver.UserPosition) {
		change.Position = nil
	}
	return change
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
		if err := r.impact.Guard(ctx, impact.UserRemoval{Disabled: state.disables()}.Write(state.user())); err != nil {
			return op, err
		}
		if err := refuseRemaking(ctx, n, op, ref, r.client.FinishUser); err != nil {
			return op, err
		}
		if !state.disables() {
			var ends impact.Report
			if n.Announced {
				r.names.Plan(client.KindUser, state.named(), client.Named{})
			} else if n.Reinvite == nil {
				ends = r.impact.EndsWithUser(ctx, state.user(), true)
			}
			return op, reportIfDone(&resp.Diagnostics, ends, r.client.DeleteUser(ctx, ref))
		}
		_, err := r.client.UserNow(ctx, ref)
		if errors.Is(err, client.ErrGone) {
			return op, nil
		}
		if err == nil {
			_, err = r.client.UpdateUser(ctx, ref, access.UserChange{Enabled: new(false)})
		}
		return op, err
	})
}

func (r *userResource) ImportState(ctx context.Context, req resource.ImportStateRequest, resp *resource.ImportStateResponse) {
	importState(ctx, &r.base, req, resp, driver.ListUsers, "a user's ID or email, or the name of a service account", func(id string, withNames bool) (userModel, error) {
		u, err := r.client.ResolveUser(ctx, id)
		if err == nil {
			u, err = r.client.User(ctx, client.Ref{ID: u.ID}, true)
		}
		m := r.importedUser(u)
		m.Roles = byName(withNames && given(m.RoleIDs), emptySet, nullSet)
		return m, err
	})
}

func (s *session) importedUser(u access.User) userModel {
	// With an expired invitation, false is the one value that plans no change.
	return userModel{userFields: newUserFields(s.platform, u), Roles: nullSet, Resend: types.BoolValue(u.Status != access.InviteExpired)}
}
