package client_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var (
	oddSeed   = flag.Uint64("odd.seed", 1, "the seed that picks the faults of TestOddReplies")
	oddFaults = flag.Int("odd.faults", 6, "how many faults TestOddReplies tries on each platform; 0 tries all")
)

const objectRoutes = `(?i)/(users?|roles|teams|groups|api-keys)\b`

// oddity is one way in which a platform differs from our guess for a whole run.
type oddity struct {
	name string
	// field is empty for a write that is swallowed.
	field string
	rule  func() Rule
}

// modelNames gives the word by which an error names a field, where that is not
// the platform's own.
var modelNames = map[string]string{
	"id": "ID", "user_id": "ID", "role_id": "(?i)role_ids|ID", "data": "list|ID", "users": "list", "Resources": "list", "totalResults": "list",
	"roles": "role_ids|list", "role": "role_ids", "group_ids": "team_ids", "is_active": "enabled", "active": "enabled", "status": "enabled",
	"permissions": "permission", "providers": "cloud_providers", "secretKey": "secret", "displayName": "name", "userName": "identifier",
	"emails": "email", "value": "email|members", "givenName": "first_name", "familyName": "last_name", "title": "position",
}

// On each platform, one field of the replies at a time is dropped, renamed or
// reshaped, or one write is swallowed. Each step of a life cycle must then do
// what it does on an honest server, or fail, name the field, and do no harm.
func TestOddReplies(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"native", "firefly", "datafly", "quper", "trinitite", "ingestro", "scim", "scim-aws", "scim-keycloak", "scim-put", putWithFilters} {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			honest, oddities := rehearse(t, startLifeCycle(t, target))
			oddities = slices.DeleteFunc(oddities, func(odd oddity) bool { return slices.Contains(leavesNoTrace[target], odd.name) })
			rand.New(rand.NewPCG(*oddSeed, 0)).Shuffle(len(oddities), func(i, j int) { oddities[i], oddities[j] = oddities[j], oddities[i] })
			if *oddFaults > 0 {
				oddities = oddities[:min(*oddFaults, len(oddities))]
			}
			failures := 0
			for _, odd := range oddities {
				t.Run(odd.name, func(t *testing.T) {
					l := startLifeCycle(t, target)
					l.a.Proxy.Use(odd.rule())
					for i := range l.steps {
						if runOddStep(t, l, odd, l.steps[i], honest[i], honest[i+1]) {
							failures++
						}
					}
				})
			}
			t.Logf("%d faults, %d steps each, %d of all steps failed safely", len(oddities), len(honest)-1, failures)
		})
	}
}

const putWithFilters = "scim-put-filters"

func startLifeCycle(t *testing.T, target string) *lifeCycle {
	if target == putWithFilters {
		return newLifeCycle(t, StartSCIM(t, SCIMOptions{Filter: true}))
	}
	return newLifeCycle(t, Start(t, target))
}

// leavesNoTrace holds the faults under which a server answers exactly as an honest
// one whose users have no such value. The PUT that wipes it cannot be told from
// one that must work. The platforms' guides give these as limits.
var leavesNoTrace = map[string][]string{
	"quper":    {"drop permission_overrides"},
	"scim-put": {"drop active", "drop displayName", "drop emails", "drop familyName", "drop givenName", "drop name"},
}

// rehearse runs the life cycle on the honest server. It returns what that holds
// before and after each step, and the faults that its traffic allows.
func rehearse(t *testing.T, l *lifeCycle) (honest []facts, oddities []oddity) {
	var mu sync.Mutex
	values := map[string]any{}
	l.a.Proxy.Use(Always(objectRoutes, Fault{Rewrite: func(body string) string {
		mu.Lock()
		defer mu.Unlock()
		return VisitObjects(body, func(object map[string]any) { maps.Copy(values, object) })
	}}))
	honest = []facts{l.facts(t)}
	for i, step := range l.steps {
		err := step.write(l.client())
		honest = append(honest, l.facts(t))
		if step.refused != (err != nil) || step.refused != maps.Equal(honest[i], honest[i+1]) {
			t.Fatalf("on the honest server, %q gives %v and leaves %v", step.name, err, honest[i+1])
		}
	}
	for _, field := range slices.Sorted(maps.Keys(values)) {
		if !isFieldOfAnObject(field) {
			continue
		}
		add := func(how string, edit ReplyEdit) {
			oddities = append(oddities, oddity{how + " " + field, field, func() Rule { return EditReplies(objectRoutes, edit, field) }})
		}
		add("rename", Rename)
		add("wrap", Wrap)
		add("drop", Drop)
		if strings.HasSuffix(field, "_ids") {
			add("embed", Embed)
			add("nullify", Nullify)
		}
	}
	for n := range l.a.Proxy.Count(anyWrite) {
		oddities = append(oddities, oddity{name: fmt.Sprint("swallow write ", n), rule: func() Rule { return swallow(n) }})
	}
	return honest, oddities
}

