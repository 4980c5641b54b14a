package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const (
	auditMostRequests = 150
	auditMostMB       = 200
)

// staffed has 10,000 users, each in two of 100 teams whose roles have ten
// permissions, and 500 keys. It returns the file of a state that manages the
// users and their memberships.
func staffed(b *testing.B) (*Account, string) {
	a, users := account(b, 10000)
	hand := a.Hand()
	var people, memberships []string
	for i, id := range users {
		people = append(people, fmt.Sprintf(`{"index_key":%d,"attributes":{"id":%q,"description":%q}}`, i, id, strings.Repeat("x", 1000)))
	}
	for i := range 100 {
		var permissions []string
		for j := range 10 {
			permissions = append(permissions, fmt.Sprintf("service%d:action%d", i, j))
		}
		team := a.AddTeam(fmt.Sprint("team ", i), a.AddRole(fmt.Sprint("role ", i), permissions...).ID)
		members := slices.Clone(users[i*100:][:100])
		for j := (i + 1) % 100; j < len(users); j += 100 {
			members = append(members, users[j])
		}
		Must(b, hand.ReplaceMembers(b.Context(), client.Ref{ID: team.ID}, access.Set(members...), nil))
		for _, id := range members {
			memberships = append(memberships, fmt.Sprintf(`{"index_key":%d,"attributes":{"team_id":%q,"user_id":%q}}`, len(memberships), team.ID, id))
		}
	}
	for _, id := range users[:500] {
		Got(hand.CreateKey(b.Context(), access.Key{UserID: id}))(b)
	}
	state := filepath.Join(b.TempDir(), "terraform.tfstate")
	Must(b, os.WriteFile(state, fmt.Appendf(nil, `{"version":4,"resources":[
		{"mode":"managed","type":"rbac_user","name":"u","instances":[%s]},
		{"mode":"managed","type":"rbac_team_membership","name":"m","instances":[%s]}]}`, strings.Join(people, ","), strings.Join(memberships, ",")), 0o600))
	return a, state
}

// followReport runs a command, and returns how many lines it printed and its peak
// memory. It looks while the command waits on the full pipe, since the figure
// that Linux gives at the exit includes the parent's memory.
func followReport(b *testing.B, cmd *exec.Cmd) (lines int, megabytes float64) {
	peak := regexp.MustCompile(`VmHWM:\s*(\d+)`)
	out := bufio.NewReader(Got(cmd.StdoutPipe())(b))
	Must(b, cmd.Start())
	chunk := make([]byte, 64<<10)
	for n, err := out.Read(chunk); err == nil; n, err = out.Read(chunk) {
		lines += bytes.Count(chunk[:n], []byte("\n"))
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)) // it may have ended
		if m := peak.FindSubmatch(status); m != nil {
			megabytes = Got(strconv.ParseFloat(string(m[1]), 64))(b) * 1024 / 1e6
		}
	}
	Must(b, cmd.Wait())
	if megabytes == 0 {
		b.Skip("peak memory is read from /proc")
	}
	return lines, megabytes
}

func BenchmarkAuditOf10000Users(b *testing.B) {
	a, state := staffed(b)
	rbacctl := Binary(b, "cmd/rbacctl")
	for _, format := range []string{"text", "markdown", "csv", "json"} {
		b.Run(format, func(b *testing.B) {
			var lines int
			var megabytes float64
			requests(b, a, func() {
				cmd := exec.CommandContext(b.Context(), rbacctl, "audit", "--format", format, "--state", state)
				for name, value := range a.Env {
					cmd.Env = append(cmd.Env, name+"="+value)
				}
				lines, megabytes = followReport(b, cmd)
			})
			b.ReportMetric(megabytes, "peak-MB")
			if sent := a.Proxy.Count(""); lines < 10000 || sent > auditMostRequests || megabytes >= auditMostMB {
				b.Errorf("%d lines took %d requests and %.0f MB; the targets are %d and %d", lines, sent, megabytes, auditMostRequests, auditMostMB)
			}
		})
	}
}
