package doctor_test

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/doctor"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// ignore answers with a success, and does nothing.
func ignore(pattern string) Rule { return Always(pattern, Fault{Status: http.StatusOK, Body: "{}"}) }

func rewriteReplies(pattern, expression, replacement string) Rule {
	found := regexp.MustCompile(expression)
	return Always(pattern, Fault{Rewrite: func(body string) string { return found.ReplaceAllString(body, replacement) }})
}

// renameInReplies gives a field a name that the driver does not know.
func renameInReplies(pattern, field string) Rule {
	return rewriteReplies(pattern, `"`+field+`":`, `"other":`)
}

// dropFromRequests is a platform that ignores a field.
func dropFromRequests(pattern, field string) Rule {
	return func(s *Seen) *Fault {
		var body map[string]json.RawMessage
		if s.Is(pattern) && json.Unmarshal([]byte(s.Body), &body) == nil {
			delete(body, field)
			data, _ := json.Marshal(body)
			s.Body = string(data)
		}
		return nil
	}
}

// wrongGuess is a way in which a platform could differ from an inference.
type wrongGuess struct {
	row  driver.Feature
	how  string
	rule Rule
}

// wrongRoute is a route that does not exist, and one that exists and does nothing.
func wrongRoute(row driver.Feature, pattern string) []wrongGuess {
	return []wrongGuess{{row, "no route", refuse(pattern, http.StatusNotFound)}, {row, "no effect", ignore(pattern)}}
}

func wrongField(row driver.Feature, path, field string) []wrongGuess {
	return []wrongGuess{
		{row, "refused", withBody(`"`+field+`"`, refuse("(PUT|PATCH) .*"+path, http.StatusBadRequest))},
		{row, "ignored", dropFromRequests(path, field)},
	}
}

// wrongList is a list in an envelope that the driver does not know.
func wrongList(row driver.Feature, pattern string) wrongGuess {
	return wrongGuess{row, "another envelope", rewriteReplies(pattern, `(?s)^.*$`, `{"other":$0}`)}
}

// wrongValue is a field of the replies that holds something else than was written.
func wrongValue(row driver.Feature, pattern, field, value string) wrongGuess {
	return wrongGuess{row, "another value", rewriteReplies(pattern, `"`+field+`":("[^"]*"|true|\[[^]]*\])`, `"`+field+`":`+value)}
}

// replaceClaims gives the driver a JWT with other claims, and the server its own.
func replaceClaims(claims string) Rule {
	middle := "." + base64.RawURLEncoding.EncodeToString([]byte(claims)) + "."
	token := regexp.MustCompile(`"access_token":"([^.]*)\.([^.]*)\.`)
	return func(s *Seen) *Fault {
		s.Header.Set("Authorization", strings.NewReplacer(middle, ".", "~", ".").Replace(s.Header.Get("Authorization")))
		if !s.Is("/(login|token)$") {
			return nil
		}
		return &Fault{Rewrite: func(body string) string { return token.ReplaceAllString(body, `"access_token":"${1}`+middle+`${2}~`) }}
	}
}

