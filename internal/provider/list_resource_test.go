package provider_test

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func displayNames(results []Instance) (names []string) {
	for _, r := range results {
		names = append(names, r.DisplayName)
	}
	return names
}

// listable fills an account with a little of all that it supports, and returns
// the display names that each list must give.
func listable(t *testing.T, a *Account) map[string][]string {
	ctx, kim, lee := t.Context(), a.AddUser("kim@example.com"), a.AddUser("lee@example.com")
	want := map[string][]string{"rbac_user": {"kim@example.com", "lee@example.com"}}
	if a.SCIM == nil {
		want["rbac_user"] = append(want["rbac_user"], "owner@example.com")
	}
	var roleIDs []string
	if a.Platform.Has(driver.CreateRole) {
		roleIDs, want["rbac_role"] = []string{a.AddRole("Log reader", "logs:read").ID}, []string{"Log reader"}
		editUser(t, a, lee.ID, access.UserChange{RoleIDs: &roleIDs})
	} else if a.Platform.Has(driver.ListRoles) {
		want["rbac_role"] = nil
	}
	if a.Platform.Has(driver.CreateTeam) {
		red, blue := a.AddTeam("Red", roleIDs...), a.AddTeam(`Blue ${"x"}`)
		Must(t, a.Hand().ReplaceMembers(ctx, client.Ref{ID: red.ID}, []string{kim.ID, lee.ID}, nil))
		Must(t, a.Hand().AddMember(ctx, blue.ID, lee.ID))
		want["rbac_team"] = []string{blue.Name, "Red"}
		want["rbac_team_membership"] = []string{blue.Name + "/lee@example.com", "Red/kim@example.com", "Red/lee@example.com"}
	}
	if a.Platform.Has(driver.Keys) {
		a.AddKey(kim.ID, "laptop")
		Got(a.Hand().CreateKey(ctx, access.Key{TeamID: a.Team("Red").ID, Alias: "ci"}))(t)
		want["rbac_api_key"] = []string{"ci", "laptop", "rbacctl serve"}
	}
	return want
}

func TestListResultsAreWhatAnImportGives(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		want, p, importer := listable(t, a), a.Protocol(), a.Protocol()
		Equal(t, "the lists", slices.Sorted(maps.Keys(p.Schemas.ListResourceSchemas)),
			[]string{"rbac_api_key", "rbac_role", "rbac_team", "rbac_team_membership", "rbac_user"})
		for typeName := range p.Schemas.ListResourceSchemas {
			results, outcome := p.List(typeName, Values{}, 100, true)
			names, supported := want[typeName]
			if !supported {
				Says(t, outcome.Errors, "Not supported on "+a.Platform.Name)
				continue
			}
			Equal(t, "diagnostics of "+typeName, outcome, Outcome{})
			Equal(t, typeName, displayNames(results), names)
			for _, r := range results {
				checkIdentity(t, "in a list", r)
				imported := Succeeded(importer.Import(typeName, "", r.Identity))(t)
				if typeName == "rbac_api_key" {
					// Where the platform gives none, this is the time of the import.
					imported.State["rotated_at"] = r.State["rotated_at"]
				}
				Equal(t, r.DisplayName, r.State, imported.State)
			}
		}
	})
}

func TestListFilters(t *testing.T) {
	a := native(t)
	listable(t, a)
	kim, red, role := a.User("kim@example.com").ID, a.Team("Red").ID, a.Role("Log reader").ID
	for _, c := range []struct {
		typeName string
		filters  Values
		want     string
	}{
		{"rbac_user", Texts("search", "KI"), "kim@example.com"},
		{"rbac_user", Texts("email", "Lee@example.com"), "lee@example.com"},
		{"rbac_user", Texts("status", "active"), "owner@example.com"},
		{"rbac_user", Texts("type", "service_account"), ""},
		{"rbac_user", Values{"role_ids": TextList(role, role, "x")}, "lee@example.com"},
		{"rbac_user", Values{"team_ids": TextList(red)}, "kim@example.com lee@example.com"},
		{"rbac_user", Values{"team_ids": TextList()}, ""},
		{"rbac_role", Texts("search", "admin"), ""},
		{"rbac_role", Values{"search": Text("viewer"), "built_in": tftypes.NewValue(tftypes.Bool, true)}, "viewer"},
		{"rbac_team", Texts("search", "re"), "Red"},
		{"rbac_team", Values{"role_ids": TextList(role)}, "Red"},
		{"rbac_team", Values{"role_ids": TextList()}, ""},
		{"rbac_team_membership", Texts("team_id", red), "Red/kim@example.com Red/lee@example.com"},
		{"rbac_team_membership", Texts("user_id", kim), "Red/kim@example.com"},
		{"rbac_team_membership", Texts("team_id", red, "user_id", a.User("owner@example.com").ID), ""},
		{"rbac_api_key", Texts("type", "team"), "ci"},
		{"rbac_api_key", Texts("email", "kim@example.com"), "laptop"},
	} {
		results := Succeeded(a.Protocol().List(c.typeName, c.filters, 100, false))(t)
		Equal(t, fmt.Sprint(c.typeName, c.filters), strings.Join(displayNames(results), " "), c.want)
	}

	p := a.Protocol()
	_, outcome := p.List("rbac_user", Values{"status": Text("asleep"), "team_ids": TextList(" ")}, 100, false)
	Says(t, outcome.Errors, `got: "asleep"`, "must not be empty")
	_, outcome = p.List("rbac_team_membership", Texts("team_id", "Red"), 100, false)
	Says(t, outcome.Errors, `The team with ID "Red" does not exist`)
	_, outcome = p.List("rbac_role", Values{"built_in": tftypes.NewValue(tftypes.Bool, true)}, 100, false)
	Says(t, outcome.Warnings, "Built-in roles cannot be imported")
}

