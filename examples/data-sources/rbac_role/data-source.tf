data "rbac_role" "admin" {
  name = "admin"
}
