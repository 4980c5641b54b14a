package provider

import (
	"cmp"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// userFields are what the user resource and the user data sources share.
type userFields struct {
	ID              types.String `tfsdk:"id"`
	Type            types.String `tfsdk:"type"`
	Email           types.String `tfsdk:"email"`
	Identifier      types.String `tfsdk:"identifier"`
	ExternalID      types.String `tfsdk:"external_id"`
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

// profileAttribute is the attribute of one of access.ProfileTexts.
type profileAttribute struct {
	access.ProfileText
	name    string
	feature driver.Feature
	in      func(*userFields) *types.String
	// about describes it everywhere, and rules adds what holds for the resource.
	about, rules string
}

var profileAttributes = driver.Rows(access.ProfileTexts, func(text access.ProfileText) profileAttribute {
	a := map[access.Fields]profileAttribute{
		access.FieldExternalID: {
			in: func(m *userFields) *types.String { return &m.ExternalID }, about: externalIDText, rules: externalIDRules,
		},
		access.FieldName: {
			in: func(m *userFields) *types.String { return &m.Name }, about: "The display name.",
			rules: " It is required for a service account, and on `firefly` and `trinitite`." + unmanaged,
		},
		access.FieldFirstName: {in: func(m *userFields) *types.String { return &m.FirstName }, about: "The given name.", rules: unmanaged},
		access.FieldLastName:  {in: func(m *userFields) *types.String { return &m.LastName }, about: "The family name.", rules: unmanaged},
		access.FieldPosition: {
			in: func(m *userFields) *types.String { return &m.Position }, about: "The job title.",
			rules: " On `ingestro` it is one of four values, and cannot be changed." + unmanaged,
		},
		access.FieldDescription: {in: func(m *userFields) *types.String { return &m.Description }, about: "Free text.", rules: " Defaults to empty."},
		access.FieldAvatarURL:   {in: func(m *userFields) *types.String { return &m.AvatarURL }, about: "The URL of a profile picture.", rules: unmanaged},
	}[text.Field]
	a.ProfileText, a.name, a.feature = text, text.Field.Names()[0], driver.UserFields.FeatureOf(text.Field)
	return a
})

// newUserFields leaves null what the platform cannot set or did not show, so that a
// generated configuration is valid.
func newUserFields(p *driver.Platform, u access.User) userFields {
	text := func(f driver.Feature, field access.Fields, s string) types.String {
		return ifSupported(p, f, ifShown(u.NotShown, field, types.StringValue(s), nullText), nullText)
	}
	flag := func(f driver.Feature, field access.Fields, b bool) types.Bool {
		return ifSupported(p, f, ifShown(u.NotShown, field, types.BoolValue(b), types.BoolNull()), types.BoolNull())
	}
	m := userFields{
		ID: types.StringValue(u.ID), Type: types.StringValue(string(u.Type)), Email: textOrNull(u.Email),
		Identifier:      text(driver.UserIdentifier, access.FieldIdentifier, u.Identifier),
		SSO:             flag(driver.UserSSO, access.FieldSSO, u.SSO),
		MFAEnabled:      flag(driver.UserMFA, access.FieldMFAEnabled, u.MFAEnabled),
		Enabled:         flag(driver.UserEnabled, access.FieldStatus, u.Enabled()),
		EmailVerified:   flag(driver.EmailVerified, access.FieldEmailVerified, u.EmailVerified),
		RoleIDs:         ifSupported(p, driver.UserRoles, ifShown(u.NotShown, access.FieldRoleIDs, textSet(u.RoleIDs), nullSet), nullSet),
		Overrides:       ifSupported(p, driver.UserOverrides, ifShown(u.NotShown, access.FieldOverrides, flagMap(u.Overrides), nullFlags), nullFlags),
		Status:          ifShown(u.NotShown, access.FieldStatus, types.StringValue(string(u.Status)), nullText),
		InviteExpiresAt: timeOrNull(u.InviteExpiresAt), CreatedAt: timeOrNull(u.CreatedAt),
	}
	for _, a := range profileAttributes {
		*a.in(&m) = text(a.feature, a.Field, *a.Of(&u))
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
	Roles           types.Set    `tfsdk:"roles"`
	Attributes      types.String `tfsdk:"scim_attributes"`
	OnDestroy       types.String `tfsdk:"on_destroy"`
}

// The values of on_destroy.
const (
	deleteOnDestroy  = "delete"
	disableOnDestroy = "disable"
)

// disables reports whether destroying the resource keeps the account.
func (m userModel) disables() bool { return m.OnDestroy.ValueString() == disableOnDestroy }

func (m userModel) roles() references { return references{m.Roles, m.RoleIDs} }

// named is the user as others refer to them. A name that is not known yet is empty.
func (m userModel) named() client.Named {
	return client.Named{ID: m.ID.ValueString(), Name: cmp.Or(m.Email.ValueString(), m.Identifier.ValueString(), m.Name.ValueString())}
}

// with returns the model showing u, in the model's own spelling where that means
// the same. What the platform leaves out stays as it was.
func (m userModel) with(p *driver.Platform, u access.User) userModel {
	prior := m.userFields
	m.userFields = newUserFields(p, u)
	m.Email, m.Identifier = sameCase(prior.Email, m.Email), sameCase(prior.Identifier, m.Identifier)
	m.keepUnshown(u.NotShown, prior)
	if u.MayBeInvited && prior.Status.ValueString() == string(access.Invited) {
		// Only the create knew that they got no password.
		m.Status = prior.Status
	}
	m.Attributes = readAttributes(m.Attributes, u.Attributes, u.NotShown)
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

func (m *userFields) keepUnshown(notShown access.Fields, prior userFields) {
	for _, a := range profileAttributes {
		keepUnshown(notShown, a.Field, a.in(m), *a.in(&prior))
	}
	keepUnshown(notShown, access.FieldType, &m.Type, prior.Type)
	keepUnshown(notShown, access.FieldEmail, &m.Email, prior.Email)
	keepUnshown(notShown, access.FieldIdentifier, &m.Identifier, prior.Identifier)
	keepUnshown(notShown, access.FieldSSO, &m.SSO, prior.SSO)
	keepUnshown(notShown, access.FieldMFAEnabled, &m.MFAEnabled, prior.MFAEnabled)
	keepUnshown(notShown, access.FieldStatus, &m.Enabled, prior.Enabled)
	keepUnshown(notShown, access.FieldStatus, &m.Status, prior.Status)
	keepUnshown(notShown, access.FieldRoleIDs, &m.RoleIDs, prior.RoleIDs)
	keepUnshown(notShown, access.FieldOverrides, &m.Overrides, prior.Overrides)
	keepUnshown(notShown, access.FieldEmailVerified, &m.EmailVerified, prior.EmailVerified)
	keepUnshown(notShown, access.FieldCreatedAt, &m.CreatedAt, prior.CreatedAt)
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
	change := access.UserChange{
		Email: changedText(m.Email, prior.Email), Identifier: changedText(m.Identifier, prior.Identifier),
		SSO: changedBool(m.SSO, prior.SSO), MFAEnabled: changedBool(m.MFAEnabled, prior.MFAEnabled), Enabled: changedBool(m.Enabled, prior.Enabled),
		RoleIDs: changed(m.RoleIDs, prior.RoleIDs, elements), Overrides: changed(m.Overrides, prior.Overrides, flagsOf),
		Attributes: changed(m.Attributes, prior.Attributes, attributesOf),
	}
	for _, a := range profileAttributes {
		*a.In(&change) = changedText(*a.in(&m.userFields), *a.in(&prior.userFields))
	}
	return change
}

// user returns what is known of the model's user.
func (m userModel) user() access.User {
	return m.changeFrom(userModel{}).Apply(access.User{ID: m.ID.ValueString()})
}

// userInState is user for a state, which is null for what the platform has never shown.
func (m userModel) userInState(p *driver.Platform) access.User {
	u := m.user()
	u.Status = access.Status(m.Status.ValueString())
	if !m.ID.IsNull() {
		u.NotShown = nullFields(map[access.Fields]attr.Value{
			access.FieldMFAEnabled: m.MFAEnabled, access.FieldSSO: m.SSO, access.FieldRoleIDs: m.RoleIDs, access.FieldOverrides: m.Overrides,
		}) & driver.UserFields.Where(p.Has)
	}
	return u
}

func (m userModel) operation() operation {
	op := operation{noun: "user", name: m.user().Label(), key: "email", importID: m.Email.ValueString(), byName: given(m.Roles)}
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
