variable "deployer" {
  type = string
}

ephemeral "rbac_api_key" "run" {
  user       = var.deployer
  expires_in = "15m"
}

# Acts as the deployer, for this run only.
provider "rbac" {
  alias = "deployer"
  token = ephemeral.rbac_api_key.run.secret
}
