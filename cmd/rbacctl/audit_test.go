package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/audit"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func audited(t *testing.T, a *Account, stdin string, args ...string) (code int, r audit.Report) {
	t.Helper()
	code, stdout, stderr := rbacctl(t, a.Env, stdin, append([]string{"audit", "--format", "json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &r); err != nil {
		t.Fatalf("%v: %s", err, stderr)
	}
	return code, r
}

func TestAuditReadsEveryPlatformAndWritesNothing(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		id := a.AddUser("kim@example.com").ID
		code, r := audited(t, a, "")
		kim := r.Users[slices.IndexFunc(r.Users, func(u audit.User) bool { return u.ID == id })]
		Equal(t, "the code, the name, and a sign-in time", []any{code, kim.Name, strings.HasPrefix(string(kim.LastSignIn), "2")}, []any{0, "kim@example.com", false})
		if !a.Platform.Has(driver.LastLogin) {
			Equal(t, "the last sign-in", kim.LastSignIn, "unknown")
		}
		if a.Platform.Has(driver.UserRoles) {
			Equal(t, "the owner is privileged", slices.ContainsFunc(r.Summary.PrivilegedPeople.Items, func(i audit.Item) bool { return i.Name == "owner@example.com" }), true)
		}
		Equal(t, "requests but GETs and logins", a.Proxy.Count("^(POST|PUT|PATCH|DELETE)"), a.Proxy.Count("^POST .*(login|token)$"))
	})
}

const auditedConfiguration = `
resource "rbac_role" "deploy" {
  name        = "deploy"
  permissions = ["apps:write"]
}
resource "rbac_user" "u" {
  for_each = toset(["kim", "mira"])
  email    = "${each.key}@example.com"
}
resource "rbac_role_assignment" "kim" {
  user_id = rbac_user.u["kim"].id
  role_id = rbac_role.deploy.id
}
resource "rbac_team" "t" {
  count    = 2
  name     = "team ${count.index}"
  role_ids = [rbac_role.deploy.id]
}
resource "rbac_team_membership" "kim" {
  team_id = rbac_team.t[0].id
  user_id = rbac_user.u["kim"].id
}
resource "rbac_team_members" "second" {
  team_id  = rbac_team.t[1].id
  user_ids = [rbac_user.u["kim"].id]
}
resource "rbac_api_key" "kim" { user_id = rbac_user.u["kim"].id }
data "rbac_user" "owner" { email = "owner@example.com" }
`

func unmanaged(r audit.Report) []string {
	return access.Set(driver.Rows(r.Summary.Unmanaged.Items, func(i audit.Item) string {
		if i.Holder != nil {
			return string(i.Kind) + " " + i.Name + " of " + i.Holder.Name
		}
		return string(i.Kind) + " " + i.Name
	})...)
}

func TestAuditFindsWhatWasDoneByHand(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	ctx, w := t.Context(), a.Workspace().Configure(auditedConfiguration)
	w.Apply()
	file, shown := filepath.Join(w.Dir, "terraform.tfstate"), w.Run("show", "-json")
	code, r := audited(t, a, "", "--state", file)
	Equal(t, "before the owner is managed", []any{code, unmanaged(r)},
		[]any{0, []string{"assignment owner of owner@example.com", "key rbacctl serve of owner@example.com", "user owner@example.com"}})

	owner := a.User("owner@example.com")
	w.Write("owner.json", `{"version":4,"resources":[
		{"mode":"managed","type":"rbac_user","name":"o","instances":[{"attributes":{"id":"`+owner.ID+`","role_ids":["`+owner.RoleIDs[0]+`"]}}]},
		{"mode":"managed","type":"rbac_api_key","name":"o","instances":[{"attributes":{"id":"`+Got(a.Hand().Caller(ctx))(t).KeyID+`"}}]}]}`)
	gate := []string{"--state", filepath.Join(w.Dir, "owner.json"), "--fail-on", "unmanaged", "--state"}
	code, r = audited(t, a, "", append(gate, file)...)
	Equal(t, "with both states", []any{code, unmanaged(r), r.Users[0].ManagedBy}, []any{0, []string{}, `rbac_user.u["kim"]`})

	a.Proxy.Use(Always("api-keys", Fault{Status: 403}))
	code, r = audited(t, a, "", append(gate, file)...)
	Equal(t, "with the keys refused", []any{code, unmanaged(r), r.Summary.KeysThatNeverExpire.Complete}, []any{2, []string{}, false})
	a.Proxy.Use()

	kim, mira, admin := a.User("kim@example.com").ID, a.User("mira@example.com").ID, a.Role("admin").ID
	a.AddUser("stray@example.com")
	a.AddRole("stray", "a:b")
	a.AddTeam("stray", admin)
	a.AddKey(mira, "stray")
	Must(t, a.Hand().AddMember(ctx, a.Team("team 0").ID, mira))
	Must(t, a.Hand().AddMember(ctx, a.Team("team 1").ID, mira))
	Must(t, a.Hand().AssignRole(ctx, kim, admin))
	Must(t, a.Hand().AssignRole(ctx, mira, admin))
	for _, source := range []string{file, "-"} {
		code, r = audited(t, a, shown, append(gate, source)...)
		Equal(t, "after changes by hand, from "+source, []any{code, unmanaged(r)}, []any{2, []string{
			"assignment admin of kim@example.com", "assignment admin of mira@example.com", "assignment admin of stray", "key stray of mira@example.com",
			"membership team 0 of mira@example.com", "membership team 1 of mira@example.com", "role stray", "team stray", "user stray@example.com",
		}})
	}
	for _, u := range r.Users {
		held := Decode[struct{ Permissions []string }](a, a.Call(a.OwnerToken(), "GET", "/user-service/users/"+u.ID+"/permissions", ""))
		Equal(t, "what the server lets "+u.Name+" do", driver.Rows(u.Permissions, func(p audit.Permission) string { return p.Permission }), held.Permissions)
	}
	secret := w.State()["rbac_api_key.kim"]["secret"]
	for _, format := range []string{"text", "Markdown", "csv", "json"} {
		_, stdout, stderr := rbacctl(t, a.Env, "", "audit", "--format", format, "--state", file)
		Says(t, stdout, "rbac_api_key.kim")
		Omits(t, stdout+stderr, secret, a.OwnerToken())
	}
}

