package impact_test

import (
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const guardOff = "The lockout guard is off"

func TestTheGuardSaysWhenItIsOffAndThatMatters(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	o.Env["RBAC_TOKEN"] = o.AddRobot("ci", o.Role("admin").ID).Secret
	changes := func(plan *impact.Analyser, u access.User, team access.Team, role access.Role) []impact.Report {
		return []impact.Report{
			plan.ChangeUser(ctx, userEdit(u, access.UserChange{Enabled: new(false)})),
			plan.ChangeUser(ctx, userEdit(u, access.UserChange{Overrides: &map[string]bool{"iam:*": false}})),
			plan.ChangeRole(ctx, impact.RoleChange{Before: role, After: access.Role{Name: role.Name}}),
			plan.ChangeTeam(ctx, impact.TeamChange{Before: team, Name: team.Name}),
			plan.RemoveAssignment(ctx, u.ID, role.ID), plan.RemoveMembership(ctx, team.ID, u.ID),
			plan.RemoveUser(ctx, impact.UserRemoval{ID: u.ID}), plan.RemoveTeam(ctx, team.ID, false),
		}
	}
	for _, report := range changes(newPlan(o.Account), o.boss, o.admins, o.root) {
		quiet(t, report)
	}
	for _, fault := range []Fault{{Status: 403}, {Status: 200, Body: `{"who":"knows"}`}} {
		o.Proxy.Use(Always("/me$", fault))
		for _, report := range changes(newPlan(o.Account), o.boss, o.admins, o.root) {
			warns(t, report, guardOff, "allow_self_lockout")
		}
		for _, report := range changes(newPlan(o.Account), o.noor, o.support, o.logs) {
			quiet(t, report)
		}
		for _, report := range changes(impact.New(o.Client(), impact.Options{AllowLockout: true}), o.boss, o.admins, o.root) {
			quiet(t, report)
		}
		imported := access.IssuedKey{Key: access.Key{ID: "k"}}
		warns(t, newPlan(o.Account).RemoveKey(ctx, imported), guardOff)
		imported.Secret = "not the one in use"
		quiet(t, newPlan(o.Account).RemoveKey(ctx, imported))
		Must(t, newPlan(o.Account).GuardUserRemoval(ctx, o.boss, false))
	}

	o.Proxy.Use(Always("/me$", Fault{Status: 503}))
	Fails(t, newPlan(o.Account).RemoveUser(ctx, impact.UserRemoval{ID: o.boss.ID}).Err, transport.ErrUnavailable, "allow_self_lockout")
}

func TestTheOwnerOfTheKeyPairInUseIsTheCaller(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "firefly"), t.Context()
	mira, robot := a.AddUser("mira@example.com"), a.AddRobot("ci", a.Role("admin").ID)
	a.Env["RBAC_ACCESS_KEY"], a.Env["RBAC_SECRET_KEY"] = robot.AccessKey, robot.Secret
	quiet(t, newPlan(a).RemoveUser(ctx, impact.UserRemoval{ID: mira.ID}))
	refused(t, newPlan(a).RemoveUser(ctx, impact.UserRemoval{ID: robot.UserID}), "leave ci")
}

func TestTheLoginStays(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"datafly", "trinitite", "ingestro"} {
		a, ctx := Start(t, target), t.Context()
		owner, mira := a.User(a.Env["RBAC_EMAIL"]), a.AddUser("mira@example.com")
		email := access.UserChange{Email: new("other@example.com")}
		refused(t, newPlan(a).ChangeUser(ctx, userEdit(owner, email)), "the email that the provider logs in with")
		Must(t, newPlan(a).ChangeUser(ctx, userEdit(mira, email)).Err)
		Must(t, impact.New(a.Client(), impact.Options{AllowLockout: true}).ChangeUser(ctx, userEdit(owner, email)).Err)
		report := newPlan(a).ChangeUser(ctx, userEdit(owner, access.UserChange{Password: new("")}))
		Equal(t, target+" refuses a new password", report.Err != nil, a.Env["RBAC_PASSWORD"] != "")
	}
}

func TestTheKeyInUseDoesNotExpireSooner(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	inUse, other := o.AddRobot("ci", o.root.ID), o.AddKey(o.mira.ID, "other")
	o.Env["RBAC_TOKEN"] = inUse.Secret
	soon, later := time.Now().Add(time.Hour), time.Now().Add(2*time.Hour)
	move := func(k access.IssuedKey, from, to time.Time) impact.Report {
		k.ExpiresAt = from
		return newPlan(o.Account).ChangeKey(ctx, impact.KeyChange{Before: k, ExpiresAt: to})
	}
	refused(t, move(inUse, later, soon), "bring forward the expiry")
	refused(t, move(inUse, time.Time{}, later), "bring forward the expiry")
	Must(t, move(inUse, soon, later).Err)
	quiet(t, move(inUse, soon, soon))
	quiet(t, move(other, later, soon))
}

func TestTheGuardJudgesARoleThatThePlanMakes(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	robot := o.AddRobot("ci")
	Must(t, o.Hand().AddMember(ctx, o.admins.ID, robot.UserID))
	o.Env["RBAC_TOKEN"] = robot.Secret
	swapTo := func(role impact.RoleChange) impact.Report {
		plan := newPlan(o.Account)
		plan.ChangeRole(ctx, role)
		return plan.ChangeTeam(ctx, impact.TeamChange{Before: o.admins, Name: "admins", Roles: ids(impact.NewID("next"))})
	}
	refused(t, swapTo(newRole("next", "logs:read")), "take iam:admin from ci")
	Must(t, swapTo(newRole("next", "iam:admin")).Err)
	Must(t, swapTo(impact.RoleChange{After: access.Role{Name: "next"}, Unknown: access.FieldPermissions}).Err)
}