func wrongGuesses() map[string][]wrongGuess {
	return map[string][]wrongGuess{
		"firefly": slices.Concat(
			wrongRoute(driver.UpdateUser, "(PATCH|PUT) .*/users/"), wrongRoute(driver.UpdateRole, "(PATCH|PUT) .*/roles/"),
			wrongRoute(driver.CreateTeam, "POST .*/teams$"), wrongRoute(driver.UpdateTeam, "(PATCH|PUT) .*/teams/"),
			wrongRoute(driver.RemoveMember, "DELETE .*/members/"), wrongRoute(driver.UpdateKey, "(PATCH|PUT) .*/api-keys/"),
			wrongField(driver.AssignRole, "/users/", "role_ids"), wrongField(driver.RolePermissions, "/roles", "permissions"),
			wrongField(driver.TeamDescription, "/teams", "description"), wrongField(driver.TeamRoles, "/teams", "role_ids"),
			[]wrongGuess{
				wrongList(driver.ListUsers, "GET .*/users$"), wrongList(driver.ListRoles, "GET .*/roles$"), wrongList(driver.ListTeams, "GET .*/teams$"),
				wrongValue(driver.ServiceAccounts, "/users", "type", `"USER"`), wrongValue(driver.CreatedBy, "/users", "created_by", `"x@y"`),
				wrongValue(driver.UserEmail, "/users/|POST .*/users", "email", `"x@y"`), wrongValue(driver.UserName, "/users/", "name", `"x"`),
				wrongValue(driver.UserDescription, "/users", "description", `"x"`), wrongValue(driver.UserAvatar, "/users", "profile_photo", `"x"`),
				wrongValue(driver.UserSSO, "/users", "is_sso", "false"),
				wrongValue(driver.RoleDescription, "/roles", "description", `"x"`), wrongValue(driver.RoleScopes, "/roles", "providers", "[]"),
				{driver.GetUser, "another name for the ID", renameInReplies("GET .*/users/", "id")},
				{driver.CreateUser, "no effect", ignore("POST .*/users")},
				{driver.CreateRole, "no effect", ignore("POST .*/roles")},
				{driver.AddMember, "no effect", ignore("/members/bulk")},
				{driver.UserRoles, "another name", renameInReplies("/users", "role_ids")},
				{roleFieldsRow, "another name", renameInReplies("/roles", "permissions")},
				{driver.TeamRoles, "another name", renameInReplies("/teams", "role_ids")},
				{driver.KeySecret, "another name", renameInReplies("/api-keys", "secretKey")},
				{driver.KeySecret, "masked", rewriteReplies("/api-keys", `"secretKey":"[^"]*"`, `"secretKey":"rbac_****"`)},
				{driver.Keys, "a rotation that keeps the old secret", Always("/rotate", Fault{Status: http.StatusOK, Body: `{"secretKey":"` + canary + `"}`})},
			},
		),
		"datafly": {
			{driver.CurrentUser, "another claim", replaceClaims(`{"sub":"` + canary + `"}`)},
			{driver.CurrentUser, "no claim", replaceClaims("{}")},
			{loginRow, "another name", renameInReplies("/login", "access_token")},
			{driver.ListRoles, "another role", rewriteReplies("GET .*/users", `"role":"viewer"`, `"role":"`+canary+`"`)},
		},
		"quper": slices.Concat(
			wrongRoute(driver.ListUsers, "GET .*/users$"), wrongRoute(driver.UpdateUser, "PUT .*/users/"),
			wrongRoute(driver.CreateRole, "POST .*/roles"), wrongRoute(driver.UpdateRole, "PUT .*/roles/"),
			wrongRoute(driver.CreateTeam, "POST .*/groups"), wrongRoute(driver.UpdateTeam, "PUT .*/groups/"),
			wrongField(driver.UserOverrides, "/users/", "permission_overrides"), wrongField(driver.AddMember, "/users/", "group_ids"),
			[]wrongGuess{
				wrongList(driver.ListRoles, "GET .*/roles$"), wrongList(driver.ListTeams, "GET .*/groups$"),
				{driver.CurrentUser, "no claim", replaceClaims("{}")},
				{driver.RemoveMember, "an empty list is ignored", withBody(`"group_ids":[]`, ignore("PUT .*/users/"))},
				{driver.UserOverrides, "another name", renameInReplies("/users", "permission_overrides")},
				{driver.UserEnabled, "the write clears the role", withBody(`"is_active":false`, dropFromRequests("/users/", "role_id"))},
			},
		),
		"trinitite": slices.Concat(
			wrongRoute(driver.ListRoles, "GET /v1/roles$"), wrongRoute(driver.GetRole, "GET /v1/roles/"),
			wrongRoute(driver.CreateRole, "POST /v1/roles"), wrongRoute(driver.UpdateRole, "(PATCH|PUT) /v1/roles/"),
			wrongRoute(driver.DeleteRole, "DELETE /v1/roles/"),
			wrongRoute(driver.CurrentUser, "/auth/me"),
			[]wrongGuess{
				{driver.ListRoles, "another name for the ID", renameInReplies("/v1/roles", "role_id")},
				{driver.Invitations, "another name", renameInReplies("/v1/users", "email_verified")},
				wrongValue(driver.UserAvatar, "/v1/users", "avatar_url", `"x"`),
				wrongValue(driver.RolePermissions, "/v1/roles/", "permissions", "[]"), wrongValue(driver.RoleDescription, "/v1/roles", "description", `"x"`),
			},
		),
		"ingestro": slices.Concat(
			wrongRoute(driver.ListUsers, "GET .*/user$"), wrongRoute(driver.GetUser, "GET .*/user/"),
			wrongRoute(driver.UpdateUser, "PUT .*/user/"), wrongRoute(driver.DeleteUser, "DELETE .*/user/"),
			wrongRoute(driver.CreateUser, "POST .*/user/"), wrongRoute(driver.CurrentUser, "/verify"),
			[]wrongGuess{{driver.CurrentUser, "another ID", rewriteReplies("/verify", `"id":"`, `"id":"x`)}},
		),
	}
}

