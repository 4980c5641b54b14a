package review_test

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var oracleSeeds = flag.Int("seeds", 1, "how many organisations the oracle tries in each layout and form")

// Each permission is the privileged one in turn, so that one apply tests many gates.
// Only the account's defaults, and full access, give the last.
var oraclePermissions = []string{"a:use", "b:use", "c:use", "d:use", "e:use", "f:use", "g:use", "iam:read", "home:use"}

const defaultPermission = "home:use"

type employee struct {
	enabled, key         bool
	teams, roles, denied []string
}

// company is a random organisation, as the data files that a layout reads.
type company struct {
	*rand.Rand
	roles, teams map[string][]string
	people       map[string]*employee
	hired        int
}

func sorted[T any](m map[string]T) []string { return slices.Sorted(maps.Keys(m)) }

func (c *company) some(from []string, most int) (picked []string) {
	for range c.IntN(most + 1) {
		picked = access.With(picked, from[c.IntN(len(from))])
	}
	return picked
}

func (c *company) someRoles(most int) []string {
	if c.IntN(15) == 0 {
		return []string{"admin"}
	}
	return c.some(append(sorted(c.roles), "viewer", "legacy"), most)
}

func (c *company) somePermissions() []string { return c.some(oraclePermissions[:7], 2) }

// reorganise adds a role and a team, and edits one of each.
func (c *company) reorganise() {
	c.roles[fmt.Sprint("r", len(c.roles))] = c.somePermissions()
	c.roles[fmt.Sprint("r", c.IntN(len(c.roles)))] = c.somePermissions()
	c.teams[fmt.Sprint("t", len(c.teams))] = c.someRoles(2)
	c.teams[fmt.Sprint("t", c.IntN(len(c.teams)))] = c.someRoles(2)
}

// retire takes a role out of the files. Those who were given it by hand still hold it.
func (c *company) retire(role string) {
	delete(c.roles, role)
	for name, roles := range c.teams {
		c.teams[name] = access.Without(roles, role)
	}
	for _, p := range c.people {
		p.roles = access.Without(p.roles, role)
	}
}

// staff hires two people, and may move, disable, enable or dismiss the others.
func (c *company) staff() {
	for _, email := range sorted(c.people) {
		switch p := c.people[email]; c.IntN(8) {
		case 0:
			p.teams = c.some(sorted(c.teams), 2)
		case 1:
			p.roles = c.someRoles(1)
		case 2:
			p.key = true
		case 3:
			p.enabled = !p.enabled
		case 4:
			p.denied = nil
		case 5:
			delete(c.people, email)
		}
	}
	for range 2 {
		c.hired++
		c.people[fmt.Sprintf("p%d@example.com", c.hired)] = &employee{
			enabled: c.IntN(5) > 0, teams: c.some(sorted(c.teams), 2), roles: c.someRoles(1), denied: c.somePermissions(),
		}
	}
}

func newCompany(random *rand.Rand) *company {
	c := &company{Rand: random, roles: map[string][]string{}, teams: map[string][]string{}, people: map[string]*employee{}}
	c.reorganise()
	c.reorganise()
	c.staff()
	return c
}

// write puts the data files into a folder of the workspace.
func (c *company) write(w *Workspace, folder string) {
	list := func(values []string) string { return strings.ReplaceAll(fmt.Sprintf("%q", values), " ", ", ") }
	var yaml, csv strings.Builder
	for title, lists := range map[string]map[string][]string{"roles": c.roles, "teams": c.teams} {
		fmt.Fprintf(&yaml, "%s:\n", title)
		for name, values := range lists {
			fmt.Fprintf(&yaml, "  %s: %s\n", name, list(values))
		}
	}
	yaml.WriteString("people:\n")
	csv.WriteString("email,enabled,key,teams,roles,denied\n")
	for email, p := range c.people {
		fmt.Fprintf(&yaml, "  %s: {enabled: %t, key: %t, teams: %s, roles: %s, denied: %s}\n", email, p.enabled, p.key, list(p.teams), list(p.roles), list(p.denied))
		fmt.Fprintf(&csv, "%s,%t,%t,%s,%s,%s\n", email, p.enabled, p.key, strings.Join(p.teams, " "), strings.Join(p.roles, " "), strings.Join(p.denied, " "))
	}
	w.Write(folder+"/org.yaml", yaml.String())
	w.Write(folder+"/people.csv", csv.String())
}

