package testkit

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

var (
	scratch  string
	binaries sync.Map
)

// Main is the TestMain of a package that runs Terraform. It keeps the tests from
// the developer's own settings and from the network, and never skips them.
func Main(m *testing.M) {
	code, err := runIsolated(m)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		code = 1
	}
	os.Exit(code)
}

func runIsolated(m *testing.M) (int, error) {
	terraform, err := findCLI()
	if err != nil {
		return 0, err
	}
	if scratch, err = os.MkdirTemp("", "rbac-test-"); err != nil {
		return 0, err
	}
	defer os.RemoveAll(scratch) //nolint:errcheck // a temporary folder
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "RBAC_") || strings.HasPrefix(name, "TF_") {
			err = errors.Join(err, os.Unsetenv(name))
		}
	}
	config := filepath.Join(scratch, "terraformrc")
	err = errors.Join(err, os.WriteFile(config, []byte("provider_installation {\n}\n"), 0o600),
		os.Setenv("TF_CLI_CONFIG_FILE", config), os.Setenv("CHECKPOINT_DISABLE", "1"))
	if err == nil {
		err = useCLI(terraform)
	}
	if err != nil {
		return 0, err
	}
	return m.Run(), nil
}

// Root is the repository's folder.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Binary builds the command in a folder of the repository, once, and returns its path.
func Binary(t testing.TB, dir string) string {
	t.Helper()
	name := path.Base(path.Join("terraform-provider-rbac", dir))
	build, _ := binaries.LoadOrStore(dir, sync.OnceValues(func() (string, error) {
		target := filepath.Join(scratch, name, name)
		cmd := exec.Command("go", "build", "-o", target, ".") //nolint:noctx // other tests wait for it too
		cmd.Dir = filepath.Join(Root(), dir)
		if out, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("build %s: %w\n%s", name, err, out)
		}
		return target, nil
	}))
	once, _ := build.(func() (string, error))
	return Got(once())(t)
}
