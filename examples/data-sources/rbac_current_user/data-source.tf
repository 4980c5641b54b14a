data "rbac_current_user" "me" {}

output "acting_as" {
  value = data.rbac_current_user.me.email
}
