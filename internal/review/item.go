package review

import (
	"iter"
	"slices"
	"time"
	"unique"

	tfjson "github.com/hashicorp/terraform-json"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// The resource types.
const (
	userType       = "rbac_user"
	roleType       = "rbac_role"
	teamType       = "rbac_team"
	membershipType = "rbac_team_membership"
	membersType    = "rbac_team_members"
	assignmentType = "rbac_role_assignment"
	keyType        = "rbac_api_key"
	rosterType     = "rbac_roster"
)

// kind is a kind of object that others refer to.
type kind int

const (
	userKind kind = iota
	teamKind
	roleKind
	kindCount
)

func (k kind) String() string { return [...]string{"user", "team", "role"}[k] }

var objectTypes = [kindCount]string{userType, teamType, roleType}

// listings gives what each data source of many objects lists.
var listings = map[string]kind{"rbac_users": userKind, "rbac_teams": teamKind, "rbac_roles": roleKind}

// referenceArgument is the two attributes that refer to the same objects.
type referenceArgument struct {
	ids, names string
	isSet      bool
}

var (
	oneUser   = referenceArgument{"user_id", "user", false}
	oneTeam   = referenceArgument{"team_id", "team", false}
	manyRoles = referenceArgument{"role_ids", "roles", true}

	referenceArguments = map[string][kindCount]referenceArgument{
		userType:       {roleKind: manyRoles, teamKind: {"team_ids", "", true}},
		teamType:       {roleKind: manyRoles, userKind: {"user_ids", "", true}},
		membershipType: {teamKind: oneTeam, userKind: oneUser},
		membersType:    {teamKind: oneTeam, userKind: {"user_ids", "users", true}},
		assignmentType: {userKind: oneUser, roleKind: {"role_id", "role", false}},
		keyType:        {userKind: oneUser, teamKind: oneTeam},
		roleType:       {},
	}
)

// watchedArguments are the other arguments that matter when they are unknown.
var watchedArguments = map[access.Fields]string{
	access.FieldEmail: "email", access.FieldIdentifier: "identifier", access.FieldExternalID: "external_id",
	access.FieldSSO: "sso", access.FieldMFAEnabled: "mfa_enabled", access.FieldStatus: "enabled",
	access.FieldOverrides: "permission_overrides", access.FieldAttributes: "scim_attributes", access.FieldPermissions: "permissions",
	access.FieldIntegrationIDs: "integration_ids", access.FieldCloudProviders: "cloud_providers", access.FieldExpiresAt: "expires_at",
}

// item is one resource or data source. before or after is nil where it does not
// exist, and after also where nothing changes.
type item struct {
	address, resourceType string
	before, after         *values
	managed               bool
	// creates is set for a replacement too, and changes for anything but a no-op.
	creates, changes bool
	// createsFirst marks a replacement under create_before_destroy.
	createsFirst bool
	// keepsHolders marks a role that is replaced under its name. It counts as
	// edited, and only its ID is new.
	keepsHolders bool
	// stale means that its values are from an earlier run, because -target left it out,
	// or because it is forgotten: taken out of state, and left on the platform.
	stale, forgotten bool
	// lacksRoles means that its planned values show a platform that has no roles.
	lacksRoles bool

	config  *block
	account *account
}

func newItem(at instance) *item {
	if at.Type == "rbac_current_user" {
		at.Type = userType
	}
	return &item{address: at.Address, resourceType: unique.Make(at.Type).Value(), managed: at.Mode != tfjson.DataResourceMode}
}

// kind tells whether the item is a user, a team or a role.
func (it *item) kind() (_ kind, isObject bool) {
	i := slices.Index(objectTypes[:], it.resourceType)
	return kind(i), i >= 0
}

// deletes reports whether the object that was there is destroyed, alone or in a replacement.
func (it *item) deletes() bool {
	return it.changes && it.before != nil && (it.after == nil || it.creates)
}

// updates reports whether the object is changed in place.
func (it *item) updates() bool { return it.before != nil && it.after != nil && !it.creates }

// omits reports whether the configuration is known to leave an argument out.
func (it *item) omits(argument string) bool {
	return it.config != nil && it.config.argument(argument) == nil
}

// handsOver reports whether a user's email changes in place, which gives all that
// they hold to whoever has the new address.
func (it *item) handsOver() bool {
	return it.resourceType == userType && it.updates() && it.before.user.mailbox != it.after.user.mailbox
}

// values is one side of an item. Of the last four fields, its type decides which is set.
type values struct {
	id string
	// name is what others call it by, and label is what may be printed.
	name, label string
	// references is nil for what is null.
	references     [kindCount]*reference
	scimAttributes access.Attributes
	// unknown holds the watched arguments that are not known until apply.
	unknown access.Fields

	user    *userValues
	role    *roleValues
	key     *keyValues
	listing *listing
}

// reference is the objects of one kind that a resource refers to.
type reference struct {
	// ids are the known ones. names is nil unless the configuration uses names.
	ids, names              []string
	unknown                 mark
	unknownNames, sensitive bool
	// missing holds the names that mean nothing in the plan, nor in the account if it was read.
	missing []string
	// open means that the review could not tell what is meant either.
	open bool
}

type userValues struct {
	// mailbox is the email in lower case, even if it is sensitive. It is never shown.
	mailbox, identifier, externalID, passwordVersion string
	status                                           access.Status
	enabled, sso, mfa                                *bool
	overrides                                        map[string]bool

	showsOverrides, uninvited, disableOnDestroy bool
	// newStatus and newPassword mean that the status and the version are unknown.
	newStatus, newPassword bool
}

type roleValues struct {
	// Each is nil where it is null.
	permissions, integrationIDs, cloudProviders []string
	forceDestroy                                bool
}

type keyValues struct {
	hasSecret, newSecret bool
	expiresAt            time.Time
	expiresIn            time.Duration
}

type listing struct {
	rows       []*values
	defaults   []string
	unfiltered bool
}

// ids returns the objects of a kind that v is known to refer to.
func (v *values) ids(k kind) []string {
	if v == nil || v.references[k] == nil {
		return nil
	}
	return v.references[k].ids
}

// isOpen reports whether v may refer to other objects than those.
func (v *values) isOpen(k kind) bool {
	return v != nil && v.references[k] != nil && v.references[k].open
}

// allIDs yields a pointer to every ID in the item.
func (it *item) allIDs() iter.Seq2[kind, *string] {
	own, isObject := it.kind()
	sides := []*values{it.before, it.after}
	if it.before != nil && it.before.listing != nil {
		own, isObject, sides = listings[it.resourceType], true, it.before.listing.rows
	}
	return func(yield func(kind, *string) bool) {
		for _, v := range sides {
			if v != nil && isObject && v.id != "" && !yield(own, &v.id) {
				return
			}
			for k := range kindCount {
				for i, ids := 0, v.ids(k); i < len(ids); i++ {
					if !yield(k, &ids[i]) {
						return
					}
				}
			}
		}
	}
}
