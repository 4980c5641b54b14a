package main

import (
	"bufio"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestDoctorExitCodes(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	const write = "--write --email check@example.com"
	for _, tc := range []struct {
		args, refused  string
		code           int
		stdout, stderr string
	}{
		{"", "", 0, "0 failed", ""},
		{write, "", 0, "confirmed Create a team", "may get an invitation, and may not be usable again"},
		{"", "GET .*/teams", 2, "failed List and read teams (inferred reply): not permitted", "1 of the checks failed"},
		{"--write", "", 1, "", "--write needs --email"},
		{"--email check@example.com", "", 1, "", "only for --write"},
		{"--write --email nobody", "", 1, "", "not an email address"},
		{"--write --email Owner@example.com", "", 1, "the address is in use", "nothing was written"},
		{write + " --scim-attributes [", "", 1, "", "--scim-attributes"},
		{write + ` --scim-attributes {"nickName":"x"}`, "", 1, "", "not supported on firefly"},
		{write + ` --scim-group-attributes {"members":[]}`, "", 1, "", "--scim-group-attributes"},
		{write + ` --scim-group-attributes {"purpose":"x"}`, "", 1, "", "not supported on firefly"},
		{write, "DELETE .*/users/", 2, "failed Delete a user", "Remove by hand: the service account rbacctl-doctor-"},
	} {
		a.Proxy.Use()
		if tc.refused != "" {
			a.Proxy.Use(Always(tc.refused, Fault{Status: http.StatusForbidden}))
		}
		code, stdout, stderr := rbacctl(t, a.Env, "", strings.Fields("doctor "+tc.args)...)
		Equal(t, tc.args, code, tc.code)
		Says(t, stdout, tc.stdout)
		Says(t, stderr, tc.stderr)
		Omits(t, stdout, "@", "rbacctl-doctor-")
	}
}

func TestDoctorCleansUpAfterCtrlC(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	cmd := exec.CommandContext(t.Context(), Binary(t, "cmd/rbacctl"), "doctor", "--write", "--email", "check@example.com")
	for name, value := range a.Env {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	var stdout strings.Builder
	cmd.Stdout = &stdout
	stderr := bufio.NewScanner(Got(cmd.StderrPipe())(t))

	// The first request waits for the notice, and the key's creation for the signal to arrive.
	noticed, creatingKey, interrupted := make(chan struct{}), make(chan struct{}), make(chan struct{})
	a.Proxy.Use(func(s *Seen) *Fault {
		if <-noticed; s.Is("POST .*/api-keys$") {
			close(creatingKey)
			<-interrupted
		}
		return nil
	})
	Must(t, cmd.Start())
	stderr.Scan()
	Says(t, stderr.Text(), "check@example.com", "may get an invitation")
	close(noticed)
	<-creatingKey
	Must(t, cmd.Process.Signal(os.Interrupt))
	for stderr.Scan() && !strings.Contains(stderr.Text(), "removing what was made") {
		continue
	}
	close(interrupted)
	stderr.Scan()
	Says(t, stderr.Text(), "interrupted")
	Fails(t, cmd.Wait(), nil, "exit status 1")

	Says(t, stdout.String(), "confirmed Everything that was made is removed", "(interrupted)", "revoke keys (the run ended before a rotation")
	hand := a.Hand()
	Equal(t, "users, keys, teams and roles", []int{
		len(a.Users()), len(a.Keys()), len(Got(hand.Teams(t.Context(), access.TeamFilter{}))(t)), len(Got(hand.Roles(t.Context(), access.RoleFilter{Search: "doctor"}))(t)),
	}, []int{0, 0, 0, 0})
}
