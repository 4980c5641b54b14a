package audit_test

import (
	"slices"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/audit"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

var now = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

func daysAgo(n int) time.Time { return now.AddDate(0, 0, -n) }

func person(id string, edit func(*access.User)) access.User {
	u := access.User{ID: id, Type: access.Person, Email: id + "@example.com", Status: access.Active, CreatedAt: daysAgo(400), LastLoginAt: daysAgo(1)}
	edit(&u)
	return u
}

func company() access.Account {
	return access.Account{
		Defaults: []string{"docs:read"},
		Roles: []access.Role{
			{ID: "r-admin", Name: "admin", Permissions: []string{"*:*"}, BuiltIn: true},
			{ID: "r-deploy", Name: "deploy", Permissions: []string{"apps:read", "apps:write"}},
		},
		Teams: []access.Team{{ID: "t-ops", Name: "ops", RoleIDs: []string{"r-deploy"}, MemberIDs: []string{"mira"}}},
		Users: []access.User{
			person("mira", func(u *access.User) {
				u.RoleIDs, u.TeamIDs, u.Overrides = []string{"r-admin"}, []string{"t-ops"}, map[string]bool{"apps:write": false, "apps:read": true}
			}),
			person("idle", func(u *access.User) { u.LastLoginAt = daysAgo(90) }),
			person("recent", func(u *access.User) { u.LastLoginAt = daysAgo(89) }),
			person("late", func(u *access.User) { u.Status, u.LastLoginAt = access.InviteExpired, time.Time{} }),
			person("new", func(u *access.User) {
				u.Status, u.LastLoginAt, u.CreatedAt, u.InviteExpiresAt = access.Invited, time.Time{}, daysAgo(2), daysAgo(-5)
			}),
			person("left", func(u *access.User) {
				u.Status, u.RoleIDs, u.LastLoginAt = access.Disabled, []string{"r-admin"}, daysAgo(200)
			}),
			{ID: "ci", Type: access.ServiceAccount, Name: "ci", Status: access.Active, RoleIDs: []string{"r-admin"}, CreatedAt: daysAgo(400)},
		},
		Keys: []access.Key{
			{ID: "k-ci", Alias: "deploys", UserID: "ci", CreatedAt: daysAgo(300), RotatedAt: daysAgo(10)},
			{ID: "k-old", UserID: "ci", CreatedAt: daysAgo(30), ExpiresAt: daysAgo(1)},
			{ID: "k-ops", Alias: "pager", TeamID: "t-ops", ExpiresAt: daysAgo(-7)},
		},
	}
}

func report(t *testing.T, platform string, account access.Account, states ...*tfstate.State) *audit.Report {
	return audit.New(account, audit.Options{
		Platform: Got(platforms.Find(platform))(t), Policy: access.Policy{Permissions: access.DefaultPrivileged()}, Now: now, States: states,
	})
}

func ids(f audit.Finding) []string {
	return driver.Rows(f.Items, func(i audit.Item) string { return i.ID })
}

func TestTheSummary(t *testing.T) {
	s := report(t, "native", company()).Summary
	for _, tc := range []struct {
		what string
		got  audit.Finding
		want []string
	}{
		{"privileged people", s.PrivilegedPeople, []string{"mira"}},
		{"privileged service accounts", s.PrivilegedServiceAccounts, []string{"ci"}},
		{"expired invitations", s.ExpiredInvitations, []string{"late"}},
		{"inactive people", s.InactivePeople, []string{"idle", "late"}},
		{"keys that never expire", s.KeysThatNeverExpire, []string{"k-ci"}},
	} {
		Equal(t, tc.what, []any{ids(tc.got), tc.got.Complete}, []any{tc.want, true})
	}
	Equal(t, "unmanaged, with no state", s.Unmanaged, nil)
}

func TestPermissionsComeWithEveryPath(t *testing.T) {
	r := report(t, "native", company())
	Equal(t, "mira", r.Users[0].Access, audit.Access{
		Privileged: audit.Yes, PermissionsComplete: true, Denied: []string{"apps:write"},
		Permissions: []audit.Permission{
			{Permission: "*:*", Privileged: true, Through: []audit.Path{{Type: "role", Role: "admin"}}},
			{Permission: "apps:read", Through: []audit.Path{{Type: "override"}, {Type: "team", Team: "ops", Role: "deploy"}}},
		},
	})
	Equal(t, "someone with no role", r.Users[1].Permissions, []audit.Permission{{Permission: "docs:read", Through: []audit.Path{{Type: "default"}}}})
	Equal(t, "a disabled admin", r.Users[5].Access, audit.Access{Privileged: audit.No, PermissionsComplete: true})
}

func TestAKeyHasItsOwnersAccessUntilItExpires(t *testing.T) {
	var got [][]any
	for _, k := range report(t, "native", company()).Keys {
		got = append(got, []any{k.Holder.Name, k.Status, k.Privileged, len(k.Permissions), k.AgeDays, string(k.ExpiresAt)})
	}
	Equal(t, "keys", got, [][]any{
		{"ci", "active", audit.Yes, 1, new(300), "never"},
		{"ci", "expired", audit.No, 0, new(30), "2026-05-31T12:00:00Z"},
		{"ops", "active", audit.No, 2, (*int)(nil), "2026-06-08T12:00:00Z"},
	})
}

func TestNobodyIsUnprivilegedWhileAnyOfTheirAccessIsUnknown(t *testing.T) {
	for what, hide := range map[string]func(*access.Account){
		"nothing":              func(*access.Account) {},
		"their roles":          func(a *access.Account) { a.Users[0].NotShown = access.FieldRoleIDs },
		"their teams":          func(a *access.Account) { a.Users[0].NotShown = access.FieldTeamIDs },
		"their overrides":      func(a *access.Account) { a.Users[0].NotShown = access.FieldOverrides },
		"the team's roles":     func(a *access.Account) { a.Teams[0].NotShown = access.FieldRoleIDs },
		"the role's rights":    func(a *access.Account) { a.Roles[1].NotShown = access.FieldPermissions },
		"what the rights mean": func(a *access.Account) { a.Roles[1].Permissions = []string{"Manage Users"} },
		"the roles":            func(a *access.Account) { a.Roles, a.Unread = nil, map[access.Part]string{access.PartRoles: "403"} },
		"the teams":            func(a *access.Account) { a.Teams, a.Unread = nil, map[access.Part]string{access.PartTeams: "403"} },
		"the defaults": func(a *access.Account) {
			a.Teams[0].RoleIDs, a.Defaults, a.Unread = nil, nil, map[access.Part]string{access.PartDefaults: "403"}
		},
	} {
		account := company()
		account.Users = []access.User{person("mira", func(u *access.User) { u.TeamIDs = []string{"t-ops"} })}
		account.Keys = []access.Key{{ID: "k", UserID: "mira"}}
		hide(&account)
		r, want := report(t, "native", account), audit.Unknown
		if what == "nothing" {
			want = audit.No
		}
		Equal(t, "the user, their key and the summary, hiding "+what,
			[]any{r.Users[0].Privileged, r.Keys[0].Privileged, r.Summary.PrivilegedPeople.Clear()}, []any{want, want, want == audit.No})
	}
}

func TestATimeThatWasNotShownIsNotNever(t *testing.T) {
	account := access.Account{
		Users: []access.User{person("mira", func(u *access.User) {
			u.LastLoginAt, u.NotShown = time.Time{}, access.FieldLastLoginAt|access.FieldStatus
		})},
		Keys: []access.Key{{ID: "k", NotShown: access.FieldExpiresAt | access.FieldOwner}},
	}
	r := report(t, "native", account)
	u, k := r.Users[0], r.Keys[0]
	Equal(t, "values", []string{u.Status, string(u.LastSignIn), k.Status, string(k.ExpiresAt), string(k.Privileged)}, slices.Repeat([]string{"unknown"}, 5))
	for _, f := range []audit.Finding{r.Summary.InactivePeople, r.Summary.ExpiredInvitations, r.Summary.KeysThatNeverExpire} {
		Equal(t, "a finding", f, audit.Finding{Unknown: 1})
	}
	Equal(t, "notes", r.Notes, []string{"Not shown for 1 user: status, last_login_at.", "Not shown for 1 key: owner, expires_at."})
}

func TestWhatAPlatformLacksIsUnknown(t *testing.T) {
	account := access.Account{Users: []access.User{person("mira", func(u *access.User) { u.LastLoginAt = time.Time{} })}}
	r := report(t, "ingestro", account)
	u, s := r.Users[0], r.Summary
	Equal(t, "the user", []any{u.Status, string(u.LastSignIn), u.Teams.Complete}, []any{"unknown", "unknown", false})
	Equal(t, "known findings", []bool{s.InactivePeople.Complete, s.ExpiredInvitations.Complete, s.KeysThatNeverExpire.Complete}, []bool{false, false, false})
	Says(t, r.Notes[0], "no teams, no API keys, no invitations, no sign-in times")
}

func TestSomeoneWhoMayNotHaveAcceptedHasAnUnknownStatus(t *testing.T) {
	r := report(t, "trinitite", access.Account{Users: []access.User{person("mira", func(u *access.User) { u.MayBeInvited = true })}})
	Equal(t, "the status and the finding", []any{r.Users[0].Status, r.Summary.ExpiredInvitations}, []any{"unknown", audit.Finding{Unknown: 1}})
}

func TestWithoutRolesOnlyPrivilegedTeamsCanTell(t *testing.T) {
	account := access.Account{
		Teams: []access.Team{{ID: "t", Name: "Administrators", MemberIDs: []string{"in"}}},
		Users: []access.User{
			person("in", func(u *access.User) { u.TeamIDs = []string{"t"} }), person("out", func(*access.User) {}),
			person("brief", func(u *access.User) { u.NotShown = access.FieldAttributes }),
			person("entitled", func(u *access.User) { u.Attributes = `{"roles":[{"value":"owner"}]}` }),
		},
	}
	for teams, want := range map[string][]audit.Answer{
		"": slices.Repeat([]audit.Answer{audit.Unknown}, 4), "administrators": {audit.Yes, audit.No, audit.Unknown, audit.Unknown},
	} {
		policy := access.Policy{Permissions: access.DefaultPrivileged(), Teams: access.ParseTeamNames(teams)}
		r := audit.New(account, audit.Options{Platform: Got(platforms.Find("scim"))(t), Policy: policy, Now: now})
		Equal(t, "with the teams "+teams, driver.Rows(r.Users, func(u audit.User) audit.Answer { return u.Privileged }), want)
	}
}

func TestAListThatWasNotShownMayHoldSomethingUnmanaged(t *testing.T) {
	state := &tfstate.State{Resources: []tfstate.Resource{
		{Address: "rbac_user.mira", Object: tfstate.Object{Type: tfstate.User, ID: "mira"}},
		{Address: "rbac_team.ops", Object: tfstate.Object{Type: tfstate.Team, ID: "t"}},
	}}
	for what, hide := range map[string]func(*access.Account){
		"nothing":        func(*access.Account) {},
		"a user's roles": func(a *access.Account) { a.Users[0].NotShown = access.FieldRoleIDs },
		"a team's roles": func(a *access.Account) { a.Teams[0].NotShown = access.FieldRoleIDs },
		"members":        func(a *access.Account) { a.Teams[0].NotShown = access.FieldMemberIDs },
		"keys":           func(a *access.Account) { a.Unread = map[access.Part]string{access.PartKeys: "403"} },
	} {
		account := access.Account{Users: []access.User{person("mira", func(*access.User) {})}, Teams: []access.Team{{ID: "t"}}, Roles: company().Roles[:1]}
		hide(&account)
		Equal(t, "all clear, hiding "+what, report(t, "native", account, state).Summary.Unmanaged.Clear(), what == "nothing")
	}
}
