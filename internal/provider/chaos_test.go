package provider_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var chaosSeeds = flag.Int("chaos.seeds", 2, "how many seeds TestChaos runs")

// chaos fails a fifth of the requests. The seed fixes the organisation and the
// order of the faults; which request meets which depends on scheduling.
func chaos(seed int, injected *int) Rule {
	random := rand.New(rand.NewPCG(uint64(seed), 2))
	faults := []Fault{{Reset: true}, {Status: 429, Header: http.Header{"Retry-After": {"0"}}}, {Status: 500}, {Status: 502, Body: "<html>"}, {Hang: true}}
	return func(*Seen) *Fault {
		if random.IntN(5) > 0 {
			return nil
		}
		*injected++
		f := faults[random.IntN(len(faults))]
		f.After = random.IntN(2) == 0
		return &f
	}
}

func TestChaos(t *testing.T) {
	t.Parallel()
	for seed := range *chaosSeeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			a, org, injected, applies := StartServer(t, server.Options{}, false), NewOrg(seed), 0, 0
			a.Env["RBAC_REQUEST_TIMEOUT"] = "500ms"
			a.Proxy.Use(chaos(seed, &injected))
			w := a.Workspace()
			converge := func() {
				w.Configure(org.HCL())
				for try := 1; ; try++ {
					applies++
					out, err := w.Try("apply", "-auto-approve")
					if err == nil {
						break
					}
					if try == 3 {
						t.Fatalf("the third apply failed too:\n%s", out)
					}
				}
				org.Check(a, w)
				w.Settled()
			}
			org.Grow(200)
			converge()
			org.Shuffle()
			org.Grow(200)
			converge()
			org = NewOrg(seed)
			converge()
			requests := a.Proxy.Count("")
			t.Logf("%d applies, %d requests, %d faults", applies, requests, injected)
			if injected*7 < requests {
				t.Error("too few faults for this to be a test")
			}
		})
	}
}

func TestApplyConvergesAfterAnyChange(t *testing.T) {
	t.Parallel()
	for seed := range 3 {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			a, org := native(t), NewOrg(seed)
			w := a.Workspace()
			for range 5 {
				org.Grow(25)
				w.Configure(org.HCL()).Apply()
				org.Check(a, w)
				w.Settled()
				org.Meddle(a, w)
				if org.Rand.IntN(4) > 0 {
					org.Shuffle()
				}
			}
		})
	}
}
