package impact_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const guardOff = "The lockout guard is off"

func withoutDependants(r impact.Report) impact.Report {
	r.Warnings = slices.DeleteFunc(r.Warnings, func(w impact.Warning) bool { return strings.HasSuffix(w.Summary, "ends what it has") })
	return r
}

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
			plan.RemoveUser(ctx, impact.UserRemoval{ID: u.ID}), withoutDependants(plan.RemoveTeam(ctx, team.ID, false)),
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
		Must(t, newPlan(o.Account).Guard(ctx, impact.UserWrite{Before: o.boss, Deletes: true}))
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

func TestTheGuardGivesTheSameAnswerInEitherOrder(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	robot, spare := o.AddRobot("ci"), o.AddRole("spare", "iam:admin")
	Must(t, o.Hand().AddMember(ctx, o.admins.ID, robot.UserID))
	o.Env["RBAC_TOKEN"] = robot.Secret
	caller, admin := []string{robot.UserID}, []string{"iam:admin"}
	swap := impact.TeamWrite{ID: o.admins.ID, Roles: access.Diff([]string{o.root.ID}, []string{spare.ID})}
	for name, c := range map[string]struct {
		writes  [2]impact.Write
		refused bool
	}{
		"a swap beside an unrelated loss":  {[2]impact.Write{swap, impact.RoleWrite{ID: o.logs.ID, Deletes: true}}, false},
		"a swap to a role that loses it":   {[2]impact.Write{swap, impact.RoleWrite{ID: spare.ID, Permissions: access.Delta{Remove: admin}}}, true},
		"a swap from a role that loses it": {[2]impact.Write{swap, impact.RoleWrite{ID: o.root.ID, Permissions: access.Delta{Remove: admin}}}, true},
		"leaving beside a new own override": {[2]impact.Write{
			impact.MembersWrite{TeamID: o.admins.ID, Users: access.Delta{Remove: caller}},
			impact.UserWrite{Before: access.User{ID: robot.UserID}, Edit: access.UserChange{Overrides: &map[string]bool{"iam:admin": true}}},
		}, true},
	} {
		for first := range 2 {
			run := newPlan(o.Account)
			err := errors.Join(run.Guard(ctx, c.writes[first]), run.Guard(ctx, c.writes[1-first]))
			Equal(t, fmt.Sprint(name, ", refused in order ", first), err != nil, c.refused)
		}
	}

	// What the run has already given the caller does not count, since the other order would lack it.
	run, backup := newPlan(o.Account), o.AddTeam("backup", spare.ID)
	Must(t, run.Guard(ctx, impact.MembersWrite{TeamID: backup.ID, Users: access.Delta{Add: caller}}))
	Must(t, o.Hand().AddMember(ctx, backup.ID, robot.UserID))
	leave := impact.MembersWrite{TeamID: o.admins.ID, Users: access.Delta{Remove: caller}}
	Fails(t, run.Guard(ctx, leave), nil, "take iam:admin from ci")
	Must(t, newPlan(o.Account).Guard(ctx, leave))
}
