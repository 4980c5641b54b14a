package impact

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// UserChange is the plan of a user who is created, updated or left as they are.
type UserChange struct {
	// Before is the user in state, and has no ID for a create.
	Before access.User
	// Edit holds the fields that change to a value that is known in full. Roles
	// says what the roles become. A password that is sent may be given as "".
	Edit access.UserChange
	// Roles are the user's own roles afterwards.
	Roles IDs
	// Unknown holds the arguments that are not known until apply.
	Unknown         access.Fields
	PasswordUnknown bool
	// Replaced marks the first pass of a replacement.
	Replaced bool
	// DisabledOnDestroy is what state says of on_destroy.
	DisabledOnDestroy bool
}

const unknownEmail = "a user whose email is not known until apply"

func (u UserChange) changesRoles() bool {
	return u.Edit.RoleIDs != nil || u.Roles.Incomplete || !access.SameSet(u.Roles.Known, u.Before.RoleIDs)
}

func (u UserChange) changesOverrides() bool {
	return u.Edit.Overrides != nil || u.Unknown.Has(access.FieldOverrides)
}

// worstCase is the edit with each unknown argument at the value that opens most.
func (u UserChange) worstCase() access.UserChange {
	edit := u.Edit
	if u.changesRoles() {
		edit.RoleIDs = new(u.Roles.withUnknown())
	}
	suppose(&edit.Email, u.Unknown.Has(access.FieldEmail), unknownEmail)
	suppose(&edit.Identifier, u.Unknown.Has(access.FieldIdentifier), unknownID)
	suppose(&edit.ExternalID, u.Unknown.Has(access.FieldExternalID), unknownID)
	suppose(&edit.MFAEnabled, u.Unknown.Has(access.FieldMFAEnabled), false)
	suppose(&edit.SSO, u.Unknown.Has(access.FieldSSO), false)
	suppose(&edit.Enabled, u.Unknown.Has(access.FieldStatus), true)
	suppose(&edit.Password, u.PasswordUnknown, "")
	return edit
}

func suppose[T any](field **T, unknown bool, value T) {
	if unknown {
		*field = &value
	}
}

// ChangeUser warns of what a user gains or hands over, and guards the caller and the owner.
func (a *Analyser) ChangeUser(ctx context.Context, change UserChange) Report {
	c, before := a.newCheck(), change.Before
	change.Roles = a.planned.withPresentRoles(change.Roles)
	if before.ID != "" && !change.Replaced {
		c.guardUserEdit(ctx, change)
	}
	edit := change.worstCase()
	after := edit.Apply(before)
	if label := after.Label(); label == "" || label == unknownID && before.ID == "" {
		after.Email = unknownEmail
	}
	if change.Unknown.Has(access.FieldOverrides) {
		c.warnUnknown("permission_overrides")
	}
	c.warnOfAttributes(after.Label(), before.Attributes, access.Value(edit.Attributes), change.Unknown.Has(access.FieldAttributes))

	newPerson := edit.Type != nil || !strings.EqualFold(before.Email, after.Email)
	if before.ID == "" || change.Replaced && newPerson {
		c.warnOfNewUser(ctx, change, after)
	} else {
		c.warnOfUserEdit(ctx, change, after.Label())
	}
	if change.Replaced && !change.DisabledOnDestroy {
		// Terraform drops the warnings of a replacement's second pass, so they are given here.
		c.warnOfUserRemoval(ctx, before, true)
	}
	return c.Report
}

func (c *check) warnOfNewUser(ctx context.Context, change UserChange, u access.User) {
	name := u.Label()
	if name == unknownEmail {
		name = ""
	}
	u.ID, u.RoleIDs = c.planned.standIn(name), change.Roles.withUnknown()
	if !change.Replaced {
		// The second pass of a replacement records the user.
		c.planned.update(func() { c.planned.users[u.ID] = u })
		c.planned.addNewcomer(newcomer{who: named(u.Label()), roleIDs: u.RoleIDs})
	}
	v := c.assess(ctx, gain{after: u, wholeUser: true})
	if lines := access.With(v.certain, v.possible...); len(lines) > 0 {
		c.planned.update(func() { c.planned.privilegedNewUsers[u.Label()] = lines })
	}
	attribute := "role_ids"
	if len(u.RoleIDs) == 0 {
		attribute = "permission_overrides"
	}
	c.warnOfGrant(ctx, grantWarning{attribute: attribute, who: named(u.Label()), verdict: v})
}

func (c *check) warnOfUserEdit(ctx context.Context, change UserChange, name string) {
	edit, id := change.worstCase(), change.Before.ID
	credentials := edit.CredentialChanges(change.Before)
	if slices.Contains(credentials, access.EmailChanged) {
		c.warnOfHandOver(change.Before, name)
	}
	enables := access.Value(edit.Enabled)
	if !c.watchesAccess() || len(credentials) == 0 && !enables && !change.changesRoles() && !change.changesOverrides() {
		return
	}
	w := grantWarning{attribute: editedAttribute(change, credentials), who: named(name)}
	c.planned.addNewcomer(newcomer{who: w.who, roleIDs: access.Without(change.Roles.withUnknown(), change.Before.RoleIDs...)})
	current, err := c.readUser(ctx, id)
	if err != nil {
		w.verdict = unreadable(err)
		c.warnOfGrant(ctx, w)
		return
	}
	g := gain{before: current, after: edit.Apply(current), wholeUser: true, overridesChange: change.changesOverrides()}
	c.planned.update(func() { c.planned.users[id] = g.after })
	if len(credentials) > 0 || enables && (!current.Enabled() || current.NotShown.Has(access.FieldStatus)) {
		// Whoever can now sign in gains all of it.
		g.before, w.cause = access.User{}, describe(credentials)
	}
	w.verdict = c.assess(ctx, g)
	if g.before.ID == "" && g.after.Enabled() && c.watchesPermissions() && current.Attributes.ChangesGrants("") {
		w.doubts = append(w.doubts, "They have SCIM roles or entitlements, whose meaning only the service knows.")
	}
	if c.warnOfGrant(ctx, w); w.harmless() && change.changesRoles() && change.Roles.isEmpty() {
		c.warnOfDefaults(ctx, w.attribute, just(id))
	}
}

