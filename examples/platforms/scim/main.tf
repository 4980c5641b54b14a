terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_ENDPOINT and RBAC_TOKEN.
provider "rbac" {
  platform = "scim"
}

resource "rbac_user" "mira" {
  email      = "mira@example.com"
  name       = "Mira Holt"
  first_name = "Mira"
  last_name  = "Holt"
  position   = "Engineer"
}

resource "rbac_team" "engineering" {
  name = "Engineering"
}

resource "rbac_team_membership" "mira" {
  team_id = rbac_team.engineering.id
  user_id = rbac_user.mira.id
}
