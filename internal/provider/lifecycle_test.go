package provider_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// everything is one of each resource that the platform has.
func everything(a *Account) string {
	return user(a, "mira") +
		only(a, driver.CreateRole, "resource \"rbac_role\" \"r\" {\nname = \"r\"\npermissions = [\"a:b\", \"c:d\"]\n}") +
		only(a, driver.AssignRole, "resource \"rbac_role_assignment\" \"a\" {\nuser_id = rbac_user.mira.id\nrole_id = rbac_role.r.id\n}") +
		only(a, driver.CreateTeam, `
			resource "rbac_team" "pairs" { name = "pairs" }
			resource "rbac_team" "list" { name = "a $${list}" }
			resource "rbac_team_membership" "m" {
			  team_id = rbac_team.pairs.id
			  user_id = rbac_user.mira.id
			}
			resource "rbac_team_members" "l" {
			  team_id  = rbac_team.list.id
			  user_ids = [rbac_user.mira.id]
			}`) +
		only(a, driver.Keys, "resource \"rbac_api_key\" \"k\" {\nuser_id = rbac_user.mira.id\nexpires_in = \"90d\"\n}")
}

func TestGeneratedConfigurationPlansClean(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		made := a.Workspace().Configure(everything(a) + only(a, driver.ServiceAccounts, "resource \"rbac_user\" \"ci\" {\ntype = \"service_account\"\nname = \"ci\"\n}"))
		made.Apply()
		a.Clock.Advance(8 * day)
		blocks, objects := "", made.State()
		for address, values := range objects {
			blocks += fmt.Sprintf("import {\nto = %s\nid = %q\n}\n", address, values["id"])
		}
		w := a.Workspace().Configure(blocks + `provider "rbac" {}`)
		importsOnly := fmt.Sprintf("Plan: %d to import, 0 to add, 0 to change, 0 to destroy", len(objects))
		Says(t, w.Run("plan", "-generate-config-out=generated.tf"), importsOnly)
		Says(t, w.Apply(), importsOnly)
		w.Settled()
	})
}

func TestACreateNeverTakesOver(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		first := a.Workspace().Configure(everything(a))
		first.Apply()
		ids := first.State()
		// Each refers to existing objects by ID, so that no failure hides another.
		config := regexp.MustCompile(`(rbac_\w+\.\w+)\.id`).ReplaceAllStringFunc(everything(a), func(ref string) string {
			return fmt.Sprintf("%q", ids[strings.TrimSuffix(ref, ".id")]["id"])
		})
		config = regexp.MustCompile(`user_ids = .*`).ReplaceAllString(config, "user_ids = []")
		config, _, _ = strings.Cut(config, `resource "rbac_api_key"`)
		delete(ids, key)

		w := a.Workspace().Configure(config)
		out := w.Fail("apply", "-auto-approve")
		Equal(t, "resources in state", len(w.State()), 0)
		Says(t, out, "User already exists", `id = "mira@example.com"`)

		// The blocks in the errors work as they are, given the resource's name.
		found := regexp.MustCompile(`(?s)with (\S+),.*?(import \{.*?\n  \})`).FindAllStringSubmatch(out, -1)
		Equal(t, "import blocks", len(found), len(ids))
		for _, match := range found {
			config += strings.Replace(match[2], "<name>", strings.Split(match[1], ".")[1], 1) + "\n"
		}
		Says(t, w.Configure(config).Run("plan"), fmt.Sprintf("%d to import, 0 to add", len(ids)), "0 to destroy")
	})
}

func TestAFailedCheckAdoptsNoPair(t *testing.T) {
	a := native(t)
	ids := fmt.Sprintf("user_id = %q; ", a.AddUser("kim@example.com").ID)
	w := a.Workspace().Configure(block("team_membership", "m", ids+fmt.Sprintf("team_id = %q", a.AddTeam("t").ID)) +
		block("role_assignment", "a", ids+fmt.Sprintf("role_id = %q", a.AddRole("r").ID)))
	a.Proxy.Use(Always("^GET .*/(users|teams)", Fault{Status: 503}))
	w.Fail("apply", "-auto-approve")
	Equal(t, "resources in state", len(w.State()), 0)
}

func TestDeletingWhatIsGoneSucceeds(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		w := a.Workspace().Configure(everything(a))
		w.Apply()
		w.Run("plan", "-destroy", "-out=tfplan")
		other := a.Workspace().Configure(everything(a))
		other.Write("terraform.tfstate", w.Read("terraform.tfstate"))
		other.Run("destroy", "-auto-approve")
		w.Run("apply", "tfplan")
		Equal(t, "resources and users", len(w.State())+len(a.Users()), 0)
	})
}

