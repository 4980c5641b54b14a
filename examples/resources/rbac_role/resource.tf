resource "rbac_role" "billing" {
  name        = "billing"
  description = "Reads and pays invoices"
  permissions = ["billing:*", "reports:read"]

  # Lets one apply both take the role from its holders and delete it.
  lifecycle {
    create_before_destroy = true
  }
}
