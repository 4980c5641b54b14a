# By ID, or by an alias that only one key has. The secret cannot be imported.
terraform import rbac_api_key.ci ci
