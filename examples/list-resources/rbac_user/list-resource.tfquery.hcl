# Without a limit, Terraform shows the first 100.
list "rbac_user" "all" {
  provider = rbac
  limit    = 1000
}

list "rbac_user" "never_joined" {
  provider = rbac

  config {
    status = "invite_expired"
  }
}
