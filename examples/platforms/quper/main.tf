terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_CLIENT_ID, RBAC_CLIENT_SECRET and RBAC_TOKEN_URL.
provider "rbac" {
  platform = "quper"
}

resource "rbac_role" "finops" {
  name        = "FinOps"
  permissions = ["cost_analysis:read", "cost_analysis:write", "alerts:read"]
}

resource "rbac_team" "finops" {
  name  = "FinOps"
  roles = [rbac_role.finops.name]
}

resource "rbac_user" "mira" {
  email = "mira@example.com"
  name  = "Mira Holt"
  roles = ["viewer"]
}

resource "rbac_team_membership" "mira" {
  team = rbac_team.finops.name
  user = rbac_user.mira.email
}
