package driver

import (
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Platform is everything that the rest of the program knows about a platform.
type Platform struct {
	Name string
	New  func(*transport.Conn, Settings) Driver

	Connection
	Features
	UserRules
	RoleRules
	MembershipRules
	KeyRules
}

// Connection says how to reach a platform.
type Connection struct {
	DefaultEndpoint string
	Rate            transport.Rate
	// Login lists the settings that a login needs when there is no token.
	Login []Setting
	// NamesAccount means that Caller gives the account's ID.
	NamesAccount bool
	// CheckToken, if set, refuses a token that cannot work.
	CheckToken func(token string) error
}

// Features says what a platform has.
type Features struct {
	Documented, ReplyInferred, Inferred []Feature
	// RuledOut lists what the documents say cannot be done. FullySpecified means
	// that this holds for every feature that is not listed.
	RuledOut       []Feature
	FullySpecified bool
	// CreateOnly fields cannot change later. Required ones must be given to
	// create a user.
	CreateOnly, Required []Feature
	// DistrustSuccess means that services differ too much for even a documented
	// write to count before a later read shows it.
	DistrustSuccess bool
	// IDsMayBeNames means that an ID may be a name that its object has, or once had.
	IDsMayBeNames bool
}

// UserRules says how a platform's users differ from the model's.
type UserRules struct {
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
	// SetAfterCreate lists the fields that a create cannot carry.
	SetAfterCreate []Feature
	// ListedApart is a status whose users the plain list may leave out.
	ListedApart access.Status
	// DeleteMayDisable means that a deleted user may still be read, as disabled.
	DeleteMayDisable bool
	// KeepsDeletedEmails means that a deleted user's email may never be usable again.
	KeepsDeletedEmails bool
	// LooseTimes means that creation times cannot be compared with the server's clock.
	LooseTimes bool
}

// RoleRules says how a platform's roles are held and changed.
type RoleRules struct {
	// OneRole limits a user or a team to one role.
	OneRole bool
	// FixedRoles is the whole set of roles, where it is fixed. Every user has one.
	FixedRoles []access.Role
	// RolePairs means that the driver can assign and remove a single role, and
	// RolePairsOnly that there is no other way to change roles.
	RolePairs, RolePairsOnly bool
	// RolesByName means that a user's roles may come back as names.
	RolesByName bool
	// HiddenDefaults means that users without a role get permissions that no
	// route shows.
	HiddenDefaults bool
	// OwnerRole names the role whose one holder cannot be removed.
	OwnerRole string
	// OwnRolesLocked means that nobody can change their own roles.
	OwnRolesLocked bool
	// ManageUsers lists the permissions that let the caller manage users.
	// ManageAll, if set, stands in for any of them.
	ManageUsers []string
	ManageAll   string
}

// MembershipRules says where a platform keeps who is in which team.
type MembershipRules struct {
	// TeamsOnUser and MembersOnTeam say which rows show memberships.
	TeamsOnUser, MembersOnTeam bool
	// JoinThroughUser means that a membership is written as a change to the user.
	JoinThroughUser bool
}

// KeyRules says what a platform's API keys are like.
type KeyRules struct {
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
	case slices.Contains(p.ReplyInferred, f):
		return ReplyInferred
	case f == ListRoles && p.FixedRoles != nil:
		return Fixed
	case p.FullySpecified || slices.Contains(p.RuledOut, f):
		return Unsupported
	}
	return NotFound
}

// Has reports whether the platform supports a feature at all.
func (p *Platform) Has(f Feature) bool { return p.Support(f) > NotFound }

// Updates reports whether a field can be changed in place.
func (p *Platform) Updates(f Feature) bool { return p.Has(f) && !slices.Contains(p.CreateOnly, f) }

// InfersAny reports whether any of the features is only inferred.
func (p *Platform) InfersAny(features ...Feature) bool {
	return slices.ContainsFunc(features, func(f Feature) bool { return p.Support(f) == Inferred })
}
