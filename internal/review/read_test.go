package review_test

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestAPlanAsWindowsShellsSaveIt(t *testing.T) {
	t.Parallel()
	plan := Start(t, "native").Workspace().Configure(block("user", "u", `email = "zoë.미@example.com"`)).PlanJSON()
	crlf := bytes.ReplaceAll(append([]byte("\n"), plan...), []byte("\n"), []byte("\r\n"))
	saved := map[string][]byte{"CRLF": crlf, "UTF-8 with a mark": append([]byte("\uFEFF"), crlf...)}
	for name, order := range map[string]unicode.Endianness{"UTF-16LE": unicode.LittleEndian, "UTF-16BE": unicode.BigEndian} {
		saved[name] = Got(unicode.UTF16(order, unicode.IgnoreBOM).NewEncoder().Bytes(crlf))(t)
		saved[name+" with a mark"] = Got(unicode.UTF16(order, unicode.UseBOM).NewEncoder().Bytes(crlf))(t)
	}
	for name, data := range saved {
		Equal(t, name, reviewed(t, data).Invitations[0].Name, "zoë.미@example.com")
	}
	_, err := review.Plan(bytes.NewReader(bytes.ReplaceAll(plan, []byte("ë"), []byte{0xEB})), review.Options{})
	Fails(t, err, nil, "neither UTF-8 nor UTF-16")
}

func TestOtherInputNamesTheCommandToRun(t *testing.T) {
	_, w := started(t, base+block("user", "u", `email = "kim@example.com"`)+block("api_key", "k", `user_id = rbac_user.u.id`))
	plan := string(w.PlanJSON())
	for input, want := range map[string]string{
		w.Read("tfplan"):            "binary plan",
		w.Read("terraform.tfstate"): "a state, not a plan",
		w.Run("show", "-json"):      "a state, not a plan",
		w.Run("plan", "-json"):      "`terraform plan -json` prints",
		w.Run("plan"):               "not the JSON of a plan",
		plan[:len(plan)/2]:          "cut short",
		"":                          "empty",
		"{}":                        "not a plan",
	} {
		_, err := review.Plan(strings.NewReader(input), review.Options{})
		Fails(t, err, nil, want, "terraform show -json")
	}
	for input, want := range map[string]string{
		plan + plan: "one plan",
		strings.Replace(plan, `"errored":false`, `"errored":true`, 1):            "the plan failed",
		strings.Replace(plan, `"format_version":"1.`, `"format_version":"2.`, 1): "upgrade rbacctl",
	} {
		_, err := review.Plan(strings.NewReader(input), review.Options{})
		Fails(t, err, nil, want)
	}
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	f := Got(os.Create(filepath.Join(t.TempDir(), "plan.json")))(t)
	Must(t, f.Truncate(512<<20+1))
	_, err := review.Plan(f, review.Options{})
	Fails(t, err, nil, "512 MiB")
	Equal(t, "bytes read", Got(f.Seek(0, io.SeekCurrent))(t), 0)
	Must(t, f.Close())
}

