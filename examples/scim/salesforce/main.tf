terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_ENDPOINT to the org's SCIM 2.0 URL, and RBAC_TOKEN.
provider "rbac" {
  platform = "scim"
}

resource "rbac_user" "mira" {
  email      = "mira@example.com"
  first_name = "Mira"
  last_name  = "Holt"

  # The ID of her profile.
  scim_attributes = jsonencode({ entitlements = [{ value = "00e000000000001AAA" }] })
}

# Groups are made in Salesforce itself.
data "rbac_team" "engineering" {
  name = "Engineering"
}

resource "rbac_team_membership" "mira" {
  team_id = data.rbac_team.engineering.id
  user_id = rbac_user.mira.id
}
