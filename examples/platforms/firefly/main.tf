terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Set RBAC_ACCESS_KEY and RBAC_SECRET_KEY.
provider "rbac" {
  platform = "firefly"
}

# What Firefly calls onboarding_user: a user who starts as an Admin.
resource "rbac_user" "mira" {
  email = "mira@example.com"
  name  = "Mira Holt"
  sso   = true
  roles = ["Admin"]
}

resource "rbac_role" "aws" {
  name            = "aws-only"
  cloud_providers = ["aws"]
  integration_ids = ["prod-account"]
}

resource "rbac_team" "cloud" {
  name  = "cloud"
  roles = [rbac_role.aws.name]
}

resource "rbac_team_members" "cloud" {
  team  = rbac_team.cloud.name
  users = [rbac_user.mira.email]
}

# What Firefly calls system_generated: an admin service account, and its key.
resource "rbac_user" "automation" {
  type  = "service_account"
  name  = "automation"
  roles = ["Admin"]
}

resource "terraform_data" "key_generation" {
  input = 1
}

# A rotation has no overlap here. Replacing the key makes the new one first.
resource "rbac_api_key" "automation" {
  user  = rbac_user.automation.name
  alias = "automation"

  lifecycle {
    create_before_destroy = true
    replace_triggered_by  = [terraform_data.key_generation]
  }
}
