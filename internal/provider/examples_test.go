package provider_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// example copies an example into a workspace. A snippet gets the provider's source.
func example(t *testing.T, w *Workspace, dir string) *Workspace {
	Must(t, os.CopyFS(w.Dir, os.DirFS(filepath.Join(Root(), "examples", dir))))
	if strings.Contains(dir, "rbac_") || strings.HasPrefix(dir, "functions/") {
		w.Write("versions.tf", RequiredProviders)
		// Its IDs are made up, so it has a test of its own.
		Must(t, os.RemoveAll(filepath.Join(w.Dir, "import-by-identity.tf")))
	}
	return w
}

func TestExamples(t *testing.T) {
	t.Parallel()
	var dirs []string
	Must(t, fs.WalkDir(os.DirFS(filepath.Join(Root(), "examples")), ".", func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".tf" {
			dirs = append(dirs, filepath.Dir(path))
		}
		return err
	}))
	Equal(t, "there are examples", len(dirs) > 25, true)
	for _, dir := range slices.Compact(dirs) {
		t.Run(dir, func(t *testing.T) {
			t.Parallel()
			group, name, _ := strings.Cut(dir, "/")
			if group != "platforms" {
				name = "native"
			}
			w := example(t, Start(t, name).Workspace(), dir)
			w.Run("fmt", "-check", "-diff", "-recursive")
			w.Run("validate")
			if !slices.Contains([]string{"platforms", "quickstart", "resources"}, group) {
				return
			}
			if group == "quickstart" {
				w.AnchorPaths("main.tf")
			}
			w.Env = append(w.Env, "TF_VAR_password=only-for-this-test")
			w.Apply()
			w.Settled()
			if group == "resources" {
				for line := range strings.Lines(w.Read("import.sh")) {
					if command := strings.Fields(line); strings.HasPrefix(line, "terraform ") {
						w.Run("state", "rm", command[2])
						w.Run(command[1:]...)
					}
				}
			}
			w.Run("destroy", "-auto-approve")
		})
	}
}

func TestTheModuleTestExample(t *testing.T) {
	a := native(t)
	Says(t, example(t, a.BinaryWorkspace(), "module-test").Run("test"), "2 passed, 0 failed")
	Equal(t, "users left", len(a.Users()), 0)
}

func TestTheRotationExample(t *testing.T) {
	a := native(t)
	w := example(t, a.Workspace(), "rotation")
	w.Apply()
	id, old := a.Keys()[0].ID, w.Read("exporter.token")
	Omits(t, w.Run("apply", "-auto-approve", "-var=generation=2"), old, w.Read("exporter.token"))
	Equal(t, "the file has a new secret, and both work", w.Read("exporter.token") != old && a.Works(id, old) && a.Works(id, w.Read("exporter.token")), true)
}

func TestTheFireflyExampleOverlapsKeys(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	w := example(t, a.Workspace(), "platforms/firefly")
	w.Apply()
	w.Write("main.tf", edit(t, w.Read("main.tf"), "input = 1", "input = 2"))
	a.Proxy.Use()
	w.Apply()
	writes := a.Proxy.Seen("^(POST|DELETE) .*/api-keys")
	Equal(t, "the order", []string{writes[0].Method, writes[1].Method}, []string{"POST", "DELETE"})
}
