terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}

variable "generation" {
  description = "Raise this to rotate now."
  type        = number
  default     = 1
}

resource "rbac_user" "exporter" {
  type = "service_account"
  name = "metrics-exporter"
}

resource "rbac_api_key" "exporter" {
  user              = rbac_user.exporter.name
  rotate_after      = "30d"
  rotation_overlap  = "1h"
  rotation_triggers = { generation = var.generation }
}

# Stands in for a secret store or a deployment. It gets each new secret in the
# apply that rotates, and the old one works for an hour while it restarts.
resource "terraform_data" "consumer" {
  triggers_replace = rbac_api_key.exporter.rotated_at

  provisioner "local-exec" {
    command     = "umask 077; printf %s \"$TOKEN\" > exporter.token"
    environment = { TOKEN = rbac_api_key.exporter.secret }
  }
}
