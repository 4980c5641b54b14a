package provider_test

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var orderSeeds = flag.Int("order.seeds", 12, "how many changes TestAnyOrderGivesTheSameResult makes")

// walk visits addresses as Terraform does: in any order in which each comes after those
// that it needs, several at once, and not at all if one of those has failed.
func walk(r *rand.Rand, parallelism int, needs map[string][]string, visit func(address string) Outcome) (all Outcome) {
	type result struct {
		address string
		Outcome
	}
	waiting, results, running := sortedKeys(needs), make(chan result), 0
	done := map[string]bool{}
	r.Shuffle(len(waiting), func(i, j int) { waiting[i], waiting[j] = waiting[j], waiting[i] })
	isReady := func(address string) bool {
		return !slices.ContainsFunc(needs[address], func(other string) bool {
			_, exists := needs[other]
			return exists && !done[other]
		})
	}
	for {
		if i := slices.IndexFunc(waiting, isReady); i >= 0 && running < parallelism {
			address := waiting[i]
			waiting, running = slices.Delete(waiting, i, i+1), running+1
			go func() { results <- result{address, visit(address)} }()
			continue
		}
		if running == 0 {
			return all
		}
		next := <-results
		running, done[next.address] = running-1, next.Errors == ""
		all.Errors, all.Warnings = all.Errors+next.Errors, all.Warnings+next.Warnings
	}
}

// terraformRun plans and applies one setup after another, through the protocol.
type terraformRun struct {
	account     *Account
	random      *rand.Rand
	parallelism int
	// plainText means that names which exist already are no references, and late that
	// every team's roles are unknown in the plan.
	plainText, late bool

	mu    sync.Mutex
	state map[string]Instance
}

func (run *terraformRun) instance(address, typeName string) Instance {
	run.mu.Lock()
	defer run.mu.Unlock()
	i := run.state[address]
	i.Type = typeName
	return i
}

func (run *terraformRun) keep(address string, i Instance) {
	run.mu.Lock()
	defer run.mu.Unlock()
	run.state[address] = i
}

func (run *terraformRun) apply(from, to setup) (plan, apply Outcome) {
	before, after := from.resources(), to.resources()
	planNeeds, applyNeeds := map[string][]string{}, map[string][]string{}
	for address, d := range after {
		planNeeds[address] = slices.DeleteFunc(slices.Clone(d.names), func(other string) bool {
			return run.plainText && before[other].values != nil && before[other].values["name"].Equal(after[other].values["name"])
		})
		// An update also follows the deletion of what it used to name.
		applyNeeds[address] = append(slices.Clone(planNeeds[address]), access.Without(before[address].names, sortedKeys(after)...)...)
	}
	gone := access.Without(sortedKeys(before), sortedKeys(after)...)
	for _, address := range gone {
		planNeeds[address] = nil
		applyNeeds[address] = slices.DeleteFunc(slices.Clone(gone), func(other string) bool { return !slices.Contains(before[other].names, address) })
	}

	var changes sync.Map
	p := run.account.Protocol()
	plan = walk(run.random, run.parallelism, planNeeds, func(address string) (o Outcome) {
		d, stays := after[address]
		prior := run.instance(address, cmp.Or(d.typeName, before[address].typeName))
		if prior.State != nil {
			if prior, o = p.Refresh(prior); o.Errors != "" {
				return o
			}
		}
		if !stays {
			prior, o = p.PlanDestroy(prior)
		} else {
			values := maps.Clone(d.values)
			if run.late && d.typeName == "rbac_team" {
				values["roles"] = tftypes.NewValue(values["roles"].Type(), tftypes.UnknownValue)
			}
			var planned Instance
			if planned, o = p.Plan(prior, values); maps.EqualFunc(planned.State, prior.State, tftypes.Value.Equal) {
				return o
			}
		}
		run.keep(address, prior)
		changes.Store(address, true)
		return o
	})
	if plan.Errors != "" {
		return plan, apply
	}
	p = run.account.Protocol()
	return plan, walk(run.random, run.parallelism, applyNeeds, func(address string) (o Outcome) {
		if _, changed := changes.Load(address); !changed {
			return o
		}
		d, stays := after[address]
		if !stays {
			return p.Destroy(run.instance(address, before[address].typeName))
		}
		made, o := p.Apply(run.instance(address, d.typeName), d.values)
		run.keep(address, made)
		return o
	})
}

