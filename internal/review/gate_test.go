package review_test

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func reviewedWith(t *testing.T, plan []byte, opts review.Options) *review.Report {
	t.Helper()
	return Got(review.Plan(bytes.NewReader(plan), opts))(t)
}

// stops returns the addresses of the unresolved entries that fail the gate.
func stops(r *review.Report) (addresses []string) {
	for _, u := range r.Unresolved {
		if !u.Harmless && !u.Removal {
			addresses = access.With(addresses, u.Address)
		}
	}
	return addresses
}

// privilegedPeople returns who gains something privileged.
func privilegedPeople(r *review.Report) (names []string) {
	for _, h := range r.People {
		for _, p := range h.Gained {
			if p.Privileged {
				names = access.With(names, h.Name)
			}
		}
	}
	return names
}

func person(name, arguments string) string {
	return block("user", name, `email = "`+name+`@example.com"; `+arguments)
}

func TestAnUnknownIDIsEverythingThatItCouldBe(t *testing.T) {
	t.Parallel()
	w := Start(t, "native").Workspace()
	w.Write("squad/main.tf", RequiredProviders+block("role", "own", `name = "squad"; permissions = ["a:b"]`)+`
		data "rbac_role" "admin" {
		  name       = "admin"
		  depends_on = [rbac_role.own]
		}
		output "admin_role_id" { value = data.rbac_role.admin.id }`)
	w.Configure(`
		module "squad" {
		  source   = "./squad"
		  for_each = toset(["a"])
		}
		variable "none" { default = null }
		data "rbac_role" "admin" { name = "admin" }
		resource "terraform_data" "late" {}` + "\n" +
		block("role", "r", `for_each = { a = "a:b", a-admin = "iam:admin" }; name = each.key; permissions = [each.value]`) +
		block("role", "safe", `for_each = toset(["a", "b"]); name = "safe ${each.key}"; permissions = ["a:b"]`) +
		person("module", `for_each = toset(["a"]); role_ids = [module.squad[each.key].admin_role_id]`) +
		person("suffix", `for_each = toset(["a"]); role_ids = [rbac_role.r["${each.key}-admin"].id]`) +
		person("whole", `role_ids = distinct([rbac_role.safe["a"].id, "an existing role's ID"])`) +
		person("condition", `role_ids = [rbac_role.safe["a"].id == "" ? rbac_role.safe["a"].id : data.rbac_role.admin.id]`) +
		person("foreign", `role_ids = [terraform_data.late.id]`) +
		person("overrides", `permission_overrides = { (terraform_data.late.id) = true }`) +
		person("name", `roles = [terraform_data.late.id]`) +
		person("harmless", `for_each = toset(["a"]); role_ids = [rbac_role.safe[each.key].id]`) +
		person("beside", `for_each = toset(["a"]); enabled = false; role_ids = [rbac_role.safe[each.key].id, data.rbac_role.admin.id]`) +
		person("null", `role_ids = var.none; permission_overrides = var.none`)).Run("get")
	r := reviewed(t, w.PlanJSON())
	Equal(t, "what fails the gate", stops(r), []string{
		"rbac_user.condition", "rbac_user.foreign", "rbac_user.name", "rbac_user.overrides", `rbac_user.suffix["a"]`, "rbac_user.whole",
	})
	Equal(t, "who certainly gains", []any{len(r.People), privilegedPeople(r)}, []any{1, []string{"module@example.com"}})
	Says(t, written(t, r, review.Text), "it is among a, a-admin", "it is among safe a, safe b (harmless in every reading)")

	// Here the only new role is harmless, and yet either instance may be the admin's.
	r = reviewed(t, w.Configure(`data "rbac_role" "admin" { name = "admin" }`+"\n"+
		`locals { both = toset([rbac_role.safe.id, data.rbac_role.admin.id]) }`+"\n"+block("role", "safe", `name = "safe"`)+person("u", "")+
		block("role_assignment", "a", `count = 2; user_id = rbac_user.u.id; role_id = tolist(local.both)[count.index]`)).PlanJSON())
	Equal(t, "a position in a set", stops(r), []string{"rbac_role_assignment.a[0]", "rbac_role_assignment.a[1]"})
}

