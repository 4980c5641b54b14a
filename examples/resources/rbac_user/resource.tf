# An invited person. With name left out, they choose their own.
resource "rbac_user" "mira" {
  email = "mira@example.com"
  roles = ["viewer"]

  permission_overrides = {
    "billing:read" = true
  }
}

resource "rbac_user" "ci" {
  type = "service_account"
  name = "ci"
}

variable "password" {
  type      = string
  ephemeral = true
}

# No invitation, and the password is in neither plan nor state.
resource "rbac_user" "break_glass" {
  email               = "break-glass@example.com"
  password_wo         = var.password
  password_wo_version = 1
}