func TestHowAServerSpellsEmptyAndOrderIsNoDiff(t *testing.T) {
	a := native(t)
	config := everything(a)
	spell := func(pairs ...string) func() {
		return func() { a.Proxy.Use(Always("^GET", Fault{Rewrite: strings.NewReplacer(pairs...).Replace})) }
	}
	accept(t, a,
		step{Config: config},
		step{Config: config, ConfigPlanChecks: nothing, PreConfig: spell(`["a:b","c:d"]`, `["c:d","a:b","c:d"]`, `:""`, ":null", ":[]", ":null", ":{}", ":null")},
		step{Config: config, ConfigPlanChecks: nothing, PreConfig: spell(":null", `:""`, "mira@example.com", "MIRA@example.com")},
	)
}

func TestFaultsDuringRefreshLeaveStateAlone(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		w := a.Workspace().Configure(everything(a))
		w.Apply()
		before := w.State()
		for want, fault := range map[string]Fault{
			"HTTP 401": {Status: 401}, "HTTP 403": {Status: 403}, "HTTP 503": {Status: 503}, "HTTP 404": {Status: 404}, "web page": {Status: 200, Body: "<html>"},
		} {
			a.Proxy.Use(Always("^GET", fault))
			Says(t, w.Fail("apply", "-refresh-only", "-auto-approve"), "Error: Cannot", want)
		}
		Equal(t, "state", w.State(), before)
	})
}

func TestEveryWriteMayLoseItsReply(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		var sent []string
		a.Proxy.Use(func(s *Seen) *Fault {
			if request := s.Method + s.Path + s.Body; !s.Is("^GET") && !slices.Contains(sent, request) {
				sent = append(sent, request)
				return &Fault{After: true, Reset: len(sent)%2 == 0, Status: 502}
			}
			return nil
		})
		w := a.Workspace().Configure(everything(a))
		w.Apply()
		w.Settled()
		state := w.State()
		Equal(t, "users", driver.Rows(a.Users(), func(u access.User) string { return u.ID }), []string{state[mira]["id"]})
		if a.Platform.Has(driver.Keys) {
			Equal(t, "one key, which works", []any{len(a.Keys()), a.Works(state[key]["id"], state[key]["secret"])}, []any{1, true})
		}
		w.Run("destroy", "-auto-approve")
		Equal(t, "users after destroy", len(a.Users()), 0)
	})
}

func TestAFailedFollowUpKeepsTheObjectInState(t *testing.T) {
	t.Parallel()
	t.Run("a user's second call", func(t *testing.T) {
		t.Parallel()
		a := Start(t, "trinitite")
		w := a.Workspace().Configure("resource \"rbac_user\" \"mira\" {\nemail = \"mira@example.com\"\nname = \"M\"\nmfa_enabled = true\n}")
		a.Proxy.Use(Always("^PATCH", Fault{Status: 500}))
		Says(t, w.Fail("apply", "-auto-approve"), "Cannot create user", "HTTP 500", "terraform untaint")
		Equal(t, "the ID in state", w.State()[mira]["id"], a.User("mira@example.com").ID)
		a.Proxy.Use()
		w.Apply()
		w.Settled()
		Equal(t, "users with MFA", driver.Rows(a.Users(), func(u access.User) bool { return u.MFAEnabled }), []bool{true})
	})
	t.Run("a key's read-back", func(t *testing.T) {
		a := native(t)
		w := a.Workspace().Configure(newKeyTest(t, a).config(`alias = "ci"`))
		a.Proxy.Use(Always("^POST", Fault{Rewrite: strings.NewReplacer(`"alias":"ci",`, `"alias":"",`).Replace}), Always("^GET .*/api-keys/", Fault{Status: 500}))
		Says(t, w.Fail("apply", "-auto-approve"), "Cannot create API key")
		Equal(t, "the secret in state works", a.Works(w.State()[key]["id"], w.State()[key]["secret"]), true)
		a.Proxy.Use()
		w.Apply()
		w.Settled()
		Equal(t, "keys", len(a.Keys()), 1)
	})
}

func TestAFreshObjectIsNotDroppedByTheNextRun(t *testing.T) {
	a := native(t)
	w := a.Workspace().Configure(everything(a))
	w.Apply()
	for _, kind := range []string{"users", "roles", "teams", "api-keys"} {
		a.Proxy.Use(Times(2, "^GET .*/"+kind+"/", Fault{Status: 404}), Times(3, "^GET .*/"+kind+"$", Fault{Status: 200, Body: "[]"}))
		w.Settled()
	}
}