func FuzzPlan(f *testing.F) {
	f.Add([]byte(`{"format_version":"1.2","planned_values":{},"resource_changes":[
		{"address":"module.m[\"a\"].rbac_user.u[0]","mode":"managed","type":"rbac_user","name":"u","change":{"actions":["create"],
			"after":{"email":"a@b.c","role_ids":["r",null],"permission_overrides":{"a:b":true}},"after_unknown":{"id":true,"role_ids":[false,true]}}},
		{"address":"rbac_team_membership.m[\"t/a\"]","mode":"managed","type":"rbac_team_membership","name":"m","change":{"actions":["delete","create"],
			"before":{"team_id":"t","user_id":"x"},"after":{"team_id":"t"},"after_unknown":{"user_id":true}}},
		{"address":"rbac_role.r","mode":"managed","type":"rbac_role","name":"r","change":{"actions":["update"],
			"before":{"id":"r","permissions":["a:b"]},"after":{"id":"r","permissions":["*:*"]}}},
		{"address":"rbac_api_key.k","mode":"managed","type":"rbac_api_key","name":"k","change":{"actions":["delete"],"before":{"id":"k","team_id":"t","secret":"s"}}}],
	"prior_state":{"values":{"root_module":{"child_modules":[{"resources":[
		{"address":"data.rbac_teams.a","mode":"data","type":"rbac_teams","values":{"teams":[{"id":"t","role_ids":["r"],"user_ids":["x"]}]}}]}]}}},
	"configuration":{"provider_config":{"rbac":{"name":"rbac","expressions":{"privileged_permissions":{"constant_value":["a:b"]}}}},
		"root_module":{"resources":[{"mode":"managed","type":"rbac_team_membership","name":"m","provider_config_key":"rbac",
			"expressions":{"user_id":{"references":["module.m[\"a\"].id","each.value"]}},"for_each_expression":{"references":["local.x"]}}],
		"module_calls":{"m":{"expressions":{"v":{"references":["rbac_role.r.id"]}},"module":{"outputs":{"id":{"expression":{"references":["rbac_user.u"]}}},
			"resources":[{"mode":"managed","type":"rbac_user","name":"u","expressions":{"role_ids":{"references":["var.v"]}}}]}}}}}}`))
	f.Add([]byte(`{"format_version":"1.2","complete":false,"resource_changes":[
		{"address":"rbac_team_members.m","mode":"managed","type":"rbac_team_members","change":{"actions":["update"],
			"before":{"team":"t","team_id":"t","users":["a"],"user_ids":["x"]},"after":{"team":"t","users":["a","b",null]},
			"after_unknown":{"team_id":true,"user_ids":true,"users":[false,false,true]},"after_sensitive":{"users":true}}},
		{"address":"rbac_user.u","mode":"managed","type":"rbac_user","change":{"actions":["update"],
			"before":{"id":"x","email":"a","enabled":false,"sso":true,"on_destroy":"disable"},"after":{"id":"x","email":"b","enabled":true,"roles":["r"],"scim_attributes":"{}"}}},
		{"address":"rbac_api_key.k","mode":"managed","type":"rbac_api_key","change":{"actions":["update"],
			"before":{"user_id":"x","expires_at":"2030-01-01T00:00:00Z"},"after":{"user":"b","user_id":"x"},"after_unknown":{"secret":true}}},
		{"address":"rbac_team.t","mode":"managed","type":"rbac_team","change":{"actions":["delete","create"],"before":{"id":"t","name":"t"},"after":{"name":"t"}}},
		{"address":"data.rbac_role.d","mode":"data","type":"rbac_role","change":{"actions":["read"],"after":{"name":"r"},"after_unknown":{"id":true}}}]}`))
	f.Add([]byte("\xff\xfe{\x00}\x00"))
	withAccount := review.Options{Chosen: access.Policy{Teams: []string{"t"}}, Live: func() (access.Account, error) {
		return access.Account{Teams: []access.Team{{ID: "t", Name: "t", RoleIDs: []string{"r"}}}, Keys: []access.Key{{TeamID: "t"}}}, nil
	}}
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := review.Plan(bytes.NewReader(data), offline)
		if err != nil {
			return
		}
		if _, err := review.Plan(bytes.NewReader(data), withAccount); err != nil {
			Fails(t, err, nil, "is not the plan's")
		}
		for _, format := range []review.Format{review.Text, review.Markdown} {
			if out := written(t, r, format); strings.ContainsAny(out, "\x00\x1b\r") {
				t.Fatalf("a control character got through: %q", out)
			}
		}
	})
}

func TestOtherProvidersResourcesAndRostersAreNeverDecoded(t *testing.T) {
	const odd = `{"password_wo_version":"v1","users":[1,[2]],"roles":[{"id":3}],"teams":["a"],"enabled":"yes","scim_attributes":{}}`
	for _, named := range []string{
		`"address":"aws_db_instance.a","mode":"managed","type":"aws_db_instance"`, `"address":"data.rbac_roster.a","mode":"data","type":"rbac_roster"`,
		`"address":"rbac_user.a","mode":"managed","type":"rbac_user","provider_name":"example.com/other/thing"`,
	} {
		changed := `[{"change":{"actions":["update"],"before":` + odd + `,"after":` + odd + `},` + named + `}]`
		r := reviewed(t, []byte(`{"format_version":"1.2","resource_changes":`+changed+`,"resource_drift":`+changed+
			`,"prior_state":{"values":{"root_module":{"resources":[{"values":`+odd+`,`+named+`}]}}}`+
			`,"configuration":{"root_module":{"resources":[{"expressions":{"block":[{"a":{}}]},`+named+`}]}}}`))
		Equal(t, named, written(t, r, review.Text), "This plan changes nobody's access.\n")
	}
	_, err := review.Plan(bytes.NewReader(planOf(changeOf("rbac_user.a", "create", "null", odd))), offline)
	Fails(t, err, nil, "the values of rbac_user.a cannot be read")
}
