import {
  to = rbac_team_membership.mira
  identity = {
    team_id = "7d1e9a52-3b64-4f07-a8c2-5e0f1b4d6a93"
    user_id = "0b6f3c1e-5d2a-4c8e-9f41-7a3b2e6d9c10"
  }
}
