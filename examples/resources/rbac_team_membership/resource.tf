resource "rbac_team" "support" {
  name = "support"
}

resource "rbac_user" "mira" {
  email = "mira@example.com"
}

resource "rbac_team_membership" "mira" {
  team = rbac_team.support.name
  user = rbac_user.mira.email
}
