package review_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// planOf is a complete plan of the given resource changes.
func planOf(changes ...string) []byte {
	return []byte(`{"format_version":"1.2","complete":true,"resource_changes":[` + strings.Join(changes, ",") + `]}`)
}

func changeOf(address, action, before, after string) string {
	resourceType, _, _ := strings.Cut(address, ".")
	return fmt.Sprintf(`{"address":%q,"mode":"managed","type":%q,"change":{"actions":[%q],"before":%s,"after":%s}}`, address, resourceType, action, before, after)
}

// userChange gives both sides an ID and an email. "" is no side.
func userChange(name, action, before, after string) string {
	side := func(arguments string) string {
		if arguments == "" {
			return "null"
		}
		return fmt.Sprintf(`{"id":%q,"email":"%[1]s@example.com",%s}`, name, arguments)
	}
	return changeOf("rbac_user."+name, action, side(before), side(after))
}

func TestTheLimitOnRemovals(t *testing.T) {
	for _, tc := range []struct {
		leavers, people int
		limit, line     string
	}{
		{53, 60, "", "53 of 60 people will only lose access, which is over the limit of 15."},
		{16, 60, "", "16 of 60 people will only lose access, which is over the limit of 15."},
		{15, 60, "", "15 of 60 people will only lose access."},
		{3, 4, "", ""},
		{4, 4, "", "4 of 4 people will only lose access, which is over the limit of 3."},
		{1, 4, "0", "1 of 4 people will only lose access, which is over the limit of 0."},
		{2, 4, "25%", "2 of 4 people will only lose access, which is over the limit of 1."},
		{60, 60, "100%", "60 of 60 people will only lose access."},
	} {
		var changes []string
		for i := range tc.people {
			if name := fmt.Sprint("p", i); i < tc.leavers {
				changes = append(changes, userChange(name, "delete", `"enabled":true`, ""))
			} else {
				changes = append(changes, userChange(name, "no-op", `"enabled":true`, `"enabled":true`))
			}
		}
		r := reviewedWith(t, planOf(changes...), review.Options{MaxRemovals: Got(review.ParseRemovalLimit(tc.limit))(t)})
		Equal(t, "the second line", strings.Split(written(t, r, review.Text), "\n")[1], tc.line)
		Equal(t, tc.line, r.Losses.OverLimit(), strings.Contains(tc.line, "over"))
	}
	for _, text := range []string{"-1", "101%", "%", "2.5", "ten"} {
		_, err := review.ParseRemovalLimit(text)
		Fails(t, err, nil, "such as 10")
	}
}

func TestWhoeverAnUnknownValueMayLeaveWithLessIsUnsure(t *testing.T) {
	unknown := func(argument, change string) string {
		return strings.Replace(change, `"after":`, `"after_unknown":{"`+argument+`":true},"after":`, 1)
	}
	holder := userChange("u", "no-op", `"role_ids":["r"],"team_ids":["t"]`, `"name":""`)
	list := unknown("user_ids", changeOf("rbac_team_members.l", "update", `{"team_id":"t","user_ids":["u"]}`, `{"team_id":"t"}`))
	for name, tc := range map[string]struct {
		changes []string
		want    int
	}{
		"members":        {[]string{list}, 1},
		"a user's roles": {[]string{unknown("role_ids", userChange("u", "update", `"role_ids":["r"]`, `"name":""`))}, 1},
		"enabled":        {[]string{unknown("enabled", userChange("u", "update", `"enabled":true`, `"name":""`))}, 1},
		"overrides":      {[]string{unknown("permission_overrides", userChange("u", "update", `"permission_overrides":{"a:b":true}`, `"name":""`))}, 1},
		"a team's roles": {[]string{holder, unknown("role_ids", changeOf("rbac_team.t", "update", `{"id":"t","role_ids":["x"]}`, `{"id":"t"}`))}, 1},
		"permissions":    {[]string{holder, unknown("permissions", changeOf("rbac_role.r", "update", `{"id":"r","permissions":["a:b"]}`, `{"id":"r"}`))}, 1},
		"a mover":        {[]string{list, changeOf("rbac_team_membership.m", "create", "null", `{"team_id":"other","user_id":"u"}`)}, 0},
	} {
		Equal(t, name, reviewed(t, planOf(tc.changes...)).Losses, review.Losses{Unsure: tc.want, InState: 1, Limit: 3})
	}
}

func TestCertainLossesAreSaidAloneWhereTheyAreOverTheLimit(t *testing.T) {
	Equal(t, "the count", review.Losses{People: 10, Unsure: 2, InState: 12, Limit: 3}.String(), "10 of 12 people will only lose access, which is over the limit of 3")
}

func TestAHireDoesNotHideAListThatWasCutOff(t *testing.T) {
	config := func(people, members, function string) string {
		return block("team", "t", `name = "t"`) + block("user", "u", `for_each = toset(split("", "`+people+`")); email = "${each.key}@example.com"`) +
			block("team_members", "l", `team_id = rbac_team.t.id; user_ids = `+function+`([for name in split("", "`+members+`") : rbac_user.u[name].id])`)
	}
	_, w := started(t, config("abcdef", "abcdef", "toset"))
	for _, tc := range []struct{ members, function, line string }{
		{"abcdefx", "toset", ""},
		{"ax", "toset", "5 of 6 people will only lose access, which is over the limit of 3."},
		// One unknown ID makes the whole result of distinct unknown.
		{"ax", "distinct", "Depending on what is unresolved, up to 6 of 6 people will only lose access, which is over the limit of 3."},
	} {
		r := reviewed(t, w.Configure(config("abcdefx", tc.members, tc.function)).PlanJSON())
		Equal(t, "the second line", strings.Split(written(t, r, review.Text), "\n")[1], tc.line)
		Equal(t, tc.line, r.Losses.OverLimit(), tc.line != "")
	}
}

func TestOnlyThoseWhoGainNothingCountAsRemovals(t *testing.T) {
	membership := func(action, team, before, after string) string {
		pair := `{"user_id":"u","team_id":"` + team + `"}`
		return changeOf("rbac_team_membership."+team, action, strings.Replace(before, "pair", pair, 1), strings.Replace(after, "pair", pair, 1))
	}
	for name, tc := range map[string]struct {
		changes []string
		want    int
	}{
		"disabled":          {[]string{userChange("u", "update", `"enabled":true`, `"enabled":false`)}, 1},
		"already disabled":  {[]string{userChange("u", "delete", `"enabled":false`, "")}, 0},
		"a role less":       {[]string{userChange("u", "update", `"role_ids":["a","b"]`, `"role_ids":["a"]`)}, 1},
		"another role":      {[]string{userChange("u", "update", `"role_ids":["a"]`, `"role_ids":["b"]`)}, 0},
		"a permission less": {[]string{userChange("u", "update", `"permission_overrides":{"a:b":true}`, `"permission_overrides":{}`)}, 1},
		"out of a team":     {[]string{membership("delete", "a", "pair", "null")}, 1},
		"to another team":   {[]string{membership("delete", "a", "pair", "null"), membership("create", "b", "null", "pair")}, 0},
		"another email":     {[]string{changeOf("rbac_user.u", "update", `{"id":"u","email":"a@example.com"}`, `{"id":"u","email":"b@example.com"}`)}, 0},
	} {
		Equal(t, name, reviewed(t, planOf(tc.changes...)).Losses, review.Losses{People: tc.want, InState: 1, Limit: 3})
	}
}
