package main

import (
	"strings"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const ordinaryPeople = `email,name,teams,roles,status,until
ada@example.com,Ada Okoro,admins,viewer,,
ines@example.com,Ines Roca,support,viewer,,
mira@example.com,Mira Holt,platform,viewer,,
noor@example.com,Noor Aziz,support,viewer,,
tove@example.com,Tove Berg,support,viewer,left,
`

// ordinaryConfig is the layout of examples/people, with roles and a service account.
const ordinaryConfig = `
locals {
  roles = {
    deployer = ["deploys:run"]
    helpdesk = ["tickets:read", "tickets:write"]
    unused   = ["old:read"]
  }
  teams = {
    admins   = ["admin"]
    platform = [rbac_role.this["deployer"].name]
    support  = [rbac_role.this["helpdesk"].name]
  }
  bots   = { ci = rbac_role.this["deployer"].name }
  people = data.rbac_roster.this.people
  emails = { for email in keys(local.people) : email => email }
}

data "rbac_roster" "this" {
  path  = "${abspath(path.module)}/people.csv"
  teams = keys(local.teams)
}

resource "rbac_role" "this" {
  for_each    = local.roles
  name        = each.key
  permissions = each.value
}

resource "rbac_user" "person" {
  for_each   = local.emails
  email      = each.key
  name       = local.people[each.key].name
  roles      = local.people[each.key].roles
  enabled    = local.people[each.key].enabled
  depends_on = [rbac_role.this]
}

resource "rbac_team" "this" {
  for_each = local.teams
  name     = each.key
  roles    = each.value
}

resource "rbac_team_members" "this" {
  for_each = data.rbac_roster.this.members
  team     = rbac_team.this[each.key].name
  users    = [for email in each.value : rbac_user.person[email].email]
}

resource "rbac_user" "bot" {
  for_each = local.bots
  type     = "service_account"
  name     = each.key
  roles    = [each.value]
}

resource "rbac_api_key" "bot" {
  for_each          = local.bots
  user              = rbac_user.bot[each.key].name
  alias             = "${each.key}-key"
  expires_in        = "90d"
  rotation_triggers = { generation = 1 }
}
`

func moved(resource, from, to string) string {
	return "moved {\nfrom = " + resource + `["` + from + "\"]\nto = " + resource + `["` + to + "\"]\n}\n"
}

var ordinaryPullRequests = []struct {
	name string
	// edits holds pairs of old and new text, for both files.
	edits []string
	// want is the whole review, but for its empty lines.
	added, want string
}{
	{name: "a hire", edits: []string{"tove@", "kim@example.com,Kim Lund,support,viewer,,\ntove@"}, want: `
This plan grants nothing privileged.
People
  kim@example.com
    gains iam:read through role viewer
    gains tickets:read through team support, role helpdesk
    gains tickets:write through team support, role helpdesk
Memberships
  support is joined by kim@example.com
Invitations and new users
  kim@example.com is invited`},
	{name: "a leaver", edits: []string{"Aziz,support,viewer,", "Aziz,support,viewer,left"}, want: `
This plan grants nothing privileged.
People
  noor@example.com
    loses iam:read, held through role viewer
    loses tickets:read, held through team support, role helpdesk
    loses tickets:write, held through team support, role helpdesk
Memberships
  support is left by noor@example.com
Removals
  noor@example.com is disabled`},
	{name: "a deleted row", edits: []string{"noor@example.com,Noor Aziz,support,viewer,,\n", ""}, want: `
This plan grants nothing privileged.
People
  noor@example.com
    loses iam:read, held through role viewer
    loses tickets:read, held through team support, role helpdesk
    loses tickets:write, held through team support, role helpdesk
Memberships
  support is left by noor@example.com
Removals
  noor@example.com is removed`},
	{name: "a contract that has ended", edits: []string{"Roca,support,viewer,,", "Roca,support,viewer,,2020-06-30"}, want: `
This plan grants nothing privileged.
People
  ines@example.com
    loses iam:read, held through role viewer
    loses tickets:read, held through team support, role helpdesk
    loses tickets:write, held through team support, role helpdesk
Memberships
  support is left by ines@example.com
Removals
  ines@example.com is disabled`},
	{name: "a move", edits: []string{"Aziz,support", "Aziz,platform"}, want: `
This plan grants nothing privileged.
People
  noor@example.com
    gains deploys:run through team platform, role deployer
    loses tickets:read, held through team support, role helpdesk
    loses tickets:write, held through team support, role helpdesk
Memberships
  platform is joined by noor@example.com
  support is left by noor@example.com`},
	{name: "a rehire", edits: []string{"viewer,left", "viewer,active"}, want: `
This plan grants nothing privileged.
People who come back
  tove@example.com is enabled again
People
  tove@example.com
    gains iam:read through role viewer
    gains tickets:read through team support, role helpdesk
    gains tickets:write through team support, role helpdesk
Memberships
  support is joined by tove@example.com`},
	{name: "a lock", edits: []string{"local.people[each.key].enabled", `each.key == "ada@example.com" ? false : local.people[each.key].enabled`}, want: `
This plan grants nothing privileged.
People
  ada@example.com
    loses *:*, held through team admins, role admin
    loses iam:read, held through team admins, role admin; role viewer
Removals
  ada@example.com is disabled`},
	{name: "a new name", edits: []string{"Ada Okoro", "Ada Lind"}, want: `
This plan changes nobody's access.`},
	{name: "a new email", edits: []string{"mira@", "mira.holt@"}, added: moved("rbac_user.person", "mira@example.com", "mira.holt@example.com"), want: `
This plan grants nothing privileged.
People
  mira.holt@example.com
    gains deploys:run through team platform, role deployer
    gains iam:read through role viewer
  mira@example.com
    loses deploys:run, held through team platform, role deployer
    loses iam:read, held through role viewer
Memberships
  platform is joined by mira.holt@example.com
  platform is left by mira@example.com
Invitations and new users
  mira.holt@example.com is invited
Credentials and scopes
  mira@example.com gets a new email; the password and keys carry over`},
	{
		name: "a renamed team", edits: []string{"admins", "owners"},
		added: moved("rbac_team.this", "admins", "owners") + moved("rbac_team_members.this", "admins", "owners"), want: `
This plan changes nobody's access.`,
	},
	{name: "a new team with a new role and a hire", edits: []string{
		"roles = {", "roles = {\nanalyst = [\"reports:read\"]", "teams = {", "teams = {\ndata = [rbac_role.this[\"analyst\"].name]",
		"Holt,platform", "Holt,platform; data", "tove@", "kim@example.com,Kim Lund,data,,,\ntove@",
	}, want: `
This plan grants nothing privileged.
People
  kim@example.com, mira@example.com
    gains reports:read through team data, role analyst
Memberships
  data is joined by kim@example.com, mira@example.com
Invitations and new users
  kim@example.com is invited`},
	{name: "a retired team", edits: []string{`support  = [rbac_role.this["helpdesk"].name]`, "", ",support,", ",,"}, want: `
This plan grants nothing privileged.
People
  ines@example.com, noor@example.com
    loses tickets:read, held through team support, role helpdesk
    loses tickets:write, held through team support, role helpdesk
Teams, for all their members and keys
  support
    loses tickets:read, held through team support, role helpdesk
    loses tickets:write, held through team support, role helpdesk
Memberships
  support is left by ines@example.com, noor@example.com`},
	{name: "a retired role", edits: []string{`unused   = ["old:read"]`, ""}, want: `
This plan changes nobody's access.`},
	{name: "a permission more", edits: []string{`"deploys:run"`, `"deploys:run", "logs:read"`}, want: `
This plan grants nothing privileged.
People
  ci
    gains logs:read through role deployer
  mira@example.com
    gains logs:read through team platform, role deployer
Roles, for everyone who holds them
  deployer
    gains logs:read`},
	{name: "a permission less", edits: []string{`, "tickets:write"`, ""}, want: `
This plan grants nothing privileged.
People
  ines@example.com, noor@example.com
    loses tickets:write, held through team support, role helpdesk
Roles, for everyone who holds them
  helpdesk
    loses tickets:write`},
	{name: "a rotated key", edits: []string{"generation = 1", "generation = 2"}, want: `
This plan grants nothing privileged.
API keys
  ci-key of ci is rotated`},
	{name: "a service account with a key", edits: []string{"{ ci =", `{ triage = rbac_role.this["helpdesk"].name, ci =`}, want: `
This plan grants nothing privileged.
People
  triage
    gains tickets:read through role helpdesk
    gains tickets:write through role helpdesk
Invitations and new users
  triage is created
API keys
  triage-key of triage is created`},
	{name: "a hire into the admins", edits: []string{"tove@", "kim@example.com,Kim Lund,admins,viewer,,\ntove@"}, want: `
This plan grants privileged access.
People
  kim@example.com
    gains *:* through team admins, role admin [PRIVILEGED]
    gains iam:read through team admins, role admin; role viewer
Memberships
  admins is joined by kim@example.com
Invitations and new users
  kim@example.com is invited`},
	{name: "an admin for a while", edits: []string{"Aziz,support,viewer", "Aziz,support,viewer; admin until 2999-01-02"}, want: `
This plan grants privileged access.
People
  noor@example.com
    gains *:* through role admin [PRIVILEGED]; already had iam:read, tickets:read, tickets:write`},
	{name: "a privileged permission", edits: []string{`"tickets:write"`, `"tickets:write", "iam:write"`}, want: `
This plan grants privileged access.
People
  ines@example.com, noor@example.com
    gains iam:write through team support, role helpdesk [PRIVILEGED]
Roles, for everyone who holds them
  helpdesk
    gains iam:write [PRIVILEGED]`},
	{name: "an admin's service account", edits: []string{"{ ci =", `{ sync = "admin", ci =`}, want: `
This plan grants privileged access.
People
  sync
    gains *:* through role admin [PRIVILEGED]
Invitations and new users
  sync is created
API keys
  sync-key of sync is created [PRIVILEGED]`},
}

func TestOrdinaryPullRequestsAreReviewedExactly(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	w := a.Workspace().Configure(ordinaryConfig)
	w.Write("people.csv", ordinaryPeople)
	w.Apply()
	for _, tc := range ordinaryPullRequests {
		edit := strings.NewReplacer(tc.edits...).Replace
		w.Write("people.csv", edit(ordinaryPeople))
		plan := w.Configure(edit(ordinaryConfig) + tc.added).PlanJSON()
		code, stdout, _ := rbacctl(t, a.Env, string(plan), "review", "--live", "--fail-on", "privileged,removals,conflicts")
		Equal(t, tc.name, strings.ReplaceAll(strings.TrimSpace(stdout), "\n\n", "\n"), strings.TrimSpace(tc.want))
		wantCode := 0
		if strings.Contains(tc.want, "[PRIVILEGED]") {
			wantCode = exitFinding
		}
		Equal(t, tc.name+": the exit code", code, wantCode)
	}
}
