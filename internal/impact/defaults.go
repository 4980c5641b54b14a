package impact

import (
	"context"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// addDefaults puts into d what a user with no role may do.
func (c *check) addDefaults(ctx context.Context, d *access.Directory) (err error) {
	if !c.client.Platform.HiddenDefaults {
		d.Defaults, err = c.client.DefaultPermissions(ctx)
	}
	if d.DefaultsNotShown = c.client.Platform.HiddenDefaults || client.IsWithheld(err); d.DefaultsNotShown {
		return nil
	}
	return err
}

// warnOfDefaults warns of users who lose their last role, and so gain the account's
// defaults. Losses add up over the plan. What other resources add does not count,
// since Terraform may apply it later.
func (c *check) warnOfDefaults(ctx context.Context, attribute string, lost holding, who recipients) {
	if !c.watchesPermissions() {
		return
	}
	var account access.Directory
	err := c.addDefaults(ctx, &account)
	if err == nil && !account.DefaultsNotShown && c.policy.JudgePermissions(account.Defaults...) == access.No {
		return
	}
	var all []recipient
	if err == nil {
		all, err = who()
	}
	groups := verdictGroups{}
	if err != nil {
		groups.add("those who lose their last role", unreadable(err))
	}
	for _, r := range all {
		if r.userID != "" && !IsNew(r.userID) {
			c.planned.addLoss(lost, r.userID)
			groups.add(c.assessDefaults(ctx, r.userID, account))
		}
	}
	c.warnOfGroups(grantWarning{attribute, "This leaves %s without a role. For as long as they have an account and no role, they gain:"}, groups)
}

func (c *check) assessDefaults(ctx context.Context, userID string, account access.Directory) (name string, _ verdict) {
	before, err := c.client.UserWithTeams(ctx, userID)
	if err != nil {
		return userID, unreadable(err)
	}
	live, err := c.client.Directory(ctx, before.TeamIDs...)
	if err != nil {
		return label(before), unreadable(err)
	}
	live.Defaults, live.DefaultsNotShown = account.Defaults, account.DefaultsNotShown
	after, d := before, c.planned.over(live)
	c.planned.locked(func() {
		lost := c.planned.losses[userID].with(holding{roleIDs: c.planned.revokedRoles})
		after.RoleIDs, after.TeamIDs = access.Without(after.RoleIDs, lost.roleIDs...), access.Without(after.TeamIDs, lost.teamIDs...)
		for id, team := range d.Teams {
			team.RoleIDs = access.Without(team.RoleIDs, c.planned.revokedRoles...)
			d.Teams[id] = team
		}
	})
	if len(after.RoleIDs) > 0 || slices.ContainsFunc(after.TeamIDs, func(id string) bool { return len(d.Teams[id].RoleIDs) > 0 }) {
		return label(before), verdict{}
	}
	return label(before), c.judge(d, gain{before: before, after: after, undo: func(was access.Directory) {
		for id, team := range live.Teams {
			team.Name = was.Teams[id].Name
			was.Teams[id] = team
		}
	}})
}

func (c *check) membersOf(ctx context.Context, teamID string) recipients {
	return func() ([]recipient, error) {
		ids, err := c.client.Members(ctx, client.Ref{ID: teamID})
		return usersOf(IDs{Known: ids}), err
	}
}
