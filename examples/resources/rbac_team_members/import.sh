# By the team's ID or name.
terraform import rbac_team_members.on_call on-call
