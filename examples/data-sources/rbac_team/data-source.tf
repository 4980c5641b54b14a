data "rbac_team" "support" {
  name = "support"
}
