package impact_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const byAdmins = `iam:admin through team "admins", role "root"`

func TestAnUnknownIDCouldBeAnExistingObject(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	plan := newPlan(o.Account)
	quiet(t, plan.ChangeRole(ctx, newRole("harmless", "logs:read")))
	quiet(t, plan.ChangeTeam(ctx, impact.TeamChange{Name: "bare"}))
	warns(t, plan.ChangeUser(ctx, newUser("new@example.com", unknown)), cannotCheck, "new@example.com", "by name")
	warns(t, plan.ChangeAssignment(ctx, impact.AssignmentChange{User: ids(o.mira.ID), Role: unknown}), cannotCheck, "mira@example.com")
	warns(t, plan.ChangeMembers(ctx, joins(unknown, ids(o.mira.ID))), cannotCheck, "ID of a team")
	warns(t, plan.ChangeTeam(ctx, impact.TeamChange{Before: o.support, Name: "support", Roles: unknown}), cannotCheck, "noor@example.com")
	warns(t, plan.IssueKey(ctx, impact.NewKey{User: unknown}), cannotCheck)
	warns(t, plan.IssueKey(ctx, impact.NewKey{Team: unknown}), cannotCheck)

	quiet(t, plan.ChangeTeam(ctx, impact.TeamChange{Name: "squad", Roles: unknown}))
	warns(t, plan.ChangeMembers(ctx, joins(ids(impact.NewID("Squad")), ids(o.mira.ID))), cannotCheck)
}

func TestWhatIsHarmlessUnderEveryReadingIsQuiet(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "native"), t.Context()
	support := a.AddTeam("support", a.AddRole("logs", "logs:read").ID)
	plan := newPlan(a)
	quiet(t, plan.ChangeUser(ctx, newUser("a@example.com", ids())))
	quiet(t, plan.ChangeUser(ctx, newUser("b@example.com", ids())))
	quiet(t, plan.ChangeMembers(ctx, joins(ids(support.ID), unknown)))
	// No team in this account is privileged, whichever is meant.
	quiet(t, plan.ChangeMembers(ctx, joins(unknown, unknown)))
}

func TestNamesMakeAFirstApplyExact(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "native"), t.Context()
	plan, id := newPlan(a), func(name string) impact.IDs { return ids(impact.NewID(name)) }
	quiet(t, plan.ChangeRole(ctx, newRole("Root", "*:*")))
	quiet(t, plan.ChangeRole(ctx, newRole("logs", "logs:read")))
	quiet(t, plan.ChangeTeam(ctx, impact.TeamChange{Name: "admins", Roles: id("root")}))
	quiet(t, plan.ChangeTeam(ctx, impact.TeamChange{Name: "support", Roles: id("logs")}))
	for i := range 200 {
		email := fmt.Sprintf("p%d@example.com", i)
		quiet(t, plan.ChangeUser(ctx, newUser(email, id("logs"))))
		quiet(t, plan.ChangeMembers(ctx, joins(id("support"), id(email))))
		quiet(t, plan.IssueKey(ctx, impact.NewKey{User: id(email)}))
	}
	Equal(t, "the warning", text(plan.ChangeMembers(ctx, joins(id("admins"), id("P7@example.com")))),
		"Privileged access for p7@example.com\nBy this change alone, p7@example.com gains:\n\n  *:* through team \"admins\", role \"Root\"\n")
	Equal(t, "requests", a.Proxy.Count(""), 1)

	warns(t, plan.ChangeUser(ctx, newUser("x@example.com", id("typo"))), cannotCheck, `role named "typo"`)
	warns(t, plan.ChangeMembers(ctx, joins(id("typo"), id("p1@example.com"))), cannotCheck, `team named "typo"`)
	warns(t, plan.IssueKey(ctx, impact.NewKey{User: id("typo")}), cannotCheck, `user named "typo"`)
}

func TestWhatAnUnknownIDGivesDoesNotDependOnTheRestOfThePlan(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "native"), t.Context()
	alone := newPlan(a).ChangeUser(ctx, newUser("p@example.com", unknown))
	warns(t, alone, cannotCheck, "p@example.com", "by name")
	plan := newPlan(a)
	plan.ChangeRole(ctx, newRole("root", "*:*"))
	Equal(t, "beside a new role", plan.ChangeUser(ctx, newUser("p@example.com", unknown)), alone)
	Omits(t, text(plan.ChangeUser(ctx, newUser("q@example.com", impact.IDs{Incomplete: true, ByName: true}))), "by name")
}

