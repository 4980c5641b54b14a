package provider

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// reinvite is a resend by delete and create. It goes from the plan to the delete
// in the private state, and from the delete to the create in the session.
type reinvite struct {
	// RoleIDs are kept for a user whose roles are not managed.
	RoleIDs []string `json:"role_ids"`

	// accepted is set if the user became active meanwhile, and so was kept.
	accepted *access.User
}

func (s *session) reinviteOf(email types.String) *reinvite {
	found, _ := s.reinvites.Load(strings.ToLower(email.ValueString()))
	r, _ := found.(*reinvite)
	return r
}

func (r *userResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[userModel]{
		needs:   driver.CreateUser,
		removal: checkUserRemoval,
		release: func(p *planner, state userModel) {
			if state.disables() {
				// The account stays, and others may go on naming it.
				p.declare(ctx, impact.Declaration{Before: []impact.Claim{impact.Name(client.KindUser, state.named().Name), impact.Object("user", state.ID.ValueString())}})
				return
			}
			p.declareObject(ctx, client.KindUser, state.named(), client.Named{}, impact.Declaration{})
		},
		change: func(p *planner, config, state userModel, plan *userModel) {
			u := userPlan{p, config, state, plan}
			if !p.creating && !plan.Type.Equal(state.Type) {
				p.replace.Append(path.Root("type"))
			}
			u.arguments()
			u.spelling()
			roles, roleIDs := p.planRoles(ctx, driver.UserRoles, config.roles(), state.roles(), plan.RoleIDs)
			plan.Roles, plan.RoleIDs = roles.names, roles.ids
			if p.platform != nil {
				u.values()
				u.required(ctx)
				u.fixedFields()
			}
			written, ignored := p.asWritten(config.named().Name, config.roles())
			u.invitation(written, ignored)
			u.replacement(ctx)
			u.declare(ctx, roleIDs, written, ignored)
			p.checkUserChange(ctx, config, state, *plan, roleIDs)
		},
	})
}

type userPlan struct {
	*planner
	config, state userModel
	plan          *userModel
}

// arguments refuses what the platform lacks.
func (u userPlan) arguments() {
	p, config, plan, nullBool := u.planner, u.config, u.plan, types.BoolNull()
	optional(p, "identifier", driver.UserIdentifier, config.Identifier, &plan.Identifier, nullText)
	for _, a := range profileAttributes {
		optional(p, a.name, a.feature, *a.in(&config.userFields), a.in(&plan.userFields), nullText)
	}
	optional(p, "sso", driver.UserSSO, config.SSO, &plan.SSO, nullBool)
	optional(p, "mfa_enabled", driver.UserMFA, config.MFAEnabled, &plan.MFAEnabled, nullBool)
	optional(p, "enabled", driver.UserEnabled, config.Enabled, &plan.Enabled, nullBool)
	plan.Attributes = p.planAttributes(config.Attributes, u.state.Attributes)
	optional(p, "permission_overrides", driver.UserOverrides, config.Overrides, &plan.Overrides, nullFlags)
	optional(p, "email_verified", driver.EmailVerified, nullBool, &plan.EmailVerified, nullBool)
	defaulted(p, "description", driver.UserDescription, config.Description, u.state.Description, &plan.Description, nullText, emptyText)
	p.accepts("password_wo", driver.UserPassword, config.Password)
	p.accepts("password_wo_version", driver.UserPassword, config.PasswordVersion)
	if p.lacks(driver.ServiceAccounts) && plan.Type.ValueString() == string(access.ServiceAccount) {
		p.refuse("type", "The platform %s has no service accounts. %s", p.platform.Name, supported(driver.ServiceAccounts))
	}
	if p.lacks(driver.UserEnabled) && plan.disables() {
		p.refuse("on_destroy", "The platform %s cannot disable a user, only delete them. %s", p.platform.Name, supported(driver.UserEnabled))
	}
	if given(config.PasswordVersion) && plan.setsPassword(u.state) && config.Password.IsNull() {
		p.diags.AddAttributeError(path.Root("password_wo"), "Missing password", "password_wo_version is new or has changed, so password_wo must be set.")
	}
}

