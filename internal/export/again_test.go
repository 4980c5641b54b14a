package export_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/export"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

const addressesFile = "rbac-addresses.json"

// folder is a folder to export to, without Terraform.
type folder struct {
	t   *testing.T
	a   *Account
	dir string
}

func newFolder(t *testing.T, a *Account) folder { return folder{t, a, t.TempDir()} }

func (f folder) try(force bool, states ...*tfstate.State) (count int, warnings string, err error) {
	count, err = export.Run(f.t.Context(), f.a.Client(), export.Options{
		Dir: f.dir, Force: force, States: states, Warn: func(text string) { warnings += text + "\n" },
	})
	return count, warnings, err
}

func (f folder) export(force bool, states ...*tfstate.State) (count int, warnings string) {
	f.t.Helper()
	count, warnings, err := f.try(force, states...)
	Must(f.t, err)
	return count, warnings
}

func (f folder) read(name string) string {
	return string(Got(os.ReadFile(filepath.Join(f.dir, name)))(f.t))
}

func (f folder) write(name, text string) {
	Must(f.t, os.WriteFile(filepath.Join(f.dir, name), []byte(text), 0o600))
}

func (f folder) remove(names ...string) {
	for _, name := range names {
		Must(f.t, os.Remove(filepath.Join(f.dir, name)))
	}
}

func (f folder) files() map[string]string {
	files := map[string]string{}
	for _, entry := range Got(os.ReadDir(f.dir))(f.t) {
		files[entry.Name()] = f.read(entry.Name())
	}
	return files
}

// imported returns the ID that imports.tf gives each address.
func (f folder) imported() map[string]string {
	ids := map[string]string{}
	for _, m := range regexp.MustCompile(`to = (\S+)\s+id = "(?:names:)?(.*)"`).FindAllStringSubmatch(f.read("imports.tf"), -1) {
		ids[m[1]] = m[2]
	}
	return ids
}

func stateFile(ids map[string]string) string {
	var resources []string
	for address, id := range ids {
		resourceType, name, _ := strings.Cut(address, ".")
		resources = append(resources, fmt.Sprintf(`{"mode":"managed","type":%q,"name":%q,"instances":[{"attributes":{"id":%q,"team_id":%[3]q}}]}`, resourceType, name, id))
	}
	return `{"version":4,"resources":[` + strings.Join(resources, ",") + `]}`
}

func TestANewcomerNeverTakesAnAppliedAddress(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	w := a.Workspace()
	f, first := folder{t, a, w.Dir}, a.AddUser("john@corp.example")
	f.export(false)
	w.Apply()
	f.remove("imports.tf")

	second := a.AddUser("john@agency.example")
	f.export(true)
	Says(t, w.Apply(), "Plan: 1 to import, 0 to add, 0 to change, 0 to destroy")
	state := w.State()
	Equal(t, "the addresses", []string{state["rbac_user.john"]["id"], state["rbac_user.john_agency_example"]["id"]}, []string{first.ID, second.ID})
	Equal(t, "the first John on the server", a.User("john@corp.example").ID, first.ID)
}

func TestAnyTraceOfAnAddressKeepsItsObject(t *testing.T) {
	t.Parallel()
	for trace, removed := range map[string][]string{
		"the record": {"imports.tf", "terraform.tfstate"}, "the imports": {addressesFile, "terraform.tfstate"}, "the state": {"imports.tf", addressesFile},
		"the record alone": {"imports.tf", "terraform.tfstate", "users.tf", "teams.tf", "roles.tf", "api_keys.tf"},
		"the blocks alone": {"imports.tf", addressesFile, "terraform.tfstate"},
	} {
		t.Run(trace, func(t *testing.T) {
			t.Parallel()
			a := Start(t, "native")
			// Each second object sorts before the first, and wants the same name.
			add := func(email, name string) {
				a.AddKey(a.AddUser(email).ID, name)
				a.AddTeam(name, a.AddRole(name, "a:b").ID)
			}
			add("john@corp.example", "on-call")
			f := newFolder(t, a)
			f.export(false)
			before := f.imported()
			f.write("terraform.tfstate", stateFile(before))
			f.remove(removed...)

			add("john@agency.example", "On Call")
			count, warnings := f.export(true)
			after := f.imported()
			Equal(t, "the count and warnings", []any{count, len(after), warnings}, []any{len(before) + 5, count, ""})
			for address, id := range before {
				Equal(t, address, after[address], id)
			}
			files := f.files()
			f.export(true)
			Equal(t, "the files after one more export", f.files(), files)
		})
	}
}

func TestAnAddressOutlivesRenamingAndDeletion(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	ctx, f, team, john := t.Context(), newFolder(t, a), a.AddTeam("ops"), a.AddUser("john@corp.example")
	f.export(false)
	f.remove("imports.tf")
	Got(a.Hand().UpdateTeam(ctx, client.Ref{ID: team.ID}, access.TeamChange{Name: new("platform")}))(t)
	namesake := a.AddTeam("ops")
	Must(t, a.Hand().DeleteUser(ctx, client.Ref{ID: john.ID}))
	_, warnings := f.export(true)
	Says(t, warnings, "rbac_user.john is removed")
	Omits(t, f.read("users.tf"), "john")

	a.AddUser("john@agency.example")
	f.export(true)
	ids := f.imported()
	Equal(t, "the old addresses and a new one", []string{ids["rbac_team.ops"], ids["rbac_user.john"], ids["rbac_team.ops_2"]}, []string{team.ID, "", namesake.ID})
}

