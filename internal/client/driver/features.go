package driver

import "github.com/rbac-as-code/terraform-provider-rbac/internal/access"

// Support says how a platform's way of doing something is known.
type Support int

// The levels of support.
const (
	// Unsupported is ruled out by the platform's documents, and NotFound merely
	// absent from them. Neither can be used.
	Unsupported Support = iota
	NotFound
	// Inferred is a guess, so the result of such a write is read back.
	Inferred
	// ReplyInferred has a documented request, and a reply that is a guess.
	ReplyInferred
	// Fixed needs no request: the driver knows the answer.
	Fixed
	Documented
)

func (s Support) String() string {
	return [...]string{"unsupported", "not found", "inferred", "inferred reply", "fixed set", "documented"}[s]
}

// Feature is an operation or a field that a platform may have. Its text is its
// row in the support table.
type Feature string

// The features.
const (
	CurrentUser Feature = "Identify the caller"

	ListUsers       Feature = "List users"
	GetUser         Feature = "Read one user"
	CreateUser      Feature = "Create a user"
	UpdateUser      Feature = "Update a user"
	DeleteUser      Feature = "Delete a user"
	ServiceAccounts Feature = "Service accounts"
	Invitations     Feature = "Invitation status"
	ResendInvite    Feature = "Resend an invitation in place"

	UserName        Feature = "User `name`"
	UserNames       Feature = "User `first_name`, `last_name`"
	UserIdentifier  Feature = "User `identifier`"
	UserPosition    Feature = "User `position`"
	UserDescription Feature = "User `description`"
	UserAvatar      Feature = "User `avatar_url`"
	UserSSO         Feature = "User `sso`"
	UserMFA         Feature = "User `mfa_enabled`"
	UserEnabled     Feature = "User `enabled`"
	UserRoles       Feature = "User `role_ids`"
	UserOverrides   Feature = "User `permission_overrides`"
	UserPassword    Feature = "User `password_wo`"
	UserEmail       Feature = "User `email`"
	EmailVerified   Feature = "User `email_verified`"
	LastLogin       Feature = "User `last_login_at`"

	ListRoles       Feature = "List roles"
	GetRole         Feature = "Read one role"
	CreateRole      Feature = "Create a role"
	UpdateRole      Feature = "Update a role"
	DeleteRole      Feature = "Delete a role"
	RolePermissions Feature = "Role `permissions`"
	RoleDescription Feature = "Role `description`"
	RoleScopes      Feature = "Role `integration_ids`, `cloud_providers`"
	AssignRole      Feature = "Assign one role among several"

	ListTeams       Feature = "List and read teams"
	CreateTeam      Feature = "Create a team"
	UpdateTeam      Feature = "Update a team"
	DeleteTeam      Feature = "Delete a team"
	TeamDescription Feature = "Team `description`"
	TeamRoles       Feature = "Team `role_ids`"
	AddMember       Feature = "Add a member"
	RemoveMember    Feature = "Remove a member"

	ExternalID     Feature = "User and team `external_id`"
	SCIMAttributes Feature = "User and team `scim_attributes`"

	Keys       Feature = "List, create, rotate and revoke keys"
	UpdateKey  Feature = "Update a key"
	KeySecret  Feature = "Key `secret`"
	KeyOverlap Feature = "Key `rotation_overlap`"
	CreatedBy  Feature = "Provider `created_by`"
)

// featureRow is a feature, and the fields that it stands for in each kind of object.
type featureRow struct {
	Feature
	user, role, team, key access.Fields
}

// featureRows is in the order of the support table.
var featureRows = []featureRow{
	{Feature: CurrentUser},
	{Feature: ListUsers, user: access.FieldCreatedAt},
	{Feature: GetUser},
	{Feature: CreateUser},
	{Feature: UpdateUser},
	{Feature: DeleteUser},
	{Feature: ServiceAccounts, user: access.FieldType},
	{Feature: Invitations, user: access.FieldStatus},
	{Feature: ResendInvite},
	{Feature: UserEmail, user: access.FieldEmail},
	{Feature: UserName, user: access.FieldName},
	{Feature: UserNames, user: access.FieldFirstName | access.FieldLastName},
	{Feature: UserIdentifier, user: access.FieldIdentifier},
	{Feature: UserPosition, user: access.FieldPosition},
	{Feature: UserDescription, user: access.FieldDescription},
	{Feature: UserAvatar, user: access.FieldAvatarURL},
	{Feature: UserSSO, user: access.FieldSSO},
	{Feature: UserMFA, user: access.FieldMFAEnabled},
	{Feature: UserEnabled, user: access.FieldStatus},
	{Feature: UserRoles, user: access.FieldRoleIDs},
	{Feature: UserOverrides, user: access.FieldOverrides},
	{Feature: UserPassword},
	{Feature: EmailVerified, user: access.FieldEmailVerified},
	{Feature: LastLogin, user: access.FieldLastLoginAt},
	{Feature: ListRoles, role: access.FieldName | access.FieldBuiltIn},
	{Feature: GetRole},
	{Feature: CreateRole},
	{Feature: UpdateRole},
	{Feature: DeleteRole},
	{Feature: RolePermissions, role: access.FieldPermissions},
	{Feature: RoleDescription, role: access.FieldDescription},
	{Feature: RoleScopes, role: access.FieldIntegrationIDs | access.FieldCloudProviders},
	{Feature: AssignRole},
	{Feature: ListTeams, user: access.FieldTeamIDs, team: access.FieldName | access.FieldMemberIDs},
	{Feature: CreateTeam},
	{Feature: UpdateTeam},
	{Feature: DeleteTeam},
	{Feature: TeamDescription, team: access.FieldDescription},
	{Feature: TeamRoles, team: access.FieldRoleIDs},
	{Feature: AddMember},
	{Feature: RemoveMember},
	{Feature: ExternalID, user: access.FieldExternalID, team: access.FieldExternalID},
	{Feature: SCIMAttributes, user: access.FieldAttributes, team: access.FieldAttributes},
	{Feature: Keys, key: access.FieldOwner | access.FieldAlias | access.FieldDescription | access.FieldExpiresAt | access.FieldRotatedAt | access.FieldCreatedAt},
	{Feature: UpdateKey},
	{Feature: KeySecret},
	{Feature: KeyOverlap},
	{Feature: CreatedBy},
}

// AllFeatures lists the features in the order of the support table.
func AllFeatures() []Feature {
	return Rows(featureRows, func(row featureRow) Feature { return row.Feature })
}