func TestOnlyThoseWhoGainAreNamed(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	quiet(t, newPlan(o.Account).ChangeMembers(ctx, impact.MembersChange{WholeList: true, Team: ids(o.admins.ID), Users: ids(o.boss.ID)}))
	Omits(t, text(newPlan(o.Account).ChangeMembers(ctx, impact.MembersChange{WholeList: true, Team: ids(o.admins.ID), Users: ids(o.boss.ID, o.mira.ID)})), "boss@")

	noor := editByHand(t, o.Account, o.noor.ID, access.UserChange{Overrides: &map[string]bool{"iam:*": false}})
	lift := userEdit(noor, access.UserChange{Overrides: &map[string]bool{}})
	for name, grant := range map[string]func(*impact.Analyser) impact.Report{
		"role": func(p *impact.Analyser) impact.Report {
			return p.ChangeRole(ctx, impact.RoleChange{Before: o.logs, After: access.Role{Name: "logs", Permissions: []string{"iam:*"}}})
		},
		"team": func(p *impact.Analyser) impact.Report {
			return p.ChangeTeam(ctx, impact.TeamChange{Before: o.support, Name: "support", Roles: ids(o.root.ID)})
		},
		"membership": func(p *impact.Analyser) impact.Report {
			return p.ChangeMembers(ctx, joins(ids(o.admins.ID), ids(noor.ID)))
		},
		"assignment": func(p *impact.Analyser) impact.Report {
			return p.ChangeAssignment(ctx, impact.AssignmentChange{User: ids(noor.ID), Role: ids(o.root.ID)})
		},
	} {
		t.Run(name, func(t *testing.T) {
			plan := newPlan(o.Account)
			quiet(t, grant(plan))
			warns(t, plan.ChangeUser(ctx, lift), "Privileged access for noor@example.com")
			plan = newPlan(o.Account)
			quiet(t, plan.ChangeUser(ctx, lift))
			warns(t, grant(plan), "Privileged access for noor@example.com")
		})
	}
}

func TestAPermissionInThePlatformsOwnWordsIsUnknown(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	o.Proxy.Use(Always("/roles", Fault{Rewrite: func(body string) string { return strings.ReplaceAll(body, "logs:read", "FullAdministrator") }}))
	warns(t, newPlan(o.Account).ChangeUser(ctx, newUser("new@example.com", ids(o.logs.ID))), cannotCheck, `"FullAdministrator"`)
	warns(t, newPlan(o.Account).ChangeMembers(ctx, joins(ids(o.support.ID), ids(o.mira.ID))), cannotCheck, `"FullAdministrator"`)
}

func TestANameCannotDisguiseAWarning(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	change := impact.UserChange{Edit: access.UserChange{Name: new("bot\n\nNo changes. 100%s")}, Roles: ids(o.root.ID)}
	warns(t, newPlan(o.Account).ChangeUser(t.Context(), change), `Privileged access for "bot\n\nNo changes. 100%s"`, `alone, "bot\n\nNo changes. 100%s" gains`)
}

// A role or team that is given by ID has no place in Terraform's order.
func TestAGrantInTwoHalvesWarnsInEitherOrder(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	unheld, empty := o.AddRole("unheld", "x:y"), o.AddTeam("empty")
	holding := o.AddTeam("holding", unheld.ID)
	type half = func(*impact.Analyser) impact.Report
	editRole := func(p *impact.Analyser) impact.Report {
		return p.ChangeRole(ctx, impact.RoleChange{Before: unheld, After: access.Role{Name: "unheld", Permissions: []string{"iam:write"}}})
	}
	editTeam := func(team access.Team, roleID string) half {
		return func(p *impact.Analyser) impact.Report {
			return p.ChangeTeam(ctx, impact.TeamChange{Before: team, Name: team.Name, Roles: ids(roleID)})
		}
	}
	join := func(team access.Team) half {
		return func(p *impact.Analyser) impact.Report {
			return p.ChangeMembers(ctx, joins(ids(team.ID), ids(o.noor.ID)))
		}
	}
	for name, halves := range map[string][2]half{
		"assignment": {editRole, func(p *impact.Analyser) impact.Report {
			return p.ChangeAssignment(ctx, impact.AssignmentChange{User: ids(o.noor.ID), Role: ids(unheld.ID)})
		}},
		"own roles": {editRole, func(p *impact.Analyser) impact.Report {
			return p.ChangeUser(ctx, userEdit(o.noor, access.UserChange{RoleIDs: &[]string{unheld.ID}}))
		}},
		"team's role":      {editRole, editTeam(o.support, unheld.ID)},
		"membership, role": {editRole, join(holding)},
		"membership, team": {editTeam(empty, o.root.ID), join(empty)},
	} {
		for first := range 2 {
			t.Run(fmt.Sprint(name, first), func(t *testing.T) {
				plan := newPlan(o.Account)
				quiet(t, halves[first](plan))
				warns(t, halves[1-first](plan), "Privileged access for noor@example.com")
			})
		}
	}
}

