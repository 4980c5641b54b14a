# roles is left out, so that assignments can manage the roles.
resource "rbac_user" "mira" {
  email = "mira@example.com"
}

resource "rbac_role_assignment" "mira_viewer" {
  user = rbac_user.mira.email
  role = "viewer"
}
