package provider_test

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-testing/echoprovider"
	"github.com/hashicorp/terraform-plugin-testing/helper/resource"
	"github.com/hashicorp/terraform-plugin-testing/plancheck"
	"github.com/hashicorp/terraform-plugin-testing/terraform"
	"github.com/hashicorp/terraform-plugin-testing/tfjsonpath"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestMain(m *testing.M) { Main(m) }

const (
	day = 24 * time.Hour

	creates  = plancheck.ResourceActionCreate
	updates  = plancheck.ResourceActionUpdate
	replaces = plancheck.ResourceActionReplace
	stays    = plancheck.ResourceActionNoop
)

type step = resource.TestStep

func native(t *testing.T) *Account {
	t.Parallel()
	return Start(t, "native")
}

// accept runs acceptance steps. After each apply the library checks that the next
// plan is empty. UnitTest only means that no TF_ACC is needed.
func accept(t *testing.T, a *Account, steps ...step) {
	t.Helper()
	resource.UnitTest(t, resource.TestCase{
		ProtoV6ProviderFactories: map[string]func() (tfprotov6.ProviderServer, error){
			"rbac": func() (tfprotov6.ProviderServer, error) { return a.Provider()(), nil },
			"echo": echoprovider.NewProviderServer(),
		},
		Steps: steps,
	})
}

// only returns the text if the platform has the feature.
func only(a *Account, f driver.Feature, text string) string {
	if a.Platform.Has(f) {
		return text + "\n"
	}
	return ""
}

func user(a *Account, name string) string {
	return fmt.Sprintf("resource \"rbac_user\" %q {\n%s}\n", name, a.PersonHCL(name+"@example.com"))
}

func planned(checks ...plancheck.PlanCheck) resource.ConfigPlanChecks {
	return resource.ConfigPlanChecks{PreApply: checks}
}

var (
	expect  = plancheck.ExpectResourceAction
	nothing = planned(plancheck.ExpectEmptyPlan())
	has     = resource.TestCheckResourceAttr
	lacks   = resource.TestCheckNoResourceAttr
	all     = resource.ComposeAggregateTestCheckFunc
)

func unknown(address, attribute string) plancheck.PlanCheck {
	return plancheck.ExpectUnknownValue(address, tfjsonpath.New(attribute))
}

// meanwhile runs between a saved plan and its apply.
type meanwhile func()

func (m meanwhile) CheckPlan(context.Context, plancheck.CheckPlanRequest, *plancheck.CheckPlanResponse) {
	m()
}

// state gives a check the attributes in state.
type state func(address, attribute string) string

func then(check func(state)) resource.TestCheckFunc {
	return func(s *terraform.State) error {
		var missing error
		check(func(address, attribute string) string {
			r := s.RootModule().Resources[address]
			if r == nil {
				missing = errors.Join(missing, fmt.Errorf("%s is not in state", address))
				return ""
			}
			return r.Primary.Attributes[attribute]
		})
		return missing
	}
}

// saying matches a phrase however Terraform wraps it.
func saying(phrase string) *regexp.Regexp {
	return regexp.MustCompile(strings.Join(strings.Fields(regexp.QuoteMeta(phrase)), `\s+`))
}

func imports(address, id string, ignore ...string) step {
	return step{ResourceName: address, ImportState: true, ImportStateId: id, ImportStateVerify: true, ImportStateVerifyIgnore: ignore}
}

func editUser(t *testing.T, a *Account, email string, change access.UserChange) {
	t.Helper()
	Got(a.Hand().UpdateUser(t.Context(), client.Ref{ID: a.User(email).ID}, change))(t)
}

func TestNothingIsSentWhileASettingIsUnknown(t *testing.T) {
	for _, setting := range []string{"endpoint", "token", "platform"} {
		t.Run(setting, func(t *testing.T) {
			a := native(t)
			config := func(generation int, more string) string {
				return fmt.Sprintf(`
					resource "terraform_data" "late" {
					  input            = %q
					  triggers_replace = %d
					}
					provider "rbac" { %s = terraform_data.late.output }
					resource "rbac_role" "r" { name = "r%[2]d" }
					resource "rbac_api_key" "k" {
					  user_id           = rbac_user.kim.id
					  rotation_triggers = { generation = %[2]d }
					}`, a.Env["RBAC_"+strings.ToUpper(setting)], generation, setting) + "\n" + user(a, "kim") + more
			}
			w := a.Workspace()
			for generation := range 2 {
				a.Proxy.Use()
				Says(t, w.Configure(config(generation, "")).Run("plan", "-out=tfplan"), "cannot connect until apply", setting)
				Equal(t, "requests during the plan", a.Proxy.Count(""), 0)
				w.Run("apply", "tfplan")
				w.Settled()
			}
			a.Proxy.Use()
			Says(t, w.Configure(config(2, `data "rbac_users" "all" {}`)).Fail("plan"), "cannot connect yet")
			Equal(t, "requests, and users", []int{a.Proxy.Count(""), len(a.Users())}, []int{0, 1})
		})
	}
}

