# Separation of duties: nobody may both create and approve payments.
data "rbac_users" "all" {}

data "rbac_effective_permissions" "of" {
  for_each = { for user in data.rbac_users.all.users : user.id => coalesce(user.email, user.name, user.id) }
  user_id  = each.key

  lifecycle {
    postcondition {
      condition = !(
        provider::rbac::allows(self, "payments:create") &&
        provider::rbac::allows(self, "payments:approve")
      ) || contains(var.exempt, each.value)
      error_message = "${each.value} may both create and approve payments."
    }
  }
}

variable "exempt" {
  description = "Who may do both. The account's owner has full access."
  type        = set(string)
  default     = ["owner@example.com"]
}