// isFieldOfAnObject leaves out the keys inside maps of permissions.
func isFieldOfAnObject(key string) bool {
	return !strings.Contains(key, ":") && !slices.Contains([]string{"pipeline", "connector", "tdm", "execution", "create", "read", "write", "delete"}, key)
}

func swallow(n int) Rule {
	return func(s *Seen) *Fault {
		if s.Is(anyWrite) {
			if n--; n == -1 {
				return &Fault{Status: 200, Body: "{}"}
			}
		}
		return nil
	}
}

// runOddStep judges one step by what the server holds, and reports whether it
// failed. It then finishes the step by hand, so that the next can be judged too.
func runOddStep(t *testing.T, l *lifeCycle, odd oddity, step lifeStep, before, after facts) (failed bool) {
	where := odd.name + ", " + step.name
	explained := func(err error) {
		if errors.Is(err, errFalseSuccess) || odd.field != "" && !regexp.MustCompile(odd.field+"|"+cmp.Or(modelNames[odd.field], odd.field)).MatchString(err.Error()) {
			t.Errorf("%s: the error does not name the field: %v", where, err)
		}
	}
	err := step.write(l.client())
	held := l.facts(t)
	if step.refused && err == nil && odd.field != "" {
		t.Errorf("%s: it was not refused", where)
	}
	if err == nil || step.refused {
		if diff := gocmp.Diff(after, held); diff != "" {
			t.Fatalf("%s gives %v, and the server differs (-want +got):\n%s", where, err, diff)
		}
		if step.drift != nil {
			if changes, err := step.drift(l.client()); err != nil && !errors.Is(err, client.ErrGone) {
				explained(err)
			} else if len(changes) > 0 || err != nil {
				t.Errorf("%s: the next plan would write %v again (%v)", where, changes, err)
			}
		}
		return false
	}
	explained(err)
	if harm := harmDone(before, after, held); harm != "" {
		t.Fatalf("%s fails with %v, and %s", where, err, harm)
	}
	if step.undo != nil {
		Must(t, step.undo(l.direct()))
	}
	if step.undo != nil || !maps.Equal(held, after) {
		Must(t, step.write(l.direct()))
	}
	return true
}

// harmDone describes how a failed step has left something that is neither the
// old nor the planned value. A new user may be unfinished, but then has no role.
func harmDone(before, after, held facts) string {
	for fact, old := range before {
		if _, kept := held[fact]; !kept && after[fact] != "" {
			return fmt.Sprintf("%v is lost, which was %s", fact, old)
		}
	}
	for fact, value := range held {
		old, existed := before[fact]
		powerless := !existed && held[[2]string{fact[0], "roles"}] == "[]"
		moreDenials := fact[1] == "overrides" && !strings.Contains(value, "true") && len(value) > len(old) && existed
		if value != old && value != after[fact] && !powerless && !moreDenials && !isBothSets(fact[1], value, old, after[fact]) {
			return fmt.Sprintf("%v is %s, neither %s nor %s", fact, value, old, after[fact])
		}
	}
	return ""
}

// isBothSets recognises roles that were added while the old ones are not yet removed.
func isBothSets(field, value, old, planned string) bool {
	items := func(list string) []string { return strings.Fields(strings.Trim(list, "[]")) }
	return field == "roles" && access.SameSet(items(value), slices.Concat(items(old), items(planned)))
}
