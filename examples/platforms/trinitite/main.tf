terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_EMAIL and RBAC_PASSWORD.
provider "rbac" {
  platform = "trinitite"
}

data "rbac_role" "developer" {
  name = "developer"
}

resource "rbac_role" "log_reader" {
  name        = "LogReader"
  description = "Reads audit data"
  permissions = ["logs:read"]
}

resource "rbac_user" "mira" {
  email       = "mira@example.com"
  name        = "Mira Holt"
  mfa_enabled = true
  role_ids    = [data.rbac_role.developer.id, rbac_role.log_reader.id]
}
