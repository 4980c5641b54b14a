data "rbac_user" "mira" {
  email = "mira@example.com"
}