func TestProviderSettings(t *testing.T) {
	a := native(t)
	w := a.Workspace()
	for block, want := range map[string]string{
		`platform = "okta"`:                 "must be one of native, firefly",
		`endpoint = ""`:                     "is empty",
		`license_key = "x"`:                 "not supported on native",
		`request_timeout = "soon"`:          "must be a duration",
		`privileged_permissions = ["root"]`: "not a permission",
		`max_retries = -1`:                  "at least 0",
		// The block's login wins over the environment's token.
		"email = \"a@example.com\"\npassword = \"wrong\"": "credentials are not valid",
	} {
		Says(t, w.Configure("provider \"rbac\" {\n"+block+"\n}\ndata \"rbac_users\" \"all\" {}").Fail("plan"), want)
	}

	// This plan sends nothing, so the name is never looked up.
	Says(t, w.Configure(`provider "rbac" { endpoint = "http://example.invalid" }`+"\n"+user(a, "kim")).Run("plan"), "unencrypted")

	w.Configure(fmt.Sprintf(`
		provider "rbac" {
		  platform     = "Native"
		  endpoint     = "%s/"
		  token        = "Bearer %s\n"
		  created_by   = "ops@example.com"
		  bulk_refresh = false
		}`, a.Proxy.URL, a.OwnerToken()) + "\n" + user(a, "kim")).Apply()
	Equal(t, "the creator", a.User("kim@example.com").CreatedBy.Identifier, "ops@example.com")
	a.Proxy.Use()
	w.Settled()
	Equal(t, "reads by ID, of the account, and all requests", []int{a.Proxy.Count("/users/"), a.Proxy.Count("/me$"), a.Proxy.Count("")}, []int{1, 1, 2})
}

func TestWhatAPlatformLacksIsAPlanError(t *testing.T) {
	t.Parallel()
	arguments := map[driver.Feature]string{
		driver.UserName: `name = "N"`, driver.UserNames: `first_name = "F"`, driver.UserIdentifier: `identifier = "i"`, driver.UserPosition: `position = "Developer"`,
		driver.UserDescription: `description = "d"`, driver.UserAvatar: `avatar_url = "https://example.com"`, driver.UserSSO: `sso = true`,
		driver.UserMFA: `mfa_enabled = true`, driver.UserEnabled: `enabled = false`, driver.UserRoles: `role_ids = ["x"]`,
		driver.UserOverrides: `permission_overrides = {}`, driver.UserPassword: `password_wo = "long-enough"`, driver.ServiceAccounts: `type = "service_account"` + "\n" + `name = "N"`,
	}
	resources := map[driver.Feature][]string{
		driver.CreateRole:      {`resource "rbac_role" "%s" { name = "r" }`},
		driver.RoleDescription: {"resource \"rbac_role\" \"%s\" {\nname = \"r\"\ndescription = \"d\"\n}"},
		driver.RoleScopes:      {"resource \"rbac_role\" \"%s\" {\nname = \"r\"\ncloud_providers = [\"aws\"]\n}"},
		driver.CreateTeam:      {`resource "rbac_team" "%s" { name = "t" }`},
		driver.TeamRoles:       {"resource \"rbac_team\" \"%s\" {\nname = \"t\"\nrole_ids = [\"x\"]\n}"},
		driver.AssignRole:      {"resource \"rbac_role_assignment\" \"%s\" {\nuser_id = \"u\"\nrole_id = \"r\"\n}"},
		driver.AddMember:       {"resource \"rbac_team_membership\" \"%s\" {\nuser_id = \"u\"\nteam_id = \"t\"\n}", "resource \"rbac_team_members\" \"%s\" {\nuser_ids = []\nteam_id = \"t\"\n}"},
		driver.Keys:            {`resource "rbac_api_key" "%s" { user_id = "u" }`, `data "rbac_api_keys" "%s" {}`, `ephemeral "rbac_api_key" "%s" { user_id = "u" }`},
		driver.KeyOverlap:      {"resource \"rbac_api_key\" \"%s\" {\nuser_id = \"u\"\nrotation_overlap = \"1h\"\n}"},
		driver.ListTeams:       {`data "rbac_teams" "%s" {}`},
		driver.ListRoles:       {`data "rbac_roles" "%s" {}`},
		driver.CurrentUser:     {`data "rbac_current_user" "%s" {}`},
	}
	for feature, argument := range arguments {
		resources[feature] = []string{"resource \"rbac_user\" \"%s\" {\nemail = \"a@example.com\"\n" + argument + "\n}"}
	}
	for _, target := range Targets[1:7] {
		a := Start(t, target)
		var config string
		var names []string
		for feature, blocks := range resources {
			for _, block := range blocks {
				if !a.Platform.Has(feature) {
					names = append(names, fmt.Sprintf("n%d_", len(names)))
					config += fmt.Sprintf(block, names[len(names)-1]) + "\n"
				}
			}
		}
		out := a.Workspace().Configure(config).Fail("plan")
		for _, name := range names {
			if !regexp.MustCompile(`Error: Not supported on ` + target + `\s+with [\w.]+\.` + name).MatchString(out) {
				t.Errorf("%s: no error for %s in:\n%s\n%s", target, name, config, out)
			}
		}
		Equal(t, "writes", a.Proxy.Count("^(PUT|PATCH|DELETE|POST .*/users?/?$)"), 0)
		if target == "firefly" {
			Says(t, out, "create_before_destroy")
		}
	}
}

