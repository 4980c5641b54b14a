package doctor

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"slices"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const description = "Made by rbacctl doctor. Safe to delete."

// userField is a row of the support table, and a value to write to it.
type userField struct {
	feature driver.Feature
	fields  access.Fields
	change  access.UserChange
}

// newUser is the least that any platform needs of a user.
func (t *trial) newUser() access.UserChange {
	want := access.UserChange{Email: &t.Email, RoleIDs: t.firstRole()}
	if t.platform.Has(driver.UserName) {
		want.Name = new(t.name("user"))
	}
	if t.platform.Has(driver.UserNames) {
		want.FirstName, want.LastName = new("rbacctl"), new("doctor")
	}
	if t.platform.Has(driver.ExternalID) {
		want.ExternalID = new(t.name("user"))
	}
	if t.Attributes != "" {
		want.Attributes = &t.Attributes
	}
	return want
}

func (t *trial) firstRole() *[]string {
	if len(t.roleIDs) == 0 {
		return nil
	}
	return &[]string{t.roleIDs[0]}
}

// newPassword meets the usual rules on kinds of character.
func newPassword() string { return "Aa1!" + rand.Text() }

func (t *trial) userFields() []userField {
	position := cmp.Or(cmp.Or(t.platform.Positions...), "Tester")
	fields := []userField{
		{driver.UserName, access.FieldName, access.UserChange{Name: new(t.name("user-renamed"))}},
		{driver.UserNames, access.FieldFirstName | access.FieldLastName, access.UserChange{FirstName: new("Rbacctl"), LastName: new("Check")}},
		{driver.UserPosition, access.FieldPosition, access.UserChange{Position: &position}},
		{driver.UserDescription, access.FieldDescription, access.UserChange{Description: new(description)}},
		{driver.UserMFA, access.FieldMFAEnabled, access.UserChange{MFAEnabled: new(true)}},
		{driver.ExternalID, access.FieldExternalID, access.UserChange{ExternalID: new(t.name("user-renamed"))}},
		{driver.SCIMAttributes, access.FieldAttributes, access.UserChange{Attributes: new(cmp.Or(t.Attributes, `{"nickName":"doctor"}`))}},
		{driver.UserSSO, access.FieldSSO, access.UserChange{SSO: new(true)}},
	}
	for _, text := range access.ProfileTexts {
		if !slices.ContainsFunc(fields, func(f userField) bool { return f.fields.Has(text.Field) }) {
			// A URL does for any text that has no rule of its own.
			var change access.UserChange
			*text.In(&change) = new("https://example.com/rbacctl-doctor.png")
			fields = slices.Insert(fields, len(fields)-1, userField{driver.UserFields.FeatureOf(text.Field), text.Field, change})
		}
	}
	return fields
}

func (t *trial) tryUser(ctx context.Context) {
	if len(t.roleIDs) == 0 && t.platform.Has(driver.UserRoles) {
		t.skip(ctx, "there is no harmless role to give, and a user without one may get privileged defaults", driver.CreateUser)
		return
	}
	if !t.try(ctx, driver.CreateUser, t.createUser) {
		return
	}
	t.try(ctx, driver.ListUsers, t.probeUserIsListed)
	t.try(ctx, driver.GetUser, func(ctx context.Context) error {
		return t.readBack(ctx, func() error {
			_, err := t.readUser(ctx, t.user)
			return t.readByID(err)
		})
	})
	// These come first, since a password or SSO ends an invitation.
	t.try(ctx, driver.Invitations, t.probeInvitation)
	t.try(ctx, driver.ResendInvite, t.probeResend)
	t.try(ctx, driver.UserPassword, t.probePassword)

	t.tryUserRoles(ctx)
	t.tryOverrides(ctx)
	for _, field := range t.userFields() {
		t.tryUserChanges(ctx, field.feature, field.fields, field.change)
	}
	t.tryAddresses(ctx)
}

