list "rbac_role" "custom" {
  provider = rbac
}
