package bench

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const largePlanBytes = 97e6

// hiring returns a real plan in which the person "NNNNNN" and one other join a team.
func hiring(b *testing.B, membership string) string {
	const team = `
		resource "rbac_role" "r" {
		  name        = "r"
		  permissions = ["a:a", "a:b", "a:c", "a:d", "a:e"]
		}
		resource "rbac_team" "t" {
		  name     = "t"
		  role_ids = [rbac_role.r.id]
		}`
	w := Start(b, "native").Workspace().Configure(team)
	w.Apply()
	return string(w.Configure(team + `
		resource "rbac_user" "u" {
		  for_each = toset(["NNNNNN", "other"])
		  email    = "${each.key}@example.com"
		}
		resource "rbac_team_membership" "m" {
		  for_each = rbac_user.u
		  team     = rbac_team.t.name
		  ` + membership + `
		}`).PlanJSON())
}

// personEntry matches a list's entry for that person, up to the next entry, which is the other's.
var personEntry = regexp.MustCompile(`(\{"address":"[a-z_.]+\[\\"NNNNNN\\"\]".*?),\{"address"`)

// enlarge writes the plan with that person's entries repeated, and returns the file's size.
func enlarge(b *testing.B, plan, path string) float64 {
	entries, perPerson := personEntry.FindAllStringSubmatchIndex(plan, -1), 0
	for _, e := range entries {
		perPerson += e[3] - e[2] + 1
	}
	file := Got(os.Create(path))(b)
	out, done := bufio.NewWriter(file), 0
	for _, e := range entries {
		fmt.Fprint(out, plan[done:e[2]])
		for i := range largePlanBytes / perPerson {
			fmt.Fprint(out, strings.ReplaceAll(plan[e[2]:e[3]+1], "NNNNNN", fmt.Sprintf("%06d", i)))
		}
		done = e[3] + 1
	}
	fmt.Fprint(out, plan[done:])
	Must(b, out.Flush())
	Must(b, file.Close())
	return float64(Got(os.Stat(path))(b).Size())
}

var highWaterMark = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// peakBytes runs a command and returns its largest resident size. The kernel's
// figure at exit would include this process's, from before the exec.
func peakBytes(b *testing.B, cmd *exec.Cmd) (peak float64) {
	var stderr strings.Builder
	cmd.Stdout, cmd.Stderr = io.Discard, &stderr
	Must(b, cmd.Start())
	exited := make(chan error)
	go func() { exited <- cmd.Wait() }()
	for {
		select {
		case err := <-exited:
			if err != nil {
				b.Fatalf("%v: %.500s", err, stderr.String())
			}
			return peak
		case <-time.After(2 * time.Millisecond):
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)) // it may have just exited
			if match := highWaterMark.FindSubmatch(status); match != nil {
				peak = Got(strconv.ParseFloat(string(match[1]), 64))(b) * 1024
			}
		}
	}
}

// BenchmarkReviewMemory reviews a first apply of 97 MB, which has no prior state to
// skip, from a pipe and with 2 GB of address space.
func BenchmarkReviewMemory(b *testing.B) {
	if runtime.GOOS != "linux" {
		b.Skip("it reads /proc")
	}
	rbacctl := Binary(b, "cmd/rbacctl")
	for form, membership := range map[string]string{"names": "user = each.value.email", "IDs": "user_id = each.value.id"} {
		path := filepath.Join(b.TempDir(), "plan.json")
		size := enlarge(b, hiring(b, membership), path)
		for _, format := range []string{"markdown", "json"} {
			b.Run(form+"/"+format, func(b *testing.B) {
				var peak float64
				for b.Loop() {
					cmd := exec.CommandContext(b.Context(), "sh", "-c", `ulimit -v 2000000 && exec "$0" review --format "$1"`, rbacctl, format)
					file := Got(os.Open(path))(b)
					cmd.Stdin = bufio.NewReader(file)
					peak = max(peak, peakBytes(b, cmd))
					Must(b, file.Close())
				}
				b.ReportMetric(size/1e6, "input-MB")
				b.ReportMetric(peak/1e6, "peak-MB")
				b.ReportMetric(peak/size, "peak/input")
				if peak > 4*size {
					b.Errorf("the peak is %.1f times the input, and may be 4", peak/size)
				}
			})
		}
	}
}