func TestCredentialsOfThePrivileged(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	secured := access.UserChange{MFAEnabled: new(true), SSO: new(true)}
	boss, noor := editByHand(t, o.Account, o.boss.ID, secured), editByHand(t, o.Account, o.noor.ID, secured)
	for words, edit := range map[string]access.UserChange{
		"gets a new password": {Password: new("")}, "has MFA turned off": {MFAEnabled: new(false)}, "has SSO turned off": {SSO: new(false)},
		"gets a new sign-in identifier": {Identifier: new("other")},
	} {
		warns(t, newPlan(o.Account).ChangeUser(ctx, userEdit(boss, edit)), "Privileged access for", words, byAdmins)
		quiet(t, newPlan(o.Account).ChangeUser(ctx, userEdit(noor, edit)))
	}
	warns(t, newPlan(o.Account).ChangeUser(ctx, impact.UserChange{Before: boss, Unknown: access.FieldMFAEnabled}), "MFA")
	quiet(t, newPlan(o.Account).ChangeUser(ctx, userEdit(boss, access.UserChange{Name: new("Boss")})))

	soon := time.Now().Add(time.Hour)
	key := func(owner access.Key, secret string) access.IssuedKey {
		owner.ID, owner.Alias, owner.ExpiresAt = "k", "ci", soon
		return access.IssuedKey{Key: owner, Secret: secret}
	}
	for words, change := range map[string]impact.KeyChange{
		"gets a secret in state": {Rotates: true, ExpiresAt: soon}, "no longer expires": {},
		"expires later": {ExpiresAt: soon.Add(time.Hour)}, "may expire later": {ExpiresAt: soon, ExpiryUnknown: true},
	} {
		for _, owner := range []access.Key{{UserID: boss.ID}, {TeamID: o.admins.ID}} {
			change.Before = key(owner, "")
			warns(t, newPlan(o.Account).ChangeKey(ctx, change), `Privileged access for the API key "ci"`, words, byAdmins)
		}
		change.Before = key(access.Key{UserID: noor.ID}, "")
		quiet(t, newPlan(o.Account).ChangeKey(ctx, change))
	}
	quiet(t, newPlan(o.Account).ChangeKey(ctx, impact.KeyChange{Before: key(access.Key{UserID: boss.ID}, "held"), Rotates: true, ExpiresAt: soon}))
	warns(t, newPlan(o.Account).IssueKey(ctx, impact.NewKey{User: ids(boss.ID), Ephemeral: true}), "a new ephemeral API key of boss@example.com", byAdmins)
}

func TestAWiderScopeOfAPrivilegedRole(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	rescope := func(role access.Role, unknown access.Fields, to ...string) impact.Report {
		change := impact.RoleChange{Before: role, After: role, Unknown: unknown}
		change.Before.IntegrationIDs, change.After.IntegrationIDs = []string{"a", "b"}, to
		return newPlan(o.Account).ChangeRole(ctx, change)
	}
	for _, report := range []impact.Report{rescope(o.root, 0), rescope(o.root, 0, "c"), rescope(o.root, access.FieldIntegrationIDs, "a")} {
		warns(t, report, "Privileged access for boss@example.com", "on more integrations")
	}
	quiet(t, rescope(o.root, 0, "a"))
	quiet(t, rescope(o.logs, 0))
}

