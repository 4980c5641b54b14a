// Package review tells, from the JSON of a saved plan, who gains and loses which
// permissions. It makes no request: whoever has read the account hands it in.
//
// It works out the access that is certain, before and after, and compares the two.
// Whatever has more than one reading is listed as unresolved, and counts as
// harmless only if every reading is.
package review

import (
	"cmp"
	"io"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// Options is what a review knows besides the plan.
type Options struct {
	// Each part of Chosen that is not empty holds. For the others the plan's provider
	// blocks decide, and where they say nothing, Fallback.
	Chosen, Fallback access.Policy
	// Platforms is keyed by name. Platform is that of a provider block that names none.
	Platforms map[string]Platform
	Platform  string
	// Live, if set, returns the account as it is now. It is called once the plan has been read.
	Live func() (access.Account, error)
	// AllowEphemeralKeys lets ephemeral keys pass, although their owners are unknown.
	AllowEphemeralKeys bool
	// MaxRemovals is how many people may only lose access.
	MaxRemovals RemovalLimit
}

// Platform is what holds for every account of a platform. The zero value rules nothing out.
type Platform struct {
	// Lacks holds those of a user's roles, teams and overrides that do not exist
	// there, so that null means none.
	Lacks access.Fields
	// NoDefaults means that a user without a role gets nothing, and HiddenDefaults
	// that nothing shows what they get.
	NoDefaults, HiddenDefaults bool
	// Roles cannot be edited. One without an ID is known by its name.
	Roles []access.Role
}

// reviewer holds one review while it is worked out.
type reviewer struct {
	Report
	policy        access.Policy
	before, after *world
	// least is after, without whatever an unknown value may take away. It is nil if there is none.
	least *world
	// destroyed holds the users, teams and roles that go, and keyTeams the teams known to have keys.
	destroyed map[nameKey]*item
	keyTeams  []string

	judged        map[*pool]poolFacts
	comparedTeams map[string]bool
	// assumed holds the users who count as enabled, though that is not known.
	assumed map[string]bool
	// openReceivers holds the accounts where it is not known who gets some team or role.
	openReceivers  map[*account]bool
	newWithoutRole bool
}

// Plan reviews the output of `terraform show -json`.
func Plan(r io.Reader, opts Options) (*Report, error) {
	plan, err := readPlan(r)
	if err != nil {
		return nil, err
	}
	rv := &reviewer{
		Report: newReport(), destroyed: map[nameKey]*item{}, judged: map[*pool]poolFacts{},
		comparedTeams: map[string]bool{}, assumed: map[string]bool{}, openReceivers: map[*account]bool{},
	}
	var hiddenPolicy []Unresolved
	rv.policy, hiddenPolicy = choosePolicy(&plan.config, opts)

	var changes []*item
	for _, it := range plan.items {
		if it.config = plan.config.block(it.address); it.changes {
			changes = append(changes, it)
		}
		if it.changes && it.after != nil {
			it.dropOmitted()
		}
	}
	if err := rv.learnBefore(plan, opts); err != nil {
		return nil, err
	}
	rv.predict(plan, changes)

	for _, it := range changes {
		rv.noteChange(it)
		rv.noteSuccessor(it)
	}
	for _, id := range access.Set(rv.keyTeams...) {
		if team := rv.before.objects[teamKind][id]; team != nil {
			rv.compareTeam(team.account, id)
		}
	}
	people := rv.people(changes)
	rv.notePeople(people, changes)
	rv.noteReturns(plan, people)
	rv.noteUnmanaged(plan.items)
	rv.Losses.InState = peopleInState(plan.items)
	rv.Losses.Limit = opts.MaxRemovals.of(rv.Losses.InState)
	rv.noteConflicts(changes)
	rv.noteEphemeralKeys(plan.config.ephemeralKeys, opts.AllowEphemeralKeys)
	for _, address := range plan.deferred {
		rv.Unresolved = append(rv.Unresolved, Unresolved{Address: address, Reason: "its change is deferred to a later plan"})
	}
	if rv.grantsAnything() {
		rv.Unresolved = append(rv.Unresolved, hiddenPolicy...)
	}
	if rv.newWithoutRole {
		rv.Notes = append(rv.Notes, "A new user who ends up with no role gets the account's defaults, if it has any. The plan does not show them.")
	}
	if !plan.saysIfComplete && opts.Live == nil && len(rv.Unresolved) > 0 && slices.ContainsFunc(plan.items, func(it *item) bool { return it.stale && !it.managed }) {
		rv.Notes = append(rv.Notes, "The plan does not say that it is complete, so a data source that no change refers to may be out of date, and was not used. Review with --live.")
	}
	slices.SortStableFunc(rv.Teams, func(a, b Holder) int { return compareNames(a.Name, b.Name) })
	slices.SortStableFunc(rv.Roles, func(a, b Holder) int { return compareNames(a.Name, b.Name) })
	slices.SortStableFunc(rv.Unresolved, func(a, b Unresolved) int { return cmp.Compare(a.Address, b.Address) })
	return new(rv.Report), nil
}

// learnBefore gathers the accounts as they are: from the plan, and then from the platform.
func (rv *reviewer) learnBefore(plan *planFile, opts Options) error {
	var live *access.Account
	if opts.Live != nil {
		read, err := opts.Live()
		if err != nil {
			return err
		}
		live = &read
	}
	accounts := separateAccounts(plan, live)
	identifyPlatforms(plan, accounts, opts)
	rv.before = worldBefore(plan.items)
	rv.before.learnNames(plan.items)
	for _, a := range accounts {
		rv.before.learnFixedRoles(a)
	}
	if live == nil {
		return nil
	}
	same, err := rv.before.liveAccounts(accounts, live)
	for _, a := range same {
		a.live = live
		rv.keyTeams = append(rv.keyTeams, rv.before.learnLive(a, live)...)
	}
	if slices.ContainsFunc(accounts, func(a *account) bool { return a.live == nil && a.unplaced }) {
		rv.Notes = append(rv.Notes, "The plan does not say which account each resource is on. Those that show no ID of the account that was read are reviewed as without --live.")
	} else if len(same) < len(accounts) {
		rv.Notes = append(rv.Notes, "The plan spans several accounts, and only one was read live.")
	}
	return err
}

// predict works out what is certain after the apply, and lists what is not.
func (rv *reviewer) predict(plan *planFile, changes []*item) {
	rv.after = rv.before.clone()
	rv.after.changeObjects(changes)
	names := newDirectory(rv.after)
	t := newTracer(plan, names)
	var open []openReference
	for _, it := range changes {
		if k, isObject := it.kind(); isObject && it.deletes() {
			rv.destroyed[newNameKey(it.account, k, it.before.name)] = it
		}
		if it.after != nil {
			open = append(open, settleReferences(t, names, it)...)
			rv.noteUnknownArguments(t, it)
		}
	}
	rv.after.changeLinks(rv.before, changes)
	rv.endDefaults(open)
	rv.least = rv.after.leastAccess(changes, open)
	for _, o := range open {
		rv.noteOpen(o)
	}
}
