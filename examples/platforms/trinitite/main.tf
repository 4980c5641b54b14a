terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_EMAIL and RBAC_PASSWORD.
provider "rbac" {
  platform = "trinitite"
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
  roles       = ["developer", rbac_role.log_reader.name]
}
