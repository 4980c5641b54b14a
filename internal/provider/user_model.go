package provider

import (
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// userFields are what the user resource and the user data sources share.
type userFields struct {
	ID              types.String `tfsdk:"id"`
	Type            types.String `tfsdk:"type"`
	Email           types.String `tfsdk:"email"`
	Identifier      types.String `tfsdk:"identifier"`
	Name            types.String `tfsdk:"name"`
	FirstName       types.String `tfsdk:"first_name"`
	LastName        types.String `tfsdk:"last_name"`
	Position        types.String `tfsdk:"position"`
	Description     types.String `tfsdk:"description"`
	AvatarURL       types.String `tfsdk:"avatar_url"`
	SSO             types.Bool   `tfsdk:"sso"`
	MFAEnabled      types.Bool   `tfsdk:"mfa_enabled"`
	Enabled         types.Bool   `tfsdk:"enabled"`
	RoleIDs         types.Set    `tfsdk:"role_ids"`
	Overrides       types.Map    `tfsdk:"permission_overrides"`
	Status          types.String `tfsdk:"status"`
	InviteExpiresAt types.String `tfsdk:"invite_expires_at"`
	EmailVerified   types.Bool   `tfsdk:"email_verified"`
	CreatedAt       types.String `tfsdk:"created_at"`
}

// newUserFields leaves null what the platform cannot set, so that a generated
// configuration is valid.
func newUserFields(p *driver.Platform, u access.User) userFields {
	text := func(f driver.Feature, s string) types.String {
		return ifSupported(p, f, types.StringValue(s), nullText)
	}
	flag := func(f driver.Feature, b bool) types.Bool {
		return ifSupported(p, f, types.BoolValue(b), types.BoolNull())
	}
	m := userFields{
		ID: types.StringValue(u.ID), Type: types.StringValue(string(u.Type)), Email: textOrNull(u.Email),
		Identifier: text(driver.UserIdentifier, u.Identifier), Name: text(driver.UserName, u.Name),
		FirstName: text(driver.UserNames, u.FirstName), LastName: text(driver.UserNames, u.LastName),
		Position: text(driver.UserPosition, u.Position), Description: text(driver.UserDescription, u.Description),
		AvatarURL: text(driver.UserAvatar, u.AvatarURL),
		SSO:       flag(driver.UserSSO, u.SSO), MFAEnabled: flag(driver.UserMFA, u.MFAEnabled), Enabled: flag(driver.UserEnabled, u.Enabled()),
		RoleIDs:   ifSupported(p, driver.UserRoles, textSet(u.RoleIDs), nullSet),
		Overrides: ifSupported(p, driver.UserOverrides, flagMap(u.Overrides), nullFlags),
		Status:    types.StringValue(string(u.Status)), InviteExpiresAt: timeOrNull(u.InviteExpiresAt),
		EmailVerified: flag(driver.EmailVerified, u.EmailVerified), CreatedAt: timeOrNull(u.CreatedAt),
	}
	if p.OverrideFlags != nil && u.Overrides == nil {
		m.Overrides = nullFlags
	}
	return m
}

type userModel struct {
	userFields
	Password        types.String `tfsdk:"password_wo"`
	PasswordVersion types.Int64  `tfsdk:"password_wo_version"`
	Resend          types.Bool   `tfsdk:"resend_expired_invite"`
}

// with returns the model showing u, in the model's own spelling where that means
// the same.
func (m userModel) with(p *driver.Platform, u access.User) userModel {
	prior := m.userFields
	m.userFields = newUserFields(p, u)
	m.Email, m.Identifier = sameCase(prior.Email, m.Email), sameCase(prior.Identifier, m.Identifier)
	if u.NotShown.Has(access.FieldAvatarURL) && !prior.AvatarURL.IsUnknown() {
		m.AvatarURL = prior.AvatarURL
	}
	if p.OverrideFlags != nil {
		// Reading the flags costs a request per user, so they are left null until
		// they are managed.
		if !given(prior.Overrides) {
			m.Overrides = nullFlags
		} else if sameFlags(prior.Overrides, m.Overrides) {
			m.Overrides = prior.Overrides
		}
	}
	return m
}

// sameFlags compares maps in which an absent flag is false.
func sameFlags(a, b types.Map) bool {
	x, y := flagsOf(a), flagsOf(b)
	for _, flags := range []map[string]bool{x, y} {
		for name := range flags {
			if x[name] != y[name] {
				return false
			}
		}
	}
	return given(a) && given(b) && fullyKnown(a) && fullyKnown(b)
}

// changeFrom returns what is planned and differs from the prior state, which is
// all that a reviewer saw.
func (m userModel) changeFrom(prior userModel) access.UserChange {
	return access.UserChange{
		Email: changedText(m.Email, prior.Email), Identifier: changedText(m.Identifier, prior.Identifier),
		Name: changedText(m.Name, prior.Name), FirstName: changedText(m.FirstName, prior.FirstName), LastName: changedText(m.LastName, prior.LastName),
		Position: changedText(m.Position, prior.Position), Description: changedText(m.Description, prior.Description),
		AvatarURL: changedText(m.AvatarURL, prior.AvatarURL),
		SSO:       changedBool(m.SSO, prior.SSO), MFAEnabled: changedBool(m.MFAEnabled, prior.MFAEnabled), Enabled: changedBool(m.Enabled, prior.Enabled),
		RoleIDs: changed(m.RoleIDs, prior.RoleIDs, elements), Overrides: changed(m.Overrides, prior.Overrides, flagsOf),
	}
}

// user returns what is known of the model's user.
func (m userModel) user() access.User {
	return m.changeFrom(userModel{}).Apply(access.User{ID: m.ID.ValueString()})
}

func (m userModel) operation() operation {
	op := operation{noun: "user", name: m.user().Label(), key: "email", importID: m.Email.ValueString()}
	if op.importID == "" {
		op.key = "name"
	}
	return op
}

// setsPassword reports whether an update sends password_wo.
func (m userModel) setsPassword(prior userModel) bool {
	return !m.PasswordVersion.IsNull() && !m.PasswordVersion.Equal(prior.PasswordVersion)
}

// resends reports whether the plan sends an expired invitation again. It does not
// if the same plan disables the user, or gives them another way to sign in.
func (m userModel) resends(prior userModel) bool {
	no := types.BoolValue(false)
	needless := m.Enabled.Equal(no) || m.SSO.ValueBool() || m.setsPassword(prior) && given(m.PasswordVersion)
	return prior.Status.ValueString() == string(access.InviteExpired) && !m.Resend.Equal(no) && !needless
}
