# By ID or email, or by the name of a service account.
terraform import rbac_user.mira mira@example.com

# With the prefix names: the import also fills in the name arguments, so that a
# configuration which uses them plans no change.
terraform import rbac_user.mira names:mira@example.com