// spelling keeps the state's value where the configuration means the same.
func (u userPlan) spelling() {
	plan, state := u.plan, u.state
	plan.Email, plan.Identifier = sameCase(state.Email, plan.Email), sameCase(state.Identifier, plan.Identifier)
	if u.platform == nil {
		return
	}
	// Where the identifier is the key, the service may rewrite the one that it is given.
	followsEmail := u.creating && !u.platform.IdentifierIsKey || !u.creating && sameCase(state.Email, state.Identifier).Equal(state.Email)
	if u.platform.IdentifierFromEmail && u.config.Identifier.IsNull() && followsEmail && !plan.Email.Equal(state.Email) {
		plan.Identifier = plan.Email
	}
	if u.platform.OverrideFlags != nil && sameFlags(state.Overrides, plan.Overrides) {
		plan.Overrides = state.Overrides
	}
}

// values refuses values that the platform has no place for.
func (u userPlan) values() {
	platform := u.platform
	if position := changedText(u.plan.Position, u.state.Position); platform.Positions != nil && access.Value(position) != "" && !slices.Contains(platform.Positions, *position) {
		u.refuse("position", "On %s, position is one of %s, not %q.", platform.Name, code(platform.Positions...), *position)
	}
	if platform.OverrideFlags != nil {
		if extra := access.Without(slices.Collect(maps.Keys(u.config.Overrides.Elements())), platform.OverrideFlags...); len(extra) > 0 {
			u.refuse("permission_overrides", "The platform %s has no flag %s. Its flags are %s.", platform.Name, code(extra...), code(platform.OverrideFlags...))
		}
	}
	if platform.FixedRoles != nil && (u.config.RoleIDs.Equal(emptySet) || u.config.Roles.Equal(emptySet)) {
		u.refuse(rolesArgument(u.config.roles()), "On %s every user has exactly one role.", platform.Name)
	}
	if platform.IdentifierFromEmail && u.config.Identifier.Equal(emptyText) {
		u.refuse("identifier", "On %s the identifier cannot be empty. Leave it out to use the email.", platform.Name)
	}
}

// required refuses a new user that the platform would.
func (u userPlan) required(ctx context.Context) {
	if !u.creating {
		return
	}
	earlier := u.private.Reinvite
	if earlier == nil {
		earlier = u.reinviteOf(u.plan.Email)
	}
	needsRole := slices.Contains(u.platform.Required, driver.UserRoles) && !u.config.roles().isSet()
	if earlier == nil && needsRole && !u.replacing && u.client != nil && given(u.plan.Email) {
		// This may be a resend under create_before_destroy. An error here would leave
		// the user deposed, so it is left to the create, which names the cause.
		if found, err := u.client.UserByEmail(ctx, u.plan.Email.ValueString()); err == nil {
			earlier = &reinvite{RoleIDs: found.RoleIDs}
		}
	}
	if earlier != nil && !u.config.roles().isSet() {
		u.plan.RoleIDs, u.config.RoleIDs = textSet(earlier.RoleIDs), textSet(earlier.RoleIDs)
	}
	need := func(attribute string, required bool, v attr.Value) {
		if required && (v.IsNull() || v.Equal(emptyText)) {
			u.diags.AddAttributeError(path.Root(attribute), "Missing "+attribute, fmt.Sprintf("The platform %s needs %s to create a user.", u.platform.Name, attribute))
		}
	}
	need("email", u.plan.Type.ValueString() == string(access.Person) && !u.platform.IdentifierIsKey, u.config.Email)
	need("name", slices.Contains(u.platform.Required, driver.UserName), u.config.Name)
	need("role_ids", needsRole, u.config.RoleIDs)
}

// fixedFields handles changes that the platform cannot make. Only a new identity
// is worth a replacement, which costs the user their history and keys. A value that
// the platform has never shown is no difference.
func (u userPlan) fixedFields() {
	plan, state := u.plan, u.state
	fixed := func(f driver.Feature, changes bool) bool {
		return !u.creating && changes && u.platform.Has(f) && !u.platform.Updates(f)
	}
	if fixed(driver.UserEmail, !plan.Email.Equal(state.Email) && (given(state.Email) || state.Type.ValueString() == string(access.ServiceAccount))) {
		u.replace.Append(path.Root("email"))
	}
	if fixed(driver.UserSSO, given(state.SSO) && !plan.SSO.Equal(state.SSO)) {
		u.replace.Append(path.Root("sso"))
	}
	if len(*u.replace) > 0 {
		return
	}
	if fixed(driver.UserPosition, given(state.Position) && changedText(plan.Position, state.Position) != nil) {
		u.refuse("position", "On %s a position is set only when the user is created, and theirs is %s. Put that back, or leave position out.", u.platform.Name, state.Position)
	}
	if fixed(driver.UserPassword, given(plan.PasswordVersion) && plan.setsPassword(state)) {
		u.refuse("password_wo_version", "On %s a password is set only when the user is created. Put the version back, and have them reset their password.", u.platform.Name)
	}
}

