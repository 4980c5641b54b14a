# By ID or name.
terraform import rbac_team.support support
