package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestMain(m *testing.M) { Main(m) }

func rbacctl(t *testing.T, env map[string]string, stdin string, args ...string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	code = run(t.Context(), args, world{strings.NewReader(stdin), &out, &errs, func(name string) string { return env[name] }})
	return code, out.String(), errs.String()
}

// served starts the real binary in dir, and returns once it is listening.
func served(t *testing.T, dir string, args ...string) (*exec.Cmd, server.Env) {
	cmd := exec.CommandContext(t.Context(), Binary(t, "cmd/rbacctl"), append([]string{"serve", "--listen", "127.0.0.1:0", "--env-file", "rbac.env"}, args...)...)
	cmd.Dir = dir
	log := bufio.NewReader(Got(cmd.StderrPipe())(t))
	Must(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	Says(t, Got(log.ReadString('\n'))(t), "listening")
	go func() { _, _ = io.Copy(io.Discard, log) }()
	return cmd, Got(readEnvFile(filepath.Join(dir, "rbac.env")))(t).values
}

func connect(t *testing.T, env server.Env) *client.Client {
	env["RBAC_MAX_RETRIES"] = "0"
	return Got(platforms.Connect(driver.FromEnv(func(name string) string { return env[name] }), client.Options{Backoff: Backoff}))(t)
}

func TestAKillLosesNoAcknowledgedWrite(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	cmd, env := served(t, dir)
	c := connect(t, env)
	key := Got(c.CreateKey(t.Context(), access.Key{UserID: Got(c.Caller(t.Context()))(t).UserID}))(t)
	Got(c.CreateUser(t.Context(), access.UserChange{Email: new("pw@example.com"), Password: new("a-plain-password")}))(t)

	var mu sync.Mutex
	var acknowledged []string
	var writers sync.WaitGroup
	for w := range 8 {
		writers.Go(func() {
			for i := range 1000 {
				u, err := c.CreateUser(t.Context(), access.UserChange{Email: new(fmt.Sprintf("u%d-%d@example.com", w, i))})
				if err != nil {
					return
				}
				mu.Lock()
				if acknowledged = append(acknowledged, u.ID); len(acknowledged) == 60 {
					_ = cmd.Process.Kill()
				}
				mu.Unlock()
			}
		})
	}
	writers.Wait()
	for _, name := range Got(filepath.Glob(filepath.Join(dir, "rbac.db*")))(t) {
		Omits(t, string(Got(os.ReadFile(name))(t)), key.Secret, env["RBAC_TOKEN"], "a-plain-password")
	}

	_, again := served(t, dir)
	Equal(t, "the token after a restart", again["RBAC_TOKEN"], env["RBAC_TOKEN"])
	stored := driver.Rows(Got(connect(t, again).Users(t.Context(), access.UserFilter{}))(t), func(u access.User) string { return u.ID })
	Equal(t, "enough writes, and those lost", []any{len(acknowledged) >= 60, access.Without(acknowledged, stored...)}, []any{true, []string{}})
}

func TestTheEnvFileWorksOnEveryPlatform(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	path := filepath.Join(dir, "rbac.env")
	Must(t, os.WriteFile(path, []byte("# mine\r\nOTHER=kept\r\n"), 0o644))
	// One database serves them all in turn.
	for _, platform := range server.Platforms() {
		cmd, env := served(t, dir, "--platform", strings.ToUpper(platform))
		Equal(t, platform, Got(connect(t, env).UserByEmail(t.Context(), "owner@example.com"))(t).Status, access.Active)
		Equal(t, platform+" has a token", env["RBAC_TOKEN"] != "", platform == "native")
		Must(t, cmd.Process.Signal(os.Interrupt))
		Must(t, cmd.Wait())
	}
	Says(t, string(Got(os.ReadFile(path))(t)), "# mine\nOTHER=kept\nRBAC_")
	Equal(t, "the mode", Got(os.Stat(path))(t).Mode().Perm(), 0o600)
}

func TestServeFlags(t *testing.T) {
	t.Parallel()
	_, env := served(t, t.TempDir(), "--invite-ttl", "2d", "--rate-limit", "3")
	u := Got(connect(t, env).CreateUser(t.Context(), access.UserChange{Email: new("kim@example.com")}))(t)
	Equal(t, "hours to accept", u.InviteExpiresAt.Sub(u.CreatedAt).Hours(), 48)
	for _, want := range []int{http.StatusNoContent, http.StatusTooManyRequests} {
		resp, err := http.DefaultClient.Do(Got(http.NewRequestWithContext(t.Context(), http.MethodGet, env["RBAC_ENDPOINT"]+"/health", nil))(t))
		Must(t, err)
		Must(t, resp.Body.Close())
		Equal(t, "status", resp.StatusCode, want)
	}

	taken := strings.TrimPrefix(env["RBAC_ENDPOINT"], "http://")
	for flag, want := range map[string]string{
		"--platform=scim": "cannot present", "--invite-ttl=soon": "--invite-ttl must be", "--rate-limit=-1": "--rate-limit must be",
		"--listen=" + taken: "--listen", "--db=" + t.TempDir(): "open the database", "--env-file=" + t.TempDir(): "not a regular file",
	} {
		code, _, stderr := rbacctl(t, nil, "", "serve", "--listen=127.0.0.1:0", "--db=:memory:", flag)
		Equal(t, flag, code, 1)
		Says(t, stderr, want)
	}
}

func TestReviewExitCodes(t *testing.T) {
	t.Parallel()
	w := Start(t, "native").Workspace()
	plan := func(arguments string) string {
		return string(w.Configure("resource \"rbac_user\" \"u\" {\nemail = \"kim@example.com\"\n" + arguments + "\n}").PlanJSON())
	}
	ordinary, privileged, unresolved := plan(`permission_overrides = { "a:b" = true }`), plan(`permission_overrides = { "*:*" = true }`), plan(`role_ids = ["x"]`)
	w.Write("plan.json", privileged)
	for _, tc := range []struct {
		stdin, args, env string
		code             int
		says             string
	}{
		{ordinary, "--fail-on privileged", "", 0, "gains a:b"},
		{ordinary, "--fail-on privileged --privileged a:*", "", 2, "[PRIVILEGED]"},
		{ordinary, "- --fail-on privileged", "x:y, a:b", 2, "[PRIVILEGED]"},
		{privileged, "--format markdown", "", 0, "**privileged**"},
		{"", filepath.Join(w.Dir, "plan.json") + " --fail-on privileged", "", 2, "gains *:*"},
		{unresolved, "--fail-on privileged", "", 2, "does not describe the role x"},
		{"", filepath.Join(w.Dir, "tfplan") + " --fail-on privileged", "", 1, "terraform show -json"},
		{"", "missing.json", "", 1, "no such file"},
		{ordinary, "--format yaml", "", 1, "text, markdown or json"},
		{ordinary, "--fail-on everything", "", 1, "privileged"},
	} {
		code, stdout, stderr := rbacctl(t, map[string]string{"RBAC_PRIVILEGED_PERMISSIONS": tc.env}, tc.stdin, strings.Fields("review "+tc.args)...)
		Equal(t, tc.args, code, tc.code)
		Says(t, stdout+stderr, tc.says)
	}
	_, stdout, _ := rbacctl(t, nil, privileged, "review", "--format", "json")
	var report review.Report
	Must(t, json.Unmarshal([]byte(stdout), &report))
	Equal(t, "the JSON", report.People, []review.Holder{{
		Name: "kim@example.com", Gained: []review.Permission{{Permission: "*:*", Privileged: true, Through: []review.Path{{Type: "override"}}}},
	}})
}

func TestExportCommand(t *testing.T) {
	t.Parallel()
	a, dir := Start(t, "quper"), filepath.Join(t.TempDir(), "new", "folder")
	code, stdout, stderr := rbacctl(t, a.Env, "", "export", "--out", dir)
	Equal(t, "the code, and progress off a terminal", []any{code, stderr}, []any{0, ""})
	Says(t, stdout, dir)
	for want, args := range map[string][]string{"--force": {"export", "--out", dir}, "--out": {"export"}} {
		code, _, stderr = rbacctl(t, a.Env, "", args...)
		Equal(t, want, code, 1)
		Says(t, stderr, want)
	}
	_, _, stderr = rbacctl(t, nil, "", "export", "--out", t.TempDir())
	Says(t, stderr, "RBAC_TOKEN")
}
