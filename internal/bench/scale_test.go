package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// separateServer keeps the server's memory out of the client's figures. It
// returns a function that refreshes all its users with a new client.
func separateServer(b *testing.B, users int) func() *client.Client {
	cmd := exec.CommandContext(b.Context(), Binary(b, "cmd/rbacctl"), "serve", "--listen", "127.0.0.1:0", "--db", ":memory:")
	lines := bufio.NewScanner(Got(cmd.StdoutPipe())(b))
	Must(b, cmd.Start())
	b.Cleanup(func() { _ = cmd.Wait() })
	env := map[string]string{}
	for env["RBAC_TOKEN"] == "" && lines.Scan() {
		name, value, _ := strings.Cut(lines.Text(), "=")
		env[name] = value
	}
	connect := func() *client.Client {
		return Got(platforms.Connect(driver.FromEnv(func(name string) string { return env[name] }), client.Options{}))(b)
	}
	seeder, ids := connect(), make([]string, users)
	for i := range ids {
		ids[i] = Got(seeder.CreateUser(b.Context(), access.UserChange{Email: new(fmt.Sprintf("u%d@example.com", i))}))(b).ID
	}
	return func() *client.Client {
		c := connect()
		var workers errgroup.Group
		workers.SetLimit(10)
		for _, id := range ids {
			workers.Go(func() error {
				_, err := c.User(b.Context(), client.Ref{ID: id}, false)
				return err
			})
		}
		Must(b, workers.Wait())
		return c
	}
}

// heldMB is the heap that a client keeps after a refresh.
func heldMB(refresh func() *client.Client) float64 {
	heap := func() float64 {
		var stats runtime.MemStats
		// Twice, since pools outlive one collection.
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc) / 1e6
	}
	before := heap()
	c := refresh()
	defer runtime.KeepAlive(c)
	return heap() - before
}

func BenchmarkClientRefresh(b *testing.B) {
	small, large := separateServer(b, 1000), separateServer(b, 10000)
	smallMB, largeMB := heldMB(small), heldMB(large)
	compare(b, 15, "1000", func() { small() }, "10000", func() { large() })
	b.ReportMetric(smallMB, "1000-MB")
	b.ReportMetric(largeMB, "10000-MB")
	b.ReportMetric(largeMB/smallMB, "memory-ratio")
}

// onboarding is the plan of new users who each join a team by name, through for_each.
func onboarding(objects int) []byte {
	changes := []string{`{"address":"rbac_team.t","mode":"managed","type":"rbac_team","name":"t","change":{"actions":["no-op"],"before":{"id":"t","name":"t","role_ids":["r"]}}}`,
		`{"address":"rbac_role.r","mode":"managed","type":"rbac_role","name":"r","change":{"actions":["no-op"],"before":{"id":"r","name":"r","permissions":["a:b"]}}}`}
	for i := range objects / 2 {
		changes = append(changes, fmt.Sprintf(`
			{"address":"rbac_user.u[\"u%d\"]","mode":"managed","type":"rbac_user","name":"u","change":{"actions":["create"],"after":{"email":"u%[1]d@example.com"},"after_unknown":{"id":true}}},
			{"address":"rbac_team_membership.m[\"t/u%[1]d\"]","mode":"managed","type":"rbac_team_membership","name":"m","change":{"actions":["create"],"after":{"team":"t","team_id":"t","user":"u%[1]d@example.com"},"after_unknown":{"user_id":true}}}`, i))
	}
	return []byte(`{"format_version":"1.2","resource_changes":[` + strings.Join(changes, ",") + `],"configuration":{"root_module":{"resources":[
		{"mode":"managed","type":"rbac_team_membership","name":"m","expressions":{"user":{"references":["each.value.email","each.value"]}}}]}}}`)
}

func BenchmarkReview(b *testing.B) {
	run := func(objects int) func() {
		plan := onboarding(objects)
		return func() {
			report := Got(review.Plan(bytes.NewReader(plan), review.Options{Fallback: access.Policy{Permissions: access.DefaultPrivileged()}}))(b)
			Equal(b, "people", len(report.People), objects/2)
			Must(b, report.Write(io.Discard, review.Markdown))
		}
	}
	compare(b, 15, "1000", run(1000), "10000", run(10000))
}
