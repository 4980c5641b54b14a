terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

# Every argument has an RBAC_* environment variable. Keep credentials there.
provider "rbac" {
  platform = "native"
}
