data "rbac_role" "viewer" {
  name = "viewer"
}

resource "rbac_team" "support" {
  name        = "support"
  description = "First line"
  role_ids    = [data.rbac_role.viewer.id]
}
