# A small organisation: two teams, three people, and a deploy bot with a key.

terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# The RBAC_* variables that `rbacctl serve` writes configure the provider.
provider "rbac" {}

variable "key_generation" {
  description = "Raise this to rotate the deploy key."
  type        = number
  default     = 1
}

resource "rbac_role" "deployer" {
  name        = "deployer"
  description = "Ships and rolls back releases"
  permissions = ["releases:*", "logs:read"]
}

resource "rbac_role" "helpdesk" {
  name        = "helpdesk"
  description = "Answers tickets"
  permissions = ["tickets:*", "logs:read"]
}

locals {
  # Each team's roles.
  teams = {
    platform = [rbac_role.deployer.name, "editor"]
    support  = [rbac_role.helpdesk.name]
  }
}

resource "rbac_team" "this" {
  for_each = local.teams

  name  = each.key
  roles = each.value
}

data "rbac_roster" "this" {
  path  = "${path.module}/people.csv"
  teams = keys(local.teams)
}

# Creating a person invites them. They choose their own name and password.
resource "rbac_user" "person" {
  for_each = data.rbac_roster.this.people

  email   = each.key
  enabled = each.value.enabled
}

resource "rbac_team_members" "this" {
  for_each = data.rbac_roster.this.members

  team  = rbac_team.this[each.key].name
  users = [for email in each.value : rbac_user.person[email].email]
}

resource "rbac_user" "deploy_bot" {
  type  = "service_account"
  name  = "deploy-bot"
  roles = [rbac_role.deployer.name]
}

resource "rbac_api_key" "deploy" {
  user              = rbac_user.deploy_bot.name
  alias             = "deploy"
  rotate_after      = "30d"
  rotation_triggers = { generation = var.key_generation }
}

output "status" {
  value = { for email, user in rbac_user.person : email => user.status }
}

output "deploy_key" {
  value     = rbac_api_key.deploy.secret
  sensitive = true
}
