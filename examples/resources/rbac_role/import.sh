# By ID or name.
terraform import rbac_role.billing billing
