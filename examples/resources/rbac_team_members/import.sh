# By the team's ID or name.
terraform import rbac_team_members.on_call on-call

# With the prefix names: the import also fills in the name arguments, so that a
# configuration which uses them plans no change.
terraform import rbac_team_members.on_call names:on-call
