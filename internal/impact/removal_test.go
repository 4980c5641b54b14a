package impact_test

import (
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestARemovalNamesWhatEndsWithItWhateverElseThePlanHolds(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	managed := o.AddKey(o.mira.ID, "managed")
	o.AddKey(o.mira.ID, "lap\u202etop")
	Got(o.Hand().CreateKey(ctx, access.Key{TeamID: o.support.ID, Alias: "pager"}))(t)
	removals := func(plan *impact.Analyser) string {
		return text(plan.RemoveUser(ctx, impact.UserRemoval{ID: o.mira.ID})) + text(plan.RemoveTeam(ctx, o.support.ID, false)) +
			text(plan.RemoveRole(ctx, impact.RoleRemoval{Role: o.logs}))
	}
	alone := removals(newPlan(o.Account))
	Says(t, alone, "Deleting mira@example.com", `API key "managed"`, `API key "lap\u202etop"`, `Deleting team "support"`, `API key "pager"`,
		"the membership of noor@example.com", `Destroying the role "logs" needs its holders gone first`, "held by team support.", "force_destroy")

	plan := newPlan(o.Account)
	quiet(t, plan.RemoveKey(ctx, managed))
	quiet(t, plan.RemoveMembership(ctx, o.support.ID, o.noor.ID))
	quiet(t, plan.RemoveUser(ctx, impact.UserRemoval{ID: o.noor.ID}))
	Equal(t, "the warnings after other removals", removals(plan), alone)

	o.Proxy.Use(Always("keys", Fault{Status: 403}))
	warns(t, newPlan(o.Account).RemoveUser(ctx, impact.UserRemoval{ID: o.mira.ID}), "could not be read")
}

func TestAReplacementSaysWhatIsLost(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	o.AddKey(o.noor.ID, "laptop")
	change := userEdit(o.noor, access.UserChange{Type: new(access.ServiceAccount)})
	change.Replaced = true
	warns(t, newPlan(o.Account).ChangeUser(ctx, change), "Replacing noor@example.com", `API key "laptop"`, `the membership of team "support"`, "rbac_user.<name>.email")
}

func TestForcingARoleFromItsHolders(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	forced := func(role access.Role) impact.Report {
		return newPlan(o.Account).RemoveRole(ctx, impact.RoleRemoval{Role: role, Forced: true})
	}
	warns(t, forced(o.logs), `Destroying the role "logs" takes it from its holders`, "team support")
	o.setDefaults("iam:write")
	warns(t, forced(o.logs), "Privileged access for noor@example.com", "iam:write through the account's defaults")

	robot := o.AddRobot("ci", o.logs.ID)
	Must(t, o.Hand().AddMember(ctx, o.admins.ID, robot.UserID))
	o.Env["RBAC_TOKEN"] = robot.Secret
	refused(t, forced(o.root), "take iam:admin from ci")
	refused(t, forced(o.logs), "nobody can change their own roles")
}

func TestDisablingOnDestroy(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	o.AddKey(o.mira.ID, "laptop")
	quiet(t, newPlan(o.Account).RemoveUser(ctx, impact.UserRemoval{ID: o.mira.ID, Disabled: true}))

	robot := o.AddRobot("ci", o.root.ID)
	o.Env["RBAC_TOKEN"] = robot.Secret
	refused(t, newPlan(o.Account).RemoveUser(ctx, impact.UserRemoval{ID: robot.UserID, Disabled: true}), "whom the provider acts as, disabled")
	Fails(t, newPlan(o.Account).Guard(ctx, impact.UserRemoval{Disabled: true}.Write(o.User("owner@example.com"))), nil, "is the account's owner")
}

func TestAnAddressThatMayNeverBeUsableAgain(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "trinitite"), t.Context()
	change := userEdit(a.AddUser("kim@example.com"), access.UserChange{Email: new("lee@example.com")})
	change.Replaced = true
	report := newPlan(a).ChangeUser(ctx, change)
	warns(t, report, "kim@example.com may never be usable again")
	Omits(t, text(report), "carry over")
	change.DisabledOnDestroy = true
	quiet(t, newPlan(a).ChangeUser(ctx, change))
}
