package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// standInForGH keeps a pull request's comments, and the commit of main, in its own folder.
const standInForGH = `#!/bin/sh
cd "$(dirname "$0")"
case "$*" in
  "api repos/o/r/commits/heads/main "*) cat main ;;
  "api repos/o/r/issues/7/comments --paginate "*) ls comments ;;
  "api repos/o/r/issues/7/comments --method POST --field body=@comment.md"*) cp "$OLDPWD/comment.md" "comments/$$" ;;
  "api repos/o/r/issues/comments/"*" --method PATCH --field body=@comment.md"*) cp "$OLDPWD/comment.md" "comments/${2##*/}" ;;
  *) exit 1 ;;
esac
`

// repository holds examples/people, with the secrets that the workflows need.
type repository struct {
	t *testing.T
	// github has the stand-ins for gh and date, and temp is the runner's, kept so that Go links the programs once.
	github, temp, backend string
	people, keys          string
	context               settings
}

func newRepository(t *testing.T, a *Account) *repository {
	r := &repository{t: t, github: t.TempDir(), temp: t.TempDir(), context: settings{
		"vars.RBAC_PLATFORM": "native", "vars.RBAC_ENDPOINT": a.Env["RBAC_ENDPOINT"], "vars.RBAC_PROVIDER_REF": "v0", "vars.RBAC_PRIVILEGED_TEAMS": "Site Ops,oncall",
		"secrets.RBAC_TOKEN": a.Env["RBAC_TOKEN"], "secrets.RBAC_READ_TOKEN": a.AddRobot("reader", a.Role("viewer").ID).Secret,
		"secrets.PLAN_PASSPHRASE": "only-for-this-test", "github.event.number": "7",
	}}
	r.backend = fmt.Sprintf("terraform {\n  backend \"local\" { path = %q }\n}\n", filepath.Join(t.TempDir(), "state"))
	Must(t, os.Mkdir(filepath.Join(r.github, "comments"), 0o750))
	Must(t, os.WriteFile(filepath.Join(r.github, "gh"), []byte(standInForGH), 0o700))
	r.mainIsAt("first")
	r.todayIs("2031-01-02")
	return r
}

func (r *repository) todayIs(day string) {
	Must(r.t, os.WriteFile(filepath.Join(r.github, "date"), []byte("#!/bin/sh\necho "+day+"\n"), 0o700))
}

func (r *repository) mainIsAt(commit string) {
	Must(r.t, os.WriteFile(filepath.Join(r.github, "main"), []byte(commit), 0o600))
}

func (r *repository) checkout() *jobRun {
	dir := r.t.TempDir()
	Must(r.t, os.CopyFS(filepath.Join(dir, "access"), os.DirFS(filepath.Join(Root(), "examples/people"))))
	Must(r.t, os.Symlink(Root(), filepath.Join(dir, ".rbac-provider")))
	const otherBuild = "provider \"registry.terraform.io/rbac-as-code/rbac\" {\n  version = \"0.0.1\"\n}\n"
	for name, text := range (settings{"people.csv": "email,teams,roles,until\n" + r.people, "keys.tf": r.keys, "backend.tf": r.backend, ".terraform.lock.hcl": otherBuild}) {
		Must(r.t, os.WriteFile(filepath.Join(dir, "access", name), []byte(text), 0o600))
	}
	return &jobRun{t: r.t, dir: dir, env: settings{
		"PATH": r.github + string(os.PathListSeparator) + os.Getenv("PATH"), "RUNNER_TEMP": r.temp, "GITHUB_REPOSITORY": "o/r", "GITHUB_SHA": "first",
	}}
}

// review returns the pull request's only comment.
func (r *repository) review() (job *jobRun, comment string) {
	job = r.checkout().run("access-review.yml", "review", maps.Clone(r.context))
	comments := Got(filepath.Glob(filepath.Join(r.github, "comments", "*")))(r.t)
	if len(comments) != 1 {
		r.t.Fatalf("there are %d comments after:\n%s", len(comments), job.log)
	}
	return job, string(Got(os.ReadFile(comments[0]))(r.t))
}

func (r *repository) plan() *jobRun {
	return r.checkout().run("access-apply.yml", "plan", maps.Clone(r.context)).succeeded()
}

func (r *repository) apply(plan *jobRun) *jobRun {
	job := r.checkout()
	Must(r.t, os.Link(filepath.Join(plan.dir, "tfplan.enc"), filepath.Join(job.dir, "tfplan.enc")))
	return job.run("access-apply.yml", "apply", expandInto(maps.Clone(r.context), "needs.plan.outputs.", plan.outputs, nil))
}

