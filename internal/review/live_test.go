package review_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func setEnabled(t *testing.T, a *Account, email string, enabled bool) {
	t.Helper()
	Got(a.Hand().UpdateUser(t.Context(), client.Ref{ID: a.User(email).ID}, access.UserChange{Enabled: &enabled}))(t)
}

func TestThoseWhoComeBackAreNamedFirst(t *testing.T) {
	config := `variable "rehire" { default = false }` + "\n" + person("locked", "enabled = true") + person("gone", "") + person("rehired", "enabled = var.rehire") +
		person("held", "") + block("api_key", "k", `for_each = { locked = rbac_user.locked.email, gone = rbac_user.gone.email }; user = each.value; alias = "${each.key}-ci"`)
	a, w := started(t, config)
	a.AddKey(a.User("locked@example.com").ID, "laptop")
	setEnabled(t, a, "locked@example.com", false)
	setEnabled(t, a, "held@example.com", false)
	Must(t, a.Hand().DeleteUser(t.Context(), client.Ref{ID: a.User("gone@example.com").ID}))

	plan, opts := w.Configure(config+person("hire", "")).PlanJSON("-var=rehire=true"), live(t, a)
	account := Got(opts.Live())(t)
	account.Keys = append(account.Keys, access.Key{ID: "k", Alias: "expired", UserID: a.User("locked@example.com").ID, ExpiresAt: time.Unix(1, 0)})
	opts.Live = func() (access.Account, error) { return account, nil }
	for keys, r := range map[string]*review.Report{"locked-ci": reviewed(t, plan), "laptop, locked-ci": reviewedWith(t, plan, opts)} {
		Equal(t, "the first section", unwrapped(strings.Split(written(t, r, review.Text), "\n\n")[1]), `People who come back
  gone@example.com was deleted outside Terraform, and is made again; these keys work again: gone-ci
  locked@example.com was disabled outside Terraform, and is enabled again; these keys work again: `+keys+`
  rehired@example.com is enabled again`)
	}
}

func TestEachConflictComesWithTheImportThatSettlesIt(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	hand, ctx := a.Hand(), t.Context()
	ana, bo, ops := a.AddUser("ana@example.com").ID, a.AddUser("bo@example.com").ID, a.AddRole("Ops", "a:b").ID
	Must(t, hand.AddMember(ctx, a.AddTeam("pairs").ID, bo))
	Must(t, hand.AddMember(ctx, a.AddTeam("crowded").ID, ana))
	Must(t, hand.AddMember(ctx, a.AddTeam("listed").ID, bo))
	Must(t, hand.AssignRole(ctx, bo, a.Role("viewer").ID))
	a.AddTeam("existing", ops)
	config := person("ana", "") + person("new", "") + block("role", "ops", `name = "ops"; permissions = ["a:b"]`) +
		block("team", "t", `for_each = toset(["existing", "new"]); name = each.key`) +
		block("team_membership", "m", `for_each = toset(["bo@example.com", "owner@example.com"]); team = "pairs"; user = each.key`) +
		block("team_members", "l", `for_each = toset(["crowded", "listed"]); team = each.key; users = ["bo@example.com"]`) +
		block("role_assignment", "a", fmt.Sprintf(`user_id = %q; role_id = %q`, bo, a.Role("viewer").ID))
	w := a.Workspace().Configure(config)
	plan := w.PlanJSON()
	Equal(t, "without the account", reviewed(t, plan).Conflicts, nil)

	r := reviewedWith(t, plan, live(t, a))
	var addresses []string
	imports := ""
	for _, c := range r.Conflicts {
		addresses, imports = append(addresses, c.Address), imports+c.Import+"\n"
	}
	Equal(t, "the conflicts", access.Set(addresses...), []string{
		"rbac_role.ops", "rbac_role_assignment.a", `rbac_team.t["existing"]`, `rbac_team_members.l["crowded"]`, `rbac_team_membership.m["bo@example.com"]`, "rbac_user.ana",
	})
	Says(t, written(t, r, review.Text), "Its apply will fail", "rbac_user.ana: there is already a user ana@example.com. To manage it, add: import { to = rbac_user.ana")
	Equal(t, "with the imports", reviewedWith(t, w.Configure(config+imports).PlanJSON(), live(t, a)).Conflicts, nil)
	w.Run("apply", "tfplan")

	// A replacement does not meet what it replaces.
	plan = w.Configure(config).PlanJSON("-replace=rbac_user.new", "-replace=rbac_role_assignment.a", `-replace=rbac_team_members.l["listed"]`)
	Equal(t, "replacements", reviewedWith(t, plan, live(t, a)).Conflicts, nil)
	w.Run("apply", "tfplan")

	// It does if the new one is made first.
	w.Configure(strings.ReplaceAll(config, "\n}\n", "\nlifecycle { create_before_destroy = true }\n}\n"))
	replaced := []string{"rbac_role.ops", "rbac_role_assignment.a", `rbac_team.t["new"]`, "rbac_user.new"}
	var args []string
	for _, address := range replaced {
		args = append(args, "-replace="+address)
	}
	r = reviewedWith(t, w.PlanJSON(args...), live(t, a))
	failure := w.Fail("apply", "tfplan")
	Says(t, written(t, r, review.Text), strings.Join(replaced, ", ")+": with create_before_destroy")
	for _, address := range replaced {
		Says(t, failure, "with "+address+",")
	}
}