func TestEachWrongInferenceFailsItsRow(t *testing.T) {
	t.Parallel()
	for platform, guesses := range wrongGuesses() {
		for _, guess := range guesses {
			t.Run(fmt.Sprintf("%s/%s/%s", platform, guess.row, guess.how), func(t *testing.T) {
				t.Parallel()
				a := seeded(t, Start(t, platform))
				if platform == "trinitite" {
					// A login's reply names the caller, so only a token needs the route for that.
					a.Env["RBAC_TOKEN"] = a.OwnerToken()
				}
				before := holdingsOf(t, a)
				a.Proxy.Use(guess.rule)
				report := examine(t, a, writing(a))
				want := doctor.Failed
				if guess.row == driver.Invitations {
					// Here the user is made with a password, and so need not be invited.
					want = doctor.NotTried
				}
				if !slices.Contains(titles(report, want), string(guess.row)) {
					t.Errorf("the row is not marked %q:\n%s", want, report)
				}
				if guess.row == driver.DeleteUser || guess.row == driver.DeleteRole {
					Equal(t, "something is named as left", len(report.Leftovers) > 0, true)
				} else {
					Equal(t, "the account", holdingsOf(t, a), before)
					Equal(t, "leftovers", report.Leftovers, nil)
				}
			})
		}
	}
}

func TestEveryInferenceHasAWrongGuess(t *testing.T) {
	guesses := wrongGuesses()
	for _, p := range platforms.All() {
		for _, f := range slices.Concat(p.Inferred, p.ReplyInferred) {
			if !slices.ContainsFunc(guesses[p.Name], func(g wrongGuess) bool { return g.row == f }) {
				t.Errorf("nothing makes %q wrong on %s", f, p.Name)
			}
		}
	}
}

func TestPagingIsDescribedAndAWrongGuessAtItFails(t *testing.T) {
	t.Parallel()
	for _, platform := range []string{"quper", "ingestro"} {
		a := Start(t, platform)
		Says(t, examine(t, a, readOnly(a)).String(), "paging could not be tried")
		a.AddUsers(driver.PageSize + 5)
		report := examine(t, a, readOnly(a))
		expectRows(t, report, doctor.Failed)
		Omits(t, report.String(), "users fitted on one page")

		a.Proxy.Use(func(s *Seen) *Fault {
			maps.DeleteFunc(s.Query, func(name string, _ []string) bool { return !strings.Contains(name, "limit") })
			return nil
		})
		Says(t, examine(t, a, writing(a)).String(), "failed List users")
		Equal(t, "writes", len(writes(a)), 0)
	}
}
