data "rbac_roster" "this" {
  path  = "${path.module}/people.csv"
  teams = ["platform", "oncall", "support"]
}

output "on_call" {
  value = data.rbac_roster.this.members["oncall"]
}
