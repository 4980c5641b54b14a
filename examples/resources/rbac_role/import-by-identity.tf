import {
  to = rbac_role.billing
  identity = {
    id = "c4a8e2f6-91d3-47b5-b60e-2f8d7c3a1e54"
  }
}