// drift is what people do at the console between two applies.
func (c *company) drift(t *testing.T, a *Account, byHand access.Team) {
	hand, ctx := a.Hand(), t.Context()
	pick := func(from []string) string { return from[c.IntN(len(from))] }
	stranger := a.AddUser(fmt.Sprintf("stranger%d@example.com", c.hired)).ID
	Must(t, hand.AssignRole(ctx, stranger, a.Role(pick(sorted(c.roles))).ID))
	Must(t, hand.AddMember(ctx, a.Team(pick(sorted(c.teams))).ID, stranger))
	for _, email := range access.With(c.some(sorted(c.people), 2), pick(sorted(c.people))) {
		if id := a.User(email).ID; !slices.Contains(a.Team(byHand.ID).MemberIDs, id) {
			Must(t, hand.AddMember(ctx, byHand.ID, id))
		}
	}
	Got(hand.UpdateRole(ctx, client.Ref{ID: a.Role(pick(append(sorted(c.roles), "legacy"))).ID}, access.RoleChange{Permissions: new(access.Set(c.somePermissions()...))}))(t)
	setDefaults(t, a, defaultPermission)
}

// applied is one plan, and what the server said before and after its apply.
type applied struct {
	plan          []byte
	live          review.Options
	before, after serverView
	// keyOwners are the users who got a key.
	keyOwners []string
}

// watch runs an apply, and asks each account what it did.
func watch(t *testing.T, plan []byte, apply func(), accounts ...*Account) []applied {
	runs, oldKeys := make([]applied, len(accounts)), map[string]bool{}
	for i, a := range accounts {
		runs[i] = applied{plan: plan, live: live(t, a), before: askServer(a)}
		for _, k := range a.Keys() {
			oldKeys[k.ID] = true
		}
	}
	apply()
	for i, a := range accounts {
		runs[i].after = askServer(a)
		for _, k := range a.Keys() {
			if !oldKeys[k.ID] {
				runs[i].keyOwners = append(runs[i].keyOwners, a.User(k.UserID).Label())
			}
		}
	}
	return runs
}

func (run applied) review(t *testing.T, opts review.Options, privileged string) *review.Report {
	opts.Chosen.Permissions = access.Privileged{privileged}
	return Got(review.Plan(bytes.NewReader(run.plan), opts))(t)
}

// grants returns whether the apply granted the permission, and whether it did so
// otherwise than as a default of a new user.
func (run applied) grants(permission string) (granted, beyondTheNote bool) {
	granted = slices.ContainsFunc(run.keyOwners, func(name string) bool { return run.after.allows(name, permission) })
	beyondTheNote = granted
	for name := range run.after {
		if _, existed := run.before[name]; run.after.allows(name, permission) && !run.before.allows(name, permission) {
			granted = true
			beyondTheNote = beyondTheNote || existed || !slices.Contains(run.after[name].Permissions, defaultPermission) || permission != defaultPermission
		}
	}
	return granted, beyondTheNote
}

// checkBlindGate checks a review that has not read this account. It cannot know the
// defaults that new users get, and says so in a note.
func (run applied) checkBlindGate(t *testing.T, opts review.Options, permission string) {
	granted, beyondTheNote := run.grants(permission)
	if r := run.review(t, opts, permission); !r.NeedsAttention() && (beyondTheNote || granted && !slices.Contains(r.Notes, defaultsNote)) {
		t.Errorf("%s passed the gate:\n%s", permission, written(t, r, review.Text))
	}
}

