package access_test

import (
	"maps"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

var policy = access.Policy{Permissions: access.DefaultPrivileged(), Teams: []string{"Site Admins"}}

// obscureDirectory adds everything that cannot be judged, and a privileged team.
func obscureDirectory() access.Directory {
	d := directory()
	d.Roles["r-own"] = access.Role{Name: "own", Permissions: []string{"FullAdministrator"}}
	d.Roles["r-hidden"] = access.Role{Name: "hidden", NotShown: access.FieldPermissions}
	d.Teams["t-site"] = access.Team{Name: "site admins"}
	d.Teams["t-hidden"] = access.Team{Name: "hidden", NotShown: access.FieldRoleIDs}
	d.Teams["t-via"] = access.Team{Name: "via", RoleIDs: []string{"r-hidden"}}
	d.Teams["t-nameless"] = access.Team{NotShown: access.FieldName}
	d.Teams["t-scim"] = access.Team{Name: "scim", Attributes: `{"roles":["x"]}`}
	return d
}

func withRoles(ids ...string) access.User { return access.User{RoleIDs: ids} }

func inTeams(ids ...string) access.User { return access.User{TeamIDs: ids} }

func TestJudgePermissions(t *testing.T) {
	expect(t, "the answers", []access.Answer{
		policy.JudgePermissions(), policy.JudgePermissions("logs:read"), policy.JudgePermissions("logs:read", "FullAdministrator"),
		policy.JudgePermissions("FullAdministrator", "iam:*"), access.Policy{}.JudgePermissions("FullAdministrator", "*:*"),
	}, []access.Answer{access.No, access.No, access.Unknown, access.Yes, access.No})
	expect(t, "two together", []access.Answer{access.No.Or(access.No), access.No.Or(access.Unknown), access.Unknown.Or(access.Yes)},
		[]access.Answer{access.No, access.Unknown, access.Yes})
}

func TestJudgeHolder(t *testing.T) {
	d := obscureDirectory()
	for name, tc := range map[string]struct {
		user  access.User
		want  access.Answer
		doubt string
	}{
		"a permission":      {withRoles("r-all"), access.Yes, ""},
		"a team":            {inTeams("t-site"), access.Yes, ""},
		"neither":           {inTeams("t-fin"), access.No, ""},
		"a disabled member": {access.User{TeamIDs: []string{"t-site", "t-hidden"}, Status: access.Disabled}, access.No, ""},
		"the platform's own words": {withRoles("r-own"), access.Unknown,
			`The permission "FullAdministrator", through role "own", is in the platform's own words, so no pattern can tell whether it is privileged.`},
		"a hidden role":    {withRoles("r-all", "r-hidden"), access.Yes, `The platform does not show what the role "hidden" grants.`},
		"an unlisted role": {withRoles("r-\n"), access.Unknown, `The platform does not list the role "r-\n".`},
		"a hidden team":    {inTeams("t-hidden"), access.Unknown, `The platform does not show what the team "hidden" grants.`},
		"a nameless team":  {inTeams("t-nameless"), access.Unknown, "The name of a team is not known, and could be among privileged_teams."},
		"hidden teams":     {access.User{NotShown: access.FieldTeamIDs}, access.Unknown, "The platform does not show their team_ids."},
		"hidden SCIM":      {access.User{NotShown: access.FieldAttributes}, access.Unknown, "The platform does not show their scim_attributes."},
		"a SCIM user":      {access.User{Attributes: `{"entitlements":["x"]}`}, access.Unknown, "They have SCIM roles or entitlements, whose meaning only the service knows."},
		"a SCIM team":      {inTeams("t-scim"), access.Unknown, `The team "scim" has SCIM roles or entitlements, whose meaning only the service knows.`},
	} {
		j, doubts := policy.JudgeHolder(d, d.Resolve(tc.user)), ""
		for _, doubt := range j.Doubts {
			doubts += d.Explain(doubt)
		}
		expect(t, name, []string{string(j.Answer()), doubts}, []string{string(tc.want), tc.doubt})
	}
}

func TestJudgeChange(t *testing.T) {
	d := obscureDirectory()
	denying := func(permission string, u access.User) access.User {
		u.Overrides = map[string]bool{permission: false}
		return u
	}
	for name, tc := range map[string]struct {
		before, after access.User
		want          access.Answer
	}{
		"a gain":                           {withRoles("r-read"), withRoles("r-all"), access.Yes},
		"a gain that is denied":            {denying("*:*", withRoles("r-read")), denying("*:*", withRoles("r-all")), access.No},
		"what was held already":            {withRoles("r-all", "r-own", "r-hidden"), withRoles("r-all", "r-own", "r-hidden", "r-read"), access.No},
		"a removal":                        {inTeams("t-site", "t-hidden", "t-scim", "t-nameless"), inTeams("t-hidden", "t-scim", "t-nameless"), access.No},
		"the platform's own words":         {withRoles("r-read"), withRoles("r-own"), access.Unknown},
		"a second path to a hidden role":   {withRoles("r-hidden"), access.User{RoleIDs: []string{"r-hidden"}, TeamIDs: []string{"t-via"}}, access.Unknown},
		"a lifted denial":                  {denying("iam:admin", withRoles("r-all")), withRoles("r-all"), access.Yes},
		"a denial over a hidden role":      {denying("iam:admin", withRoles("r-hidden")), withRoles("r-hidden"), access.Unknown},
		"a harmless denial over it":        {denying("logs:read", withRoles("r-hidden")), withRoles("r-hidden"), access.No},
		"hidden overrides of an admin":     {access.User{RoleIDs: []string{"r-all"}, NotShown: access.FieldOverrides}, withRoles("r-all"), access.Unknown},
		"hidden overrides of someone else": {access.User{RoleIDs: []string{"r-read"}, NotShown: access.FieldOverrides}, withRoles("r-read"), access.No},
	} {
		expect(t, name, policy.JudgeChange(d, d, d.Resolve(tc.before), d.Resolve(tc.after)).Answer(), tc.want)
	}
}

func TestATeamIsPrivilegedUnderEitherName(t *testing.T) {
	plain := obscureDirectory()
	renamed := plain
	renamed.Teams = maps.Clone(plain.Teams)
	renamed.Teams["t-bare"] = access.Team{Name: "SITE ADMINS"}
	member, outsider := plain.Resolve(inTeams("t-bare")), plain.Resolve(access.User{})
	expect(t, "renamed to it", policy.JudgeChange(plain, renamed, member, member).TeamIDs, []string{"t-bare"})
	expect(t, "joined while renamed from it", policy.JudgeChange(renamed, plain, outsider, member).TeamIDs, []string{"t-bare"})
	expect(t, "renamed from it", policy.JudgeChange(renamed, plain, member, member).Answer(), access.No)
}

func TestLosingTheLastRoleOpensTheDefaults(t *testing.T) {
	harmless, privileged, hidden := obscureDirectory(), obscureDirectory(), obscureDirectory()
	privileged.Defaults, hidden.DefaultsNotShown = []string{"iam:admin"}, true
	answers := func(before, after access.User) (all []access.Answer) {
		for _, d := range []access.Directory{harmless, privileged, hidden} {
			all = append(all, policy.JudgeChange(d, d, d.Resolve(before), d.Resolve(after)).Answer())
		}
		return all
	}
	expect(t, "no role is left", answers(withRoles("r-read"), access.User{}), []access.Answer{access.No, access.Yes, access.Unknown})
	expect(t, "one may be left", answers(inTeams("t-fin", "t-hidden"), inTeams("t-hidden")), []access.Answer{access.No, access.Unknown, access.Unknown})
	expect(t, "there was none", answers(inTeams("t-bare"), access.User{}), []access.Answer{access.No, access.No, access.No})
	expect(t, "a team's key", policy.JudgeHolder(hidden, hidden.ResolveTeam("t-bare")).Answer(), access.No)
}

func TestAPolicyOfTeamsAloneDoubtsOnlyTeams(t *testing.T) {
	d, teamsOnly := obscureDirectory(), access.Policy{Teams: policy.Teams}
	judge := func(u access.User) access.Answer { return teamsOnly.JudgeHolder(d, d.Resolve(u)).Answer() }
	expect(t, "roles", judge(access.User{RoleIDs: []string{"r-all", "r-own", "r-hidden"}, TeamIDs: []string{"t-hidden", "t-scim"}}), access.No)
	expect(t, "teams that are not shown", judge(access.User{NotShown: access.FieldTeamIDs}), access.Unknown)
}
