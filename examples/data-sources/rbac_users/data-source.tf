data "rbac_users" "expired" {
  status = "invite_expired"
}

output "never_joined" {
  value = data.rbac_users.expired.users[*].email
}