func (t *trial) createUser(ctx context.Context) error {
	want := t.newUser()
	var createOnly []userField
	for _, field := range append(t.userFields(), userField{driver.UserPassword, 0, access.UserChange{Password: new(newPassword())}}) {
		if slices.Contains(t.platform.CreateOnly, field.feature) {
			createOnly = append(createOnly, field)
			want.Position, want.SSO = cmp.Or(field.change.Position, want.Position), cmp.Or(field.change.SSO, want.SSO)
			want.Password = cmp.Or(field.change.Password, want.Password)
		}
	}
	object := t.expect(userKind, t.Email)
	u, err := t.client.CreateUser(ctx, want)
	if u.ID == "" && len(createOnly) > 0 && errors.Is(err, transport.ErrInvalid) {
		// If it works without the optional fields, they were the cause.
		refusal := err
		want = t.newUser()
		if u, err = t.client.CreateUser(ctx, want); u.ID != "" {
			for _, field := range createOnly {
				t.record(string(field.feature), refusal)
			}
		}
	}
	if err = t.claim(object, u.ID, err); err != nil {
		return t.mayNeedAttributes(err, "--scim-attributes")
	}
	if u, err = t.readUser(ctx, object.ref()); err != nil {
		return err
	}
	if !u.NotShown.Has(access.FieldRoleIDs) && len(access.Without(u.RoleIDs, t.roleIDs...)) > 0 {
		// The role may be privileged, so the user gets no password or key.
		return failed("the new user holds a role that was not asked for")
	}
	t.user = object.ref()
	createOnly = append(createOnly, userField{driver.UserEmail, access.FieldEmail, access.UserChange{Email: &t.Email}})
	if want.RoleIDs != nil {
		createOnly = append(createOnly, userField{driver.UserRoles, access.FieldRoleIDs, access.UserChange{RoleIDs: want.RoleIDs}})
	}
	for _, field := range createOnly {
		if _, differing := field.change.Pending(u); field.fields != 0 {
			t.recordCreated(field.feature, u.NotShown&field.fields, differing)
		}
	}
	t.identifier, t.initialPassword = u.Identifier, access.Value(want.Password)
	return nil
}

func (t *trial) probeUserIsListed(ctx context.Context) error {
	return t.readBack(ctx, func() error {
		t.client.Forget()
		found, err := t.client.Users(ctx, access.UserFilter{Email: t.Email})
		if err == nil && !slices.ContainsFunc(found, func(u access.User) bool { return u.ID == t.user.ID }) {
			return failed("a look-up by email misses the new user")
		}
		return err
	})
}

func (t *trial) probeInvitation(ctx context.Context) error {
	u, err := t.readUser(ctx, t.user)
	switch {
	case err != nil || u.Status.Pending() || u.MayBeInvited:
		return err
	case t.initialPassword != "":
		return notTried("the user was made with a password, and so was not invited")
	}
	return failed("the new user does not show as invited")
}

// probeResend puts the client's clock forward, since it resends only an
// invitation that has expired.
func (t *trial) probeResend(ctx context.Context) error {
	before, err := t.readUser(ctx, t.user)
	if err != nil || before.InviteExpiresAt.IsZero() {
		return cmp.Or(err, error(notTried("the new user has no invitation")))
	}
	t.clockAhead.Store(int64(time.Until(before.InviteExpiresAt) + time.Hour))
	defer t.clockAhead.Store(0)
	after, err := t.client.ResendInvite(ctx, t.user)
	if err == nil && !after.InviteExpiresAt.After(before.InviteExpiresAt) {
		return failed("the invitation lasts no longer than before")
	}
	return err
}

// probePassword sets a password, which no reply shows, and looks for a sign of it.
func (t *trial) probePassword(ctx context.Context) error {
	before, err := t.readUser(ctx, t.user)
	if err != nil {
		return err
	}
	password := t.initialPassword
	if t.platform.Updates(driver.UserPassword) {
		password = newPassword()
		after, err := t.client.UpdateUser(ctx, t.user, access.UserChange{Password: &password})
		if err != nil || after.PasswordChangedAt.After(before.PasswordChangedAt) {
			return err
		}
	}
	if slices.Contains(t.platform.Login, driver.Password) {
		// A refusal proves nothing: the platform may want the address verified first.
		them, err := t.connect(map[driver.Setting]string{driver.BearerToken: "", driver.Email: t.Email, driver.Password: password})
		if err == nil && them.LogIn(ctx) == nil {
			return confirmed("the new user can log in with it")
		}
	}
	return notTried("the write was accepted, but nothing shows its effect")
}
