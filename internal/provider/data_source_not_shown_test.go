package provider_test

import (
	"regexp"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// hidingField gives a field another name in the replies to requests that match.
func hidingField(pattern, field string) Rule {
	key := regexp.MustCompile(`"` + field + `"\s*:`)
	return Always(pattern, Fault{Rewrite: func(body string) string { return key.ReplaceAllString(body, `"x_`+field+`":`) }})
}

// rowsOf returns the objects in a plural data source's list.
func rowsOf(t *testing.T, list tftypes.Value) (rows []Values) {
	var elements []tftypes.Value
	Must(t, list.As(&elements))
	for _, e := range elements {
		var row map[string]tftypes.Value
		Must(t, e.As(&row))
		rows = append(rows, row)
	}
	return rows
}

// payrollAccount has Kim, who holds one role herself and one through a team, and has a key.
func payrollAccount(t *testing.T) (*Account, access.User) {
	a := native(t)
	kim := a.AddUser("kim@example.com")
	editUser(t, a, kim.ID, access.UserChange{RoleIDs: &[]string{a.AddRole("payroll clerk", "payments:create").ID}, MFAEnabled: new(true)})
	Must(t, a.Hand().AddMember(t.Context(), a.AddTeam("payroll", a.AddRole("approver", "payments:approve").ID).ID, kim.ID))
	Got(a.Hand().CreateKey(t.Context(), access.Key{UserID: kim.ID, Alias: "payroll", ExpiresAt: time.Now().Add(day)}))(t)
	return a, kim
}

func TestDataSourcesShowNullForWhatWasNotShown(t *testing.T) {
	a, _ := payrollAccount(t)
	lookups := map[string]Values{
		"user": Texts("email", "kim@example.com"), "role": Texts("name", "payroll clerk"), "team": Texts("name", "payroll"), "api_key": Texts("alias", "payroll"),
	}
	searches := map[string]string{"user": "kim", "role": "payroll", "team": "payroll", "api_key": "payroll"}
	for _, c := range []struct {
		kind, route, field string
		null               []string
	}{
		{"user", "/users", "role_ids", []string{"role_ids"}},
		{"user", "/users", "permission_overrides", []string{"permission_overrides"}},
		{"user", "/users", "mfa_enabled", []string{"mfa_enabled"}},
		{"user", "/users", "is_sso", []string{"sso"}},
		{"user", "/users", "status", []string{"enabled", "status"}},
		{"role", "/roles", "permissions", []string{"permissions"}},
		{"team", "/teams", "role_ids", []string{"role_ids"}},
		{"api_key", "/api-keys", "expires_at", []string{"expires_at"}},
	} {
		a.Proxy.Use()
		whole := Succeeded(a.Protocol().ReadData("rbac_"+c.kind, lookups[c.kind]))(t)
		Equal(t, "not_shown of a whole "+c.kind, whole["not_shown"], TextSet())
		for _, name := range c.null {
			Equal(t, name+" is null when shown", whole[name].IsNull(), false)
			whole[name] = tftypes.NewValue(whole[name].Type(), nil)
		}
		whole["not_shown"] = TextSet(c.null...)

		a.Proxy.Use(hidingField("^GET .*"+c.route, c.field))
		Equal(t, "a "+c.kind+" without "+c.field, Succeeded(a.Protocol().ReadData("rbac_"+c.kind, lookups[c.kind]))(t), whole)
		listed := Succeeded(a.Protocol().ReadData("rbac_"+c.kind+"s", Texts("search", searches[c.kind])))(t)
		Equal(t, c.kind+"s without "+c.field, rowsOf(t, listed[c.kind+"s"]), []Values{whole})
	}
}

func TestEffectivePermissionsNeverRestOnWhatWasNotShown(t *testing.T) {
	a, kim := payrollAccount(t)
	read := func(rules ...Rule) (Values, Outcome) {
		a.Proxy.Use(rules...)
		return a.Protocol().ReadData("rbac_effective_permissions", Texts("user_id", kim.ID))
	}
	Equal(t, "without a field that does not matter", Succeeded(read(hidingField("/users", "mfa_enabled")))(t)["permissions"], TextSet("payments:approve", "payments:create"))
	for _, c := range [][3]string{
		{"/users", "role_ids", `role_ids of the user "kim@example.com"`},
		{"/users", "permission_overrides", "permission_overrides of the user"},
		{"/users", "status", "status of the user"},
		{"/teams", "role_ids", `role_ids of the team "payroll"`},
		{"/roles", "permissions", `permissions of the role "approver"`},
	} {
		_, outcome := read(hidingField(c[0], c[1]))
		Says(t, outcome.Errors, c[2])
	}

	Equal(t, "when another route shows the user's teams", Succeeded(read(hidingField("/users", "team_ids")))(t)["permissions"], TextSet("payments:approve", "payments:create"))

	editUser(t, a, kim.ID, access.UserChange{Enabled: new(false)})
	Equal(t, "a disabled user's, whatever their roles", Succeeded(read(hidingField("/users", "role_ids")))(t)["permissions"], TextSet())
}

func TestAFilterOnWhatWasNotShownFails(t *testing.T) {
	a, _ := payrollAccount(t)
	roleIDs := []string{a.Role("payroll clerk").ID, a.Role("approver").ID}
	a.Proxy.Use(hidingField("^GET", "role_ids"))
	for _, typeName := range []string{"rbac_user", "rbac_team"} {
		_, outcome := a.Protocol().ReadData(typeName+"s", Values{"role_ids": TextSet(roleIDs...)})
		Says(t, outcome.Errors, "role_ids")
		_, outcome = a.Protocol().List(typeName, Values{"role_ids": TextList(roleIDs...)}, 100, false)
		Says(t, outcome.Errors, "role_ids")
	}
}

func TestDefaultsThatAreNotShownAreNotNone(t *testing.T) {
	t.Parallel()
	for _, platform := range []string{"quper", "native"} {
		a := Start(t, platform)
		a.Proxy.Use(hidingField("/account", "default_permissions"))
		kim, p := a.AddUser("kim@example.com"), a.Protocol()
		Equal(t, "default_permissions is null", Succeeded(p.ReadData("rbac_roles", Values{}))(t)["default_permissions"].IsNull(), true)
		mayApprove := func() string {
			return callAllows(t, p.Server, objectOf(Succeeded(a.Protocol().ReadData("rbac_effective_permissions", Texts("user_id", kim.ID)))(t)), "payments:approve")
		}
		Says(t, mayApprove(), "cannot tell", "the user has no role")
		editUser(t, a, kim.ID, access.UserChange{RoleIDs: &[]string{a.AddRole("reader", "logs:read").ID}})
		Equal(t, "with a role", mayApprove(), "false")
	}
}

func TestMembersThatNoRouteShows(t *testing.T) {
	t.Parallel()
	a := Start(t, "quper")
	kim, red := a.AddUser("kim@example.com").ID, a.AddTeam("Red").ID
	Must(t, a.Hand().AddMember(t.Context(), red, kim))
	a.Proxy.Use(hidingField("^GET", "(groups?(_ids?)?|members|user_ids)"))
	Equal(t, "the team's unknowns", Succeeded(a.Protocol().ReadData("rbac_team", Texts("id", red)))(t)["not_shown"], TextSet("member_count", "user_ids"))
	Equal(t, "the user's teams are null", Succeeded(a.Protocol().ReadData("rbac_user", Texts("id", kim)))(t)["team_ids"].IsNull(), true)
	_, outcome := a.Protocol().ReadData("rbac_effective_permissions", Texts("user_id", kim))
	Says(t, outcome.Errors, "team_ids of the user")
	_, outcome = a.Protocol().List("rbac_team_membership", Values{}, 100, false)
	Says(t, outcome.Errors, `the members of "Red"`, "does not show")
}
