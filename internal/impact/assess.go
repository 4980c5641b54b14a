package impact

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// gain is a change to someone's access. A zero before means that all of after is gained.
type gain struct {
	before, after access.User
	// wholeUser means that after is all that a user holds, and not only what is
	// added. Only then can the account's defaults apply.
	wholeUser bool
	// overridesChange means that a denial may be lifted from anything that is held.
	overridesChange bool
	// teamBefore, if it has an ID, is that team as it was.
	teamBefore access.Team
}

// verdict is what is privileged in a gain. Only an empty one means "harmless".
type verdict struct {
	// certain lists what is gained, and possible what is if an unknown ID means one
	// of the plan's new objects.
	certain, possible []string
	// doubts are sentences on what else may be.
	doubts []string
}

func (v verdict) harmless() bool { return len(v.certain)+len(v.possible)+len(v.doubts) == 0 }

func unreadable(err error) verdict {
	if errors.Is(err, client.ErrGone) {
		return verdict{}
	}
	return verdict{doubts: []string{"What it grants could not be read: " + err.Error() + "."}}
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
	awaitRecorded(ctx, c.Analyser, c.planned.roles, g.after.RoleIDs...)
	awaitRecorded(ctx, c.Analyser, c.planned.teams, g.after.TeamIDs...)
	d := c.withPlannedChanges(access.NewDirectory(nil, nil, nil))
	var err error
	if len(g.after.RoleIDs)+len(g.after.TeamIDs) > 0 {
		if d, err = c.plannedDirectory(ctx, g.after.TeamIDs...); err != nil {
			return unreadable(err)
		}
	}
	g.before.RoleIDs, g.after.RoleIDs = d.roleIDs(g.before.RoleIDs), d.roleIDs(g.after.RoleIDs)
	if g.wholeUser && c.watchesPermissions() && d.Resolve(g.after).Roleless {
		if d.Defaults, err = c.defaults(ctx); err != nil {
			return unreadable(err)
		}
	}
	v := verdict{certain: c.privilegedGains(d, g), doubts: c.doubts(d, g)}
	if !d.refersToUnknown(g.after) {
		return v
	}

	supposed := g
	var ifNew directory
	ifNew, supposed.after = d.supposing(g.after, IsNew)
	v.possible = access.Without(c.privilegedGains(ifNew, supposed), v.certain...)
	v.doubts = append(v.doubts, c.doubtsOfUnknown(ctx, d, g, slices.Concat(v.certain, v.possible))...)
	return v
}

// resolve gives the access before and after. The zero user has none, not even the defaults.
func (g gain) resolve(d directory) (before, after access.Effective) {
	if g.before.ID != "" {
		was := d.Directory
		if g.teamBefore.ID != "" {
			was = cloned(was)
			was.Teams[g.teamBefore.ID] = g.teamBefore
		}
		before = was.Resolve(g.before)
	}
	return before, d.Resolve(g.after)
}

// privilegedGains puts each privileged permission and team that is gained into words.
func (c *check) privilegedGains(d directory, g gain) (lines []string) {
	difference := access.Compare(g.resolve(d))
	for _, grant := range c.policy.Grants(difference.Grants()) {
		lines = append(lines, grant.Permission+" through "+d.Path(grant))
	}
	for _, id := range difference.Joined {
		name := d.Teams[id].Name
		if IsNew(id) {
			name = cmp.Or(name, standInName(id))
		}
		if c.policy.MatchesTeam(name, d.formerNames[id]) {
			lines = append(lines, membershipLine(cmp.Or(name, d.formerNames[id])))
		}
	}
	return lines
}

func membershipLine(team string) string {
	return fmt.Sprintf("membership of the privileged team %q", team)
}

// doubts says what the gain rests on that is not shown, or not planned yet.
func (c *check) doubts(d directory, g gain) (doubts []string) {
	before, after := g.resolve(d)
	joined := access.Without(after.TeamIDs, append(before.TeamIDs, unknownID)...)
	if g.overridesChange && (len(access.Without(before.Denied(), after.Denied()...)) > 0 || before.NotShown.Has(access.FieldOverrides)) {
		// A denial may have hidden any of it.
		if before.NotShown.Has(access.FieldOverrides) && len(c.policy.Grants(after.Grants)) > 0 {
			doubts = append(doubts, "The platform does not show their present permission_overrides, so this may lift a denial.")
		}
		before = access.Effective{}
	}
	hidden := after.NotShown &^ before.NotShown
	if !c.watchesPermissions() {
		hidden &= access.FieldTeamIDs
	}
	if hidden != 0 {
		doubts = append(doubts, "The platform does not show their "+strings.Join(hidden.Names(), " or ")+".")
	}
	for _, id := range access.Without(after.MissingTeams, append(before.MissingTeams, unknownID)...) {
		if team, found := d.Teams[id]; !found || c.watchesPermissions() {
			doubts = append(doubts, describeMissing("team", id, team.Name, found))
		}
	}
	for _, id := range joined {
		team := d.Teams[id]
		if len(c.policy.Teams) > 0 && team.NotShown.Has(access.FieldName) {
			doubts = append(doubts, "The name of a team is not known, and could be among privileged_teams.")
		}
		if c.watchesPermissions() && team.Attributes.ChangesGrants("") {
			doubts = append(doubts, fmt.Sprintf("The team %q has SCIM roles or entitlements, whose meaning only the service knows.", team.Name))
		}
	}
	if !c.watchesPermissions() {
		return doubts
	}
	for _, id := range access.Without(after.MissingRoles, append(before.MissingRoles, unknownID)...) {
		role, found := d.Roles[id]
		doubts = append(doubts, describeMissing("role", id, role.Name, found))
	}
	return doubts
}

func describeMissing(noun, id, name string, found bool) string {
	switch {
	case found:
		return fmt.Sprintf("The platform does not show what the %s %q grants.", noun, cmp.Or(name, id))
	case IsNew(id):
		return fmt.Sprintf("The plan has not come to a %s named %q yet.", noun, standInName(id))
	}
	return fmt.Sprintf("The platform does not list the %s %q.", noun, id)
}

// doubtsOfUnknown reads the unknown IDs as everything in the account. A provider
// cannot tell the ID of a new object from that of a deferred data source, so the
// plan's new objects being harmless proves nothing.
func (c *check) doubtsOfUnknown(ctx context.Context, d directory, g gain, said []string) []string {
	if slices.Contains(g.after.TeamIDs, unknownID) && c.has(driver.ListTeams) {
		teams, err := c.allTeams(ctx)
		if err != nil {
			return unreadable(err).doubts
		}
		live := access.NewDirectory(nil, teams, d.Defaults)
		live.Roles = d.Roles
		d = c.withPlannedChanges(live)
	}
	known := c.doubts(d, g)
	d, g.after = d.supposing(g.after, func(string) bool { return true })
	const example = "A role or team is not known until apply. Refer to it by name to get an exact answer. As it is, it could be one that "
	if more := access.Without(c.privilegedGains(d, g), said...); len(more) > 0 {
		return []string{example + "gives " + more[0] + "."}
	}
	if more := access.Without(c.doubts(d, g), known...); len(more) > 0 {
		return []string{example + "cannot be judged. " + more[0]}
	}
	return nil
}
