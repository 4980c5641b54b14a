data "rbac_api_key" "ci" {
  alias = "ci"
}
