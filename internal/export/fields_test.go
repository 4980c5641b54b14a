package export_test

import (
	"fmt"
	"regexp"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// hide renames reply fields, so that the driver does not find them.
func hide(names string) Rule {
	field := regexp.MustCompile(`"(` + names + `)":`)
	return Always("^GET", Fault{Rewrite: func(body string) string { return field.ReplaceAllString(body, `"hidden_$1":`) }})
}

func TestNoValueIsWrittenForAFieldThatWasNotShown(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	role := a.AddRole("deploy", "apps:write")
	a.AddTeam("ops", role.ID)
	a.AddRobot("ci", role.ID)
	expiry := time.Date(2999, 1, 1, 0, 0, 0, 0, time.UTC)
	key := Got(a.Hand().CreateKey(t.Context(), access.Key{UserID: a.User("ci").ID, Alias: "dated", ExpiresAt: expiry}))(t)
	a.Proxy.Use(hide("role_ids|permissions|expires_at|description"))
	w := a.Workspace()
	f := folder{t, a, w.Dir}
	f.export(false)
	Omits(t, f.read("users.tf")+f.read("teams.tf")+f.read("roles.tf")+f.read("api_keys.tf"), "expires_at", "roles =", "role_ids", "permissions =")
	Says(t, w.Apply(), "0 to add, 0 to change, 0 to destroy")
	Equal(t, "what the server holds", [][]string{a.User("ci").RoleIDs, a.Team("ops").RoleIDs, a.Role("deploy").Permissions},
		[][]string{{role.ID}, {role.ID}, {"apps:write"}})
	Equal(t, "the key's expiry", Got(a.Hand().Key(t.Context(), client.Ref{ID: key.ID}))(t).ExpiresAt, expiry)
}

func TestMembersThatWereNotShownAreNeitherWrittenNorDropped(t *testing.T) {
	t.Parallel()
	a := Start(t, "quper")
	Must(t, a.Hand().AddMember(t.Context(), a.AddTeam("ops").ID, a.AddUser("kim@example.com").ID))
	earlier, fresh := newFolder(t, a), newFolder(t, a)
	earlier.export(false)
	a.Proxy.Use(hide("group_ids"))
	for _, f := range []folder{earlier, fresh} {
		_, warnings := f.export(true)
		Says(t, warnings, "The members of the team ops were not written")
	}
	Says(t, earlier.read("teams.tf"), "users = [rbac_user.kim.email]")
	Omits(t, fresh.read("teams.tf"), "rbac_team_members")
}

func TestExternalIDsAreWrittenAndASharedNameGivesWayToIDs(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim")
	ctx, w := t.Context(), a.Workspace()
	var ids []string
	for _, identifier := range []string{"kim", "kim-admin"} {
		ids = append(ids, a.SCIM.Seed(t, fmt.Sprintf(`{"userName":%q,"externalId":"hr-%[1]s","active":true,"emails":[{"value":"kim@example.com"}]}`, identifier)))
	}
	team := Got(a.Hand().CreateTeam(ctx, access.TeamChange{Name: new("ops"), ExternalID: new("hr-ops")}))(t)
	Must(t, a.Hand().AddMember(ctx, team.ID, ids[1]))
	f := folder{t, a, w.Dir}
	f.export(false)
	Says(t, f.read("users.tf")+f.read("teams.tf"), `identifier = "kim-admin" external_id = "hr-kim-admin"`, `external_id = "hr-ops"`,
		"team_id = rbac_team.ops.id user_ids = [rbac_user.kim")
	Says(t, w.Run("plan"), "0 to add, 0 to change, 0 to destroy")

	before := f.imported()
	f.remove("imports.tf", addressesFile)
	f.export(true)
	Equal(t, "the addresses, told from the blocks alone", f.imported(), before)
}