func TestANameThatMeansNothingIsAConflict(t *testing.T) {
	config := person("ana", "") + block("team", "t", `name = "ops"`)
	a, w := started(t, config)
	config += person("hire", `roles = ["viewer", "deployer"]`) + block("role", "new", `name = "Deployer"`) +
		block("team_members", "l", `team = "ops"; users = ["ana@example.com", "hire@example.com"]`)
	Equal(t, "with names that exist or are given", reviewedWith(t, w.Configure(config).PlanJSON(), live(t, a)).Conflicts, nil)

	config += person("bo", `roles = ["veiwer"]`) + block("team_membership", "m", `team = "opps"; user = sensitive("nobody@example.com")`)
	plan := w.Configure(config).PlanJSON()
	Equal(t, "without the account", reviewed(t, plan).Conflicts, nil)
	r := reviewedWith(t, plan, live(t, a))
	Equal(t, "with misspelt names", r.Conflicts, []review.Conflict{
		{Address: "rbac_team_membership.m", Reason: "there is no user of the sensitive name that it gives", Subjects: []string{}},
		{Address: "rbac_team_membership.m", Reason: "there is no team named", Subjects: []string{"opps"}},
		{Address: "rbac_user.bo", Reason: "there is no role named", Subjects: []string{"veiwer"}},
	})
	Omits(t, written(t, r, review.Text), "nobody@")
	Says(t, w.Fail("apply", "tfplan"), "with rbac_team_membership.m,", "with rbac_user.bo,")

	late := `resource "terraform_data" "late" { input = "veiwer" }` + "\n" + block("role", "late", `name = terraform_data.late.output`)
	r = reviewedWith(t, w.Configure(config+late).PlanJSON(), live(t, a))
	Omits(t, written(t, r, review.Text), "there is no role")
}

