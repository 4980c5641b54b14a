# user/role: the user's ID or email, and the role's ID or name.
terraform import rbac_role_assignment.mira_viewer mira@example.com/viewer

# With the prefix names: the import also fills in the name arguments, so that a
# configuration which uses them plans no change.
terraform import rbac_role_assignment.mira_viewer names:mira@example.com/viewer
