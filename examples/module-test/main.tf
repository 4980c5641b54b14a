terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

variable "name" {
  type = string
}

variable "permissions" {
  type = set(string)
}

variable "members" {
  description = "Emails."
  type        = set(string)
}

resource "rbac_role" "this" {
  name        = var.name
  permissions = var.permissions
}

resource "rbac_team" "this" {
  name  = var.name
  roles = [rbac_role.this.name]
}

resource "rbac_user" "member" {
  for_each = var.members

  email = each.key
}

resource "rbac_team_members" "this" {
  team  = rbac_team.this.name
  users = [for user in rbac_user.member : user.email]
}

data "rbac_effective_permissions" "member" {
  for_each = rbac_user.member

  user_id    = each.value.id
  depends_on = [rbac_team_members.this]
}
