# role_ids is left out, so that assignments can manage the roles.
resource "rbac_user" "mira" {
  email = "mira@example.com"
}

data "rbac_role" "viewer" {
  name = "viewer"
}

resource "rbac_role_assignment" "mira_viewer" {
  user_id = rbac_user.mira.id
  role_id = data.rbac_role.viewer.id
}