func TestHiresIntoHarmlessTeamsPass(t *testing.T) {
	config := func(names, team string) string {
		return base + `locals { pairs = flatten([for name, user in rbac_user.u : [{ key = name, id = user.id }]]) }` + "\n" +
			block("team", "list", `name = "list"; role_ids = [rbac_role.logs.id]`) +
			block("user", "u", `for_each = toset([`+names+`]); email = "${each.key}@example.com"`) +
			block("team_membership", "m", `for_each = { for p in local.pairs : p.key => p }; team_id = rbac_team.all["`+team+`"].id; user_id = each.value.id`) +
			block("team_members", "list", `team_id = rbac_team.list.id; user_ids = distinct([for user in rbac_user.u : user.id])`)
	}
	_, w := started(t, config(`"ana"`, "support"))
	plan := w.Configure(config(`"ana", "bo", "cy"`, "support")).PlanJSON()
	r := reviewed(t, plan)
	Equal(t, "unresolved, and needs attention", []any{len(r.Unresolved), r.NeedsAttention()}, []any{3, false})
	Equal(t, "with a privileged team", reviewedWith(t, plan, review.Options{Chosen: access.Policy{Teams: []string{"LIST"}}}).Privileged, true)
	Equal(t, "with a privileged permission", reviewedWith(t, plan, review.Options{Chosen: access.Policy{Permissions: []string{"logs:*"}}}).Privileged, true)
}

func credentials(r *review.Report) map[string]bool {
	all := map[string]bool{}
	for _, e := range r.Credentials {
		all[e.Name+" "+e.Action] = e.Privileged
	}
	return all
}

func TestCredentialsAndScopesAreAsPrivilegedAsTheirOwner(t *testing.T) {
	config := base + everything + `variable "v" { default = 1 }` + "\n" +
		block("role", "scoped", `for_each = { wide = "*:*", narrow = "a:b" }; name = each.key; permissions = [each.value]; integration_ids = var.v == 1 ? ["i"] : []`) +
		block("user", "u", `for_each = { ana = "root", bo = "logs" }; email = "${each.key}@example.com"; roles = [each.value]; depends_on = [rbac_role.root, rbac_role.logs]
			password_wo = "a-long-password"; password_wo_version = var.v; mfa_enabled = var.v == 1`) +
		person("sso", `sso = var.v == 1; role_ids = [rbac_role.root.id]`) +
		person("again", `role_ids = [rbac_role.root.id]; password_wo = var.v == 1 ? null : "a-long-password"`) +
		block("api_key", "fixed", `for_each = rbac_user.u; user_id = each.value.id; alias = each.key; expires_at = var.v == 1 ? "2999-01-01T00:00:00Z" : null`) +
		block("api_key", "longer", `user_id = rbac_user.u["ana"].id; alias = "longer"; expires_in = "${var.v}h"`) +
		block("api_key", "routine", `user_id = rbac_user.u["ana"].id; alias = "routine"; expires_in = "1h"; rotation_triggers = { v = var.v }`)
	a, w := started(t, config)
	imported := block("api_key", "imported", `user_id = rbac_user.u["ana"].id; alias = "imported"; rotation_triggers = { v = var.v }`)
	w.Configure(config + imported + fmt.Sprintf("import {\nto = rbac_api_key.imported\nid = %q\n}\n", a.AddKey(a.User("ana@example.com").ID, "imported").ID)).Apply()

	r := reviewedWith(t, w.PlanJSON("-var=v=2", "-replace=rbac_user.again"), live(t, a))
	Equal(t, "the changes, and whether they are privileged", credentials(r), map[string]bool{
		"wide scope_widened": true, "narrow scope_widened": false,
		"ana@example.com password_set": true, "ana@example.com mfa_off": true, "bo@example.com password_set": false, "bo@example.com mfa_off": false,
		"sso@example.com sso_off": true, "again@example.com password_set": true,
		"ana expiry_removed": true, "bo expiry_removed": false, "longer expiry_put_off": true, "imported secret_obtained": true,
	})
	Equal(t, "privileged, and unresolved", []any{r.Privileged, len(r.Unresolved)}, []any{true, 0})
}

