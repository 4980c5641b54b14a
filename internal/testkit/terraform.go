package testkit

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	tfjson "github.com/hashicorp/terraform-json"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tfprotov6/tf6server"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/provider"
)

// RequiredProviders names the provider's source, which every module needs.
const RequiredProviders = `terraform {
  required_providers {
    rbac = { source = "rbac-as-code/rbac" }
  }
}
`

// Provider returns the provider, in this process, with the account's settings and clock.
func (a *Account) Provider() func() tfprotov6.ProviderServer {
	return provider.Server(a.providerOptions())
}

func (a *Account) providerOptions() provider.Options {
	return provider.Options{Version: "test", Now: a.Clock.Now, Getenv: a.Getenv, Backoff: Backoff}
}

// Workspace is a folder in which real Terraform runs. It is for what
// terraform-plugin-testing hides: warnings, plan files, signals and logs.
type Workspace struct {
	Dir string
	Env []string

	t testing.TB
}

// Workspace returns a workspace whose provider runs in this process.
func (a *Account) Workspace() *Workspace {
	a.t.Helper()
	ctx, stop := context.WithCancel(context.Background())
	ready, closed := make(chan *plugin.ReattachConfig), make(chan struct{})
	go func() {
		// Once it is serving, it fails only to revoke a key that a test left open.
		_ = provider.Serve(a.providerOptions(), tf6server.WithDebug(ctx, ready, closed),
			tf6server.WithGoPluginLogger(hclog.NewNullLogger()), tf6server.WithLoggingSink(sink{a.t}), tf6server.WithoutLogStderrOverride())
	}()
	config := <-ready
	a.t.Cleanup(func() {
		stop()
		<-closed
	})
	server := fmt.Sprintf(`{"Protocol":"grpc","ProtocolVersion":6,"Pid":%d,"Test":true,"Addr":{"Network":%q,"String":%q}}`,
		config.Pid, config.Addr.Network(), config.Addr.String())
	servers := fmt.Sprintf("%q:%s", provider.Address, server)
	if cli.openTofu {
		// State that Terraform wrote keeps its address until OpenTofu applies.
		servers += fmt.Sprintf(",%q:%s", providerAddress(), server)
	}
	reattach := "TF_REATTACH_PROVIDERS={" + servers + "}"
	return &Workspace{t: a.t, Dir: a.t.TempDir(), Env: []string{reattach}}
}

// sink lets a benchmark stand where the plugin server wants a test.
type sink struct{ testing.TB }

func (sink) Parallel() {}

// BinaryWorkspace returns a workspace that runs the built provider, as users do.
func (a *Account) BinaryWorkspace() *Workspace { return a.BinaryWorkspaceOf(".") }

// BinaryWorkspaceOf is BinaryWorkspace with the command in another folder as the provider.
func (a *Account) BinaryWorkspaceOf(dir string) *Workspace {
	a.t.Helper()
	binary := Binary(a.t, dir)
	if dir != "." {
		// Terraform finds a provider by its file name.
		named := filepath.Join(a.t.TempDir(), "terraform-provider-rbac")
		Must(a.t, os.Symlink(binary, named))
		binary = named
	}
	w := &Workspace{t: a.t, Dir: a.t.TempDir()}
	config := filepath.Join(a.t.TempDir(), "terraformrc")
	overrides := fmt.Sprintf("provider_installation {\n  dev_overrides {\n    %q = %q\n  }\n}\n", providerAddress(), filepath.Dir(binary))
	Must(a.t, os.WriteFile(config, []byte(overrides), 0o600))
	w.Env = []string{"TF_CLI_CONFIG_FILE=" + config}
	for name, value := range a.Env {
		w.Env = append(w.Env, name+"="+value)
	}
	return w
}

// Write puts a file into the workspace.
func (w *Workspace) Write(name, text string) {
	w.t.Helper()
	Must(w.t, os.MkdirAll(filepath.Dir(filepath.Join(w.Dir, name)), 0o750))
	Must(w.t, os.WriteFile(filepath.Join(w.Dir, name), []byte(text), 0o600))
}

// Read returns a file of the workspace.
func (w *Workspace) Read(name string) string {
	w.t.Helper()
	return string(Got(os.ReadFile(filepath.Join(w.Dir, name)))(w.t))
}

// AnchorPaths makes a file's paths absolute, since a provider in this process does not
// run in the workspace.
func (w *Workspace) AnchorPaths(name string) {
	w.t.Helper()
	w.Write(name, strings.ReplaceAll(w.Read(name), "${path.module}", "${abspath(path.module)}"))
}

// Configure replaces main.tf.
func (w *Workspace) Configure(hcl string) *Workspace {
	w.t.Helper()
	w.Write("main.tf", RequiredProviders+hcl)
	return w
}

// Command returns a Terraform command that has not started.
func (w *Workspace) Command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(w.t.Context(), os.Getenv(cliVariable), args...)
	cmd.Dir, cmd.Env = w.Dir, slices.Concat(os.Environ(), []string{"TF_CLI_ARGS=-no-color", "TF_INPUT=0", "TF_IN_AUTOMATION=1"}, w.Env)
	return cmd
}

// Try runs Terraform, and returns all that it printed.
func (w *Workspace) Try(args ...string) (string, error) {
	out, err := w.Command(args...).CombinedOutput()
	return string(out), err
}

// Run runs Terraform, which must succeed.
func (w *Workspace) Run(args ...string) string {
	w.t.Helper()
	out, err := w.Try(args...)
	if err != nil {
		w.t.Fatalf("terraform %s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return out
}

// Fail runs Terraform, which must fail.
func (w *Workspace) Fail(args ...string) string {
	w.t.Helper()
	out, err := w.Try(args...)
	if err == nil {
		w.t.Fatalf("terraform %s should have failed:\n%s", strings.Join(args, " "), out)
	}
	return out
}

// Apply applies the configuration.
func (w *Workspace) Apply() string {
	w.t.Helper()
	return w.Run("apply", "-auto-approve")
}

// Settled fails the test unless the plan is empty.
func (w *Workspace) Settled() string {
	w.t.Helper()
	return w.Run("plan", "-detailed-exitcode")
}

func (w *Workspace) show(args ...string) []byte {
	w.t.Helper()
	return Got(w.Command(append([]string{"show", "-json"}, args...)...).Output())(w.t)
}

// PlanJSON saves a plan as tfplan, and returns its JSON.
func (w *Workspace) PlanJSON(args ...string) []byte {
	w.t.Helper()
	w.Run(append([]string{"plan", "-out=tfplan"}, args...)...)
	return w.show("tfplan")
}

// State returns the text attributes of the root module's resources, by address.
func (w *Workspace) State() map[string]map[string]string {
	w.t.Helper()
	var state tfjson.State
	Must(w.t, json.NewDecoder(bytes.NewReader(w.show())).Decode(&state))
	all := map[string]map[string]string{}
	if state.Values == nil {
		return all
	}
	for _, r := range state.Values.RootModule.Resources {
		all[r.Address] = map[string]string{}
		for name, value := range r.AttributeValues {
			if text, ok := value.(string); ok {
				all[r.Address][name] = text
			}
		}
	}
	return all
}