func TestLiveSaysWhatUnmanagedEndsWithAnObject(t *testing.T) {
	kept := block("role", "r", `name = "r"; permissions = ["a:b"]`) + person("stays", "")
	a, w := started(t, kept+person("paused", `on_destroy = "disable"`)+block("role", "held", `name = "held"`)+person("leaver", "")+block("team", "t", `name = "retired"; roles = [rbac_role.r.name]`)+
		block("api_key", "k", `user_id = rbac_user.leaver.id; alias = "managed"`)+block("role_assignment", "a", `user_id = rbac_user.leaver.id; role_id = rbac_role.r.id`)+
		block("team_membership", "m", `team_id = rbac_team.t.id; user_id = rbac_user.leaver.id`))
	hand, ctx, leaver, stays := a.Hand(), t.Context(), a.User("leaver@example.com").ID, a.User("stays@example.com").ID
	a.AddKey(leaver, "laptop")
	a.AddKey(a.User("paused@example.com").ID, "kept")
	Got(hand.CreateKey(ctx, access.Key{TeamID: a.Team("retired").ID, Alias: "robot"}))(t)
	Must(t, hand.AddMember(ctx, a.Team("retired").ID, stays))
	Must(t, hand.AddMember(ctx, a.AddTeam("by hand", a.Role("held").ID).ID, leaver))
	Must(t, hand.AssignRole(ctx, leaver, a.Role("viewer").ID))

	plan := w.Configure(kept).PlanJSON()
	Equal(t, "without the account", reviewed(t, plan).Unmanaged, nil)
	r := reviewedWith(t, plan, live(t, a))
	Equal(t, "what ends", r.Unmanaged, []review.Unmanaged{
		{Address: "rbac_team.t", Kind: "key", Name: "robot", Holder: "team retired"},
		{Address: "rbac_team.t", Kind: "membership", Name: "retired", Holder: "stays@example.com"},
		{Address: "rbac_user.leaver", Kind: "assignment", Name: "viewer", Holder: "leaver@example.com"},
		{Address: "rbac_user.leaver", Kind: "key", Name: "laptop", Holder: "leaver@example.com"},
		{Address: "rbac_user.leaver", Kind: "membership", Name: "by hand", Holder: "leaver@example.com"},
	})
	Says(t, written(t, r, review.Text), "rbac_user.leaver ends the key laptop of leaver@example.com",
		"rbac_role.held: without force_destroy, the role cannot be deleted while it is held by team by hand")
}

func TestWhatTerraformForgetsIsNotBelieved(t *testing.T) {
	config := base + person("ana", "")
	a, w := started(t, config+block("team_membership", "m", `team_id = rbac_team.all["admins"].id; user_id = rbac_user.ana.id`))
	w.Configure(config + block("team_members", "l", `team_id = rbac_team.all["admins"].id; user_ids = [rbac_user.ana.id]`) +
		"removed {\nfrom = rbac_team_membership.m\nlifecycle { destroy = false }\n}\n")
	r := reviewedWith(t, w.PlanJSON(), live(t, a))
	Equal(t, "while she is a member", written(t, r, review.Text), "This plan changes nobody's access.\n")

	Must(t, a.Hand().RemoveMembers(t.Context(), a.Team("admins").ID, []string{a.User("ana@example.com").ID}))
	plan := w.PlanJSON()
	for _, r := range []*review.Report{reviewed(t, plan), reviewedWith(t, plan, live(t, a))} {
		Equal(t, "once she was taken out", privilegedPeople(r), []string{"ana@example.com"})
	}
}

func TestAPermissionInThePlatformsOwnWordsIsUnknown(t *testing.T) {
	config := `variable "on" { default = false }` + "\n" + person("holder", `roles = ["own"]; enabled = var.on`) + person("keyed", `roles = ["own"]`) +
		person("leaver", `roles = var.on ? ["viewer"] : ["own", "viewer"]`) + person("gains", `roles = var.on ? ["own", "viewer"] : ["viewer"]`) +
		block("api_key", "k", `count = var.on ? 1 : 0; user = rbac_user.keyed.email`)
	t.Parallel()
	a := Start(t, "native")
	a.AddRole("own", "a:b")
	w := a.Workspace().Configure(config)
	w.Apply()
	plan, opts := w.PlanJSON("-var=on=true"), live(t, a)
	Equal(t, "in our words", reviewedWith(t, plan, opts).NeedsAttention(), false)
	for _, role := range Got(opts.Live())(t).Roles {
		if role.Name == "own" {
			role.Permissions[0] = "FullAdministrator"
		}
	}
	r := reviewedWith(t, plan, opts)
	Equal(t, "what fails the gate", stops(r), []string{"gains@example.com", "holder@example.com", "rbac_api_key.k[0]", "rbac_user.holder"})
	Equal(t, "certainly privileged", r.Privileged, false)
	Says(t, written(t, r, review.Text), "it is unknown whether a permission in the platform's own words is privileged: FullAdministrator")
}

