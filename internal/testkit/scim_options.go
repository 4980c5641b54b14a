package testkit

// SCIMOptions are the ways in which SCIM servers differ.
type SCIMOptions struct {
	Patch, Filter, ETags bool
	// NoConfig answers 404 for /ServiceProviderConfig.
	NoConfig bool
	// NoContent answers a PATCH with 204.
	NoContent bool
	// OAuth gives client credentials in place of a token, and Scope is what their login must ask for.
	OAuth bool
	Scope string
	// SecretInForm takes the client's secret only in the form, and not by HTTP Basic.
	SecretInForm bool

	// PageSize caps count, and IgnoreCount makes it the size of every page.
	PageSize    int
	IgnoreCount bool
	// StartIndex is what becomes of that parameter.
	StartIndex Handling
	// PageTotals makes totalResults count one page.
	PageTotals bool
	// Cursors pages by cursor when asked to (RFC 9865), and CursorsByDefault also when not.
	Cursors, CursorsByDefault bool

	// Filters lists the attributes that a filter may name, and OtherFilters is what
	// becomes of any other. Without a list the library decides, and it matches
	// nothing, without a word, for groups.value and members.value.
	Filters      []string
	OtherFilters Handling

	// NoGroups has no /Groups. FixedGroups refuses to create and delete them.
	NoGroups, FixedGroups bool
	// Members is when a group shows its members, and MemberCap how many at most.
	Members   MemberDisplay
	MemberCap int
	// OmitMembers leaves members out of group lists.
	OmitMembers bool
	// UserGroups shows each user's groups.
	UserGroups bool
	// EmptyLists shows "members": [] and, with UserGroups, "groups": [] where there are none.
	EmptyLists bool
	// MembersByUserName shows a member's userName as its value, and takes that as well as the ID.
	MembersByUserName bool

	// AddByPath, RemoveByFilter, RemoveByValue and ReplaceMembers are what becomes of each form of a member PATCH.
	AddByPath, RemoveByFilter, RemoveByValue, ReplaceMembers Handling
	// MaxMemberChanges, if set, is how many members one PATCH may name.
	MaxMemberChanges int
	// AddWithoutPathReplaces reads an add with no path as "replace".
	AddWithoutPathReplaces bool
	// RemoveByValueEmpties reads a removal with a value as "remove all", as RFC 7644 allows.
	RemoveByValueEmpties bool
	// MembersInPut is what becomes of the members in a group's PUT.
	MembersInPut Handling
	NoGroupPut   bool
	// Unpatchable lists the attributes for which a PATCH gets 501.
	Unpatchable []string
	// InvalidPaths lists those for which it gets 400, and Echoes those that the reply to any write shows and the store does not take.
	InvalidPaths, Echoes []string
	// PutResets makes a user's PUT drop active and title, and take the user out of all groups.
	PutResets bool

	// UsersNeed and GroupsNeed list required attributes, and Drops those that are taken and not kept.
	UsersNeed, GroupsNeed, Drops []string
	// ShortUserNames cuts a userName at its @, and then at 21 characters.
	ShortUserNames bool
	// ComputedNames makes displayName from the parts of the name, if there are any.
	ComputedNames bool
	UniqueEmails  bool
	// BareEmails shows emails as a list of strings.
	BareEmails bool
	// LabelsGrants adds a display to each role and entitlement.
	LabelsGrants bool
	// DeleteDeactivates keeps a deleted user, inactive. NoUserDelete answers 405.
	DeleteDeactivates, NoUserDelete bool
}

// Handling is what a server does with part of a request.
type Handling int

// The handlings. What is Ignored is answered as a success.
const (
	Honoured Handling = iota
	Refused
	Ignored
)

// MemberDisplay is when a group shows its members.
type MemberDisplay int

// The displays.
const (
	MembersShown MemberDisplay = iota
	// MembersOnRequest needs ?attributes=members.
	MembersOnRequest
	// MembersAlwaysEmpty shows "members": [] whatever the group holds.
	MembersAlwaysEmpty
)

// SCIMProfiles follow what each service documents. Where the documents are
// silent, a profile takes the choice that is harder on a client. Start knows
// them as "scim-aws" and so on.
var SCIMProfiles = map[string]SCIMOptions{
	"aws": {
		Patch: true, NoContent: true, Filter: true, PageSize: 100, StartIndex: Ignored, PageTotals: true, Cursors: true,
		Filters: []string{"userName", "externalId", "displayName", "id", "groups.value", "members.value"}, OtherFilters: Refused,
		Members: MembersAlwaysEmpty, RemoveByFilter: Refused, ReplaceMembers: Refused, MaxMemberChanges: 100, NoGroupPut: true,
		UsersNeed: []string{"displayName", "name.givenName", "name.familyName"},
	},
	"github": {
		Patch: true, Filter: true, NoConfig: true, PageSize: 100,
		Filters: []string{"userName", "externalId", "id", "displayName"}, OtherFilters: Refused,
		UsersNeed: []string{"externalId", "displayName", "active", "emails"}, GroupsNeed: []string{"externalId"}, Drops: []string{"title"},
	},
	"slack": {
		Patch: true, Filter: true, UserGroups: true,
		UsersNeed: []string{"emails"}, Drops: []string{"externalId"}, ShortUserNames: true, UniqueEmails: true, DeleteDeactivates: true,
	},
	"keycloak": {
		Patch: true, Filter: true, OAuth: true,
		Filters: []string{"userName", "externalId", "displayName", "id", "emails", "members.value"}, OtherFilters: Refused,
		Members: MembersOnRequest, MembersInPut: Refused, Drops: []string{"title"},
	},
	"salesforce": {
		Patch: true, Filter: true, NoConfig: true, PageSize: 200, FixedGroups: true, NoGroupPut: true, AddByPath: Refused, ReplaceMembers: Refused,
		UsersNeed: []string{"entitlements"}, ComputedNames: true, LabelsGrants: true, NoUserDelete: true,
	},
}
