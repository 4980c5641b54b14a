package impact

import (
	"context"
	"errors"
	"fmt"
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

func (u UserChange) changesSCIMGrants() bool {
	return u.Edit.Attributes != nil && u.Edit.Attributes.ChangesGrants(u.Before.Attributes)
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
		// What is not known yet is left to the guard before the write.
		known := change.Edit
		if known.RoleIDs = nil; change.changesRoles() && change.Roles.Settled() {
			known.RoleIDs = &change.Roles.Known
		}
		c.foresee(ctx, UserWrite{Before: before, Edit: known})
	}
	edit := change.worstCase()
	after := edit.Apply(before)
	if name := after.Label(); name == "" || name == unknownID && before.ID == "" {
		after.Email = unknownEmail
	}
	for _, argument := range (change.Unknown & (access.FieldOverrides | access.FieldAttributes)).Names() {
		c.warnUnknown(argument, label(after))
	}
	newPerson := edit.Type != nil || !strings.EqualFold(before.Email, after.Email)
	if before.ID == "" || change.Replaced && newPerson {
		c.warnOfNewUser(ctx, change, after)
	} else {
		c.warnOfUserEdit(ctx, change, edit, after)
	}
	if change.Replaced && !change.DisabledOnDestroy && c.Err == nil {
		// Terraform drops the warnings of a replacement's second pass, so they are given here.
		c.Warnings = append(c.Warnings, a.EndsWithUser(ctx, before, true).Warnings...)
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
		c.planned.locked(func() { c.planned.users[u.ID] = u })
		c.planned.addGain(holding{roleIDs: u.RoleIDs}, recipient{userID: u.ID})
	}
	c.warnOf(gainsAt(editedAttribute(change, nil)), label(u), c.assess(ctx, gain{after: u, wholeUser: true, byName: change.Roles.ByName}))
}

func (c *check) warnOfUserEdit(ctx context.Context, change UserChange, edit access.UserChange, after access.User) {
	id, name := change.Before.ID, label(after)
	credentials := edit.CredentialChanges(change.Before)
	if slices.Contains(credentials, access.EmailChanged) {
		c.warnOfHandOver(change.Before, name)
	}
	enables := access.Value(edit.Enabled)
	if !c.watchesAccess() || len(credentials) == 0 && !enables && !change.changesRoles() && !change.changesOverrides() && !change.changesSCIMGrants() {
		return
	}
	w, roles := gainsAt(editedAttribute(change, credentials)), access.Diff(change.Before.RoleIDs, change.Roles.withUnknown())
	c.planned.addGain(holding{roleIDs: roles.Add}, recipient{userID: id})
	current, err := c.client.UserWithTeams(ctx, id)
	if err != nil {
		c.warnOf(w, name, unreadable(err))
		return
	}
	g := gain{before: current, after: edit.Apply(current), wholeUser: true, byName: change.Roles.ByName}
	var others holding
	c.planned.locked(func() { c.planned.users[id], others = g.after, c.planned.gains[recipient{userID: id}] })
	// What other resources give them was judged by their denials and status as they are, which this may lift.
	if enables || change.changesOverrides() {
		others.roleIDs = access.Without(others.roleIDs, roles.Add...)
		for _, u := range []*access.User{&g.before, &g.after} {
			u.RoleIDs, u.TeamIDs = access.With(u.RoleIDs, others.roleIDs...), access.With(u.TeamIDs, others.teamIDs...)
		}
	}
	if len(credentials) > 0 {
		// Whoever can now sign in gains all of it.
		g.before, w = access.User{}, holdsAt(w.attribute, describe(credentials))
	} else if enables && current.NotShown.Has(access.FieldStatus) {
		g.before = access.User{}
	}
	v := c.assess(ctx, g)
	if c.warnOf(w, name, v); v.harmless() && len(roles.Remove) > 0 && change.Roles.isEmpty() {
		c.warnOfDefaults(ctx, w.attribute, holding{roleIDs: current.RoleIDs}, just(recipient{userID: id}))
	}
}

func describe(changes []access.CredentialChange) string {
	return strings.Join(driver.Rows(changes, access.CredentialChange.Action), ", ")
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
	case change.changesSCIMGrants():
		return "scim_attributes"
	case change.Before.ID == "":
		return ""
	}
	return "enabled"
}

// warnOfHandOver warns of a new email for someone who has signed in, whatever they may do.
func (c *check) warnOfHandOver(before access.User, email string) {
	if before.Status.Pending() || before.Email == "" || c.Err != nil {
		return
	}
	c.warn("email", "The account of "+label(before)+" gets a new email", fmt.Sprintf(
		"%s becomes %s. The password, API keys, roles and memberships carry over, so whoever could act as the one will act as the other.\n\n"+
			"That is right for one person with a new address. For another person, replace the user instead: key for_each by email, or use -replace.",
		label(before), email))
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
	u, err := a.client.User(ctx, client.Ref{ID: removal.ID}, false)
	if errors.Is(err, client.ErrGone) {
		return c.Report
	}
	if err != nil {
		return Report{Err: err}
	}
	if c.foresee(ctx, removal.Write(u)); c.Err == nil && !removal.Disabled {
		c.Warnings = append(c.Warnings, a.EndsWithUser(ctx, u, removal.Replaced).Warnings...)
	}
	return c.Report
}

// Write is the removal as the guard sees it.
func (r UserRemoval) Write(u access.User) Write {
	return UserWrite{Before: u, Edit: access.UserChange{Enabled: new(false)}, Deletes: !r.Disabled}
}
