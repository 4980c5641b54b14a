package driver

import (
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// FieldTable says which fields of one kind of object each feature stands for.
type FieldTable map[Feature]access.Fields

// The fields of each kind of object.
var (
	UserFields = FieldTable{
		ListUsers: access.FieldCreatedAt, ServiceAccounts: access.FieldType, Invitations: access.FieldStatus,
		UserEmail: access.FieldEmail, UserIdentifier: access.FieldIdentifier, UserName: access.FieldName,
		UserNames: access.FieldFirstName | access.FieldLastName, UserPosition: access.FieldPosition,
		UserDescription: access.FieldDescription, UserAvatar: access.FieldAvatarURL, UserSSO: access.FieldSSO,
		UserMFA: access.FieldMFAEnabled, UserEnabled: access.FieldStatus, UserRoles: access.FieldRoleIDs,
		UserOverrides: access.FieldOverrides, EmailVerified: access.FieldEmailVerified, LastLogin: access.FieldLastLoginAt,
		ListTeams: access.FieldTeamIDs, ExternalID: access.FieldExternalID, SCIMAttributes: access.FieldAttributes,
	}
	RoleFields = FieldTable{
		ListRoles: access.FieldName | access.FieldBuiltIn, RoleDescription: access.FieldDescription,
		RolePermissions: access.FieldPermissions, RoleScopes: access.FieldIntegrationIDs | access.FieldCloudProviders,
	}
	TeamFields = FieldTable{
		ListTeams: access.FieldName | access.FieldMemberIDs, TeamDescription: access.FieldDescription, TeamRoles: access.FieldRoleIDs,
		ExternalID: access.FieldExternalID, SCIMAttributes: access.FieldAttributes,
	}
	KeyFields = FieldTable{
		Keys: access.FieldOwner | access.FieldAlias | access.FieldDescription | access.FieldExpiresAt | access.FieldRotatedAt | access.FieldCreatedAt,
	}
)

// Where returns the fields of the features that pass.
func (t FieldTable) Where(passes func(Feature) bool) (fields access.Fields) {
	for feature, its := range t {
		fields |= its.If(passes(feature))
	}
	return fields
}

// Of returns the fields of these features.
func (t FieldTable) Of(features []Feature) access.Fields {
	return t.Where(func(f Feature) bool { return slices.Contains(features, f) })
}
