resource "rbac_team_membership" "person" {
  for_each = local.people

  team = rbac_team.this[each.value.team].name
  user = rbac_user.person[each.key].email
}
