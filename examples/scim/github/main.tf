terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_ENDPOINT to the enterprise's SCIM URL, and RBAC_TOKEN.
provider "rbac" {
  platform = "scim"
}

resource "rbac_user" "mira" {
  email = "mira@example.com"
  name  = "Mira Holt"
  # The identity provider's own ID for her: sign-in can be matched on it.
  external_id = "5f0c2a9e-7d41-4b8a-9c36-1e2f3a4b5c6d"

  scim_attributes = jsonencode({ roles = [{ value = "user" }] })

  # A delete cannot be undone. This suspends her instead.
  on_destroy = "disable"
}

resource "rbac_team" "engineering" {
  name        = "Engineering"
  external_id = "engineering"
}

resource "rbac_team_membership" "mira" {
  team_id = rbac_team.engineering.id
  user_id = rbac_user.mira.id
}
