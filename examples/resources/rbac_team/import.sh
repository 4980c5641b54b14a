# By ID or name.
terraform import rbac_team.support support

# With the prefix names: the import also fills in the name arguments, so that a
# configuration which uses them plans no change.
terraform import rbac_team.support names:support
