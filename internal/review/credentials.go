package review

import (
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// scopeWidened is the one action among the credentials that is a role's.
const scopeWidened = "scope_widened"

func (rv *reviewer) noteCredential(e Event) {
	rv.Credentials, rv.Privileged = append(rv.Credentials, e), rv.Privileged || e.Privileged
}

// signInChanges lists what changes in how a user signs in. An unknown value is
// taken to be the worst one.
func signInChanges(before, after *values, setsPassword bool) []access.CredentialChange {
	was, is := before.user, after.user
	prior := access.User{Email: was.mailbox, Identifier: was.identifier, ExternalID: was.externalID, SSO: access.Value(was.sso), MFAEnabled: access.Value(was.mfa)}
	if was.sso == nil {
		prior.NotShown |= access.FieldSSO
	}
	if was.mfa == nil {
		prior.NotShown |= access.FieldMFAEnabled
	}
	text := func(field access.Fields, value string) *string {
		if after.unknown.Has(field) {
			return new("\x00unknown")
		}
		if value == "" {
			return nil
		}
		return &value
	}
	flag := func(field access.Fields, value *bool) *bool {
		if after.unknown.Has(field) {
			return new(false)
		}
		return value
	}
	change := access.UserChange{
		Email: text(access.FieldEmail, is.mailbox), Identifier: text(access.FieldIdentifier, is.identifier), ExternalID: text(access.FieldExternalID, is.externalID),
		SSO: flag(access.FieldSSO, is.sso), MFAEnabled: flag(access.FieldMFAEnabled, is.mfa),
	}
	if setsPassword {
		change.Password = new("")
	}
	return change.CredentialChanges(prior)
}

// noteSignIn lists credential changes, which are as privileged as their user. It
// reports whether there are any that the plan cannot judge.
func (rv *reviewer) noteSignIn(it *item, name string, changes []access.CredentialChange) (unjudged bool) {
	if len(changes) == 0 {
		return false
	}
	answer := rv.judgeUser(it.after.id)
	for _, c := range changes {
		rv.noteCredential(Event{Action: string(c), Name: name, Address: it.address, Privileged: answer == access.Yes})
	}
	return answer == access.Unknown
}

// noteUserUpdate looks for what hands over or unlocks all that a user holds.
func (rv *reviewer) noteUserUpdate(it *item) {
	id, before, after := it.after.id, it.before.user, it.after.user
	setsPassword := after.newPassword || after.passwordVersion != "" && after.passwordVersion != before.passwordVersion
	unjudged := rv.noteSignIn(it, it.before.label, signInChanges(it.before, it.after, setsPassword))

	was, is := rv.before.objects[userKind][id], rv.after.objects[userKind][id]
	if was == nil || is == nil {
		return
	}
	has := rv.after.resolve(is)
	unseen := !has.Complete() || has.Roleless && !it.account.knowsDefaults
	lifted := liftedDenials(rv.before.resolve(was), has)
	switch {
	case unjudged, was.disabled && !is.disabled && rv.judgeUser(id) == access.Unknown:
		rv.noteUnknownHolder(it, id, has)
	case is.disabled || !unseen:
	case was.partial.Has(access.FieldOverrides) && !is.partial.Has(access.FieldOverrides):
		// Overrides that were not shown are replaced, and any denials go with them.
		rv.noteUnseenAccess(it, id, false)
	case len(lifted) > 0:
		rv.noteUnseenAccess(it, id, rv.policy.JudgePermissions(lifted...) == access.No)
	}
}

func liftedDenials(before, after access.Effective) []string {
	return slices.DeleteFunc(before.Denied(), after.Denies)
}

// noteSuccessor looks at a new user who takes the name of a destroyed one. They
// count as the same person, so a new way to sign in must not pass as no change.
func (rv *reviewer) noteSuccessor(it *item) {
	earlier := rv.predecessor(it)
	if earlier == nil || it.resourceType != userType {
		return
	}
	after := it.after.user
	setsPassword := after.newPassword || after.passwordVersion != "" || it.config != nil && !it.omits("password_wo")
	if rv.noteSignIn(it, it.after.label, signInChanges(earlier.before, it.after, setsPassword)) {
		rv.noteUnknownHolder(it, it.after.id, rv.after.resolve(rv.after.objects[userKind][it.after.id]))
	}
}

// keyChanges lists what makes a key usable by others, or for longer, than it was.
func keyChanges(before, after *values) (changes []access.CredentialChange) {
	was, is := before.key, after.key
	if is.newSecret && !was.hasSecret {
		changes = append(changes, access.SecretObtained)
	}
	change, longer := access.ExpiryChange(was.expiresAt, is.expiresAt)
	if after.unknown.Has(access.FieldExpiresAt) {
		// Renewing the same lifetime is routine.
		change, longer = access.ExpiryPutOff, longer && (is.expiresIn == 0 || is.expiresIn > was.expiresIn)
	}
	if longer {
		changes = append(changes, change)
	}
	return changes
}

func (rv *reviewer) keyEvent(it *item, action string, v *values) Event {
	e := Event{Action: action, Name: v.label, Address: it.address}
	for _, id := range v.ids(teamKind) {
		e.Owner = "team " + rv.label(teamKind, id)
	}
	for _, id := range v.ids(userKind) {
		e.Owner = rv.label(userKind, id)
	}
	return e
}

func (rv *reviewer) noteKey(it *item) {
	if it.deletes() {
		rv.Keys = append(rv.Keys, rv.keyEvent(it, "revoked", it.before))
	}
	if it.after == nil {
		return
	}
	userIDs, teamIDs := it.after.ids(userKind), it.after.ids(teamKind)
	ownerID, can := "", rv.after.given(teamIDs, nil)
	answer := rv.judge(can)
	for _, ownerID = range userIDs {
		can, answer = rv.after.resolve(rv.after.objects[userKind][ownerID]), rv.judgeUser(ownerID)
	}
	privileged := answer == access.Yes

	// A replacement for the same owner is a rotation by other means.
	continues := it.before != nil && slices.Equal(it.before.ids(userKind), userIDs) && slices.Equal(it.before.ids(teamKind), teamIDs)
	var changes []access.CredentialChange
	if continues {
		changes = keyChanges(it.before, it.after)
	}
	if it.creates || !continues {
		e := rv.keyEvent(it, "created", it.after)
		e.Privileged = privileged
		rv.Keys, rv.Privileged = append(rv.Keys, e), rv.Privileged || privileged
	} else if it.after.key.newSecret {
		rv.Keys = append(rv.Keys, rv.keyEvent(it, "rotated", it.after))
	}
	for _, c := range changes {
		e := rv.keyEvent(it, string(c), it.after)
		e.Privileged = privileged
		rv.noteCredential(e)
	}
	if privileged || continues && len(changes) == 0 {
		return
	}
	switch {
	case answer == access.Unknown:
		rv.noteUnknownHolder(it, ownerID, can)
	case len(userIDs)+len(teamIDs) == 0 && !it.after.isOpen(userKind) && !it.after.isOpen(teamKind):
		rv.Unresolved = append(rv.Unresolved, Unresolved{Address: it.address, Reason: "the plan does not show the key's owner"})
	}
}

// noteEphemeralKeys lists the keys that each run issues. Terraform records neither
// them nor their owners in a plan, only the references to them.
func (rv *reviewer) noteEphemeralKeys(addresses []string, allowed bool) {
	for _, address := range access.Set(addresses...) {
		rv.noteCredential(Event{Action: string(access.EphemeralKey), Name: address, Address: address})
		if !allowed {
			rv.Unresolved = append(rv.Unresolved, Unresolved{Address: address, Reason: "a plan does not show the owner of an ephemeral key"})
		}
	}
}
