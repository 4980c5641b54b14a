terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_ENDPOINT to the realm's SCIM URL, and RBAC_CLIENT_ID,
# RBAC_CLIENT_SECRET and RBAC_TOKEN_URL for a client with a service account.
provider "rbac" {
  platform = "scim"
}

resource "rbac_user" "mira" {
  identifier = "mira"
  email      = "mira@example.com"
  first_name = "Mira"
  last_name  = "Holt"
}

resource "rbac_team" "engineering" {
  name = "Engineering"
}

resource "rbac_team_membership" "mira" {
  team_id = rbac_team.engineering.id
  user_id = rbac_user.mira.id
}
