package client

import (
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Support says how a platform's way of doing something is known.
type Support int

// The levels of support. The result of an Inferred write is read back.
const (
	Unsupported Support = iota
	Inferred
	Documented
)

func (s Support) String() string { return [...]string{"unsupported", "inferred", "documented"}[s] }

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

	Keys       Feature = "List, create, rotate and revoke keys"
	UpdateKey  Feature = "Update a key"
	KeySecret  Feature = "Key `secret`"
	KeyOverlap Feature = "Key `rotation_overlap`"
	CreatedBy  Feature = "Provider `created_by`"
)

// AllFeatures lists the features in the order of the support table.
func AllFeatures() []Feature {
	return []Feature{
		CurrentUser, ListUsers, GetUser, CreateUser, UpdateUser, DeleteUser, ServiceAccounts, Invitations, ResendInvite,
		UserEmail, UserName, UserNames, UserIdentifier, UserPosition, UserDescription, UserAvatar, UserSSO, UserMFA,
		UserEnabled, UserRoles, UserOverrides, UserPassword, EmailVerified,
		ListRoles, GetRole, CreateRole, UpdateRole, DeleteRole, RolePermissions, RoleDescription, RoleScopes, AssignRole,
		ListTeams, CreateTeam, UpdateTeam, DeleteTeam, TeamDescription, TeamRoles, AddMember, RemoveMember,
		Keys, UpdateKey, KeySecret, KeyOverlap, CreatedBy,
	}
}

// Platform is everything that the rest of the program knows about a platform.
type Platform struct {
	Name            string
	DefaultEndpoint string
	Rate            transport.Rate
	// Login lists the settings that a login needs when there is no token.
	Login []Setting
	// CheckToken, if set, refuses a token that cannot work.
	CheckToken func(token string) error
	New        func(*transport.Conn, Settings) Driver

	// Documented and Inferred list what the platform has.
	Documented, Inferred []Feature
	// CreateOnly fields cannot change later. Required ones must be given to
	// create a user.
	CreateOnly, Required []Feature

	// OneRole limits a user or a team to one role.
	OneRole bool
	// FixedRoles is the whole set of roles, where it is fixed. Every user has one.
	FixedRoles []access.Role
	// RolePairs means that the driver can assign and remove a single role, and
	// RolePairsOnly that there is no other way to change roles.
	RolePairs, RolePairsOnly bool
	// RolesByName means that a user's roles may come back as names.
	RolesByName bool
	// OwnerRole names the role whose one holder cannot be removed.
	OwnerRole string
	// OwnRolesLocked means that nobody can change their own roles.
	OwnRolesLocked bool
	// ManageUsers lists the permissions that let the caller manage users.
	// ManageAll, if set, stands in for any of them.
	ManageUsers []string
	ManageAll   string

	// OverrideFlags, when set, are the only overrides. An absent flag is false,
	// and list rows leave them out.
	OverrideFlags []string
	// Positions, when set, are the only positions.
	Positions []string
	// IdentifierFromEmail means that a user's identifier defaults to the email,
	// and IdentifierIsKey that it is unique where the email need not be.
	IdentifierFromEmail, IdentifierIsKey bool
	// NoMail means that creating a user sends them nothing.
	NoMail bool
	// LooseTimes means that creation times cannot be compared with the server's clock.
	LooseTimes bool

	// TeamsOnUser and MembersOnTeam say which rows show memberships.
	TeamsOnUser, MembersOnTeam bool
	// JoinThroughUser means that a membership is written as a change to the user.
	JoinThroughUser bool
	// KeyPairs means that a key is an access key and a secret.
	KeyPairs bool
}

// Support says how the platform supports a feature.
func (p *Platform) Support(f Feature) Support {
	switch {
	case slices.Contains(p.Documented, f):
		return Documented
	case slices.Contains(p.Inferred, f):
		return Inferred
	}
	return Unsupported
}

// Has reports whether the platform supports a feature at all.
func (p *Platform) Has(f Feature) bool { return p.Support(f) != Unsupported }

// Updates reports whether a field can be changed in place.
func (p *Platform) Updates(f Feature) bool { return p.Has(f) && !slices.Contains(p.CreateOnly, f) }

// guessed reports whether any of the features is only inferred.
func (p *Platform) guessed(features ...Feature) bool {
	return slices.ContainsFunc(features, func(f Feature) bool { return p.Support(f) == Inferred })
}
