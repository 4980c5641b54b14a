resource "rbac_user" "ci" {
  type = "service_account"
  name = "ci"
}

resource "rbac_api_key" "ci" {
  user             = rbac_user.ci.name
  alias            = "ci"
  expires_in       = "90d"
  rotate_after     = "30d"
  rotation_overlap = "1h"

  # Change this to rotate now.
  rotation_triggers = { generation = 1 }
}
