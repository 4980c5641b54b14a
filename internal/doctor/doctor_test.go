package doctor_test

import (
	"context"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/doctor"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestByDefaultItOnlyReads(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		report := examine(t, seeded(t, a), readOnly(a))
		expectRows(t, report, doctor.Failed)
		Equal(t, "writes", len(writes(a)), 0)
		for _, f := range []driver.Feature{loginRow, userFieldsRow, driver.ListUsers, driver.GetUser, driver.ListRoles, driver.GetRole, driver.ListTeams} {
			want := a.Platform.Has(f) || f == loginRow || f == userFieldsRow
			Equal(t, string(f), slices.Contains(titles(report, doctor.Confirmed), string(f)), want)
		}
		Says(t, report.String(), "Not tried:", "checks (needs --write)", "What the platform was found to do")
		Equal(t, "mentions of --write", strings.Count(report.String(), "needs --write"), 1)
	})
}

func TestItSaysWhereSettingsCameFrom(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	a.Env["RBAC_EMAIL"], a.Env["RBAC_LICENSE_KEY"], a.Env["RBAC_CREATED_BY"] = canary+"@example.com", canary, canary+"@example.com"
	Says(t, examine(t, a, readOnly(a)).String(),
		"platform native, from RBAC_PLATFORM", "endpoint from RBAC_ENDPOINT", "token from RBAC_TOKEN", "created_by from RBAC_CREATED_BY", "max_retries the default",
		"email from RBAC_EMAIL, and not used: RBAC_TOKEN takes its place", "license_key from RBAC_LICENSE_KEY, and not used: native has no use for it")
}

func TestAWrongSettingIsNamedWithoutItsValue(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	for _, name := range []string{
		"RBAC_PLATFORM", "RBAC_ENDPOINT", "RBAC_TOKEN", "RBAC_CREATED_BY", "RBAC_MAX_RETRIES", "RBAC_REQUEST_TIMEOUT",
		"RBAC_BULK_REFRESH", "RBAC_CA_CERTIFICATE", "RBAC_ALLOW_SELF_LOCKOUT", "RBAC_PRIVILEGED_PERMISSIONS",
	} {
		env := maps.Clone(a.Env)
		env[name] = `a "` + canary
		report := examine(t, a, doctor.Options{Getenv: func(name string) string { return env[name] }})
		expectRows(t, report, doctor.Failed, settingsRow)
		Says(t, report.String(), settingsRow+": "+name)
	}
	Equal(t, "requests", a.Proxy.Count(""), 0)
}

func TestWrongCredentialsAreTriedOnce(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		for _, s := range append(driver.LoginSettings(), driver.BearerToken) {
			if s.Secret() && a.Env[s.Env()] != "" {
				a.Env[s.Env()] = canary
			}
		}
		report := examine(t, a, writing(a))
		expectRows(t, report, doctor.Failed, loginRow)
		Says(t, report.String(), "the credentials were refused", " 401")
		Equal(t, "requests", a.Proxy.Count(""), 1)
	})
}

func TestAWrongEndpointConfirmsNoLogin(t *testing.T) {
	t.Parallel()
	for name, fault := range map[string]Fault{
		"not found": {Status: http.StatusNotFound}, "a web page": {Status: http.StatusOK, Body: "<html>" + canary},
		"an outage": {Status: http.StatusBadGateway}, "no reply": {Reset: true},
	} {
		t.Run(name, func(t *testing.T) {
			a := Start(t, "native")
			a.Env["RBAC_ENDPOINT"] += "/tenants/" + canary + "/users"
			a.Proxy.Use(Always("", fault))
			report := examine(t, a, writing(a))
			Says(t, report.String(), "failed Log in", "GET /user-service/", "Check RBAC_ENDPOINT")
			Equal(t, "writes", len(writes(a)), 0)
		})
	}
}

func TestItSaysWhoTheCallerIs(t *testing.T) {
	t.Parallel()
	for target, says := range map[string][]string{
		"native":    {"Identify the caller: the account's owner, through an API key", "confirmed " + guardRow},
		"trinitite": {"a person, whom RBAC_EMAIL names", "confirmed " + guardRow},
		"firefly":   {guardRow + ": it protects only the key in use"},
		"scim":      {"Identify the caller (the service does not offer it)", guardRow + ": it is off, because the caller is not known"},
	} {
		a := Start(t, target)
		Says(t, examine(t, a, readOnly(a)).String(), says...)
	}
	a := Start(t, "native")
	a.Env["RBAC_TOKEN"] = Got(a.Hand().CreateKey(t.Context(), access.Key{TeamID: a.AddTeam(canary, a.Role("admin").ID).ID}))(t).Secret
	a.Env["RBAC_ALLOW_SELF_LOCKOUT"] = "true"
	Says(t, examine(t, a, readOnly(a)).String(), "a team, through its API key", "it is off, by RBAC_ALLOW_SELF_LOCKOUT", "they hold iam:admin")
}

func TestItNamesThePermissionsThatATokenLacks(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	for roleID, says := range map[string]string{
		a.Role("editor").ID: "they lack iam:admin GET", a.Role("viewer").ID: "they lack iam:admin, iam:write GET",
		a.AddRole(canary, "reports:read").ID: "Give them iam:admin, iam:write, iam:read",
	} {
		a.Env["RBAC_TOKEN"] = a.AddRobot(canary+roleID, roleID).Secret
		Says(t, examine(t, a, writing(a)).String(), "confirmed Log in", "failed "+permissionsRow, says, "checks (nothing is written")
		Equal(t, "writes", len(writes(a)), 0)
	}
}

func TestPlainHTTPOffThisMachineFails(t *testing.T) {
	t.Parallel()
	// The run is interrupted during its first check, so nothing is sent.
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	env := map[string]string{"RBAC_ENDPOINT": "http://rbac.invalid", "RBAC_TOKEN": canary}
	report, err := doctor.Run(ctx, doctor.Options{Getenv: func(name string) string { return env[name] }, Progress: func(string) { interrupt() }})
	Fails(t, err, nil, "interrupted")
	Says(t, report.String(), "failed Credentials travel safely", "in RBAC_ENDPOINT Remedy: Use https.", "(interrupted)")
	Omits(t, report.String(), "invalid")
}

func TestItNamesTheFieldsThatRepliesLeaveOut(t *testing.T) {
	t.Parallel()
	a := seeded(t, Start(t, "firefly"))
	a.Proxy.Use(renameInReplies("/users", "is_sso"))
	report := examine(t, a, readOnly(a))
	expectRows(t, report, doctor.Failed)
	Says(t, report.String(), userFieldsRow+": the replies leave out sso")

	a.Proxy.Use(renameInReplies("/users", "role_ids"), renameInReplies("/teams", "role_ids"))
	report = examine(t, a, readOnly(a))
	expectRows(t, report, doctor.Failed, userFieldsRow, teamFieldsRow)
	Says(t, report.String(), userFieldsRow+": the replies leave out role_ids")
}
