# By ID or email, or by the name of a service account.
terraform import rbac_user.mira mira@example.com
