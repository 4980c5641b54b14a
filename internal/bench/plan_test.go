package bench

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestMain(m *testing.M) { Main(m) }

// imports is a configuration in which every resource has an import block.
type imports struct {
	blocks, resources strings.Builder
	count             int
}

func (c *imports) add(kind, id, format string, args ...any) {
	c.count++
	fmt.Fprintf(&c.blocks, "import {\nto = rbac_%s.n%d\nid = %q\n}\n", kind, c.count, id)
	fmt.Fprintf(&c.resources, "resource \"rbac_%s\" \"n%d\" {\n%s\n}\n", kind, c.count, fmt.Sprintf(format, args...))
}

func (c *imports) users(ids []string, first int) {
	for i, id := range ids {
		c.add("user", id, `email = "u%05d@example.com"`, first+i)
	}
}

// adopt imports it all, and returns a workspace whose plan is empty.
func (c *imports) adopt(a *Account) *Workspace {
	w := a.BinaryWorkspace()
	w.Configure(c.blocks.String() + c.resources.String()).Apply()
	return w.Configure(c.resources.String())
}

func account(b *testing.B, users int) (*Account, []string) {
	a := StartServer(b, server.Options{}, false)
	return a, a.AddUsers(users)
}

func requests(b *testing.B, a *Account, run func()) {
	for b.Loop() {
		a.Proxy.Use()
		run()
	}
	b.ReportMetric(float64(a.Proxy.Count("")), "requests")
}

func seconds(run func()) float64 {
	start := time.Now()
	run()
	return time.Since(start).Seconds()
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// compare runs the two in turn, and reports their medians and the ratio.
func compare(b *testing.B, rounds int, baseName string, base func(), otherName string, other func()) {
	var bases, others []float64
	for b.Loop() {
		for range rounds {
			bases, others = append(bases, seconds(base)), append(others, seconds(other))
		}
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(bases), baseName+"-s")
	b.ReportMetric(median(others), otherName+"-s")
	b.ReportMetric(median(others)/median(bases), "time-ratio")
}

func BenchmarkPlanOfALargeOrganisation(b *testing.B) {
	b.Run("ByID", func(b *testing.B) { planALargeOrganisation(b, false) })
	b.Run("ByName", func(b *testing.B) { planALargeOrganisation(b, true) })
}

func planALargeOrganisation(b *testing.B, byName bool) {
	a, users := account(b, 1000)
	prefix, refer := "", func(argument, id, _ string) string { return fmt.Sprintf("%s_id = %q\n", argument, id) }
	if byName {
		prefix, refer = "names:", func(argument, _, name string) string { return fmt.Sprintf("%s = %q\n", argument, name) }
	}
	user := func(i int) string { return refer("user", users[i], fmt.Sprintf("u%05d@example.com", i)) }
	var c imports
	c.users(users, 0)
	for i := range 20 {
		c.add("role", a.AddRole(fmt.Sprint("r", i)).ID, `name = "r%d"`, i)
	}
	for i := range 50 {
		role := a.Role(fmt.Sprint("r", i%20))
		team, first := a.AddTeam(fmt.Sprint("t", i), role.ID), i%25*40
		Must(b, a.Hand().ReplaceMembers(b.Context(), client.Ref{ID: team.ID}, users[first:first+40], nil))
		roles := fmt.Sprintf("role_ids = [%q]", role.ID)
		if byName {
			roles = fmt.Sprintf("roles = [%q]", role.Name)
		}
		c.add("team", prefix+team.ID, "name = %q\n%s", team.Name, roles)
		for j := first; j < first+40; j++ {
			c.add("team_membership", prefix+team.ID+"/"+users[j], "%s%s", refer("team", team.ID, team.Name), user(j))
		}
	}
	for i := range 100 {
		c.add("api_key", prefix+a.AddKey(users[i], "").ID, "%s", user(i))
	}
	w := c.adopt(a)
	requests(b, a, func() { w.Settled() })
}

func BenchmarkPlanOf5UsersAmong10000(b *testing.B) {
	a, users := account(b, 10000)
	var c imports
	c.users(users[9000:9005], 9000)
	w := c.adopt(a)
	requests(b, a, func() { w.Settled() })
}

func BenchmarkCreate(b *testing.B) {
	for _, size := range [][2]int{{5, 10000}, {50, 10000}, {500, 0}} {
		b.Run(fmt.Sprintf("%dUsersAmong%d", size[0], size[1]), func(b *testing.B) {
			a, _ := account(b, size[1])
			w, round := a.BinaryWorkspace(), 0
			requests(b, a, func() {
				round++
				w.Configure(fmt.Sprintf("resource \"rbac_user\" \"u\" {\ncount = %d\nemail = \"new%d-${count.index}@example.com\"\nrole_ids = [%q]\n}",
					size[0], round, a.Role("viewer").ID)).Apply()
			})
		})
	}
}

func BenchmarkPlanOf1000Users(b *testing.B) {
	a, users := account(b, 1000)
	var c imports
	c.users(users, 0)
	w := c.adopt(a)
	env := w.Env
	plan := func(latency time.Duration, settings ...string) func() {
		return func() {
			a.Proxy.Use(func(*Seen) *Fault { return &Fault{Delay: latency} })
			w.Env = slices.Concat(env, settings)
			w.Settled()
		}
	}
	b.Run("Latency", func(b *testing.B) { compare(b, 5, "none", plan(0), "100ms", plan(100*time.Millisecond)) })
	b.Run("RateLimit", func(b *testing.B) {
		const limit = "RBAC_REQUESTS_PER_MINUTE=500"
		compare(b, 1, "bulk", plan(0, limit), "single", plan(0, limit, "RBAC_BULK_REFRESH=false"))
	})
}

// peakMB reads a running process's peak resident memory, as Linux reports it.
func peakMB(b *testing.B, pid int) float64 {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err != nil {
		b.Skip("peak memory is read from /proc")
	}
	return Got(strconv.ParseFloat(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(string(status))[1], 64))(b) * 1024 / 1e6
}

func BenchmarkProviderMemoryFor10000Users(b *testing.B) {
	a, users := account(b, 10000)
	// One block for all, since Terraform's graph grows quadratically with blocks.
	w := a.BinaryWorkspace().Configure(`
		import {
		  for_each = ["` + strings.Join(users, `", "`) + `"]
		  to       = rbac_user.u[each.key]
		  id       = each.value
		}
		resource "rbac_user" "u" {
		  count = 10000
		  email = format("u%05d@example.com", count.index)
		}`)
	for b.Loop() {
		// Terraform attaches to a provider that we start, so that we can watch it.
		provider := exec.CommandContext(b.Context(), Binary(b, "."), "-debug")
		provider.Env = append(os.Environ(), w.Env...)
		lines := bufio.NewScanner(Got(provider.StdoutPipe())(b))
		Must(b, provider.Start())
		for !strings.Contains(lines.Text(), "TF_REATTACH_PROVIDERS=") {
			if !lines.Scan() {
				b.Fatal("the provider did not start")
			}
		}
		w.Env = append(w.Env, strings.ReplaceAll(strings.TrimSpace(lines.Text()), "'", ""))
		a.Proxy.Use()
		Says(b, w.Run("plan"), "10000 to import, 0 to add, 0 to change")
		b.ReportMetric(peakMB(b, provider.Process.Pid), "peak-MB")
		b.ReportMetric(float64(a.Proxy.Count("")), "requests")
		Must(b, provider.Process.Kill())
		_ = provider.Wait() // it was killed
	}
}
