# Every resource and argument of this version that native has.
# The secrets in this folder work only on the database beside it.

terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

provider "rbac" {
  platform               = "native"
  privileged_teams       = ["team 0"]
  created_by             = "owner@example.com"
  max_retries            = 3
  request_timeout        = "1m"
  requests_per_minute    = 0
  bulk_refresh           = true
  privileged_permissions = ["*:*"]
  allow_self_lockout     = false
  allow_account_change   = false
}

resource "rbac_role" "r" {
  name            = "Opérations"
  description     = "d"
  permissions     = ["logs:*", "iam:read"]
  integration_ids = ["i1"]
  cloud_providers = ["aws"]
  force_destroy   = true
}

resource "rbac_user" "full" {
  email                 = "Full@example.com"
  name                  = "Full Name"
  first_name            = "Full"
  last_name             = "Name"
  identifier            = "full"
  position              = "Developer"
  description           = "d"
  avatar_url            = "https://example.com/full.png"
  sso                   = false
  mfa_enabled           = true
  enabled               = true
  role_ids              = [rbac_role.r.id]
  permission_overrides  = { "logs:purge" = false, "billing:read" = true }
  password_wo           = "not-a-real-password"
  password_wo_version   = 1
  resend_expired_invite = false
}

resource "rbac_user" "invited" {
  email = "invited@example.com"
}

resource "rbac_user" "machine" {
  type = "service_account"
  name = "machine"
}

resource "rbac_team" "t" {
  count       = 2
  name        = "team ${count.index}"
  description = "d"
  role_ids    = [rbac_role.r.id]
}

resource "rbac_team_membership" "m" {
  team_id = rbac_team.t[0].id
  user_id = rbac_user.invited.id
}

resource "rbac_team_members" "l" {
  team_id  = rbac_team.t[1].id
  user_ids = [rbac_user.full.id, rbac_user.machine.id]
}

resource "rbac_role_assignment" "a" {
  user_id = rbac_user.machine.id
  role_id = rbac_role.r.id
}

resource "rbac_api_key" "k" {
  user_id           = rbac_user.machine.id
  alias             = "k"
  description       = "d"
  expires_in        = "90d"
  rotate_after      = "30d"
  rotation_overlap  = "1h"
  rotation_triggers = { generation = 1 }
}

resource "rbac_api_key" "team" {
  team_id    = rbac_team.t[0].id
  expires_at = "2999-01-01T10:00:00+10:00"
}

# The same, by name.

resource "rbac_user" "named" {
  email                 = "named@example.com"
  roles                 = ["Viewer"]
  resend_expired_invite = false
  on_destroy            = "disable"
}

resource "rbac_team" "named" {
  count = 2
  name  = "named ${count.index}"
  roles = [rbac_role.r.name, "viewer"]
}

resource "rbac_team_membership" "named" {
  team = rbac_team.named[0].name
  user = rbac_user.full.email
}

resource "rbac_team_members" "named" {
  team  = rbac_team.named[1].name
  users = [rbac_user.named.email, rbac_user.machine.name]
}

resource "rbac_role_assignment" "named" {
  user = rbac_user.invited.email
  role = "viewer"
}

resource "rbac_api_key" "named" {
  user = rbac_user.named.email
}

resource "rbac_api_key" "named_team" {
  team = rbac_team.named[0].name
}

# The same, from a file. The tests' provider runs in its package's folder.

data "rbac_roster" "this" {
  path  = "testdata/0.3.0/people.csv"
  teams = ["listed"]
}

resource "rbac_user" "listed" {
  for_each = data.rbac_roster.this.people

  email                 = each.key
  name                  = each.value.name
  roles                 = each.value.roles
  enabled               = each.value.enabled
  description           = each.value.extra.cost_centre
  resend_expired_invite = false
}

resource "rbac_team" "listed" {
  name = "listed"
}

resource "rbac_team_members" "listed" {
  team  = rbac_team.listed.name
  users = [for email in data.rbac_roster.this.members.listed : rbac_user.listed[email].email]
}
