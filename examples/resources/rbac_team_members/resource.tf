resource "rbac_team" "on_call" {
  name = "on-call"
}

resource "rbac_user" "on_call" {
  for_each = toset(["mira@example.com", "noor@example.com"])

  email = each.key
}

resource "rbac_team_members" "on_call" {
  team  = rbac_team.on_call.name
  users = [for user in rbac_user.on_call : user.email]
}
