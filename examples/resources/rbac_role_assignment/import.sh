# user/role: the user's ID or email, and the role's ID or name.
terraform import rbac_role_assignment.mira_viewer mira@example.com/viewer