// held describes what the server holds, by names alone.
func held(t *testing.T, a *Account) (lines []string) {
	account := Got(a.Hand().ReadAccount(t.Context()))(t)
	d := account.Directory()
	for _, u := range account.Users {
		lines = append(lines, u.Label())
		for _, id := range u.TeamIDs {
			lines = append(lines, u.Label()+" is in "+d.Teams[id].Name)
		}
		for _, g := range d.Resolve(u).Grants {
			lines = append(lines, u.Label()+" has "+g.Permission+" through "+d.Path(g))
		}
	}
	for _, role := range account.Roles {
		lines = append(lines, fmt.Sprint(role.Name, role.Permissions))
	}
	for _, k := range account.Keys {
		lines = append(lines, k.Alias)
	}
	return access.Set(lines...)
}

var (
	summaryLine = regexp.MustCompile(`(?m)^([A-Z][^:\n]*): `)
	throughTeam = regexp.MustCompile(` \(in team "[^"]*"\)`)
)

func summaries(diagnostics string) (all []string) {
	for _, match := range summaryLine.FindAllStringSubmatch(diagnostics, -1) {
		all = append(all, match[1])
	}
	return access.Set(all...)
}

// checkWarnings fails for a warning that is false, and for a grant that none names.
func checkWarnings(t *testing.T, warnings string, from, to setup, late bool) {
	t.Helper()
	var named []string
	for _, summary := range summaries(warnings) {
		if who, found := strings.CutPrefix(summary, "Privileged access for "); found {
			named = append(named, strings.Split(throughTeam.ReplaceAllString(who, ""), ", ")...)
			continue
		}
		leaver, _ := strings.CutPrefix(strings.TrimSuffix(summary, " ends what it has"), "Deleting ")
		role, _ := strings.CutPrefix(strings.TrimSuffix(summary, `" takes it from its holders`), `Destroying the role "`)
		endsKey := slices.Contains(from.keys, leaver) && !slices.Contains(to.users, leaver)
		endsRole := from.permissions[role] != nil && to.permissions[role] == nil
		if !endsKey && !endsRole && (!late || summary != "Cannot check for privileged access") {
			t.Errorf("a false warning, %q, in:\n%s", summary, warnings)
		}
	}
	for _, user := range access.With(append(named, runner), to.users...) {
		had := adminPaths(user, from)
		if slices.Contains(named, user) && len(access.Without(adminPaths(user, from, to), had...)) == 0 {
			t.Errorf("%s gains nothing, but:\n%s", user, warnings)
		}
		if !slices.Contains(named, user) && !strings.Contains(warnings, "Cannot check") && len(access.Without(adminPaths(user, to), had...)) > 0 {
			t.Errorf("%s gains iam:admin, but:\n%s", user, warnings)
		}
	}
}

func TestAnyOrderGivesTheSameResult(t *testing.T) {
	t.Parallel()
	for seed := range *orderSeeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(uint64(seed), 20))
			from := randomSetup(r)
			to, plainText, late := from.edit(r), r.IntN(2) == 0, seed%3 == 0
			// Of two writes that only the apply can refuse, it refuses the second. So a late change is a single one.
			for i := 0; i < 2 && !late; i++ {
				to = to.edit(r)
			}
			type result struct{ Refusals, Server []string }
			var first result
			for order, parallelism := range []int{1, 1, 1, 10} {
				a := StartServer(t, server.Options{}, false)
				secret := a.AddRobot(runner).Secret
				run := &terraformRun{account: a, random: rand.New(rand.NewPCG(uint64(seed), uint64(order))), parallelism: 10, state: map[string]Instance{}}
				plan, apply := run.apply(setup{}, from)
				Equal(t, "errors of the first apply", plan.Errors+apply.Errors, "")

				a.Env["RBAC_TOKEN"], run.parallelism, run.plainText, run.late = secret, parallelism, plainText, late
				plan, apply = run.apply(from, to)
				got := result{summaries(plan.Errors + apply.Errors), held(t, a)}
				if order == 0 {
					first = got
					t.Log("refusals:", got.Refusals)
				}
				Equal(t, fmt.Sprint("order ", order), got, first)
				Equal(t, "other errors than refusals", access.Without(got.Refusals, "This would lock Terraform out"), nil)
				Says(t, strings.Join(got.Server, "\n"), runner+" has iam:admin")
				if plan.Errors == "" {
					checkWarnings(t, plan.Warnings, from, to, late)
				}
			}
		})
	}
}
