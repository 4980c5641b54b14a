package impact

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// defaults returns what a user with no role may do.
func (c *check) defaults(ctx context.Context) ([]string, error) {
	if c.client.Platform.HiddenDefaults {
		return nil, fmt.Errorf("%w what a user without a role may do", client.ErrNotShown)
	}
	return c.client.DefaultPermissions(ctx)
}

// warnOfDefaults warns of users who lose their last role, and so gain the account's
// defaults. Losses add up over the plan. What other resources add does not count,
// since Terraform may apply it later.
func (c *check) warnOfDefaults(ctx context.Context, attribute string, userIDs func() ([]string, error)) {
	if !c.watchesPermissions() {
		return
	}
	defaults, defaultsErr := c.defaults(ctx)
	if defaultsErr == nil && len(c.privilegedAmong(defaults)) == 0 {
		return
	}
	ids, err := userIDs()
	if err != nil {
		c.warnOfGrant(ctx, grantWarning{attribute: attribute, who: named("those who lose their last role"), verdict: unreadable(err)})
	}
	var gaining, doubtful []string
	var sure, unsure verdict
	for _, id := range ids {
		switch v := c.assessDefaults(ctx, id, defaults, defaultsErr); {
		case len(v.certain) > 0:
			gaining, sure.certain = append(gaining, id), access.With(sure.certain, v.certain...)
		case !v.harmless():
			doubtful, unsure = append(doubtful, id), v
		}
	}
	c.warnOfGrant(ctx, grantWarning{attribute: attribute, who: c.usersNamed(IDs{Known: gaining}), verdict: sure})
	c.warnOfGrant(ctx, grantWarning{attribute: attribute, who: c.usersNamed(IDs{Known: doubtful}), verdict: unsure})
}

func (c *check) assessDefaults(ctx context.Context, userID string, defaults []string, defaultsErr error) verdict {
	u, err := c.readUser(ctx, userID)
	if err != nil {
		return unreadable(err)
	}
	live, err := c.client.Directory(ctx, u.TeamIDs...)
	if err != nil {
		return unreadable(err)
	}
	if live.Resolve(u).Roleless {
		return verdict{}
	}
	if edited, found := c.planned.user(userID); found {
		u = edited
	}
	deleted := false
	c.planned.read(func() {
		lost := c.planned.losses[userID]
		u.RoleIDs = access.Without(u.RoleIDs, lost.roleIDs...)
		u.TeamIDs = access.Without(u.TeamIDs, slices.AppendSeq(slices.Clone(lost.teamIDs), maps.Keys(c.planned.deletedTeams))...)
		deleted = c.planned.deletedUsers[userID]
	})
	d := c.withPlannedChanges(live)
	d.Defaults = defaults
	after := d.Resolve(u)
	holdsARole := len(u.RoleIDs) > 0 || slices.ContainsFunc(u.TeamIDs, func(id string) bool { return len(d.Teams[id].RoleIDs) > 0 })
	switch {
	case deleted || holdsARole || !u.Enabled():
		return verdict{}
	case defaultsErr != nil:
		return unreadable(defaultsErr)
	case !after.Roleless:
		return verdict{doubts: []string{"The account's defaults are privileged, and the platform does not show whether they keep a role."}}
	}
	var v verdict
	for _, g := range c.policy.Grants(after.Grants) {
		if g.Via == access.ViaDefault {
			v.certain = append(v.certain, g.Permission+" through "+d.Path(g))
		}
	}
	return v
}

func just(ids ...string) func() ([]string, error) {
	return func() ([]string, error) { return ids, nil }
}

func (c *check) membersOf(ctx context.Context, teamID string) func() ([]string, error) {
	return func() ([]string, error) { return c.client.Members(ctx, client.Ref{ID: teamID}) }
}