func TestAuditRefusesBadInputBeforeAnyRequest(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	for args, want := range map[string]string{
		"--format yaml": "text, markdown, csv or json", "--fail-on privileged": `takes "unmanaged"`, "--fail-on unmanaged": "add --state",
		"--state missing.json": "missing.json", "--state=": "name of a file", "--state -": "it is empty", "--privileged admin": "not a permission",
	} {
		code, stdout, stderr := rbacctl(t, a.Env, "", strings.Fields("audit "+args)...)
		Equal(t, args, []any{code, stdout, a.Proxy.Count("")}, []any{1, "", 0})
		Says(t, stderr, want)
	}
}

func TestAuditTakesWhatIsPrivilegedFromFlagsAndTheEnvironment(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim")
	Must(t, a.Hand().AddMember(t.Context(), a.AddTeam("Admins").ID, a.AddUser("kim@example.com").ID))
	env := maps.Clone(a.Env)
	env["RBAC_PRIVILEGED_TEAMS"] = "admins"
	for teams, want := range map[string]string{"": "Privileged people: 1 user kim@example.com", "others": "Privileged people: 0"} {
		_, stdout, stderr := rbacctl(t, env, "", "audit", "--privileged-teams", teams)
		Says(t, stdout, want)
		Equal(t, "progress off a terminal", stderr, "")
	}
}

func TestAuditFindsTheMembersThatEverySCIMServiceStores(t *testing.T) {
	t.Parallel()
	for name, profile := range SCIMProfiles {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := StartSCIM(t, profile)
			var admins []string
			for i := range 130 {
				id := a.SCIM.Seed(t, fmt.Sprintf(`{"userName":"u%d@example.com","active":true}`, i))
				if i%60 == 0 && !profile.NoGroups {
					admins = append(admins, id)
				}
			}
			a.SCIM.SeedGroup("Admins", admins...)
			_, r := audited(t, a, "", "--privileged-teams", "admins")
			found := driver.Rows(r.Summary.PrivilegedPeople.Items, func(i audit.Item) string { return i.ID })
			Equal(t, "users, and the privileged ones", []any{len(r.Users), access.Set(found...)}, []any{len(a.SCIM.UserIDs()), access.Set(admins...)})
		})
	}
}

func TestAuditClearsNoAdminWhateverFieldIsLeftOut(t *testing.T) {
	t.Parallel()
	for _, platform := range []string{"native", "firefly", "quper"} {
		a := Start(t, platform)
		id := a.AddUser("kim@example.com").ID
		Must(t, a.Hand().AddMember(t.Context(), a.AddTeam("admins", a.AddRole("root", "*:*").ID).ID, id))
		for _, fields := range []string{"role_ids?", "team_ids|group_ids", "team_ids|group_ids|user_ids", "permissions", "status|is_active", "last_login(_at)?"} {
			field := regexp.MustCompile(`"(` + fields + `)":`)
			a.Proxy.Use(Always("^GET", Fault{Rewrite: func(body string) string { return field.ReplaceAllString(body, `"other":`) }}))
			_, r := audited(t, a, "")
			kim := r.Users[slices.IndexFunc(r.Users, func(u audit.User) bool { return u.ID == id })]
			if kim.Privileged == audit.No || strings.HasPrefix(fields, "last_login") && kim.LastSignIn != "unknown" {
				t.Errorf("%s without %s: privileged is %s, and the last sign-in %s", platform, fields, kim.Privileged, kim.LastSignIn)
			}
		}
	}
}