func TestARoleIsStillHeldOnlyByThoseWhoCertainlyKeepIt(t *testing.T) {
	opts := offline
	opts.Live = func() (access.Account, error) {
		return access.Account{Roles: []access.Role{{ID: "r", Name: "r"}}, Users: []access.User{{ID: "u", Email: "u@example.com", RoleIDs: []string{"r"}}}}, nil
	}
	destroy := changeOf("rbac_role.r", "delete", `{"id":"r","name":"r"}`, "null")
	unknownRoles := strings.Replace(userChange("u", "update", `"role_ids":["r"]`, `"name":""`), `"after":`, `"after_unknown":{"role_ids":true},"after":`, 1)
	for change, want := range map[string]int{
		userChange("u", "no-op", `"role_ids":["r"]`, `"role_ids":["r"]`): 1, userChange("u", "update", `"role_ids":["r"]`, `"role_ids":[]`): 0,
		userChange("u", "delete", `"role_ids":["r"]`, ""): 0, unknownRoles: 0,
	} {
		Equal(t, change, len(reviewedWith(t, planOf(destroy, change), opts).Conflicts), want)
	}
}

func TestForceDestroyTakesARoleFromHoldersWhomThePlanDoesNotShow(t *testing.T) {
	plan := planOf(changeOf("rbac_role.r", "delete", `{"id":"r","name":"r","permissions":["a:b"],"force_destroy":true}`, "null"))
	Equal(t, "offline, where the defaults are unknown", stops(reviewed(t, plan)), []string{"rbac_role.r"})
	opts := offline
	opts.Live = func() (access.Account, error) {
		return access.Account{
			Defaults: []string{"iam:write"}, Roles: []access.Role{{ID: "r", Name: "r", Permissions: []string{"a:b"}}, {ID: "other", Name: "other"}},
			Teams: []access.Team{{ID: "t", Name: "t", RoleIDs: []string{"r"}}},
			Users: []access.User{{ID: "1", Email: "direct", RoleIDs: []string{"r"}}, {ID: "2", Email: "member", TeamIDs: []string{"t"}}, {ID: "3", Email: "more", RoleIDs: []string{"r", "other"}}},
		}, nil
	}
	r := reviewedWith(t, plan, opts)
	Equal(t, "who drops to the defaults", privilegedPeople(r), []string{"direct", "member"})
	Equal(t, "losses and conflicts", []int{r.Losses.People, len(r.Conflicts)}, []int{3, 0})
	Says(t, written(t, r, review.Text), "rbac_role.r ends the role r of direct, more, team t")
}

func TestJoiningATeamWithSCIMRolesIsUnknown(t *testing.T) {
	for attributes, want := range map[string][]string{`{\"roles\":[\"x\"]}`: {"rbac_team_membership.m"}, `{\"locale\":\"sv\"}`: nil} {
		Equal(t, attributes, stops(reviewed(t, planOf(
			changeOf("rbac_team.t", "no-op", `{"id":"t","name":"t","role_ids":[],"scim_attributes":"`+attributes+`"}`, "{}"),
			changeOf("rbac_team_membership.m", "create", "null", `{"team_id":"t","user_id":"u"}`)))), want)
	}
}

func TestAnOverrideThatWasTurnedByHandOutlastsThePlanThatDropsIt(t *testing.T) {
	config := func(overrides string) string {
		return person("ana", `roles = ["viewer"]; permission_overrides = `+overrides)
	}
	a, w := started(t, config(`{ "x:y" = false }`))
	plan := w.Configure(config("{}")).PlanJSON()
	granted := map[string]bool{"x:y": true}
	Got(a.Hand().UpdateUser(t.Context(), client.Ref{ID: a.User("ana@example.com").ID}, access.UserChange{Overrides: &granted}))(t)

	r := reviewedWith(t, plan, live(t, a))
	w.Run("apply", "tfplan")
	Equal(t, "her overrides", a.User("ana@example.com").Overrides, granted)
	Equal(t, "whose access the review says changes", r.People, nil)
}
