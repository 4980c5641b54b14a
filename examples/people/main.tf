locals {
  teams  = { platform = {}, oncall = {}, support = {} }
  people = data.rbac_roster.this.people
  emails = { for email in keys(local.people) : email => email }
}

data "rbac_roster" "this" {
  path  = "${path.module}/people.csv"
  teams = keys(local.teams)
}

resource "rbac_user" "person" {
  for_each = local.emails

  email   = each.key
  name    = local.people[each.key].name
  roles   = local.people[each.key].roles
  enabled = local.people[each.key].enabled
}
