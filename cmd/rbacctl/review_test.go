package main

import (
	"net/http"
	"strings"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestTheGuidesGateStopsEachPlatformsAdministrator(t *testing.T) {
	for platform, roles := range map[string][2]string{"datafly": {"viewer", "admin"}, "ingestro": {"MEMBER", "OWNER"}, "native": {"viewer", "editor"}} {
		t.Run(platform, func(t *testing.T) {
			t.Parallel()
			a := Start(t, platform)
			w := a.Workspace()
			for i, want := range []int{0, exitFinding} {
				plan := w.Configure("resource \"rbac_user\" \"u\" {\nemail = \"kim@example.com\"\nroles = [\"" + roles[i] + "\"]\n}").PlanJSON()
				code, stdout, _ := rbacctl(t, map[string]string{"RBAC_PLATFORM": platform}, string(plan), "review", "--fail-on", "privileged", "--privileged", "default,billing:*")
				Equal(t, roles[i], code, want)
				Omits(t, stdout, "Unresolved")
			}
		})
	}
}

func TestReviewLiveAndPrivilegedTeams(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	a.AddTeam("Site Admins", a.AddRole("reader", "a:b").ID)
	a.AddUser("kim@example.com")
	plan := string(a.Workspace().Configure("resource \"rbac_team_membership\" \"m\" {\nteam = \"site admins\"\nuser = \"kim@example.com\"\n}").PlanJSON())
	requests := a.Proxy.Count("")
	for _, tc := range []struct {
		args, teams string
		code        int
		says        string
	}{
		{"", "", exitFinding, "does not describe the team site admins"},
		{"--live", "", 0, "kim@example.com gains a:b through team Site Admins, role reader"},
		{"--live", "x, SITE ADMINS", exitFinding, "Site Admins is joined by kim@example.com [PRIVILEGED]"},
		{"--live --privileged-teams x", "Site Admins", 0, "grants nothing privileged"},
	} {
		a.Env["RBAC_PRIVILEGED_TEAMS"] = tc.teams
		code, stdout, stderr := rbacctl(t, a.Env, plan, strings.Fields("review --fail-on privileged "+tc.args)...)
		Equal(t, tc.args+" "+tc.teams, code, tc.code)
		Says(t, stdout+stderr, tc.says)
		Equal(t, "it made requests", a.Proxy.Count("") > requests, tc.args != "")
	}
	for _, seen := range a.Proxy.Seen("")[requests:] {
		if seen.Method != http.MethodGet && !strings.HasSuffix(seen.Path, "/login") {
			t.Errorf("the review sent %s %s", seen.Method, seen.Path)
		}
	}

	a.Env["RBAC_SECRET_KEY"] = "wrong"
	code, stdout, _ := rbacctl(t, a.Env, plan, "review", "--live")
	Equal(t, "an account that cannot be read", []any{code, stdout}, []any{exitError, ""})
}

func TestReviewFailsOnlyOnWhatItIsAskedTo(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	w := a.Workspace().Configure("variable \"names\" { default = \"a b c d e\" }\n" +
		"resource \"rbac_user\" \"u\" {\nfor_each = toset(split(\" \", var.names))\nemail = \"${each.key}@example.com\"\n}")
	w.Apply()
	a.AddUser("kim@example.com")
	plan := string(w.PlanJSON("-var=names=a kim"))
	for _, tc := range []struct {
		args string
		code int
		says string
	}{
		{"--live", 0, "grants nothing privileged. 4 of 5 people will only lose access, which is over the limit of 3. Its apply will fail"},
		{"--live --fail-on privileged", 0, ""},
		{"--fail-on removals", exitFinding, "raise --max-removals"},
		{"--fail-on privileged,removals --max-removals 4", 0, "4 of 5 people"},
		{"--fail-on removals --max-removals 79%", exitFinding, "limit of 3"},
		{"--live --fail-on conflicts", exitFinding, `to = rbac_user.u["kim"]`},
		{"--live --fail-on removals --fail-on conflicts", exitFinding, "--max-removals); the plan conflicts with the account"},
		{"--fail-on conflicts", exitError, "add --live"},
		{"--max-removals 1", exitError, "add --fail-on removals"},
		{"--fail-on removals --max-removals many", exitError, "such as 25%"},
		{"--fail-on privileged,removal", exitError, `not "removal"`},
	} {
		code, stdout, stderr := rbacctl(t, a.Env, plan, strings.Fields("review "+tc.args)...)
		Equal(t, tc.args, code, tc.code)
		Says(t, stdout+stderr, tc.says)
	}
}