func TestValidation(t *testing.T) {
	w := native(t).Workspace()
	var config string
	var wants []string
	for block, want := range map[string]string{
		`"rbac_user" { name = "N" }`:                                                               "A person needs an email",
		`"rbac_user" { email = "kim" }`:                                                            `"kim" is not an email address`,
		`"rbac_user" { type = "service_account" }`:                                                 "needs a name",
		`"rbac_user" { type = "robot" }`:                                                           "must be one of",
		`"rbac_user" { permission_overrides = { root = true } }`:                                   `"root" is not a permission`,
		`"rbac_role" { name = " " }`:                                                               "must not be empty",
		`"rbac_role" { name = "r"; permissions = ["*:read"] }`:                                     `"*:read" is not a permission`,
		`"rbac_team" { name = "t"; role_ids = [null] }`:                                            "null value",
		`"rbac_api_key" { alias = "a" }`:                                                           "No attribute specified",
		`"rbac_api_key" { user_id = "u"; team_id = "t" }`:                                          "2 attributes specified",
		`"rbac_api_key" { user_id = "u"; rotate_after = "1w" }`:                                    `"1w" is not a duration`,
		`"rbac_api_key" { user_id = "u"; expires_in = "0s" }`:                                      "too short",
		`"rbac_api_key" { user_id = "u"; expires_at = "2030-01-01" }`:                              "not an RFC 3339 time",
		`"rbac_api_key" { user_id = "u"; expires_in = "1h"; expires_at = "2030-01-01T00:00:00Z" }`: "cannot be specified when",
	} {
		kind, body, _ := strings.Cut(block, " {")
		config += fmt.Sprintf("resource %s \"n%d\" {\n%s\n}\n", kind, len(wants), strings.ReplaceAll(strings.TrimSuffix(body, "}"), ";", "\n"))
		wants = append(wants, want)
	}
	Says(t, w.Configure(config).Fail("validate"), wants...)
}

func TestAnyArgumentMayBeUnknown(t *testing.T) {
	a := native(t)
	config := func(generation int) string {
		return fmt.Sprintf(`
			resource "terraform_data" "v" {
			  triggers_replace = %d
			  input = {
			    text = "x", email = "kim@example.com", url = "https://example.com/a", type = "user", yes = true, no = false, one = 1, none = null
			    permission = "a:b", permissions = ["a:b"], flags = { "a:b" = true }, life = "30d", at = "2099-01-01T00:00:00Z", triggers = { a = "b" }
			  }
			}
			locals { v = terraform_data.v.output }
			resource "rbac_role" "whole" {
			  name            = local.v.text
			  description     = local.v.none
			  permissions     = local.v.permissions
			  integration_ids = [local.v.text]
			  cloud_providers = local.v.none
			}
			resource "rbac_user" "kim" {
			  email                 = local.v.email
			  name                  = local.v.text
			  identifier            = local.v.text
			  first_name            = local.v.text
			  last_name             = local.v.text
			  position              = local.v.text
			  description           = local.v.text
			  avatar_url            = local.v.url
			  sso                   = local.v.no
			  mfa_enabled           = local.v.yes
			  enabled               = local.v.yes
			  role_ids              = local.v.yes ? [rbac_role.whole.id] : []
			  permission_overrides  = { "c:d" = local.v.no }
			  password_wo           = local.v.url
			  password_wo_version   = local.v.one
			  resend_expired_invite = local.v.yes
			}
			resource "rbac_user" "typed" {
			  type                 = local.v.type
			  email                = "typed@example.com"
			  permission_overrides = local.v.flags
			}
			resource "rbac_team" "t" {
			  name        = local.v.text
			  description = local.v.text
			  role_ids    = [rbac_role.whole.id]
			}
			resource "rbac_team_members" "t" {
			  team_id  = rbac_team.t.id
			  user_ids = local.v.yes ? [rbac_user.kim.id] : []
			}
			resource "rbac_api_key" "relative" {
			  user_id           = rbac_user.kim.id
			  alias             = local.v.text
			  description       = local.v.text
			  expires_in        = local.v.life
			  rotate_after      = local.v.life
			  rotation_overlap  = local.v.life
			  rotation_triggers = local.v.triggers
			}
			resource "rbac_api_key" "fixed" {
			  team_id           = rbac_team.t.id
			  user_id           = local.v.none
			  expires_at        = local.v.at
			  rotation_triggers = { a = local.v.text }
			}
			data "rbac_users" "found" { email = local.v.email }`, generation)
	}
	var secret string
	accept(t, a,
		step{Config: config(1), Check: then(func(s state) { secret = s("rbac_api_key.relative", "secret") })},
		// The same values again, unknown once more, now over existing objects.
		step{Config: config(2), Check: then(func(s state) { Equal(t, "the secret", s("rbac_api_key.relative", "secret"), secret) })},
	)
}
