locals {
  people = { for row in local.rows : lower(trimspace(row.email)) => row }
}

resource "rbac_team" "this" {
  for_each = toset(["platform", "support"])

  name = each.key
}

resource "rbac_user" "person" {
  for_each = local.people

  email      = each.key
  enabled    = true
  on_destroy = "disable"
}
