# A small organisation: two teams, three people, and a deploy bot with a key.

terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# The RBAC_* variables that `rbacctl serve` writes configure the provider.
provider "rbac" {}

variable "people" {
  description = "Each person's team, by email."
  type        = map(string)
  default = {
    "mira@example.com" = "platform"
    "noor@example.com" = "support"
    "tove@example.com" = "support"
  }
}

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

data "rbac_role" "editor" {
  name = "editor"
}

resource "rbac_team" "this" {
  for_each = {
    platform = [rbac_role.deployer.id, data.rbac_role.editor.id]
    support  = [rbac_role.helpdesk.id]
  }

  name     = each.key
  role_ids = each.value
}

# Creating a person invites them. They choose their own name and password.
resource "rbac_user" "person" {
  for_each = var.people

  email = each.key
}

resource "rbac_team_membership" "person" {
  for_each = var.people

  team_id = rbac_team.this[each.value].id
  user_id = rbac_user.person[each.key].id
}

resource "rbac_user" "deploy_bot" {
  type     = "service_account"
  name     = "deploy-bot"
  role_ids = [rbac_role.deployer.id]
}

resource "rbac_api_key" "deploy" {
  user_id           = rbac_user.deploy_bot.id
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
