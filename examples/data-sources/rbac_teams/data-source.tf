data "rbac_teams" "all" {}

output "empty_teams" {
  value = [for team in data.rbac_teams.all.teams : team.name if length(team.user_ids) == 0]
}