// invitation plans the status. It changes in a plan only when the plan changes it.
func (u userPlan) invitation(written references, rolesIgnored bool) {
	plan, state := u.plan, u.state
	uninvited := plan.Type.ValueString() == string(access.ServiceAccount) || plan.SSO.ValueBool() || given(u.config.Password)
	if u.creating && (uninvited || u.platform != nil && u.platform.NoMail) {
		// This is also how rbacctl review knows that no mail goes out.
		plan.InviteExpiresAt = nullText
	} else if u.creating && plan.Enabled.Equal(types.BoolValue(false)) {
		u.diags.AddAttributeWarning(path.Root("enabled"), display.Plain(plan.named().Name)+" is invited, although disabled",
			"They have no account, so this plan makes one, and the platform mails them an invitation. If they have left, remove them from the configuration or the roster.")
	}
	if u.creating || len(*u.replace) > 0 {
		return
	}
	resends := plan.resends(state)
	if resends || plan.setsPassword(state) || !plan.Enabled.Equal(state.Enabled) || !plan.SSO.Equal(state.SSO) || !plan.Email.Equal(state.Email) {
		plan.Status, plan.InviteExpiresAt = types.StringUnknown(), types.StringUnknown()
		if !state.EmailVerified.IsNull() {
			plan.EmailVerified = types.BoolUnknown()
		}
	}
	if !resends {
		return
	}
	how := "This plan sends a new one."
	if u.lacks(driver.ResendInvite) {
		how = fmt.Sprintf("On %s the way to send a new one is to remove the user and invite them again, so this plan replaces them.", u.platform.Name)
		u.replace.Append(path.Root("status"))
		u.private.Reinvite = &reinvite{RoleIDs: elements(state.RoleIDs)}
		if rolesIgnored && written.isSet() {
			u.diags.AddAttributeWarning(path.Root(rolesArgument(written)), "The role of "+display.Plain(state.Email.ValueString())+" changes with the new invitation", fmt.Sprintf(
				"They hold %s now. Terraform does not apply ignore_changes to a replacement, so they are invited with the configured %s. "+
					"To keep their role, put it in the configuration.", code(elements(state.RoleIDs)...), code(slices.Concat(elements(written.names), elements(written.ids))...)))
		}
	}
	u.diags.AddAttributeWarning(path.Root("status"), "The invitation of "+display.Plain(state.Email.ValueString())+" has expired",
		fmt.Sprintf("It expired at %s. %s To leave it, set resend_expired_invite = false.", state.InviteExpiresAt.ValueString(), how))
}

// replacement refuses one whose create could not follow its delete.
func (u userPlan) replacement(ctx context.Context) {
	u.noteReplacement(replacement{Name: u.state.named().Name, Disables: u.state.disables()}, u.plan.named().Name)
	if !u.replacing || u.client == nil {
		return
	}
	if r := u.private.Replacement; r != nil && r.Disables && r.SameName {
		u.diags.AddAttributeError(path.Root("on_destroy"), "Cannot replace "+r.Name,
			`With on_destroy = "disable" the old account stays and keeps its address, so no new one can be made. Apply on_destroy = "delete" first.`)
	}
	if owner, err := u.client.OwnerRoleID(ctx); err == nil && owner != "" && slices.Contains(elements(u.plan.RoleIDs), owner) {
		u.refuse(rolesArgument(u.config.roles()), "This plan would remove the user and then fail to make them again, "+
			"because on %s nobody can be invited as the owner. Give them another role, and pass ownership on once they have accepted.", u.platform.Name)
	}
}

// declare records the user's name, and their roles if the configuration sets them.
func (u userPlan) declare(ctx context.Context, roles impact.IDs, written references, ignored bool) {
	before, after := u.state.named(), u.plan.named()
	if u.config.Email.IsUnknown() {
		after.Name = ""
	}
	var pairs impact.Declaration
	if written.isSet() && !ignored && (after.ID != "" || after.Name != "") {
		roles.Known = u.trueRoleIDs(ctx, roles.Known)
		pairs = wholeList(impact.Assignment, before.ID, u.trueRoleIDs(ctx, elements(u.state.RoleIDs)), cmp.Or(after.ID, impact.NewID(after.Name)), roles)
	}
	u.declareObject(ctx, client.KindUser, before, after, pairs)
}
