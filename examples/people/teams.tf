resource "rbac_team" "this" {
  for_each = local.teams

  name = each.key
}

resource "rbac_team_members" "this" {
  for_each = data.rbac_roster.this.members

  team  = rbac_team.this[each.key].name
  users = [for email in each.value : rbac_user.person[email].email]
}
