terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_CLIENT_ID, RBAC_CLIENT_SECRET and RBAC_TOKEN_URL.
provider "rbac" {
  platform = "quper"
}

data "rbac_role" "viewer" {
  name = "viewer"
}

resource "rbac_role" "finops" {
  name        = "FinOps"
  permissions = ["cost_analysis:read", "cost_analysis:write", "alerts:read"]
}

resource "rbac_team" "finops" {
  name     = "FinOps"
  role_ids = [rbac_role.finops.id]
}

resource "rbac_user" "mira" {
  email    = "mira@example.com"
  name     = "Mira Holt"
  role_ids = [data.rbac_role.viewer.id]
}

resource "rbac_team_membership" "mira" {
  team_id = rbac_team.finops.id
  user_id = rbac_user.mira.id
}
