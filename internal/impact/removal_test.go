package impact_test

import (
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestARemovalNamesWhatTerraformDoesNotManage(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	managed := o.AddKey(o.mira.ID, "managed")
	o.AddKey(o.mira.ID, "laptop")
	Got(o.Hand().CreateKey(ctx, access.Key{TeamID: o.support.ID, Alias: "pager"}))(t)
	Must(t, o.Hand().AddMember(ctx, o.support.ID, o.boss.ID))

	plan := newPlan(o.Account)
	quiet(t, plan.RemoveKey(ctx, managed))
	quiet(t, plan.RemoveMembership(ctx, o.support.ID, o.boss.ID))
	user, team := plan.RemoveUser(ctx, impact.UserRemoval{ID: o.mira.ID}), plan.RemoveTeam(ctx, o.support.ID, false)
	warns(t, user, "Deleting mira@example.com", `API key "laptop"`)
	warns(t, team, `Deleting team "support"`, `API key "pager"`, "the membership of noor@example.com")
	Omits(t, text(user)+text(team), `"managed"`, "boss@")

	quiet(t, plan.RemoveUser(ctx, impact.UserRemoval{ID: o.noor.ID}))
	quiet(t, plan.RemoveMemberList(ctx, o.admins.ID))
	quiet(t, plan.RemoveTeam(ctx, o.admins.ID, false))

	o.Proxy.Use(Always("keys", Fault{Status: 403}))
	warns(t, newPlan(o.Account).RemoveUser(ctx, impact.UserRemoval{ID: o.mira.ID}), "could not be read")
}

func TestARemovalWaitsToHearOfTheOthers(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	key := o.AddKey(o.mira.ID, "managed")
	plan := impact.New(o.Client(), impact.Options{Lull: time.Minute})
	looked, done := make(chan struct{}, 1), make(chan impact.Report)
	o.Proxy.Use(func(s *Seen) *Fault {
		if s.Is("keys") && len(looked) == 0 {
			looked <- struct{}{}
		}
		return nil
	})
	go func() { done <- plan.RemoveUser(ctx, impact.UserRemoval{ID: o.mira.ID}) }()
	<-looked
	Got(o.Client().Keys(ctx, access.KeyFilter{}))(t) // lets the removal get its reply first
	quiet(t, plan.RemoveKey(ctx, key))
	quiet(t, <-done)
}

func TestAReplacementSaysWhatIsLost(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	o.AddKey(o.mira.ID, "laptop")
	change := userEdit(o.mira, access.UserChange{Type: new(access.ServiceAccount)})
	change.Replaced = true
	plan := newPlan(o.Account)
	first := plan.ChangeUser(ctx, change)
	warns(t, first, "Replacing mira@example.com", `API key "laptop"`)

	second := plan.RemoveUser(ctx, impact.UserRemoval{ID: o.mira.ID, Replaced: true})
	plan.Deliver(first.Warnings)
	plan.Postpone(second.Warnings)
	Equal(t, "warnings that were shown already", len(plan.Deliver(nil)), 0)
	plan = newPlan(o.Account)
	plan.Postpone(second.Warnings)
	warns(t, impact.Report{Warnings: plan.Deliver(nil)}, "Replacing mira@example.com")
	Equal(t, "warnings of the resource after that", len(plan.Deliver(nil)), 0)
}

func TestARoleThatIsStillHeld(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	editByHand(t, o.Account, o.mira.ID, access.UserChange{RoleIDs: &[]string{o.logs.ID}})
	plan := newPlan(o.Account)
	warns(t, plan.RemoveRole(ctx, o.logs, false), `The role "logs" is still held`, "mira@example.com, team support", "remove it afterwards")
	plan.RemoveTeam(ctx, o.support.ID, false)
	plan.RemoveUser(ctx, impact.UserRemoval{ID: o.mira.ID, Disabled: true})
	warns(t, plan.RemoveRole(ctx, o.logs, false), "held by mira@example.com.")
	plan.RemoveAssignment(ctx, o.mira.ID, o.logs.ID)
	quiet(t, plan.RemoveRole(ctx, o.logs, false))
}

func TestDisablingOnDestroy(t *testing.T) {
	t.Parallel()
	o, ctx := newOffice(t), t.Context()
	o.AddKey(o.mira.ID, "laptop")
	quiet(t, newPlan(o.Account).RemoveUser(ctx, impact.UserRemoval{ID: o.mira.ID, Disabled: true}))

	robot := o.AddRobot("ci", o.root.ID)
	o.Env["RBAC_TOKEN"] = robot.Secret
	refused(t, newPlan(o.Account).RemoveUser(ctx, impact.UserRemoval{ID: robot.UserID, Disabled: true}), "whom the provider acts as, disabled")
	Fails(t, newPlan(o.Account).GuardUserRemoval(ctx, o.User("owner@example.com"), true), nil, "is the account's owner")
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
