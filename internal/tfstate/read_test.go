package tfstate_test

import (
	"errors"
	"io"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

const secret = "s3cr3t-value"

// stateFile and shown are one state in its two forms. Besides what is managed,
// each has a data source, a namesake from another provider, and odd attributes.
const (
	stateFile = `{"version":4,"lineage":"x","outputs":{"key":{"value":"` + secret + `"}},"resources":[
	{"mode":"data","type":"rbac_user","name":"seen","provider":"provider[\"registry.terraform.io/rbac-as-code/rbac\"]","instances":[{"attributes":{"id":"u9"}}]},
	{"mode":"managed","type":"rbac_user","name":"other","provider":"provider[\"example.com/rbac/notrbac\"]","instances":[{"attributes":{"id":8}}]},
	{"mode":"managed","type":"other_thing","name":"x","provider":"provider[\"example.com/a/other\"]","instances":[{"attributes":{"id":7,"roles":{"a":"` + secret + `"}}}]},
	{"mode":"managed","type":"rbac_api_key","name":"k","provider":"provider[\"registry.terraform.io/rbac-as-code/rbac\"].second","instances":[{"index_key":0,"status":"tainted","attributes":{"id":"k1","team_id":null,"user_id":"u1","secret":"` + secret + `"}}]},
	{"mode":"managed","type":"rbac_team_members","name":"ops","provider":"provider[\"registry.opentofu.org/rbac-as-code/rbac\"]","instances":[{"attributes":{"id":"t1","team_id":"t1","user_ids":["u1"]}}]},
	{"module":"module.a.module.b","mode":"managed","type":"rbac_user","name":"u","provider":"module.a.provider[\"registry.terraform.io/rbac-as-code/rbac\"]","instances":[{"index_key":"zoë","attributes":{"id":"u1","role_ids":["r1"],"roles":["viewer"]}}]}]}`
	shown = `{"format_version":"1.0","values":{"outputs":{"key":{"value":"` + secret + `"}},"root_module":{"resources":[
	{"address":"data.rbac_user.seen","mode":"data","type":"rbac_user","provider_name":"registry.terraform.io/rbac-as-code/rbac","values":{"id":"u9"}},
	{"address":"rbac_user.other","mode":"managed","type":"rbac_user","provider_name":"example.com/rbac/notrbac","values":{"id":8}},
	{"address":"rbac_api_key.k[0]","mode":"managed","type":"rbac_api_key","provider_name":"registry.terraform.io/rbac-as-code/rbac","values":{"id":"k1","user_id":"u1","secret":"` + secret + `"}},
	{"address":"rbac_team_members.ops","mode":"managed","type":"rbac_team_members","provider_name":"registry.opentofu.org/rbac-as-code/rbac","values":{"id":"t1","team_id":"t1","user_ids":["u1"]}}],
	"child_modules":[{"child_modules":[{"resources":[
	{"address":"module.a.module.b.rbac_user.u[\"zoë\"]","mode":"managed","type":"rbac_user","provider_name":"registry.terraform.io/rbac-as-code/rbac","values":{"id":"u1","role_ids":["r1"],"roles":["viewer"]}}]}]}]}}}`
)

func read(text string) (*tfstate.State, error) {
	return tfstate.Read("s.json", strings.NewReader(text))
}

// The test kit is not used here: a fuzz run would have to instrument all of it.

func mustRead(t *testing.T, text string) *tfstate.State {
	t.Helper()
	s, err := read(text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func asUTF16(t *testing.T, text string) string {
	t.Helper()
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return wide
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func refused(t *testing.T, err error, name, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), name) || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), secret) {
		t.Errorf("got the error %v, want %q and %q with no secret", err, name, cause)
	}
}

func TestBothFormsReadAlikeHoweverTheyWereSaved(t *testing.T) {
	want := []tfstate.Resource{
		{Address: "rbac_api_key.k[0]", Object: tfstate.Object{Type: tfstate.Key, ID: "k1"}},
		{Address: "rbac_team_members.ops", Object: tfstate.Object{Type: tfstate.Members, ID: "t1"}, UserIDs: []string{"u1"}},
		{Address: `module.a.module.b.rbac_user.u["zoë"]`, Object: tfstate.Object{Type: tfstate.User, ID: "u1"}, RoleIDs: []string{"r1"}, RolesByName: true},
	}
	for _, text := range []string{stateFile, shown} {
		crlf := strings.ReplaceAll(text, "\n", "\r\n") + "\r\n"
		for how, saved := range map[string]string{
			"as it is": text, "Notepad": "\uFEFF" + crlf, "PowerShell": asUTF16(t, crlf),
		} {
			equal(t, how, mustRead(t, saved).Resources, want)
		}
	}
}

func TestAnEmptyStateManagesNothing(t *testing.T) {
	for _, text := range []string{`{"format_version":"1.0"}`, `{"version":4,"lineage":"x","resources":[]}`} {
		s := mustRead(t, text)
		equal(t, text, s.Resources, nil)
		equal(t, "the doubt", s.Doubt(access.Account{}), "The state s.json has no rbac resources.")
	}
}

func TestTheStateOfAnotherAccountIsDoubted(t *testing.T) {
	s := mustRead(t, shown)
	equal(t, "with nothing in common", s.Doubt(access.Account{Users: []access.User{{ID: "u9"}}}),
		"Nothing in the state s.json was found in this account. It may be the state of another.")
	equal(t, "with one object in common", s.Doubt(access.Account{Users: []access.User{{ID: "u1"}}}), "")
}

