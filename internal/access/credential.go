package access

import (
	"strings"
	"time"
)

// CredentialChange is a change that may let someone else act as a user or a team,
// or act for longer. It gives no new permission, and is as privileged as its
// owner. The values are public, in the review's JSON.
type CredentialChange string

// The changes. Rotating a secret that Terraform already holds is none of them.
const (
	PasswordSet       CredentialChange = "password_set"
	EmailChanged      CredentialChange = "email_changed"
	IdentifierChanged CredentialChange = "identifier_changed"
	MFATurnedOff      CredentialChange = "mfa_off"
	SSOTurnedOff      CredentialChange = "sso_off"
	// SecretObtained is the rotation of a key whose secret is not in state.
	SecretObtained CredentialChange = "secret_obtained"
	ExpiryRemoved  CredentialChange = "expiry_removed"
	ExpiryPutOff   CredentialChange = "expiry_put_off"
	EphemeralKey   CredentialChange = "ephemeral_key"
)

// Describe is Action, with what follows from it.
func (c CredentialChange) Describe() string {
	if c == EmailChanged || c == IdentifierChanged {
		return c.Action() + "; the password and keys carry over"
	}
	return c.Action()
}

// Action puts the change into words that follow the name of the user or key.
func (c CredentialChange) Action() string {
	return map[CredentialChange]string{
		PasswordSet:       "gets a new password",
		EmailChanged:      "gets a new email",
		IdentifierChanged: "gets a new sign-in identifier",
		MFATurnedOff:      "has MFA turned off",
		SSOTurnedOff:      "has SSO turned off",
		SecretObtained:    "gets a secret in state, which had none",
		ExpiryRemoved:     "no longer expires",
		ExpiryPutOff:      "expires later",
		EphemeralKey:      "is issued on every run",
	}[c]
}

// CredentialChanges lists what the change does to how an existing user signs in.
func (c UserChange) CredentialChanges(before User) (changes []CredentialChange) {
	note := func(change CredentialChange, happens bool) {
		if happens {
			changes = append(changes, change)
		}
	}
	after := c.Apply(before)
	newEmail := !strings.EqualFold(before.Email, after.Email)
	followsEmail := newEmail && strings.EqualFold(after.Identifier, after.Email)
	note(PasswordSet, c.Password != nil)
	note(EmailChanged, newEmail)
	// Some services match a single sign-on to its user by the external ID.
	note(IdentifierChanged, !strings.EqualFold(before.Identifier, after.Identifier) && !followsEmail || before.ExternalID != after.ExternalID)
	turnsOff := func(to *bool, was bool, field Fields) bool {
		return to != nil && !*to && (was || before.NotShown.Has(field))
	}
	note(MFATurnedOff, turnsOff(c.MFAEnabled, before.MFAEnabled, FieldMFAEnabled))
	note(SSOTurnedOff, turnsOff(c.SSO, before.SSO, FieldSSO))
	return changes
}

// ExpiryChange tells whether a key comes to work for longer. A zero time is never.
func ExpiryChange(before, after time.Time) (_ CredentialChange, longer bool) {
	switch {
	case before.IsZero():
		return "", false
	case after.IsZero():
		return ExpiryRemoved, true
	default:
		return ExpiryPutOff, after.Unix() > before.Unix()
	}
}

// ScopeWidens reports whether a role comes to apply to an integration or a cloud
// provider that it did not. An empty list means all. It is as privileged as the role.
func ScopeWidens(before, after Role) bool {
	widens := func(was, is []string, field Fields) bool {
		if before.NotShown.Has(field) {
			return !after.NotShown.Has(field)
		}
		return len(was) > 0 && (len(is) == 0 || after.NotShown.Has(field) || len(Without(is, was...)) > 0)
	}
	return widens(before.IntegrationIDs, after.IntegrationIDs, FieldIntegrationIDs) || widens(before.CloudProviders, after.CloudProviders, FieldCloudProviders)
}
