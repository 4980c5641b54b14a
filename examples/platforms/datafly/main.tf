terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_ENDPOINT, RBAC_EMAIL and RBAC_PASSWORD.
provider "rbac" {
  platform = "datafly"
}

# Lets rbacctl review say what each role gives. On OpenTofu, use --live.
data "rbac_roles" "all" {}

resource "rbac_user" "person" {
  for_each = {
    "mira@example.com" = "editor"
    "noor@example.com" = "viewer"
  }

  email = each.key
  roles = [each.value]
}
