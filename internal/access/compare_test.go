package access_test

import (
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

func expect[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestCompare(t *testing.T) {
	d := directory()
	admin := d.Resolve(access.User{RoleIDs: []string{"r-all"}})
	fenced := d.Resolve(access.User{RoleIDs: []string{"r-all"}, Overrides: map[string]bool{"iam:admin": false}})
	both := d.Resolve(access.User{RoleIDs: []string{"r-all", "r-bill"}})
	lifted := []access.Shift{{Permission: "iam:admin", Through: admin.Grants}}

	expect(t, "lifting a denial", access.Compare(fenced, admin), access.Difference{Gained: lifted})
	expect(t, "its grants", access.Compare(fenced, admin).Grants(), []access.Grant{{Permission: "iam:admin", Via: access.ViaRole, RoleID: "r-all"}})
	expect(t, "adding a denial", access.Compare(admin, fenced), access.Difference{Lost: lifted})
	expect(t, "a second path", access.Compare(admin, both), access.Difference{NewPaths: []access.Grant{{Permission: "billing:*", Via: access.ViaRole, RoleID: "r-bill"}}})

	joins := access.Compare(d.Resolve(access.User{RoleIDs: []string{"r-read"}, TeamIDs: []string{"t-bare"}}), d.Resolve(access.User{RoleIDs: []string{"r-read"}, TeamIDs: []string{"t-fin"}}))
	expect(t, "moving between teams", joins, access.Difference{Joined: []string{"t-fin"}, Left: []string{"t-bare"}, Gained: []access.Shift{{
		Permission: "billing:*", Except: []string{"billing:read"}, Through: []access.Grant{{Permission: "billing:*", Via: access.ViaTeam, RoleID: "r-bill", TeamID: "t-fin"}},
	}}})

	d.Roles["r-all"] = access.Role{Permissions: []string{"iam:admin"}}
	expect(t, "narrowing a role", access.Compare(admin, d.Resolve(access.User{RoleIDs: []string{"r-all"}})).Grants(), nil)
	expect(t, "what a server checks of it", len(d.Resolve(access.User{RoleIDs: []string{"r-all"}}).NewGrants(admin)), 1)
}

func TestPolicy(t *testing.T) {
	d, p := directory(), access.Policy{Permissions: access.DefaultPrivileged(), Teams: access.ParseTeamNames(" Site Admins, BARE,,")}
	expect(t, "the names", p.Teams, []string{"Site Admins", "BARE"})
	expect(t, "a team in another case", p.JudgeTeamName("site admins"), access.Yes)
	for name, tc := range map[string]struct {
		user access.User
		want bool
	}{
		"a permission":      {access.User{RoleIDs: []string{"r-all"}}, true},
		"a team":            {access.User{TeamIDs: []string{"t-bare"}}, true},
		"neither":           {access.User{TeamIDs: []string{"t-fin"}}, false},
		"a disabled member": {access.User{TeamIDs: []string{"t-bare"}, Status: access.Disabled}, false},
	} {
		expect(t, name, p.JudgeHolder(d, d.Resolve(tc.user)).Answer() == access.Yes, tc.want)
	}
}

func TestCredentialChanges(t *testing.T) {
	before := access.User{Email: "ana@example.com", Identifier: "ana@example.com", SSO: true, MFAEnabled: true}
	for name, tc := range map[string]struct {
		change access.UserChange
		want   []access.CredentialChange
	}{
		"only the case":    {access.UserChange{Email: new("Ana@example.com"), SSO: new(true)}, nil},
		"an email":         {access.UserChange{Email: new("bo@example.com"), Identifier: new("bo@example.com")}, []access.CredentialChange{access.EmailChanged}},
		"an identifier":    {access.UserChange{Identifier: new("bo")}, []access.CredentialChange{access.IdentifierChanged}},
		"a weaker sign-in": {access.UserChange{Password: new("x"), MFAEnabled: new(false), SSO: new(false)}, []access.CredentialChange{access.PasswordSet, access.MFATurnedOff, access.SSOTurnedOff}},
	} {
		expect(t, name, tc.change.CredentialChanges(before), tc.want)
	}

	never, soon, later := time.Time{}, time.Unix(100, 0), time.Unix(200, 0)
	for _, tc := range []struct {
		before, after time.Time
		want          access.CredentialChange
	}{{soon, never, access.ExpiryRemoved}, {soon, later, access.ExpiryPutOff}, {later, soon, ""}, {soon, soon, ""}, {never, soon, ""}} {
		got, longer := access.ExpiryChange(tc.before, tc.after)
		expect(t, "longer", longer, tc.want != "")
		expect(t, "the change", !longer || got == tc.want, true)
	}
}

func TestScopeWidens(t *testing.T) {
	all, one, two := access.Role{}, access.Role{IntegrationIDs: []string{"a"}}, access.Role{IntegrationIDs: []string{"a", "b"}}
	expect(t, "wider", []bool{access.ScopeWidens(one, all), access.ScopeWidens(one, two), access.ScopeWidens(access.Role{CloudProviders: []string{"aws"}}, one)}, []bool{true, true, true})
	expect(t, "no wider", []bool{access.ScopeWidens(all, one), access.ScopeWidens(two, one), access.ScopeWidens(one, one)}, []bool{false, false, false})
}

func TestTheWordDefaultAddsToThePatterns(t *testing.T) {
	got, err := access.ParsePrivileged("default, billing:*")
	expect(t, "the error", err, nil)
	expect(t, "the patterns", got, append(access.DefaultPrivileged(), "billing:*"))
}

func TestWhatIsNotShownIsNeitherCountedNorTakenForNone(t *testing.T) {
	d := directory()
	d.Roles["r-hidden"] = access.Role{Permissions: []string{"stale:value"}, NotShown: access.FieldPermissions}
	d.Teams["t-hidden"] = access.Team{RoleIDs: []string{"r-all"}, NotShown: access.FieldRoleIDs}
	for name, u := range map[string]access.User{
		"a role's permissions": {RoleIDs: []string{"r-hidden"}},
		"a team's roles":       {TeamIDs: []string{"t-hidden"}},
		"a user's roles":       {RoleIDs: []string{"r-all"}, NotShown: access.FieldRoleIDs},
		"a user's teams":       {TeamIDs: []string{"t-fin"}, NotShown: access.FieldTeamIDs},
		"a user's overrides":   {RoleIDs: []string{"r-none"}, Overrides: map[string]bool{"a:b": true}, NotShown: access.FieldOverrides},
	} {
		e := d.Resolve(u)
		expect(t, name+": the permissions", e.Permissions(), nil)
		expect(t, name+": complete", e.Complete(), false)
	}
	e := d.Resolve(access.User{RoleIDs: []string{"r-all"}, Status: access.Disabled, NotShown: access.FieldStatus | access.FieldAvatarURL})
	expect(t, "with no status: allowed, and complete", []bool{e.Allows("a:b"), e.Complete()}, []bool{true, true})

	unseen := access.User{NotShown: access.FieldMFAEnabled}
	expect(t, "MFA that may have been on", access.UserChange{MFAEnabled: new(false)}.CredentialChanges(unseen), []access.CredentialChange{access.MFATurnedOff})
	expect(t, "a scope that may have been narrower", access.ScopeWidens(access.Role{NotShown: access.FieldIntegrationIDs}, access.Role{}), true)
}