func describe(changes []access.CredentialChange) string {
	return strings.Join(driver.Rows(changes, func(change access.CredentialChange) string {
		// What follows a semicolon is said by the warning of a hand-over.
		words, _, _ := strings.Cut(change.Describe(), ";")
		return words
	}), ", ")
}

// editedAttribute picks the argument that a warning points at.
func editedAttribute(change UserChange, credentials []access.CredentialChange) string {
	switch {
	case len(credentials) > 0:
		return map[access.CredentialChange]string{
			access.PasswordSet: "password_wo_version", access.EmailChanged: "email",
			access.MFATurnedOff: "mfa_enabled", access.SSOTurnedOff: "sso",
		}[credentials[0]]
	case change.changesRoles():
		return "role_ids"
	case change.changesOverrides():
		return "permission_overrides"
	}
	return "enabled"
}

// warnOfHandOver warns of a new email for someone who has signed in, whatever they may do.
func (c *check) warnOfHandOver(before access.User, email string) {
	if before.Status.Pending() || before.Email == "" || c.Err != nil {
		return
	}
	c.warn("email", c.output.summary("The account of "+before.Email+" gets a new email", "More accounts get a new email", 5), fmt.Sprintf(
		"%s becomes %s. The password, API keys, roles and memberships carry over, so whoever could act as the one will act as the other.\n\n"+
			"That is right for one person with a new address. For another person, replace the user instead: key for_each by email, or use -replace.",
		before.Email, email))
}

// guardUserEdit judges what is known. The rest is judged when the apply plans again.
func (c *check) guardUserEdit(ctx context.Context, change UserChange) {
	before, edit := change.Before, change.Edit
	awaitRecorded(ctx, c.Analyser, c.planned.roles, change.Roles.Known...)
	made, settled := c.planned.newRoles(change.Roles)
	if edit.RoleIDs = nil; change.changesRoles() && settled {
		edit.RoleIDs = &change.Roles.Known
	}
	if edit.Enabled != nil && !*edit.Enabled {
		c.guard(c.protectUser(ctx, before, "disabled"))
		return
	}
	c.guard(c.protectLogin(before, edit))
	if edit.RoleIDs != nil {
		c.guard(c.protectOwnRoles(ctx, before.ID), c.protectOwner(ctx, before, *edit.RoleIDs, "demoted"))
	}
	if c.Err != nil || edit.RoleIDs == nil && edit.Overrides == nil {
		return
	}
	holder := before
	if edit.Overrides != nil {
		// A denial also cuts into what their teams give. If they cannot be read, state has to do.
		if current, err := c.readUser(ctx, before.ID); err == nil {
			holder = current
		}
	}
	c.guard(c.protectRights(ctx, reduction{
		userIDs: []string{before.ID}, holder: holder,
		apply: func(u *access.User, d access.Directory) {
			maps.Copy(d.Roles, made)
			*u = edit.Apply(*u)
		},
	}))
}

// UserRemoval is the planned destruction of a user's resource.
type UserRemoval struct {
	ID string
	// Disabled means that state says on_destroy = "disable", so the account stays.
	Disabled bool
	Replaced bool
}

// RemoveUser warns of what ends with a user, and guards the caller and the owner.
func (a *Analyser) RemoveUser(ctx context.Context, removal UserRemoval) Report {
	c := a.newCheck()
	a.planned.update(func() { a.planned.deletedUsers[removal.ID] = !removal.Disabled })
	u, err := a.client.User(ctx, client.Ref{ID: removal.ID}, false)
	if errors.Is(err, client.ErrGone) {
		return c.Report
	}
	if err != nil {
		return Report{Err: err}
	}
	if c.guard(c.protectUser(ctx, u, removalVerb(removal.Disabled))); !removal.Disabled {
		c.warnOfUserRemoval(ctx, u, removal.Replaced)
	}
	return c.Report
}

func (c *check) warnOfUserRemoval(ctx context.Context, u access.User, replaced bool) {
	if c.Err != nil {
		return
	}
	if replaced && c.client.Platform.KeepsDeletedEmails {
		c.warn("", u.Label()+" may never be usable again", fmt.Sprintf(
			"Replacing a user deletes them first, and %s keeps a deleted user's record, so it may refuse this address from then on. "+
				"To keep the account, apply on_destroy = \"disable\" first.", c.client.Platform.Name))
	}
	keys, err := c.keysOf(ctx, access.KeyFilter{UserID: u.ID})
	c.warnOfDependants(ctx, u.Label(), replaced, keys, err)
}

func removalVerb(disabled bool) string {
	if disabled {
		return "disabled"
	}
	return "removed"
}

// GuardUserRemoval refuses to delete or disable the owner or the caller.
func (a *Analyser) GuardUserRemoval(ctx context.Context, u access.User, disabled bool) error {
	return a.newGuard().protectUser(ctx, u, removalVerb(disabled))
}
