import {
  to = rbac_team.support
  identity = {
    id = "7d1e9a52-3b64-4f07-a8c2-5e0f1b4d6a93"
  }
}
