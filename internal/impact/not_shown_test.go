package impact_test

import (
	"regexp"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// hide renames a field in the replies to matching requests.
func hide(pattern, field string) Rule {
	name := regexp.MustCompile(`"` + field + `"\s*:`)
	return Always(pattern, Fault{Rewrite: func(body string) string { return name.ReplaceAllString(body, `"hidden":`) }})
}

func TestWhatIsNotShownIsNeverHarmless(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	join := func(p *impact.Analyser) impact.Report {
		return p.ChangeMembers(ctx, joins(ids(o.support.ID), ids(o.mira.ID)))
	}
	assign := func(p *impact.Analyser) impact.Report {
		return p.ChangeUser(ctx, newUser("new@example.com", ids(o.logs.ID)))
	}
	issue := func(p *impact.Analyser) impact.Report { return p.IssueKey(ctx, impact.NewKey{User: ids(o.noor.ID)}) }
	password := func(p *impact.Analyser) impact.Report {
		return p.ChangeUser(ctx, userEdit(o.noor, access.UserChange{Password: new("")}))
	}
	type changes = []func(*impact.Analyser) impact.Report
	for name, tc := range map[string]struct {
		rule    Rule
		changes changes
	}{
		"a role's permissions": {hide("/roles", "permissions"), changes{join, assign, issue, password}},
		"the role list":        {Always("/roles", Fault{Status: 403}), changes{join, assign, issue, password}},
		"a team's roles":       {hide("/teams", "role_ids"), changes{join, issue, password}},
		"a user's roles":       {hide("/users", "role_ids"), changes{issue, password}},
		"a user's overrides":   {hide("/users", "permission_overrides"), changes{issue, password}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, change := range tc.changes {
				o.Proxy.Use()
				quiet(t, change(newPlan(o.Account)))
				o.Proxy.Use(tc.rule)
				warns(t, change(newPlan(o.Account)), cannotCheck)
			}
		})
	}
}

func TestTheGuardSaysWhenItCannotSeeTheCallersRights(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	robot := o.AddRobot("ci")
	Must(t, o.Hand().AddMember(ctx, o.admins.ID, robot.UserID))
	o.Env["RBAC_TOKEN"] = robot.Secret
	refused(t, newPlan(o.Account).RemoveMembership(ctx, o.admins.ID, robot.UserID), "take iam:admin from ci")
	for _, rule := range []Rule{hide("/roles", "permissions"), hide("/teams", "role_ids"), Always("/roles", Fault{Status: 403})} {
		o.Proxy.Use(rule)
		warns(t, newPlan(o.Account).RemoveMembership(ctx, o.admins.ID, robot.UserID), guardOff)
		quiet(t, newPlan(o.Account).RemoveMembership(ctx, o.admins.ID, o.boss.ID))
	}
}

func TestDefaultsThatAreNotShown(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "quper"), t.Context()
	logs := a.AddRole("logs", "logs:read")
	team, mira := a.AddTeam("support", logs.ID), a.AddUser("mira@example.com")
	Must(t, a.Hand().AddMember(ctx, team.ID, mira.ID))
	const why = "does not show what a user without a role may do"
	warns(t, newPlan(a).ChangeUser(ctx, newUser("new@example.com", ids())), cannotCheck, why)
	quiet(t, newPlan(a).ChangeUser(ctx, newUser("new@example.com", ids(logs.ID))))
	warns(t, newPlan(a).RemoveMembership(ctx, team.ID, mira.ID), cannotCheck, why)
	editByHand(t, a, mira.ID, access.UserChange{RoleIDs: &[]string{logs.ID}})
	quiet(t, newPlan(a).RemoveMembership(ctx, team.ID, mira.ID))
}

func TestAUserWhoseStatusIsNotShownMayBeDisabled(t *testing.T) {
	t.Parallel()
	o := newOffice(t)
	o.Proxy.Use(hide("/users", "status"))
	warns(t, newPlan(o.Account).ChangeUser(t.Context(), userEdit(o.boss, access.UserChange{Enabled: new(true)})), byAdmins)
}

func TestAKeyWhoseOwnerIsNotShown(t *testing.T) {
	t.Parallel()
	imported := access.IssuedKey{Key: access.Key{ID: "k"}}
	warns(t, newPlan(Start(t, "native")).ChangeKey(t.Context(), impact.KeyChange{Before: imported, Rotates: true}), cannotCheck, "whose key it is")
}
