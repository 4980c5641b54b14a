terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}