// checkLiveGate returns whether the apply granted the permission.
func (run applied) checkLiveGate(t *testing.T, permission string, byName bool) bool {
	granted, _ := run.grants(permission)
	r := run.review(t, run.live, permission)
	for _, h := range r.NewPaths {
		held := permission
		if covers(h.Gained, "other:other") {
			held = "other:other" // the path is to full access, from which the permission may be denied
		}
		if !strings.HasPrefix(h.Name, "team ") && (!run.before.allows(h.Name, held) || !run.after.allows(h.Name, held)) {
			t.Errorf("%s is said to have a new path to %s", h.Name, held)
		}
	}
	// Whoever gains full access gains whichever permission is privileged, unless it is denied them.
	fullAccess := slices.ContainsFunc(r.People, func(h review.Holder) bool { return covers(h.Gained, "other:other") }) ||
		slices.ContainsFunc(run.keyOwners, func(name string) bool { return run.after.allows(name, "other:other") })
	if granted && !r.NeedsAttention() || byName && r.NeedsAttention() != (granted || fullAccess || len(r.NewPaths) > 0) {
		t.Errorf("%s is granted: %t, but the live review says:\n%s", permission, granted, written(t, r, review.Text))
	}
	return granted
}

func (run applied) checkExact(t *testing.T) {
	r, predicted := run.review(t, run.live, access.FullAccess), map[string]review.Holder{}
	Equal(t, "unresolved", r.Unresolved, nil)
	Equal(t, "conflicts in a plan that was applied", r.Conflicts, nil)
	for _, person := range r.People {
		predicted[person.Name] = person
	}
	for _, name := range access.Set(slices.Concat(sorted(run.before), sorted(run.after), sorted(predicted))...) {
		for _, p := range append([]string{"other:other"}, oraclePermissions...) {
			was, is := run.before.allows(name, p), run.after.allows(name, p)
			Equal(t, name+" gains and loses "+p, []bool{covers(predicted[name].Gained, p), covers(predicted[name].Lost, p)}, []bool{is && !was, was && !is})
		}
	}
}

func TestTheGateAgreesWithTheServerInEveryLayout(t *testing.T) {
	for seed := range *oracleSeeds {
		for i, l := range layouts {
			for form, byName := range map[string]bool{"names": true, "IDs": false} {
				t.Run(fmt.Sprintf("%s/%s/seed %d", l.name, form, seed), func(t *testing.T) {
					t.Parallel()
					runOracle(t, l, byName, rand.New(rand.NewPCG(uint64(seed), uint64(i))))
				})
			}
		}
	}
}

func runOracle(t *testing.T, l layout, byName bool, random *rand.Rand) {
	a := Start(t, "native")
	byHand := a.AddTeam("by hand", a.AddRole("legacy", "a:use", "g:use").ID)
	w := a.Workspace()
	if l.write(w, byName); len(l.files) > 1 {
		// Terraform 1.15 evaluates locals in get, so their file must be there.
		w.Write("org.yaml", "{roles: {}, teams: {}, people: {}}")
		w.Run("get")
	}
	c, outcomes := newCompany(random), map[bool]int{}
	plan := func(args ...string) []byte {
		c.staff()
		c.write(w, ".")
		return w.PlanJSON(args...)
	}
	apply := func(plan []byte) applied {
		run := watch(t, plan, func() { w.Run("apply", "tfplan") }, a)[0]
		for _, permission := range oraclePermissions {
			outcomes[run.checkLiveGate(t, permission, byName)]++
		}
		if byName {
			run.checkExact(t)
		}
		return run
	}
	round := func(args ...string) {
		run := apply(plan(args...))
		for _, permission := range oraclePermissions {
			run.checkBlindGate(t, offline, permission)
		}
	}
	round()

	c.drift(t, a, byHand)
	c.reorganise()
	if byName {
		// Roles are named in plain text, which Terraform does not order after a replacement.
		round()
	} else {
		round(`-replace=rbac_role.this["r0"]`)
	}

	c.drift(t, a, byHand)
	round(l.targets...)
	if Exclude.Available() {
		c.drift(t, a, byHand)
		round(l.excludes...)
	}

	c.reorganise()
	c.retire("r1")
	c.broaden()
	saved, planned := plan(), factsOf(t, a)
	c.meddle(t, a)
	meddled := factsOf(t, a)
	apply(saved)
	checkNothingCameBack(t, planned, meddled, factsOf(t, a))

	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("%d gates should fail and %d may pass, so this seed tests too little", outcomes[true], outcomes[false])
	}
}
