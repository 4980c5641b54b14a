package review_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// longID is too long to be in two accounts by chance.
func longID(name string) string { return name + "-0123456789abcdef" }

// roleEdit gives the role of one instance iam:admin.
func roleEdit(instance string) string {
	side := `{"id":"` + longID(instance) + `","name":"ops","permissions":[%s]}`
	return changeOf(`rbac_role.r["`+instance+`"]`, "update", fmt.Sprintf(side, ""), fmt.Sprintf(side, `"iam:admin"`))
}

func withProviders(plan []byte, providers string, blocks ...string) []byte {
	for i, address := range blocks {
		resourceType, name, _ := strings.Cut(address, ".")
		blocks[i] = fmt.Sprintf(`{"mode":"managed","type":%q,"name":%q,"provider_config_key":"rbac.by","expressions":{"roles":{}}}`, resourceType, name)
	}
	return fmt.Appendf(plan[:len(plan)-1], `,"configuration":{"provider_config":{%s},"root_module":{"resources":[%s]}}}`, providers, strings.Join(blocks, ","))
}

func TestLiveVouchesOnlyForResourcesKnownToBeOnItsAccount(t *testing.T) {
	const repeated = `"rbac.by":{"name":"rbac","expressions":{"token":{"references":["each.value"]}}}`
	const aliases = `"rbac.by":{"name":"rbac","expressions":{"token":{"references":["var.a"]}}},"rbac.eu":{"name":"rbac","expressions":{"token":{"references":["var.b"]}}}`
	const oneAlias = `"rbac.by":{"name":"rbac","alias":"by","expressions":{"token":{"references":["var.a"]}}}`
	opts := offline
	opts.Live = func() (access.Account, error) {
		return access.Account{
			Roles: []access.Role{{ID: longID("one"), Name: "ops"}},
			Teams: []access.Team{{ID: longID("team"), Name: "t", RoleIDs: []string{longID("one")}}, {ID: "1", Name: "first"}},
			Users: []access.User{{ID: longID("kim"), Email: "kim@example.com"}},
		}, nil
	}
	hire := changeOf(`rbac_user.u["two"]`, "create", "null", `{"email":"new@example.com","roles":["ops"]}`)
	joins := changeOf(`rbac_team_membership.m["one"]`, "create", "null", fmt.Sprintf(`{"team_id":%q,"user_id":%q}`, longID("team"), longID("kim")))
	retired := func(id string) string {
		return changeOf("rbac_team.gone", "delete", `{"id":"`+id+`","name":"first","role_ids":["x"]}`, "null")
	}
	unchanged := strings.Replace(roleEdit("one"), "update", "no-op", 1)
	for name, tc := range map[string]struct {
		providers string
		changes   []string
		stops     bool
	}{
		"a role that nobody holds, on the account": {repeated, []string{roleEdit("one")}, false},
		"a role of another instance":               {repeated, []string{roleEdit("one"), roleEdit("two")}, true},
		"a name, on an unknown instance":           {repeated, []string{unchanged, hire}, true},
		"nothing but that name":                    {repeated, []string{hire}, true},
		"a name, with no instances":                {aliases, []string{unchanged, hire}, false},
		"two changes that share only the account":  {repeated, []string{roleEdit("one"), joins}, true},
		"a removed block, on the account":          {aliases, []string{unchanged, retired(longID("team"))}, false},
		"a removed block, elsewhere":               {aliases, []string{unchanged, retired(longID("other"))}, true},
		"a removed block, with a short ID":         {aliases, []string{unchanged, retired("1")}, true},
		"a removed block of the only alias":        {oneAlias, []string{roleEdit("one"), retired(longID("team"))}, false},
		"the default provider's last block":        {oneAlias, []string{roleEdit("two"), retired(longID("team"))}, true},
	} {
		r := reviewedWith(t, withProviders(planOf(tc.changes...), tc.providers, "rbac_role.r", "rbac_user.u", "rbac_team_membership.m"), opts)
		if r.NeedsAttention() != tc.stops {
			t.Errorf("%s should stop the gate: %t, but the review says:\n%s", name, tc.stops, written(t, r, review.Text))
		}
	}
}

func TestDataSourcesAreBelievedOnlyInAPlanThatSaysItIsComplete(t *testing.T) {
	plan := planOf(
		userChange("u", "no-op", `"role_ids":["r"],"permission_overrides":{}`, `"role_ids":["r"]`),
		changeOf("rbac_role.r", "no-op", `{"id":"r","permissions":[]}`, `{"id":"r"}`), changeOf("rbac_api_key.k", "create", "null", `{"user_id":"u"}`))
	text := string(plan[:len(plan)-1]) + `,"prior_state":{"values":{"root_module":{"resources":[
		{"address":"data.rbac_teams.all","mode":"data","type":"rbac_teams","values":{"teams":[{"id":"t","name":"t","role_ids":[],"user_ids":[]}]}}]}}}}`
	Equal(t, "complete", stops(reviewed(t, []byte(text))), nil)
	Equal(t, "not complete", stops(reviewed(t, []byte(strings.Replace(text, `"complete":true`, `"complete":false`, 1)))), []string{"rbac_api_key.k"})
	r := reviewed(t, []byte(strings.Replace(text, `"complete":true,`, "", 1)))
	Equal(t, "it does not say", stops(r), []string{"rbac_api_key.k"})
	Says(t, written(t, r, review.Text), "does not say that it is complete", "--live")
}

func TestANameMeansItsExactSpellingFirst(t *testing.T) {
	role := func(name, permission string) string {
		return changeOf("rbac_role."+name, "no-op", fmt.Sprintf(`{"id":"id-%s","name":%[1]q,"permissions":[%q]}`, name, permission), "{}")
	}
	stopped := map[string]bool{}
	for _, name := range []string{"ops", "Ops", "OPS"} {
		stopped[name] = reviewed(t, planOf(role("ops", "a:b"), role("Ops", "iam:admin"), userChange("u", "create", "", `"roles":["`+name+`"]`))).NeedsAttention()
	}
	Equal(t, "which spellings stop the gate", stopped, map[string]bool{"ops": false, "Ops": true, "OPS": true})
}

func TestASetIsWrittenAsThePlansDifferenceUnlessItIsHidden(t *testing.T) {
	role := `{"id":"r","name":"r","permissions":[%s]}`
	plan := planOf(changeOf("rbac_role.r", "update", fmt.Sprintf(role, `"a:old","a:kept","a:revoked"`), fmt.Sprintf(role, `"a:new","a:kept","a:revoked"`)))
	change := func(now access.Role) (words []string) {
		opts := offline
		opts.Live = func() (access.Account, error) {
			return access.Account{Roles: []access.Role{now}, Users: []access.User{{ID: "u", RoleIDs: []string{"r"}}}}, nil
		}
		holder := reviewedWith(t, plan, opts).People[0]
		for sign, permissions := range map[string][]review.Permission{"+": holder.Gained, "-": holder.Lost} {
			for _, p := range permissions {
				words = access.With(words, sign+p.Permission)
			}
		}
		return words
	}
	Equal(t, "edited by hand since the plan", change(access.Role{ID: "r", Permissions: []string{"a:old", "a:kept", "a:added"}}), []string{"+a:new", "-a:old"})
	Equal(t, "not shown", change(access.Role{ID: "r", NotShown: access.FieldPermissions}), []string{"+a:kept", "+a:new", "+a:revoked"})
}
