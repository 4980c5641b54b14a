package provider_test

import (
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestASavedPlanUndoesNothingThatWasDoneByHand(t *testing.T) {
	a, ctx := native(t), t.Context()
	user, role := map[string]string{}, map[string]string{}
	for _, name := range []string{"a", "b", "c"} {
		user[name], role[name] = a.AddUser(name+"@example.com").ID, a.AddRole(name).ID
	}
	config := hcl(`team t: name = "t"; roles = ["a", "b", "c"]`, `team_members l: team = rbac_team.t.name; users = ["a@example.com", "b@example.com", "c@example.com"]`,
		`role r: name = "r"; permissions = ["a:x", "b:x", "c:x"]`,
		`user u: email = "u@example.com"; roles = ["a", "b", "c"]; permission_overrides = { "a:x" = true, "b:x" = true, "c:x" = true }`)
	w := a.Workspace().Configure(config)
	w.Apply()
	w.Configure(strings.NewReplacer(`"b", `, "", `"b@example.com", `, "", `"b:x", `, "", `"b:x" = true, `, "").Replace(config)).Run("plan", "-out=tfplan")

	hand, team, roles := a.Hand(), client.Ref{ID: a.Team("t").ID}, &[]string{role["a"], role["b"]}
	Must(t, hand.RemoveMember(ctx, team.ID, user["c"]))
	Got(hand.UpdateTeam(ctx, team, access.TeamChange{RoleIDs: roles}))(t)
	Got(hand.UpdateRole(ctx, client.Ref{ID: a.Role("r").ID}, access.RoleChange{Permissions: &[]string{"a:x", "b:x"}}))(t)
	editUser(t, a, "u@example.com", access.UserChange{RoleIDs: roles, Overrides: &map[string]bool{"a:x": true, "b:x": true}})
	w.Run("apply", "tfplan")

	u := a.User("u@example.com")
	Equal(t, "what is left", [][]string{a.Team("t").MemberIDs, a.Team("t").RoleIDs, a.Role("r").Permissions, u.RoleIDs}, [][]string{{user["a"]}, {role["a"]}, {"a:x"}, {role["a"]}})
	Equal(t, "overrides", u.Overrides, map[string]bool{"a:x": true})
	Says(t, w.Run("plan"), `+ "c@example.com"`, "0 to add, 4 to change")
}

func TestALeaverGoesAlthoughAnotherMemberIsMissing(t *testing.T) {
	a := native(t)
	ids := a.AddUsers(3)
	config := hcl(`team t: name = "t"`, `team_members l: team = rbac_team.t.name; users = ["u00000@example.com", "u00001@example.com", "u00002@example.com"]`)
	w := a.Workspace().Configure(config)
	w.Apply()
	Must(t, a.Hand().DeleteUser(t.Context(), client.Ref{ID: ids[2]}))
	Says(t, w.Configure(edit(t, config, `"u00001@example.com", `, "")).Fail("apply", "-auto-approve"), `There is no user named "u00002@example.com"`)
	Equal(t, "members", a.Team("t").MemberIDs, ids[:1])
}

func TestWhatIsDeclaredTwiceIsRefusedInThePlan(t *testing.T) {
	a := native(t)
	base := hcl(`team t: name = "t"`, `user kim: email = "kim@example.com"`)
	for what, twice := range map[string]string{
		`the member list of the team "t"`: hcl(`team_members l: count = 2; team = rbac_team.t.name; users = count.index == 0 ? [] : [rbac_user.kim.email]`),
		`the user "kim@example.com"`:      hcl(`user again: email = "Kim@example.com"`),
		"the membership of kim@":          hcl(`team_membership m: count = 2; team = rbac_team.t.name; user = rbac_user.kim.email`),
	} {
		out := a.Workspace().Configure(base + twice).Fail("plan")
		Says(t, out, "Two resources declare the same thing", what)
		Omits(t, out, "import")
	}
}

func TestAKeysAliasDoesNotSlideToAnotherSecret(t *testing.T) {
	a := native(t)
	config := func(aliases string) string {
		return "locals { aliases = [" + aliases + "] }\n" + hcl(`api_key k: count = length(local.aliases); user = "owner@example.com"; alias = local.aliases[count.index]`)
	}
	w := a.Workspace().Configure(config(`"a", "b", "c"`))
	w.Apply()
	for _, aliases := range []string{`"a", "c"`, `"a", "x", "b", "c"`} {
		Says(t, w.Configure(config(aliases)).Fail("plan"), "is another API key's", "for_each keyed by alias")
	}
	Says(t, w.Configure(config(`"a", "b"`)).Run("plan"), "1 to destroy")
}

func TestAnEphemeralKeyDoesNotOutliveAFailedRun(t *testing.T) {
	a := native(t)
	const open = `ephemeral "rbac_api_key" "k" { user = "owner@example.com" }` + "\n"
	for step, user := range map[string]string{
		"plan":  "lifecycle {\nprecondition {\ncondition = ephemeral.rbac_api_key.k.secret == \"\"\nerror_message = \"no\"\n}\n}",
		"apply": "provisioner \"local-exec\" {\ncommand = \"exit 1\"\nenvironment = { KEY = ephemeral.rbac_api_key.k.secret }\n}",
	} {
		a.Proxy.Use()
		a.BinaryWorkspace().Configure(open+"resource \"terraform_data\" \"use\" {\n"+user+"\n}").Fail("apply", "-auto-approve")
		Equal(t, "a key was made for the "+step, a.Proxy.Count("^POST .*/api-keys$") > 0, true)
		Equal(t, "keys left by a failed "+step, len(a.Keys()), 0)
	}
}

func TestAnExpiredKeyThatIsGoneDoesNotBlockADestroy(t *testing.T) {
	a := native(t)
	w := a.Workspace().Configure(hcl(`team t: name = "t"`, `api_key k: team = rbac_team.t.name; alias = "old"; expires_at = "`+time.Now().Add(day).Format(time.RFC3339)+`"`))
	w.Apply()
	a.Clock.Advance(2 * day)
	Must(t, a.Hand().DeleteKey(t.Context(), client.Ref{ID: w.State()[key]["id"]}))
	Says(t, w.Fail("apply", "-auto-approve"), `Cannot create API key "old"`, "is in the past")
	w.Run("destroy", "-auto-approve")
	Equal(t, "the state", len(w.State()), 0)
}

func TestAKeySaysWhatWillGoWrongWithIt(t *testing.T) {
	a := native(t)
	imported := a.AddRobot("robot")
	config := hcl(`api_key k: user = data.rbac_current_user.owner.email; alias = "deploy"`, `api_key imported: user = "robot"; alias = "robot" # imported`) +
		"data \"rbac_current_user\" \"owner\" {\ndepends_on = [rbac_user.hire]\n}\n"
	w := a.Workspace().Configure(config + hcl(`user hire: count = 0; email = "hire@example.com"`) + "import {\nto = rbac_api_key.imported\nid = \"" + imported.ID + "\"\n}")
	w.Apply()
	out := w.Configure(edit(t, config, "# imported", "\nrotation_triggers = { v = 1 }") +
		hcl(`user hire: count = 1; email = "hire@example.com"`, `api_key late: user = "robot"; alias = "late"; expires_in = "7d"; rotate_after = "30d"`)).Run("plan")
	Says(t, out, `The API key "deploy" will be replaced`, "depends_on", `The API key "robot" still has no secret`, "then change a trigger",
		`The API key "late" expires before it rotates`, "Make rotate_after shorter")
	Omits(t, out, "by name")
}

func TestInvitingSomeoneWhoIsDisabledWarns(t *testing.T) {
	p := native(t).Protocol()
	config := Values{"email": Text("tove@example.com"), "enabled": tftypes.NewValue(tftypes.Bool, false)}
	_, o := p.Plan(Instance{Type: "rbac_user"}, config)
	Says(t, o.Warnings, "tove@example.com is invited, although disabled")
	config["email"], config["sso"] = Text("sso@example.com"), tftypes.NewValue(tftypes.Bool, true)
	_, o = p.Plan(Instance{Type: "rbac_user"}, config)
	Equal(t, "warnings where no mail goes out", o.Warnings, "")
}

func TestASavedPlanRemovesALeaverWhateverBecameOfTheOthers(t *testing.T) {
	a := native(t)
	ids := a.AddUsers(4)
	config := hcl(`team t: name = "t"`, `team_members l: team = rbac_team.t.name; users = [for i in [0, 1, 2] : "u0000${i}@example.com"]`)
	w := a.Workspace().Configure(config)
	w.Apply()
	w.Configure(edit(t, config, "[0, 1, 2]", "[0, 2]")).Run("plan", "-out=tfplan")
	// A member who stays loses their account, and an outsider gets their address.
	Must(t, a.Hand().DeleteUser(t.Context(), client.Ref{ID: ids[2]}))
	editUser(t, a, ids[3], access.UserChange{Email: new("u00002@example.com")})
	w.Run("apply", "tfplan")
	Equal(t, "members", a.Team("t").MemberIDs, ids[:1])
}
