data "rbac_current_user" "me" {}

data "rbac_effective_permissions" "mine" {
  user_id = data.rbac_current_user.me.id
}

output "why" {
  value = data.rbac_effective_permissions.mine.sources
}
