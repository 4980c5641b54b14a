data "rbac_roles" "all" {}

output "role_ids" {
  value = { for role in data.rbac_roles.all.roles : role.name => role.id }
}
