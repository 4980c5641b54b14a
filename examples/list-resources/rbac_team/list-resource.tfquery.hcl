list "rbac_team" "support" {
  provider = rbac

  config {
    search = "support"
  }
}
