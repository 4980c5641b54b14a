# By ID, or by an alias that only one key has. The secret cannot be imported.
terraform import rbac_api_key.ci ci

# With the prefix names: the import also fills in the name arguments, so that a
# configuration which uses them plans no change.
terraform import rbac_api_key.ci names:ci