func TestAnEphemeralKeyFailsTheGateUnlessAllowed(t *testing.T) {
	t.Parallel()
	plan := Start(t, "native").Workspace().Configure(`ephemeral "rbac_api_key" "ci" { user = "owner@example.com" }` + "\n" +
		person("u", `password_wo = ephemeral.rbac_api_key.ci.secret`)).PlanJSON()
	Equal(t, "what fails the gate", stops(reviewed(t, plan)), []string{"ephemeral.rbac_api_key.ci"})
	r := reviewedWith(t, plan, review.Options{AllowEphemeralKeys: true})
	Equal(t, "allowed", r.NeedsAttention(), false)
	Equal(t, "still listed", credentials(r), map[string]bool{"ephemeral.rbac_api_key.ci ephemeral_key": false})
}

func TestAccessGivenByHandIsExactOrUnresolved(t *testing.T) {
	config := base + `variable "on" { default = false }` + "\n" +
		person("enabled", `enabled = var.on`) +
		person("lifted", `permission_overrides = var.on ? {} : { "iam:admin" = false }`) +
		person("harmless", `permission_overrides = var.on ? {} : { "a:b" = false }`) +
		block("user", "renamed", `email = var.on ? "new@example.com" : "renamed@example.com"`) +
		person("keyed", "") + block("api_key", "k", `count = var.on ? 1 : 0; user_id = rbac_user.keyed.id`) +
		person("roleless", `role_ids = var.on ? [] : [rbac_role.logs.id]`)
	a, w := started(t, config)
	for _, name := range []string{"enabled", "lifted", "harmless", "renamed", "keyed"} {
		Must(t, a.Hand().AddMember(t.Context(), a.Team("admins").ID, a.User(name+"@example.com").ID))
	}
	setDefaults(t, a, "iam:write")

	plan := w.PlanJSON("-var=on=true")
	Equal(t, "what fails the gate offline", stops(reviewed(t, plan)),
		[]string{"rbac_api_key.k[0]", "rbac_user.enabled", "rbac_user.lifted", "rbac_user.renamed", "rbac_user.roleless"})
	for how, r := range map[string]*review.Report{
		"live": reviewedWith(t, plan, live(t, a)), "with data sources": reviewed(t, wholePlan(w.Configure(config+everything), "-var=on=true")),
	} {
		Equal(t, how+": unresolved", r.Unresolved, nil)
		Equal(t, how+": who gains", privilegedPeople(r), []string{"enabled@example.com", "lifted@example.com", "new@example.com", "roleless@example.com"})
		Equal(t, how+": the key", r.Keys[0].Privileged, true)
	}
}

func TestLiveNamesEveryoneWhomARoleReaches(t *testing.T) {
	config := base + `variable "more" { default = false }` + "\n" +
		block("role", "r", `for_each = toset(["held", "keys", "unheld"]); name = each.key; permissions = [var.more ? "x:${each.key}" : "a:b"]`)
	a, w := started(t, config)
	hand, held := a.Hand(), a.Role("held").ID
	Must(t, hand.AssignRole(t.Context(), a.AddUser("direct@example.com").ID, held))
	Must(t, hand.AddMember(t.Context(), a.AddTeam("by hand", held).ID, a.AddUser("member@example.com").ID))
	Got(hand.CreateKey(t.Context(), access.Key{TeamID: a.AddTeam("robots", a.Role("keys").ID).ID}))(t)

	plan, opts := w.PlanJSON("-var=more=true", `-replace=rbac_role.r["held"]`), live(t, a)
	verdicts := map[string][]bool{}
	for _, permission := range []string{"x:held", "x:keys", "x:unheld"} {
		opts.Chosen.Permissions = access.Privileged{permission}
		verdicts[permission] = []bool{reviewedWith(t, plan, review.Options{Chosen: opts.Chosen}).Privileged, reviewedWith(t, plan, opts).Privileged}
	}
	Equal(t, "privileged offline, and live", verdicts, map[string][]bool{"x:held": {true, true}, "x:keys": {true, true}, "x:unheld": {true, false}})
	opts.Chosen.Permissions = access.Privileged{"x:*"}
	r := reviewedWith(t, plan, opts)
	Equal(t, "who gains", privilegedPeople(r), []string{"direct@example.com", "member@example.com"})
	Equal(t, "the team with a key", r.Teams[0].Name, "robots")

	_, err := review.Plan(bytes.NewReader(plan), live(t, Start(t, "native")))
	Fails(t, err, nil, "is not the plan's")
}