func TestAnObjectThatTerraformReplacedKeepsItsBlock(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	f, old := newFolder(t, a), a.AddUser("kim@example.com")
	a.AddKey(old.ID, "")
	f.export(false)
	Must(t, a.Hand().DeleteUser(t.Context(), client.Ref{ID: old.ID}))
	kim := a.AddUser("kim@example.com")
	key := a.AddKey(kim.ID, "")
	f.export(true)
	Equal(t, "the addresses", []string{f.imported()["rbac_user.kim"], f.imported()["rbac_api_key.kim"]}, []string{kim.ID, key.ID})
}

func TestWhatThePersonAddedOrMovedIsKept(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	f, john := newFolder(t, a), a.AddUser("john@corp.example")
	a.AddTeam("ops")
	f.export(false)
	f.remove("imports.tf")
	own := "# Ask Kim first.\nmoved {\n  from = rbac_user.john\n  to   = rbac_user.john_smith\n}\n\nresource \"terraform_data\" \"x\" {}\n"
	provider := strings.Replace(f.read("provider.tf"), "terraform {", "terraform {\n  backend \"local\" {}", 1)
	f.write("provider.tf", provider)
	f.write("users.tf", "\uFEFF"+strings.ReplaceAll(strings.Replace(f.read("users.tf"), `"john"`, `"john_smith"`, 1), "\n", "\r\n")+own)
	f.write("main.tf.json", `{"resource":{"rbac_team":{"ops":{"name":"ops"}},"rbac_user":{"people":{"for_each":"${var.people}","email":"${each.key}"}}}}`)
	const list = `resource "rbac_team_members"`
	_, rest, _ := strings.Cut(f.read("teams.tf"), list)
	f.write("teams.tf", list+rest)

	a.AddUser("john@agency.example")
	_, warnings := f.export(true)
	ids := f.imported()
	Equal(t, "the addresses", []string{ids["rbac_user.john_smith"], ids["rbac_user.john"], ids["rbac_team.ops"]}, []string{john.ID, "", ""})
	Equal(t, "provider.tf", f.read("provider.tf"), provider)
	Equal(t, "the start of users.tf", strings.HasPrefix(f.read("users.tf"), own), true)
	Says(t, f.read("teams.tf"), `resource "rbac_team_members" "ops" { team = "ops"`)
	Says(t, warnings, "rbac_user.people in main.tf.json", "--state")
}

func TestAFolderThatCannotBeUnderstoodIsLeftAlone(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	for _, tc := range []struct{ file, text, cause string }{
		{"users.tf", `resource "rbac_user" "john" { email = "renamed-or-deleted@example.com" }`, "rbac_user.john in users.tf"},
		{"users.tf", `resource "rbac_user" "john" { email = var.email }`, "rbac_user.john in users.tf"},
		{"users.tf", `resource "rbac_user" "john" {`, "users.tf is not valid"},
		{"main.tf", "\xff\xfer\x00b\x00a\x00c\x00_\x00", "main.tf is not valid"},
		{"main.tf", `provider "rbac" { platform = "quper" }`, `for the platform "quper"`},
		{addressesFile, "<<<<<<< HEAD", addressesFile + " is damaged"},
		{"terraform.tfstate", `{"version":4,`, "cut short"},
	} {
		f := newFolder(t, a)
		f.write(tc.file, tc.text)
		_, _, err := f.try(true)
		Fails(t, err, nil, tc.cause)
		Equal(t, "the folder", f.files(), map[string]string{tc.file: tc.text})
	}
}

func TestARefusedListDropsNoBlock(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	f := newFolder(t, a)
	f.export(false)
	before := f.files()
	a.Proxy.Use(Always("api-keys", Fault{Status: 403}))
	_, _, err := f.try(true)
	Fails(t, err, nil, "may read the API keys")
	Equal(t, "the folder", f.files(), before)
}

func TestAnObjectThatAListLeavesOutKeepsItsBlock(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	f := newFolder(t, a)
	a.AddTeam("ops")
	f.export(false)
	before := f.files()
	a.Proxy.Use(Always("/teams$", Fault{Status: 200, Body: "[]"}))
	_, _, err := f.try(true)
	Fails(t, err, nil, "rbac_team.ops exists")
	Equal(t, "the folder", f.files(), before)
}

func TestAnotherAccountReplacesOnlyAFolderThatWasNeverApplied(t *testing.T) {
	t.Parallel()
	first, second := Start(t, "native"), Start(t, "quper")
	first.AddUser("kim@example.com")
	f := newFolder(t, first)
	f.export(false)
	imports := f.read("imports.tf")
	f.remove("imports.tf")
	f.a = second
	_, _, err := f.try(true)
	Fails(t, err, nil, "seems to be another's")

	f.write("imports.tf", imports)
	f.export(true)
	Equal(t, "imports", f.imported(), map[string]string{"rbac_user.owner": second.User("owner@example.com").ID})
	Says(t, f.read("provider.tf"), `provider "rbac" { platform = "quper" }`)
	Omits(t, f.read("provider.tf")+f.read("users.tf"), "native", "kim")
}