func TestAMembershipMadeByHandCounts(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	warns(t, newPlan(o.Account).IssueKey(ctx, impact.NewKey{User: ids(o.boss.ID)}), byAdmins)
	warns(t, newPlan(o.Account).ChangeUser(ctx, userEdit(o.boss, access.UserChange{Email: new("heir@example.com")})), "Privileged access for heir@example.com", byAdmins)

	none := access.UserChange{Overrides: &map[string]bool{}}
	fenced := editByHand(t, o.Account, o.boss.ID, access.UserChange{Overrides: &map[string]bool{"iam:admin": false}})
	warns(t, newPlan(o.Account).ChangeUser(ctx, userEdit(fenced, none)), byAdmins)
	quiet(t, newPlan(o.Account).IssueKey(ctx, impact.NewKey{User: ids(o.boss.ID)}))

	none.Enabled = new(false)
	disabled := editByHand(t, o.Account, o.boss.ID, none)
	warns(t, newPlan(o.Account).ChangeUser(ctx, userEdit(disabled, access.UserChange{Enabled: new(true)})), byAdmins)
	warns(t, newPlan(o.Account).ChangeUser(ctx, impact.UserChange{Before: disabled, Unknown: access.FieldStatus}), byAdmins)
}

func TestLosingTheLastRoleGivesTheDefaults(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	mira := editByHand(t, o.Account, o.mira.ID, access.UserChange{RoleIDs: &[]string{o.logs.ID}})
	changes := map[string]func(*impact.Analyser) impact.Report{
		"new user": func(p *impact.Analyser) impact.Report { return p.ChangeUser(ctx, newUser("new@example.com", ids())) },
		"own roles": func(p *impact.Analyser) impact.Report {
			return p.ChangeUser(ctx, userEdit(mira, access.UserChange{RoleIDs: &[]string{}}))
		},
		"assignment":  func(p *impact.Analyser) impact.Report { return p.RemoveAssignment(ctx, mira.ID, o.logs.ID) },
		"membership":  func(p *impact.Analyser) impact.Report { return p.RemoveMembership(ctx, o.support.ID, o.noor.ID) },
		"member list": func(p *impact.Analyser) impact.Report { return p.RemoveMemberList(ctx, o.support.ID) },
		"shorter list": func(p *impact.Analyser) impact.Report {
			return p.ChangeMembers(ctx, impact.MembersChange{WholeList: true, PriorTeamID: o.support.ID, PriorUserIDs: []string{o.noor.ID}, Team: ids(o.support.ID)})
		},
		"team's roles": func(p *impact.Analyser) impact.Report {
			return p.ChangeTeam(ctx, impact.TeamChange{Before: o.support, Name: "support"})
		},
		"team": func(p *impact.Analyser) impact.Report { return p.RemoveTeam(ctx, o.support.ID, false) },
	}
	const byDefault = "iam:write through the account's defaults"
	for name, change := range changes {
		t.Run(name, func(t *testing.T) {
			o.setDefaults("logs:read")
			Omits(t, text(change(newPlan(o.Account))), "rivileged")
			o.setDefaults("iam:write")
			warns(t, change(newPlan(o.Account)), "Privileged access for", byDefault)
		})
	}

	Must(t, o.Hand().AddMember(ctx, o.support.ID, mira.ID))
	leave := func(p *impact.Analyser) impact.Report { return p.RemoveMembership(ctx, o.support.ID, mira.ID) }
	for _, drop := range []string{"assignment", "own roles"} {
		plan := newPlan(o.Account)
		quiet(t, changes[drop](plan))
		warns(t, leave(plan), "mira@example.com", byDefault)
		plan = newPlan(o.Account)
		quiet(t, leave(plan))
		warns(t, changes[drop](plan), "mira@example.com", byDefault)
	}
}

