terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_ENDPOINT and RBAC_TOKEN to the SCIM endpoint and the access token
# that IAM Identity Center shows when automatic provisioning is turned on.
provider "rbac" {
  platform = "scim"
}

resource "rbac_user" "mira" {
  email      = "mira@example.com"
  name       = "Mira Holt"
  first_name = "Mira"
  last_name  = "Holt"

  scim_attributes = jsonencode({
    "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User" = { department = "Platform" }
  })
}

resource "rbac_team" "engineering" {
  name = "Engineering"
}

resource "rbac_team_membership" "mira" {
  team_id = rbac_team.engineering.id
  user_id = rbac_user.mira.id
}
