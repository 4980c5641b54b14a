import {
  to = rbac_user.mira
  identity = {
    id = "0b6f3c1e-5d2a-4c8e-9f41-7a3b2e6d9c10"
  }
}
