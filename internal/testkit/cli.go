package testkit

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/provider"
)

// cliVariable names the Terraform or OpenTofu binary to test with. It is the
// variable that terraform-plugin-testing reads.
const cliVariable = "TF_ACC_TERRAFORM_PATH"

// cli is the program that the tests run as Terraform.
var cli struct {
	openTofu     bool
	major, minor int
}

// findCLI returns the binary that cliVariable names, or else terraform on the PATH.
func findCLI() (string, error) {
	found, err := exec.LookPath(cmp.Or(os.Getenv(cliVariable), "terraform"))
	if err != nil {
		return "", fmt.Errorf("these tests need Terraform 1.11 or later on the PATH or in %s; `make test` installs one if there is none: %w", cliVariable, err)
	}
	return filepath.Abs(found)
}

// useCLI makes a binary the one that the tests run, and that the programs they
// start find as terraform.
func useCLI(binary string) error {
	out, err := exec.Command(binary, "version").Output() //nolint:noctx // no test has begun
	var product string
	if err == nil {
		_, err = fmt.Sscanf(string(out), "%s v%d.%d", &product, &cli.major, &cli.minor)
	}
	if err != nil {
		return fmt.Errorf("%s version: %w", binary, err)
	}
	if cli.openTofu = product == "OpenTofu"; cli.openTofu {
		// By default the library also serves the namespace "-", which OpenTofu refuses.
		err = errors.Join(os.Setenv("TF_ACC_PROVIDER_HOST", RegistryHost()), os.Setenv("TF_ACC_PROVIDER_NAMESPACE", "hashicorp"))
	}
	if onPath, _ := exec.LookPath("terraform"); onPath != binary {
		err = errors.Join(err, os.Symlink(binary, filepath.Join(scratch, "terraform"+exeSuffix(binary))),
			os.Setenv("PATH", scratch+string(os.PathListSeparator)+os.Getenv("PATH")))
	}
	return errors.Join(err, os.Setenv(cliVariable, binary))
}

func exeSuffix(binary string) string {
	if strings.HasSuffix(binary, ".exe") {
		return ".exe"
	}
	return ""
}

// IsOpenTofu reports whether the tests run OpenTofu in place of Terraform.
func IsOpenTofu() bool { return cli.openTofu }

// RegistryHost is the host that a source address without one stands for.
func RegistryHost() string {
	if cli.openTofu {
		return "registry.opentofu.org"
	}
	return "registry.terraform.io"
}

// providerAddress is what the source in RequiredProviders resolves to.
func providerAddress() string {
	_, source, _ := strings.Cut(provider.Address, "/")
	return RegistryHost() + "/" + source
}

// CLIFeature is a part of the language that not every supported version has.
type CLIFeature struct {
	name string
	// terraform and openTofu are the first minor versions of 1.x that have it, or 0 for none.
	terraform, openTofu int
}

// The features that a test may need.
var (
	ImportByIdentity = CLIFeature{name: "import by identity", terraform: 12, openTofu: 12}
	Query            = CLIFeature{name: "the query command", terraform: 14}
	CompletePlans    = CLIFeature{name: "plans that say whether they are complete", terraform: 8}
	Exclude          = CLIFeature{name: "-exclude", openTofu: 9}
	ProviderForEach  = CLIFeature{name: "for_each on a provider", openTofu: 9}
)

// Available reports whether the program under test has the feature.
func (f CLIFeature) Available() bool {
	since := f.terraform
	if cli.openTofu {
		since = f.openTofu
	}
	return since > 0 && (cli.major > 1 || cli.minor >= since)
}

// Needs skips the test unless the program under test has the feature.
func Needs(t testing.TB, f CLIFeature) {
	t.Helper()
	if !f.Available() {
		t.Skipf("%s %d.%d lacks %s", filepath.Base(os.Getenv(cliVariable)), cli.major, cli.minor, f.name)
	}
}
