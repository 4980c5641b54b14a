resource "rbac_team" "support" {
  name        = "support"
  description = "First line"
  roles       = ["viewer"]
}
