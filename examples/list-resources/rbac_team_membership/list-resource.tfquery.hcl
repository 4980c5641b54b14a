list "rbac_team_membership" "all" {
  provider = rbac
  limit    = 5000
}