var wrongFiles = map[string]string{
	" \r\n":                         "it is empty",
	"PK\x03\x04\x14\x00\xff":        "binary plan",
	"\x1f\x8b\x08\x00":              "compressed",
	"# rbac_user.u:\nresource {":    "not a JSON object",
	`["` + secret + `"]`:            "not a JSON object",
	`{"name":"` + secret + `"}`:     "not a state",
	`{"@level":"info"}` + "\n{}":    "the log",
	`{"version":3,"backend":{}}`:    "backend's settings",
	`{"encrypted_data":"x"}`:        "encrypted",
	`{"version":3,"lineage":"x"}`:   "not version 4",
	`{"version":4,"lineage":"x"}`:   "no list of resources",
	`{"format_version":"2.0"}`:      "upgrade rbacctl",
	stateFile[:len(stateFile)/2]:    "ends too soon",
	stateFile + shown:               "more text after",
	`{"version":4,"resources":"x"}`: "resources has the wrong type",

	`{"format_version":"1.0","provider_schemas":{}}`:                 "not a state",
	`{"format_version":"1.2","planned_values":{},"prior_state":{}}`:  "a plan, not a state",
	strings.Replace(shown, "zoë", "zo\xeb", 1):                       "neither UTF-8 nor UTF-16",
	strings.Replace(shown, `"`+secret+`"`, secret, 1):                "at byte",
	strings.Replace(shown, `"id":"k1"`, `"id":null`, 1):              "rbac_api_key.k[0] is damaged (an ID is missing)",
	strings.Replace(stateFile, `["u1"]`, `"`+secret+`"`, 1):          "rbac_team_members.ops is damaged (user_ids has the wrong type)",
	strings.ReplaceAll(stateFile, `"mode":"managed"`, `"mode":null`): "mode is neither managed nor data",
	strings.Replace(stateFile, `"name":"k",`, "", 1):                 "no type or no name",
	strings.Replace(shown, `"address":"rbac_api_key.k[0]",`, "", 1):  "no address",
}

func TestAWrongOrDamagedFileIsNamedAndNeverQuoted(t *testing.T) {
	for text, cause := range wrongFiles {
		_, err := read(text)
		refused(t, err, "s.json", cause)
	}
	dir := t.TempDir()
	for path, cause := range map[string]string{dir: "it is a folder", filepath.Join(dir, "missing.json"): "missing.json"} {
		_, err := tfstate.ReadFile(path)
		refused(t, err, path, cause)
	}
}

type failingReader struct{}

func (failingReader) Read([]byte) (int, error) { return 0, errors.New("the disk failed") }

func TestAFailedReadIsNotTakenForTheEnd(t *testing.T) {
	for _, start := range []string{"", shown[:50], shown} {
		_, err := tfstate.Read("s.json", io.MultiReader(strings.NewReader(start), failingReader{}))
		refused(t, err, "s.json", "the disk failed")
	}
}

func TestARoleIsManagedOnlyByTheWayThatIsInUse(t *testing.T) {
	user := func(id string) tfstate.Object { return tfstate.Object{Type: tfstate.User, ID: id} }
	x := tfstate.NewIndex(&tfstate.State{Resources: []tfstate.Resource{
		{Address: "by_ids", Object: user("u1"), RoleIDs: []string{"r1", "developer"}},
		{Address: "by_names", Object: user("u2"), RoleIDs: []string{"r1"}, RolesByName: true},
		{Address: "by_pairs", Object: user("u3"), RoleIDs: []string{"r1", "r2"}},
	}}, &tfstate.State{Resources: []tfstate.Resource{{Address: "pair", Object: tfstate.AssignmentOf("u3", "r1")}}})
	for _, tc := range []struct {
		user    string
		role    access.Role
		address string
		assumed bool
	}{
		{"u1", access.Role{ID: "r1"}, "by_ids", true},
		{"u1", access.Role{ID: "r2"}, "", false},
		{"u1", access.Role{ID: "r3", Name: "developer", BuiltIn: true}, "by_ids", true},
		{"u2", access.Role{ID: "r1"}, "by_names", false},
		{"u3", access.Role{ID: "r1"}, "pair", false},
		{"u3", access.Role{ID: "r2"}, "", false},
	} {
		address, assumed := x.Assignment(user(tc.user), tc.role)
		equal(t, tc.user+" holds "+tc.role.ID, []any{address, assumed}, []any{tc.address, tc.assumed})
	}
}

// FuzzState checks that whatever is accepted is usable, and reads the same as
// PowerShell saves it.
func FuzzState(f *testing.F) {
	f.Add(stateFile)
	f.Add(shown)
	for text := range wrongFiles {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := read(text)
		if err != nil {
			if strings.ContainsAny(err.Error(), "\n\x1b") {
				t.Errorf("the error passes on control characters: %q", err)
			}
			return
		}
		index := tfstate.NewIndex(s)
		for _, r := range s.Resources {
			if r.ID == "" || !r.Type.Known() || index.Address(r.Object) == "" {
				t.Errorf("accepted %+v", r)
			}
		}
		if !strings.Contains(text, "\x00") {
			wide := asUTF16(t, text)
			equal(t, "as UTF-16", mustRead(t, wide), s)
		}
	})
}