func TestASecondPathToPrivilegedAccessCounts(t *testing.T) {
	config := base + everything + person("ana", `role_ids = [rbac_role.root.id]`)
	_, w := started(t, config+person("bo", `on_destroy = "disable"; role_ids = [rbac_role.logs.id]`))
	reads(t, w.Configure(config+block("team_membership", "m", `team = "admins"; user = "ANA@example.com"`)), `
This plan grants privileged access.

People
  bo@example.com
    loses logs:read, held through role logs

New paths to privileged access that is already held
  ana@example.com
    gains iam:admin through team admins, role root [PRIVILEGED]

Memberships
  admins is joined by ana@example.com

Removals
  bo@example.com is disabled
`)
}

func TestWhatTargetLeavesOutIsNotBelieved(t *testing.T) {
	a, w := started(t, base+everything)
	plan := w.Configure(base + everything + person("u", `roles = ["logs"]`)).PlanJSON("-target=rbac_user.u")
	Equal(t, "offline", stops(reviewed(t, plan)), []string{"rbac_user.u"})
	Equal(t, "live", reviewedWith(t, plan, live(t, a)).NeedsAttention(), false)
}

func TestTeamsAndAttributesOnSCIM(t *testing.T) {
	t.Parallel()
	config := `variable "on" { default = false }` + "\n" +
		block("team", "t", `for_each = toset(["Administrators", "Staff"]); name = each.key`) +
		block("team", "renamed", `name = var.on ? "Operators" : "Helpers"`) +
		person("ana", "") + person("bo", `enabled = var.on`) +
		block("team_membership", "ana", `team = rbac_team.t[var.on ? "Administrators" : "Staff"].name; user = rbac_user.ana.email`) +
		block("team_membership", "bo", `team_id = rbac_team.t["Staff"].id; user_id = rbac_user.bo.id`)
	a := Start(t, "scim")
	w := a.Workspace().Configure(config)
	w.Apply()
	plan := w.PlanJSON("-var=on=true")
	joins := func(teams ...string) (all []string) {
		opts := live(t, a)
		opts.Chosen.Teams = teams
		r := reviewedWith(t, plan, opts)
		for _, m := range r.Memberships {
			all = append(all, fmt.Sprintf("%s %s %s %t", m.Name, m.Action, m.Team, m.Privileged))
		}
		return append(all, fmt.Sprint(r.NeedsAttention()))
	}
	const joined, left = "ana@example.com joined Administrators ", "ana@example.com left Staff false"
	Equal(t, "no privileged team", joins(), []string{joined + "false", left, "false"})
	Equal(t, "a join", joins("administrators"), []string{joined + "true", left, "true"})
	Equal(t, "an enabled member", joins("Staff"), []string{joined + "false", left, "bo@example.com enabled Staff true", "true"})
	Equal(t, "a new name", joins("Operators"), []string{"Helpers renamed Operators true", joined + "false", left, "true"})

	attributes := func(name, object string) string { return person(name, "scim_attributes = jsonencode("+object+")") }
	r := reviewed(t, w.Configure(config+`provider "rbac" { privileged_teams = ["Administrators"] }`+"\n"+
		attributes("roles", `{ roles = [{ value = "admin" }] }`)+attributes("locale", `{ locale = "sv" }`)+
		block("team_membership", "new", `for_each = rbac_team.t; team = each.value.name; user = rbac_user.locale.email`)).PlanJSON())
	Equal(t, "what cannot be judged", stops(r), []string{"rbac_user.roles"})
	Says(t, written(t, r, review.Text), "Administrators is joined by locale@example.com [PRIVILEGED]\nStaff is joined by locale@example.com\n")

	// What such roles give is unknown, and so is what enabling their holder does.
	Got(a.Hand().UpdateUser(t.Context(), client.Ref{ID: a.User("bo@example.com").ID}, access.UserChange{Attributes: new(access.Attributes(`{"roles":[{"value":"admin"}]}`))}))(t)
	Equal(t, "enabling a holder", stops(reviewedWith(t, plan, live(t, a))), []string{"rbac_user.bo"})
}

