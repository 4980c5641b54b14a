package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v4"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// What follows runs the shell steps of examples/github-actions as a runner would. It
// passes over published actions, and an expression is a name to look up.

type settings = map[string]string

type workflowStep struct {
	ID, If, Uses, Run string
	Env, With         settings
	Dir               string `yaml:"working-directory"`
}

// workflowFile is a workflow or a composite action.
type workflowFile struct {
	Env  settings
	Jobs map[string]struct {
		Environment  string
		Env, Outputs settings
		Steps        []workflowStep
	}
	Outputs map[string]struct{ Value string }
	Runs    struct{ Steps []workflowStep }
}

func readWorkflow(t *testing.T, name string) (f workflowFile) {
	Must(t, yaml.Unmarshal(Got(os.ReadFile(filepath.Join(Root(), "examples/github-actions", name)))(t), &f))
	return f
}

// jobRun is one job, in a checkout of its own.
type jobRun struct {
	t           *testing.T
	dir         string
	env         settings
	environment string
	outputs     settings
	log         string
	failed      bool
}

var expressionPattern = regexp.MustCompile(`\$\{\{ (\S+) \}\}`)

func expand(text string, context settings) string {
	return expressionPattern.ReplaceAllStringFunc(text, func(e string) string { return context[strings.Fields(e)[1]] })
}

func expandInto(into settings, prefix string, texts, context settings) settings {
	for name, text := range texts {
		into[prefix+name] = expand(text, context)
	}
	return into
}

func (j *jobRun) run(workflow, name string, context settings) *jobRun {
	file := readWorkflow(j.t, "workflows/"+workflow)
	job := file.Jobs[name]
	if j.environment = expand(job.Environment, context); j.environment == "" {
		// These are an environment's secrets.
		delete(context, "secrets.RBAC_TOKEN")
		delete(context, "secrets.PLAN_PASSPHRASE")
	}
	expandInto(expandInto(j.env, "", file.Env, context), "", job.Env, context)
	j.steps(job.Steps, context)
	j.outputs = expandInto(settings{}, "", job.Outputs, context)
	return j
}

func (j *jobRun) steps(steps []workflowStep, context settings) {
	for _, step := range steps {
		outputs := settings{}
		switch action, local := strings.CutPrefix(step.Uses, "./.github/"); {
		case step.If != "" && step.If != "${{ !cancelled() }}":
			j.t.Fatalf("this runner cannot judge %s", step.If)
		case j.failed && step.If == "":
		case local:
			file, inner := readWorkflow(j.t, action+"/action.yml"), expandInto(settings{}, "inputs.", step.With, context)
			j.steps(file.Runs.Steps, inner)
			for name, output := range file.Outputs {
				outputs[name] = expand(output.Value, inner)
			}
		case step.Run != "":
			outputs = j.shell(step, context)
		}
		expandInto(context, "steps."+step.ID+".outputs.", outputs, nil)
	}
}

func (j *jobRun) shell(step workflowStep, context settings) (outputs settings) {
	if strings.Contains(step.Run, "${{") {
		j.t.Errorf("an expression in a script could run as code:\n%s", step.Run)
	}
	env, files := expandInto(maps.Clone(j.env), "", step.Env, context), j.t.TempDir()
	for _, name := range []string{"GITHUB_ENV", "GITHUB_PATH", "GITHUB_OUTPUT", "GITHUB_STEP_SUMMARY"} {
		env[name] = filepath.Join(files, name)
		Must(j.t, os.WriteFile(env[name], nil, 0o600))
	}
	cmd := exec.CommandContext(j.t.Context(), "bash", "--noprofile", "--norc", "-eo", "pipefail", "-c", step.Run)
	cmd.Dir, cmd.Env = filepath.Join(j.dir, step.Dir), os.Environ()
	for name, value := range env {
		cmd.Env = append(cmd.Env, name+"="+value)
	}
	out, err := cmd.CombinedOutput()
	j.log, j.failed = j.log+string(out), j.failed || err != nil

	written := func(file string) settings {
		all := settings{}
		for line := range strings.Lines(string(Got(os.ReadFile(env[file]))(j.t))) {
			name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
			all[name] = value
		}
		return all
	}
	maps.Copy(j.env, written("GITHUB_ENV"))
	for dir := range written("GITHUB_PATH") {
		j.env["PATH"] = fmt.Sprint(dir, string(os.PathListSeparator), j.env["PATH"])
	}
	return written("GITHUB_OUTPUT")
}

func (j *jobRun) succeeded() *jobRun {
	j.t.Helper()
	if j.failed {
		j.t.Fatalf("the job failed:\n%s", j.log)
	}
	return j
}