func TestTheWorkflows(t *testing.T) {
	if runtime.GOOS == "windows" || IsOpenTofu() {
		t.Skip("the workflows run Terraform on Linux")
	}
	t.Parallel()
	a := Start(t, "native")
	r := newRepository(t, a)
	const secondApprover = "waits for a second approver"
	for _, name := range []string{"a", "b", "c", "d", "e"} {
		r.people += name + "@example.com,support,viewer,\n"
	}
	staff := r.people

	job, comment := r.review()
	job.succeeded()
	Says(t, comment, "a@example.com")
	Omits(t, comment, secondApprover)
	Equal(t, "what the review wrote", a.Proxy.Count("^(POST|PUT|PATCH|DELETE)"), 0)
	Equal(t, "where hires are applied", r.apply(r.plan()).succeeded().environment, "access")
	Equal(t, "hires", len(a.Team("support").MemberIDs), 5)

	r.people = strings.Replace(staff, "support", "suppott", 1)
	job, comment = r.review()
	Equal(t, "a typo fails the check", job.failed, true)
	Says(t, job.log, `people.csv:2: the team "suppott"`)
	Says(t, comment, "could not be planned")
	Omits(t, comment, "a@example.com")

	a.AddUser("made-by-hand@example.com")
	r.people = staff + "made-by-hand@example.com,oncall,viewer,\n"
	job, comment = r.review()
	Equal(t, "a conflict fails the check", job.failed, true)
	Says(t, comment, secondApprover, "import")

	r.people = strings.Replace(staff, "viewer", "admin", 1)
	plan := r.plan()
	r.mainIsAt("a revert")
	job = r.apply(plan)
	Equal(t, "a grant that was reverted while it waited", []any{job.environment, job.failed}, []any{"access-second-approver", true})
	Equal(t, "their roles", a.User("a@example.com").RoleIDs, []string{a.Role("viewer").ID})

	r.mainIsAt("first")
	r.todayIs("2031-01-03")
	job = r.apply(plan)
	Says(t, job.log, "This plan is from 2031-01-02")
	Equal(t, "their roles, if the grant is approved on a later day", a.User("a@example.com").RoleIDs, []string{a.Role("viewer").ID})

	r.people = strings.Replace(staff, "viewer,", "viewer,2020-01-01", 4)
	plan = r.plan()
	r.people = staff
	Equal(t, "where a mass removal is applied", r.apply(plan).succeeded().environment, "access-second-approver")
	Equal(t, "after the saved plan", a.Team("support").MemberIDs, []string{a.User("e@example.com").ID})
}

func TestTheDailyRunRotatesKeys(t *testing.T) {
	if runtime.GOOS == "windows" || IsOpenTofu() {
		t.Skip("the workflows run Terraform on Linux")
	}
	// It is not parallel, since each job builds into the same bin folder.
	a := Start(t, "native")
	r := newRepository(t, a)
	r.people = "a@example.com,support,viewer,\n"
	r.keys = `
resource "rbac_user" "deploy" {
  type  = "service_account"
  name  = "deploy"
  roles = ["admin"]
}
resource "rbac_api_key" "deploy" {
  user         = rbac_user.deploy.name
  rotate_after = "1s"
}
resource "terraform_data" "consumer" {
  triggers_replace = rbac_api_key.deploy.secret
  provisioner "local-exec" {
    command     = "printf '%s %s' \"$ID\" \"$SECRET\" >key"
    environment = { ID = rbac_api_key.deploy.id, SECRET = rbac_api_key.deploy.secret }
  }
}`
	delivered := func(job *jobRun) (id, secret string) {
		id, secret, _ = strings.Cut(string(Got(os.ReadFile(filepath.Join(job.dir, "access", "key")))(t)), " ")
		return id, secret
	}
	first := r.apply(r.plan()).succeeded()
	Equal(t, "where a new admin's key is applied", first.environment, "access-second-approver")
	id, old := delivered(first)
	due := time.After(time.Second)

	review, comment := r.review()
	review.succeeded()
	Equal(t, "the key after a pull request's plan", a.Works(id, old), true)

	<-due
	plan := r.plan()
	daily := r.apply(plan).succeeded()
	Equal(t, "where a rotation is applied", daily.environment, "access")
	_, rotated := delivered(daily)
	Equal(t, "the old and the new secret", []bool{a.Works(id, old), a.Works(id, rotated)}, []bool{false, true})
	artifact := string(Got(os.ReadFile(filepath.Join(plan.dir, "tfplan.enc")))(t))
	Equal(t, "the artifact is encrypted", strings.HasPrefix(artifact, "Salted__"), true)
	Omits(t, first.log+review.log+comment+plan.log+daily.log, old, rotated)
}