func TestAPolicyThatThePlanHidesIsAskedFor(t *testing.T) {
	t.Parallel()
	plan := Start(t, "native").Workspace().Configure(`locals { patterns = ["a:b"] }` + "\n" + `provider "rbac" { privileged_permissions = local.patterns }` + "\n" +
		person("u", `permission_overrides = { "a:b" = true }`)).PlanJSON()
	Equal(t, "what fails the gate", stops(reviewed(t, plan)), []string{"provider.rbac"})
	Equal(t, "once it is given", reviewedWith(t, plan, review.Options{Chosen: access.Policy{Permissions: []string{"c:d"}}}).NeedsAttention(), false)
}

func TestWhatIsNotShownIsNeverHarmless(t *testing.T) {
	a, w := started(t, base+everything+person("u", `role_ids = [rbac_role.logs.id]`))
	plan := wholePlan(w.Configure(base + everything + person("u", `role_ids = [rbac_role.logs.id]`) + person("new", `roles = ["logs"]`) +
		block("team_membership", "m", `team = "support"; user = "u@example.com"`) + block("api_key", "k", `user = "u@example.com"`)))
	Equal(t, "with everything shown", reviewed(t, plan).NeedsAttention(), false)
	nulled := func(old, null string) []string {
		return stops(reviewed(t, []byte(strings.ReplaceAll(string(plan), old, null))))
	}
	const key, membership, user = "rbac_api_key.k", "rbac_team_membership.m", "rbac_user.new"
	Equal(t, "null permissions", nulled(`"permissions":["logs:read"]`, `"permissions":null`), []string{key, membership, user})
	Equal(t, "null roles", nulled(fmt.Sprintf(`"role_ids":[%q]`, a.Role("logs").ID), `"role_ids":null`), []string{key, membership})

	for field, want := range map[access.Fields][]string{
		access.FieldPermissions: {key, membership, user}, access.FieldRoleIDs: {key, membership}, access.FieldTeamIDs: {key}, access.FieldOverrides: {key},
	} {
		opts := live(t, a)
		account := Got(opts.Live())(t)
		for i := range account.Users {
			account.Users[i].NotShown = field
		}
		for i := range account.Teams {
			account.Teams[i].NotShown = field
		}
		for i := range account.Roles {
			account.Roles[i].NotShown = field
		}
		Equal(t, "live without "+field.Names()[0], stops(reviewedWith(t, plan, opts)), want)
	}
}

func setDefaults(t *testing.T, a *Account, permission string) {
	t.Helper()
	Equal(t, "setting the defaults", a.Call(a.OwnerToken(), "PATCH", "/user-service/account", fmt.Sprintf(`{"default_permissions":[%q]}`, permission)).Status, http.StatusOK)
}

// live returns options with the account as it is now.
func live(t *testing.T, a *Account) review.Options {
	account, opts := Got(a.Hand().ReadAccount(t.Context()))(t), offline
	opts.Live = func() (access.Account, error) { return account, nil }
	return opts
}

func TestStaleDataSourcesDoNotVouchForAKeysOwner(t *testing.T) {
	config := base + everything + person("u", "")
	a, w := started(t, config)
	w.Apply()
	Must(t, a.Hand().AddMember(t.Context(), a.Team("admins").ID, a.User("u@example.com").ID))
	plan := w.Configure(config + block("api_key", "k", `user_id = rbac_user.u.id`)).PlanJSON("-target=rbac_api_key.k")
	Equal(t, "offline", stops(reviewed(t, plan)), []string{"rbac_api_key.k"})
	Equal(t, "live", reviewedWith(t, plan, live(t, a)).Privileged, true)
}
