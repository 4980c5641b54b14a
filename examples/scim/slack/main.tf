terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_ENDPOINT to the URL of version 2 of the SCIM API, and RBAC_TOKEN.
provider "rbac" {
  platform            = "scim"
  requests_per_minute = 180
}

# With no identifier, the username that Slack derives from the email stands.
resource "rbac_user" "mira" {
  email = "mira@example.com"
  name  = "Mira Holt"
}

resource "rbac_team" "engineering" {
  name = "Engineering"
}

resource "rbac_team_membership" "mira" {
  team_id = rbac_team.engineering.id
  user_id = rbac_user.mira.id
}
