import {
  to = rbac_role_assignment.mira_viewer
  identity = {
    user_id = "0b6f3c1e-5d2a-4c8e-9f41-7a3b2e6d9c10"
    role_id = "c4a8e2f6-91d3-47b5-b60e-2f8d7c3a1e54"
  }
}
