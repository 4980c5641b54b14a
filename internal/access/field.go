package access

import (
	"math/bits"
	"slices"
)

// Fields is a set of the model's fields. An object's NotShown holds those that its
// platform has but did not show: their values mean nothing, least of all "none".
type Fields uint64

// The fields. Kinds of object that have a field of the same name share its bit.
const (
	FieldType Fields = 1 << iota
	FieldEmail
	FieldIdentifier
	FieldExternalID
	FieldName
	FieldFirstName
	FieldLastName
	FieldPosition
	FieldDescription
	FieldAvatarURL
	FieldSSO
	FieldMFAEnabled
	FieldStatus
	FieldEmailVerified
	FieldLastLoginAt
	FieldRoleIDs
	FieldTeamIDs
	FieldOverrides
	FieldAttributes
	FieldPermissions
	FieldIntegrationIDs
	FieldCloudProviders
	FieldBuiltIn
	FieldMemberIDs
	FieldOwner
	FieldAlias
	FieldAccessKey
	FieldExpiresAt
	FieldRotatedAt
	FieldCreatedAt
)

var fieldNames = map[Fields]string{
	FieldType:           "type",
	FieldEmail:          "email",
	FieldIdentifier:     "identifier",
	FieldExternalID:     "external_id",
	FieldName:           "name",
	FieldFirstName:      "first_name",
	FieldLastName:       "last_name",
	FieldPosition:       "position",
	FieldDescription:    "description",
	FieldAvatarURL:      "avatar_url",
	FieldSSO:            "sso",
	FieldMFAEnabled:     "mfa_enabled",
	FieldStatus:         "status",
	FieldEmailVerified:  "email_verified",
	FieldLastLoginAt:    "last_login_at",
	FieldRoleIDs:        "role_ids",
	FieldTeamIDs:        "team_ids",
	FieldOverrides:      "permission_overrides",
	FieldAttributes:     "scim_attributes",
	FieldPermissions:    "permissions",
	FieldIntegrationIDs: "integration_ids",
	FieldCloudProviders: "cloud_providers",
	FieldBuiltIn:        "built_in",
	FieldMemberIDs:      "user_ids",
	FieldOwner:          "owner",
	FieldAlias:          "alias",
	FieldAccessKey:      "access_key",
	FieldExpiresAt:      "expires_at",
	FieldRotatedAt:      "rotated_at",
	FieldCreatedAt:      "created_at",
}

// Has reports whether any of the given fields is in the set.
func (f Fields) Has(other Fields) bool { return f&other != 0 }

// Names lists the fields as messages name them.
func (f Fields) Names() (names []string) {
	for ; f != 0; f &= f - 1 {
		names = append(names, fieldNames[1<<bits.TrailingZeros64(uint64(f))])
	}
	return names
}

// Arguments lists the fields as the arguments that set them.
func (f Fields) Arguments() []string {
	names := f.Names()
	if i := slices.Index(names, fieldNames[FieldStatus]); i >= 0 {
		names[i] = "enabled"
	}
	return names
}

// If returns the fields if the condition holds, and else none.
func (f Fields) If(condition bool) Fields {
	if condition {
		return f
	}
	return 0
}

// AccessFields are those that decide what someone may do.
const AccessFields = FieldStatus | FieldMFAEnabled | FieldRoleIDs | FieldTeamIDs | FieldOverrides | FieldAttributes |
	FieldPermissions | FieldIntegrationIDs | FieldCloudProviders | FieldMemberIDs | FieldExpiresAt

// GrantFields are those of a user through which permissions arrive.
const GrantFields = FieldRoleIDs | FieldTeamIDs | FieldOverrides
