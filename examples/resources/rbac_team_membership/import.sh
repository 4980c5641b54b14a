# team/user: the team's ID or name, and the user's ID or email.
terraform import rbac_team_membership.mira support/mira@example.com
