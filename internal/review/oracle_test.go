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

func (c *company) write(w *Workspace) {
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
	w.Write("org.yaml", yaml.String())
	w.Write("people.csv", csv.String())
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

func planAndApply(t *testing.T, a *Account, w *Workspace, args ...string) applied {
	run, keys := applied{plan: w.PlanJSON(args...), live: live(t, a), before: askServer(a)}, a.Keys()
	w.Run("apply", "tfplan")
	run.after = askServer(a)
	for _, k := range a.Keys() {
		if !slices.ContainsFunc(keys, func(old access.Key) bool { return old.ID == k.ID }) {
			run.keyOwners = append(run.keyOwners, a.User(k.UserID).Label())
		}
	}
	return run
}

func (run applied) review(t *testing.T, opts review.Options, privileged string) *review.Report {
	opts.Chosen.Permissions = access.Privileged{privileged}
	return Got(review.Plan(bytes.NewReader(run.plan), opts))(t)
}

// checkGates returns whether the apply granted the permission.
func (run applied) checkGates(t *testing.T, permission string, byName bool) (granted bool) {
	granted = slices.ContainsFunc(run.keyOwners, func(name string) bool { return run.after.allows(name, permission) })
	// The plan alone cannot show the defaults that new users get, and says so in a note.
	beyondTheNote := granted
	for name := range run.after {
		if _, existed := run.before[name]; run.after.allows(name, permission) && !run.before.allows(name, permission) {
			granted = true
			beyondTheNote = beyondTheNote || existed || !slices.Contains(run.after[name].Permissions, defaultPermission) || permission != defaultPermission
		}
	}
	if r := run.review(t, offline, permission); !r.NeedsAttention() && (beyondTheNote || granted && !slices.Contains(r.Notes, defaultsNote)) {
		t.Errorf("%s passed the gate offline:\n%s", permission, written(t, r, review.Text))
	}
	r := run.review(t, run.live, permission)
	for _, h := range r.NewPaths {
		if !strings.HasPrefix(h.Name, "team ") && (!run.before.allows(h.Name, permission) || !run.after.allows(h.Name, permission)) {
			t.Errorf("%s is said to have a new path to %s", h.Name, permission)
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
	c := &company{Rand: random, roles: map[string][]string{}, teams: map[string][]string{}, people: map[string]*employee{}}
	outcomes := map[bool]int{}
	round := func(args ...string) {
		c.staff()
		c.write(w)
		run := planAndApply(t, a, w, args...)
		for _, permission := range oraclePermissions {
			outcomes[run.checkGates(t, permission, byName)]++
		}
		if byName {
			run.checkExact(t)
		}
	}

	c.reorganise()
	c.reorganise()
	c.staff()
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
	if outcomes[true] == 0 || outcomes[false] == 0 {
		t.Errorf("%d gates should fail and %d may pass, so this seed tests too little", outcomes[true], outcomes[false])
	}
}
