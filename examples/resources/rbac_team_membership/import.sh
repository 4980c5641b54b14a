# team/user: the team's ID or name, and the user's ID or email.
terraform import rbac_team_membership.mira support/mira@example.com

# With the prefix names: the import also fills in the name arguments, so that a
# configuration which uses them plans no change.
terraform import rbac_team_membership.mira names:support/mira@example.com
