terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_LICENSE_KEY and RBAC_EMAIL.
provider "rbac" {
  platform = "ingestro"
}

resource "rbac_user" "mira" {
  email      = "mira@example.com"
  identifier = "mira"
  first_name = "Mira"
  last_name  = "Holt"
  position   = "Developer"
  roles      = ["MEMBER"]

  # Every flag that is not listed is off.
  permission_overrides = {
    "pipeline:read"    = true
    "execution:create" = true
    "execution:read"   = true
  }
}
