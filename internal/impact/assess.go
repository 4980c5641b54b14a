package impact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

// gain is a change to someone's access. A zero before means that all of after is gained.
type gain struct {
	before, after access.User
	// wholeUser means that after is all that a user holds, and not only what is
	// added. Only then can the account's defaults apply.
	wholeUser bool
	// undo, if set, puts back the role or team that the change edits.
	undo func(access.Directory)
	// byName means that what is unknown is a name, so that names are no remedy.
	byName bool
}

// verdict is an access.Judgement in words. Only an empty one means "harmless".
type verdict struct {
	// certain lists what is gained, and doubts are sentences on what else may be.
	certain, doubts []string
}

func (v verdict) harmless() bool { return len(v.certain)+len(v.doubts) == 0 }

func unreadable(err error) verdict {
	if errors.Is(err, client.ErrGone) {
		return verdict{}
	}
	return verdict{doubts: []string{"What it grants could not be read: " + display.Plain(err.Error()) + "."}}
}

// watchesPermissions reports whether the user wants to hear of privileged permissions.
func (c *check) watchesPermissions() bool { return len(c.policy.Permissions) > 0 && c.Err == nil }

// watchesAccess is watchesPermissions, or the same for teams.
func (c *check) watchesAccess() bool {
	return c.watchesPermissions() || len(c.policy.Teams) > 0 && c.Err == nil
}

// assess finds what is privileged in a gain, under every reading of what is unknown.
func (c *check) assess(ctx context.Context, g gain) verdict {
	if !c.watchesAccess() {
		return verdict{}
	}
	joinsUnknown := slices.Contains(g.after.TeamIDs, unknownID)
	g.after.TeamIDs = access.Without(g.after.TeamIDs, unknownID)
	g.before.RoleIDs, g.after.RoleIDs = c.roleIDs(ctx, g.before.RoleIDs), c.roleIDs(ctx, g.after.RoleIDs)
	live := access.NewDirectory(nil, nil, nil)
	var err error
	if joinsUnknown || len(g.after.RoleIDs)+len(g.after.TeamIDs) > 0 {
		if live, err = c.client.Directory(ctx, existing(g.after.TeamIDs)...); err != nil {
			return unreadable(err)
		}
	}
	d := c.planned.over(live)
	if e := d.Resolve(g.after); g.wholeUser && c.watchesPermissions() && (e.Roleless || !e.Complete()) {
		if err := c.addDefaults(ctx, &d); err != nil {
			return unreadable(err)
		}
	}
	v := c.judge(d, g)
	if joinsUnknown && !c.anyTeamIsHarmless(ctx, live) {
		v.doubts = append(v.doubts, notKnownUntilApply("team", g.byName))
	}
	return v
}

// roleIDs replaces names with IDs, where the platform takes either.
func (a *Analyser) roleIDs(ctx context.Context, roles []string) []string {
	ids, _ := a.client.RoleIDs(ctx, existing(roles)) // what cannot be looked up stays, and is not found later
	return access.With(ids, access.Without(roles, existing(roles)...)...)
}

// anyTeamIsHarmless reads an unknown ID as every team there is. A provider cannot tell
// the ID of a new team from one that a deferred data source will give.
func (c *check) anyTeamIsHarmless(ctx context.Context, live access.Directory) bool {
	if !c.has(driver.ListTeams) {
		return true
	}
	teams, err := c.allTeams(ctx)
	live.Teams = access.NewDirectory(nil, teams, nil).Teams
	d := c.planned.over(live)
	return err == nil && c.judge(d, gain{after: access.User{TeamIDs: slices.Collect(maps.Keys(d.Teams))}}).harmless()
}

func notKnownUntilApply(noun string, byName bool) string {
	if byName {
		return "The name of a " + noun + " is not known until apply. Apply what it depends on first."
	}
	return "The ID of a " + noun + " is not known until apply. Refer to it by name to get an exact answer."
}

// judge puts the policy's judgement of a gain into words. d is the directory afterwards.
func (c *check) judge(d access.Directory, g gain) (v verdict) {
	was := cloned(d)
	var unplanned []string
	for _, id := range access.Without(g.after.TeamIDs, g.before.TeamIDs...) {
		team, found := was.Teams[id]
		c.planned.locked(func() { team.Name = cmp.Or(c.planned.formerNames[id], team.Name) })
		if was.Teams[id] = team; !found && IsNew(id) {
			unplanned = append(unplanned, id)
			d.Teams[id] = access.Team{Name: standInName(id), NotShown: access.FieldRoleIDs}
		}
	}
	if g.undo != nil {
		g.undo(was)
	}
	var before access.Effective
	if g.before.ID != "" {
		before = was.Resolve(g.before)
	}
	j := c.policy.JudgeChange(was, d, before, d.Resolve(g.after))
	for _, grant := range j.Grants {
		v.certain = append(v.certain, display.Plain(grant.Permission)+" through "+d.Path(grant))
	}
	for _, id := range j.TeamIDs {
		v.certain = append(v.certain, fmt.Sprintf("membership of the privileged team %q", cmp.Or(d.Teams[id].Name, was.Teams[id].Name)))
	}
	for _, doubt := range j.Doubts {
		_, planned := d.Roles[doubt.ID]
		switch {
		case doubt.ID == unknownID && doubt.Cause == access.RoleNotShown:
			v.doubts = append(v.doubts, notKnownUntilApply("role", g.byName))
		case doubt.Cause == access.RoleNotShown && IsNew(doubt.ID) && !planned:
			v.doubts = append(v.doubts, noneNamed("role", doubt.ID))
		case doubt.Cause == access.TeamNotShown && slices.Contains(unplanned, doubt.ID):
			v.doubts = append(v.doubts, noneNamed("team", doubt.ID))
		default:
			v.doubts = append(v.doubts, d.Explain(doubt))
		}
	}
	return v
}

func noneNamed(noun, standIn string) string {
	return fmt.Sprintf("The platform has no %s named %q yet.", noun, standInName(standIn))
}
