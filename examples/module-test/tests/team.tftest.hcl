variables {
  name        = "auditors"
  permissions = ["logs:read"]
  members     = ["ada@example.com"]
}

run "a_member_gets_exactly_the_teams_permissions" {
  assert {
    condition     = data.rbac_effective_permissions.member["ada@example.com"].permissions == toset(["logs:read"])
    error_message = "A member should be able to read logs, and nothing else."
  }
}

run "a_new_member_is_invited" {
  variables {
    members = ["ada@example.com", "bo@example.com"]
  }

  assert {
    condition     = rbac_user.member["bo@example.com"].status == "invited"
    error_message = "A new member should have an open invitation."
  }
}