func TestPrivilegedTeams(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		ctx, admins, other := t.Context(), a.AddTeam("Administrators"), a.AddTeam("other")
		mira, noor := a.AddUser("mira@example.com"), a.AddUser("noor@example.com")
		Must(t, a.Hand().AddMember(ctx, other.ID, noor.ID))
		start := func() *impact.Analyser {
			return impact.New(a.Client(), impact.Options{PrivilegedTeams: []string{"administrators", "Owners"}})
		}
		const line = `membership of the privileged team "Administrators"`
		plan := start()
		warns(t, plan.ChangeMembers(ctx, joins(ids(admins.ID), ids(mira.ID))), "Privileged access for mira@example.com", line)
		quiet(t, plan.ChangeMembers(ctx, joins(ids(other.ID), ids(mira.ID))))
		warns(t, plan.ChangeMembers(ctx, joins(unknown, ids(mira.ID))), cannotCheck, "ID of a team")
		warns(t, plan.ChangeTeam(ctx, impact.TeamChange{Before: other, Name: "owners"}), "Privileged access for mira@example.com, noor@example.com")

		plan = start()
		quiet(t, plan.ChangeTeam(ctx, impact.TeamChange{Before: admins, Name: "innocent"}))
		warns(t, plan.ChangeMembers(ctx, joins(ids(admins.ID), ids(mira.ID))), "Privileged access for mira@example.com")
		quiet(t, plan.ChangeTeam(ctx, impact.TeamChange{Name: "Owners"}))
		warns(t, plan.ChangeMembers(ctx, joins(ids(impact.NewID("owners")), ids(mira.ID))), `privileged team "Owners"`)
		warns(t, plan.ChangeTeam(ctx, impact.TeamChange{Before: other}), cannotCheck, "name of a team")

		Must(t, a.Hand().AddMember(ctx, admins.ID, mira.ID))
		warns(t, start().ChangeUser(ctx, userEdit(mira, access.UserChange{Email: new("heir@example.com")})), "Privileged access for heir@example.com", line)
	}, driver.AddMember)
}

func TestSCIMRolesAndEntitlementsCannotBeJudged(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "scim"), t.Context()
	mira, team := a.AddUser("mira@example.com"), a.AddTeam("ops")
	set := func(attributes access.Attributes) impact.Report {
		return newPlan(a).ChangeUser(ctx, userEdit(mira, access.UserChange{Attributes: &attributes}))
	}
	const roles = `{"roles":[{"value":"admin"}]}`
	warns(t, set(roles), cannotCheck, "mira@example.com")
	warns(t, set(`{"Entitlements":[{"value":"all"}]}`), cannotCheck)
	quiet(t, set(`{"locale":"de"}`))
	warns(t, newPlan(a).ChangeUser(ctx, impact.UserChange{Before: mira, Unknown: access.FieldAttributes}), cannotCheck)
	Must(t, a.Hand().AddMember(ctx, team.ID, mira.ID))
	warns(t, newPlan(a).ChangeTeam(ctx, impact.TeamChange{Before: team, Name: "ops", Attributes: roles}), cannotCheck, `team "ops"`)
	mira.Attributes = roles
	quiet(t, set(`{"roles":[{"value":"admin"}],"locale":"de"}`))
}

func TestARoleGivenByNameIsFound(t *testing.T) {
	t.Parallel()
	a := Start(t, "trinitite")
	warns(t, newPlan(a).ChangeUser(t.Context(), newUser("new@example.com", ids("admin"))), "Privileged access for new@example.com")
	quiet(t, newPlan(a).ChangeUser(t.Context(), newUser("new@example.com", ids("viewer"))))
}

func TestANewEmailForSomeoneWhoHasSignedIn(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	change := func(before access.User, email string) impact.Report {
		return impact.New(o.Client(), impact.Options{}).ChangeUser(ctx, userEdit(before, access.UserChange{Email: &email}))
	}
	quiet(t, change(o.mira, "other@example.com"))
	o.Accept(o.mira.Email)
	active := o.User(o.mira.ID)
	warns(t, change(active, "other@example.com"), "mira@example.com becomes other@example.com", "password, API keys", "carry over")
	quiet(t, change(active, "Mira@Example.com"))
}

func TestRequestsDoNotGrowWithTheChanges(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	users := o.AddUsers(40)
	Must(t, o.Hand().ReplaceMembers(ctx, client.Ref{ID: o.support.ID}, users, nil))
	requests := func(n int) int {
		o.Proxy.Use()
		plan := newPlan(o.Account)
		for i, id := range users[:n] {
			quiet(t, plan.ChangeUser(ctx, newUser(fmt.Sprintf("p%d@example.com", i), ids(o.logs.ID))))
			warns(t, plan.ChangeMembers(ctx, joins(ids(o.admins.ID), ids(id))), byAdmins)
			warns(t, plan.ChangeMembers(ctx, joins(unknown, ids(id))), cannotCheck)
			quiet(t, plan.RemoveMembership(ctx, o.support.ID, id))
			quiet(t, plan.RemoveUser(ctx, impact.UserRemoval{ID: id}))
		}
		return o.Proxy.Count("")
	}
	// One list each of users, roles, teams and keys, the caller, and the defaults.
	Equal(t, "requests for 1 and for 40 people", []int{requests(1), requests(40)}, []int{6, 6})
}
