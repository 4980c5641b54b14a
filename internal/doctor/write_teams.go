package doctor

import (
	"cmp"
	"context"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

func (t *trial) tryTeam(ctx context.Context) {
	if !t.account.hasTeams || !t.try(ctx, driver.CreateTeam, t.createTeam) {
		return
	}
	// The member joins first, so that the updates show whether they keep members.
	joined := t.user.ID != "" && t.try(ctx, driver.AddMember, func(ctx context.Context) error {
		return t.changeMembership(ctx, t.client.AddMember, t.user.ID)
	})
	change := func(f driver.Feature, fields access.Fields, want access.TeamChange) bool {
		return t.try(ctx, f, func(ctx context.Context) error { return t.changeTeam(ctx, fields, want) })
	}
	if change(driver.UpdateTeam, access.FieldName, access.TeamChange{Name: new(t.name("team-renamed"))}) {
		change(driver.TeamDescription, access.FieldDescription, access.TeamChange{Description: new(description)})
		change(driver.ExternalID, access.FieldExternalID, access.TeamChange{ExternalID: new(t.name("team-renamed"))})
		if len(t.roleIDs) > 1 {
			change(driver.TeamRoles, access.FieldRoleIDs, access.TeamChange{RoleIDs: &[]string{t.roleIDs[1]}})
		}
	}
	if joined {
		t.try(ctx, driver.RemoveMember, func(ctx context.Context) error {
			if member, err := t.client.IsMember(ctx, t.team.ID, t.user.ID, false); err != nil || !member {
				return cmp.Or(err, error(notTried("an earlier write removed the member")))
			}
			return t.changeMembership(ctx, t.client.RemoveMember)
		})
	}
}

func (t *trial) createTeam(ctx context.Context) error {
	object := t.expect(teamKind, t.name("team"))
	want := access.TeamChange{Name: &object.name}
	if t.platform.Has(driver.TeamRoles) {
		want.RoleIDs = t.firstRole()
	}
	if t.platform.Has(driver.ExternalID) {
		want.ExternalID = &object.name
	}
	if t.GroupAttributes != "" {
		want.Attributes = &t.GroupAttributes
	}
	team, err := t.client.CreateTeam(ctx, want)
	if err = t.claim(object, team.ID, err); err != nil {
		return t.mayNeedAttributes(err, "--scim-group-attributes")
	}
	if team, err = t.readTeam(ctx, object.ref()); err != nil {
		return err
	}
	if !team.NotShown.Has(access.FieldRoleIDs) && len(access.Without(team.RoleIDs, t.roleIDs...)) > 0 {
		return failed("the new team holds a role that was not asked for")
	}
	if _, differing := (access.TeamChange{RoleIDs: want.RoleIDs}).Pending(team); want.RoleIDs != nil {
		t.recordCreated(driver.TeamRoles, team.NotShown&access.FieldRoleIDs, differing)
	}
	t.team = object.ref()
	_, differing := access.TeamChange{Name: want.Name}.Pending(team)
	return judgeWrite(0, differing, nil)
}

func (t *trial) changeTeam(ctx context.Context, fields access.Fields, want access.TeamChange) error {
	before, err := t.readTeam(ctx, t.team)
	if err != nil {
		return err
	}
	members, membersErr := t.client.Members(ctx, t.team)
	if _, err = t.client.UpdateTeam(ctx, t.team, want); err != nil {
		return err
	}
	kept := access.TeamChange{RoleIDs: shownOnly(before.RoleIDs, before.NotShown|fields, access.FieldRoleIDs)}
	return t.readBack(ctx, func() error {
		after, err := t.readTeam(ctx, t.team)
		_, differing := want.Pending(after)
		_, lost := kept.Pending(after)
		if now, err := t.client.Members(ctx, t.team); cmp.Or(membersErr, err) == nil && !access.SameSet(now, members) {
			lost = append(lost, "the members")
		}
		return cmp.Or(err, judgeWrite(after.NotShown&fields, differing, lost))
	})
}

// changeMembership adds or removes the user, and checks that the team then has
// these members. Whoever made the team may have been put in it too.
func (t *trial) changeMembership(ctx context.Context, write func(ctx context.Context, teamID, userID string) error, members ...string) error {
	before, err := t.readUser(ctx, t.user)
	if err != nil {
		return err
	}
	others, err := t.client.Members(ctx, t.team)
	if err != nil {
		return err
	}
	if err := write(ctx, t.team.ID, t.user.ID); err != nil {
		return err
	}
	want := access.With(access.Without(others, t.user.ID), members...)
	return t.readBack(ctx, func() error {
		after, userErr := t.readUser(ctx, t.user)
		now, err := t.client.Members(ctx, t.team)
		var differing []string
		if !access.SameSet(now, want) {
			differing = []string{"list of members"}
		}
		return cmp.Or(userErr, err, judgeWrite(0, differing, lostAccess(before, after, access.FieldTeamIDs)))
	})
}
