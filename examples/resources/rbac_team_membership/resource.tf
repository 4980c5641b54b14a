resource "rbac_team" "support" {
  name = "support"
}

resource "rbac_user" "mira" {
  email = "mira@example.com"
}

resource "rbac_team_membership" "mira" {
  team_id = rbac_team.support.id
  user_id = rbac_user.mira.id
}
