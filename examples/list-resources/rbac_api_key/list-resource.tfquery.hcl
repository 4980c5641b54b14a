list "rbac_api_key" "of_teams" {
  provider = rbac

  config {
    type = "team"
  }
}