func TestListsHaveTheDataSourcesFilters(t *testing.T) {
	schemas := native(t).Protocol().Schemas
	for _, typeName := range []string{"rbac_user", "rbac_role", "rbac_team", "rbac_api_key"} {
		var got, want []string
		for _, a := range schemas.ListResourceSchemas[typeName].Block.Attributes {
			got = append(got, a.Name)
		}
		for _, a := range schemas.DataSourceSchemas[typeName+"s"].Block.Attributes {
			if a.Optional {
				want = append(want, a.Name)
			}
		}
		Equal(t, typeName, got, want)
	}
}

func TestListsPageAndHonourTheLimit(t *testing.T) {
	a := native(t)
	ids := a.AddUsers(129)
	results, outcome := a.Protocol().List("rbac_user", Values{}, 130, true)
	Equal(t, "diagnostics", outcome, Outcome{})
	Equal(t, "users and requests", []int{len(results), a.Proxy.Count("")}, []int{130, 2})

	results, outcome = a.Protocol().List("rbac_user", Values{}, 100, false)
	Equal(t, "users", len(results), 100)
	Equal(t, "the last of them, with no state", results[99], Instance{Type: "rbac_user", Identity: Texts("id", ids[98]), DisplayName: "u00098@example.com"})
	Says(t, outcome.Warnings, "Only the first 100 of 130 matches", "limit = 130")

	var pages atomic.Int64
	a.Proxy.Use(func(*Seen) *Fault {
		if pages.Add(1) == 1 {
			return nil
		}
		return &Fault{Status: 403}
	})
	results, outcome = a.Protocol().List("rbac_user", Values{}, 1000, false)
	Equal(t, "users when the second page fails", len(results), 0)
	Says(t, outcome.Errors, "Cannot list rbac_user", "403")
}

func TestListsShowNoSecret(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		issued := a.AddKey(a.AddUser("kim@example.com").ID, "laptop")
		results := Succeeded(a.Protocol().List("rbac_api_key", Texts("search", "laptop"), 100, true))(t)
		Says(t, fmt.Sprint(results), issued.ID)
		Omits(t, fmt.Sprint(results), issued.Secret)
		Equal(t, "secret is null", results[0].State["secret"].IsNull(), true)
	}, driver.Keys)
}

func TestAListSendsNothingWhileASettingIsUnknown(t *testing.T) {
	a := native(t)
	_, outcome := a.ProtocolWith(Values{"endpoint": tftypes.NewValue(tftypes.String, tftypes.UnknownValue)}).List("rbac_user", Values{}, 100, false)
	Says(t, outcome.Errors, "cannot connect yet")
	Equal(t, "requests", a.Proxy.Count(""), 0)
}

func TestQueryGeneratesAConfigurationOfImportsOnly(t *testing.T) {
	t.Parallel()
	Needs(t, Query)
	Each(t, func(t *testing.T, a *Account) {
		lists, query, objects := listable(t, a), "", 0
		if a.Platform.Name == "native" {
			a.AddRobot("robot")
			objects = 2 + len(a.AddUsers(126))
			Equal(t, "users besides the owner", len(a.Users()), 129)
			a.Clock.Advance(8 * day) // the invitations expire
		}
		for typeName, names := range lists {
			query += fmt.Sprintf("list %q \"all\" {\nprovider = rbac\nlimit = 1000\n}\n", typeName)
			objects += len(names)
		}
		w := a.Workspace().Configure(`provider "rbac" {}`)
		w.Write("all.tfquery.hcl", query)
		Omits(t, w.Run("query", "-generate-config-out=generated.tf"), "cut short", "left out")
		Says(t, w.Run("plan", "-out=tfplan"), fmt.Sprintf("Plan: %d to import, 0 to add, 0 to change, 0 to destroy", objects))
		w.Run("apply", "tfplan")
		w.Settled()
	})
}

func TestQuerySaysWhenTheDefaultLimitCutsAList(t *testing.T) {
	Needs(t, Query)
	a := native(t)
	a.AddUsers(100)
	w := a.Workspace().Configure("")
	w.Write("users.tfquery.hcl", `list "rbac_user" "all" { provider = rbac }`)
	out := w.Run("query")
	Says(t, out, "Only the first 100 of 101 matches", "u00098@example.com")
	Omits(t, out, "u00099@example.com")
}

func TestTheListExamples(t *testing.T) {
	Needs(t, Query)
	a := native(t)
	listable(t, a)
	a.AddTeam("Support")
	w := a.Workspace().Configure("")
	for typeName := range a.Protocol().Schemas.ListResourceSchemas {
		w.Write(typeName+".tfquery.hcl", string(Got(os.ReadFile(filepath.Join(Root(), "examples/list-resources", typeName, "list-resource.tfquery.hcl")))(t)))
	}
	Says(t, w.Run("query"), "list.rbac_user.all", "Log reader", "Support", "Red/kim@example.com", "list.rbac_api_key.of_teams")
}
