data "rbac_api_keys" "all" {}

output "never_expire" {
  value = [for key in data.rbac_api_keys.all.api_keys : key.alias if key.expires_at == null]
}
