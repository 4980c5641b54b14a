package provider_test

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var record = flag.String("record", "", "the version that TestRecordRelease writes to testdata")

// schemaLines has a line for each attribute, with all that a configuration can depend on.
func schemaLines(t *testing.T) (lines, required []string) {
	resp := Got(Start(t, "native").Provider()().GetProviderSchema(t.Context(), &tfprotov6.GetProviderSchemaRequest{}))(t)
	var add func(prefix string, attributes []*tfprotov6.SchemaAttribute)
	add = func(prefix string, attributes []*tfprotov6.SchemaAttribute) {
		for _, a := range attributes {
			line := prefix + "." + a.Name
			if a.NestedType != nil {
				add(line, a.NestedType.Attributes)
				line += " " + a.NestedType.Nesting.String()
			} else {
				line += " " + strings.ReplaceAll(a.Type.String(), "tftypes.", "")
			}
			for i, set := range []bool{a.Required, a.Optional, a.Computed, a.Sensitive, a.WriteOnly} {
				if set {
					line += " " + []string{"required", "optional", "computed", "sensitive", "write-only"}[i]
				}
			}
			if a.Description == "" {
				t.Errorf("%s has no description", line)
			}
			if lines = append(lines, line); a.Required {
				required = append(required, line)
			}
		}
	}
	add("provider", resp.Provider.Block.Attributes)
	for kind, schemas := range map[string]map[string]*tfprotov6.Schema{"resource": resp.ResourceSchemas, "data": resp.DataSourceSchemas, "ephemeral": resp.EphemeralResourceSchemas} {
		for name, s := range schemas {
			add(kind+"."+name, s.Block.Attributes)
		}
	}
	return access.Set(lines...), required
}

// loosened returns what an attribute may become without breaking a configuration:
// optional where it was required, and computed where it is left out.
func loosened(line string) []string {
	optional := strings.Replace(line, " required", " optional", 1)
	return []string{optional, strings.Replace(optional, " optional", " optional computed", 1)}
}

func TestTheSchemaOnlyGrows(t *testing.T) {
	released := strings.Split(strings.TrimSpace(string(Got(os.ReadFile("testdata/schema.txt"))(t))), "\n")
	lines, required := schemaLines(t)
	for _, line := range access.Without(released, lines...) {
		if !slices.ContainsFunc(loosened(line), func(now string) bool { return slices.Contains(lines, now) }) {
			t.Errorf("removed or changed, which breaks configurations: %s", line)
		}
	}
	for _, line := range access.Without(lines, released...) {
		owner := line[:strings.LastIndex(strings.Fields(line)[0], ".")+1]
		if slices.Contains(required, line) && slices.ContainsFunc(released, func(old string) bool { return strings.HasPrefix(old, owner) }) {
			t.Errorf("newly required, which breaks configurations: %s", line)
		} else {
			t.Errorf("new, so add it to testdata/schema.txt: %s", line)
		}
	}
}

func copyFile(t *testing.T, from, to string) {
	t.Helper()
	Must(t, os.WriteFile(to, Got(os.ReadFile(from))(t), 0o600))
}

func TestEveryReleaseOpensAndPlansClean(t *testing.T) {
	t.Parallel()
	states := Got(filepath.Glob("testdata/*/state.json"))(t)
	Equal(t, "there are releases", len(states) > 0, true)
	for _, state := range states {
		release, db := filepath.Dir(state), filepath.Join(t.TempDir(), "rbac.db")
		copyFile(t, filepath.Join(release, "server.db"), db)
		a := StartServer(t, server.Options{Database: db}, true)
		a.Clock.Advance(time.Until(a.User("owner@example.com").CreatedAt.Add(30 * time.Minute)))
		w := a.Workspace()
		copyFile(t, filepath.Join(release, "main.tf"), filepath.Join(w.Dir, "main.tf"))
		copyFile(t, state, filepath.Join(w.Dir, "terraform.tfstate"))
		w.Settled()

		// What a plan cannot see has survived too.
		k := w.State()[key]
		Equal(t, "the secret works", a.Works(k["id"], k["secret"]), true)
		Equal(t, "the login", a.Call("", "POST", "/login", `{"email":"full@example.com","password":"not-a-real-password"}`).Status, 200)
		a.Accept("invited@example.com")
		a.Clock.Advance(30 * day)
		Says(t, w.Run("plan"), "rotate_after is 30d", "0 to add, 1 to change, 0 to destroy")
		w.Run("destroy", "-auto-approve")
	}
}

// TestRecordRelease records the configuration of testdata/VERSION/main.tf, when
// -record names the version. Otherwise it only shows that recording works.
func TestRecordRelease(t *testing.T) {
	t.Parallel()
	source, target := "testdata/0.1.0", t.TempDir()
	if *record != "" {
		source, target = filepath.Join("testdata", *record), filepath.Join("testdata", *record)
	}
	db := filepath.Join(target, "server.db")
	if _, err := os.Stat(db); err == nil {
		t.Fatalf("%s is recorded already", target)
	}
	// The server closes its database when the subtest ends.
	t.Run("apply", func(t *testing.T) {
		w := StartServer(t, server.Options{Database: db}, true).Workspace()
		copyFile(t, filepath.Join(source, "main.tf"), filepath.Join(w.Dir, "main.tf"))
		w.Apply()
		// Some private state is written only by a refresh.
		w.Run("apply", "-refresh-only", "-auto-approve")
		copyFile(t, filepath.Join(w.Dir, "terraform.tfstate"), filepath.Join(target, "state.json"))
	})
	Equal(t, "files that hold the database", Got(filepath.Glob(db+"*"))(t), []string{db})
}

func TestTheProviderLinksNoServer(t *testing.T) {
	t.Parallel()
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", ".")
	list.Dir = Root()
	deps := string(Got(list.Output())(t))
	Says(t, deps, "internal/provider")
	Omits(t, deps, "internal/server", "sqlite", "terraform-plugin-sdk", "testkit")
}
