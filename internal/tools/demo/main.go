// Command demo is what make demo runs: the quickstart against a local server,
// checking each thing that it shows. Everything it writes is in one folder.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

const (
	invitee    = "mira@example.com"
	peopleFile = "people.csv"
)

func main() {
	var s stage
	flag.StringVar(&s.dir, "dir", ".demo", "folder to work in; an earlier demo in it is replaced")
	flag.StringVar(&s.provider, "provider", "bin/terraform-provider-rbac", "the provider binary")
	flag.StringVar(&s.rbacctl, "rbacctl", "bin/rbacctl", "the rbacctl binary")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, &s)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, s *stage) error {
	if err := s.prepare(); err != nil {
		return err
	}
	stopServer, err := s.serve(ctx)
	if err != nil {
		return err
	}
	for i, step := range []struct {
		title string
		run   func(context.Context, *stage) error
	}{
		{"Apply examples/quickstart to the server at " + s.settings["RBAC_ENDPOINT"], apply},
		{"Plan again", planAgain},
		{invitee + " accepts her invitation", accept},
		{"Rotate the deploy key", rotate},
		{"Mistype a team in " + peopleFile, mistype},
		{"Edit " + peopleFile + " so that noor moves, tove leaves and ines joins, and review the plan", reviewPlan},
		{"Apply that plan", applyPlan},
	} {
		fmt.Printf("\n== %d. %s\n\n", i+1, step.title)
		if err = step.run(ctx, s); err != nil {
			break
		}
	}
	if err = errors.Join(err, stopServer()); err != nil {
		return err
	}
	fmt.Printf(`
== The server has stopped. To carry on by hand:

  cd %s
  %s serve --listen %s --db rbac.db --env-file rbac.env 2>server.log &
  set -a; . ./rbac.env; . ./terraform.env; set +a
  terraform plan
`, quote(s.dir), quote(s.rbacctl), strings.TrimPrefix(s.settings["RBAC_ENDPOINT"], "http://"))
	return nil
}

// show runs Terraform, and prints the lines that have one of the phrases.
func show(ctx context.Context, s *stage, args string, phrases ...string) error {
	out, err := s.terraform(ctx, strings.Fields(args)...)
	for line := range strings.Lines(out) {
		for _, phrase := range phrases {
			if strings.Contains(line, phrase) {
				fmt.Print(line)
			}
		}
	}
	return err
}

func apply(ctx context.Context, s *stage) error {
	if _, err := s.terraform(ctx, "init"); err != nil {
		return err
	}
	return show(ctx, s, "apply -auto-approve", "Creation complete", "Apply complete")
}

func planAgain(ctx context.Context, s *stage) error {
	return show(ctx, s, "plan -detailed-exitcode", "No changes")
}

func accept(ctx context.Context, s *stage) error {
	if err := expectStatus(ctx, s, invitee, "invited"); err != nil {
		return err
	}
	var outbox []struct{ Email, Token string }
	_, body, err := s.call(ctx, s.settings["RBAC_TOKEN"], http.MethodGet, "/outbox", "")
	if err != nil {
		return err
	}
	if err := json.Unmarshal(body, &outbox); err != nil {
		return fmt.Errorf("read the outbox: %w", err)
	}
	for _, mail := range outbox {
		if mail.Email == invitee {
			body := fmt.Sprintf(`{"token":%q,"password":"a password of her own","name":"Mira Holt"}`, mail.Token)
			if err := s.expectCall(ctx, "POST /invitations/accept", "", http.MethodPost, "/invitations/accept", body, http.StatusOK); err != nil {
				return err
			}
		}
	}
	if err := show(ctx, s, "apply -auto-approve", "Apply complete"); err != nil {
		return err
	}
	return expectStatus(ctx, s, invitee, "active")
}

func rotate(ctx context.Context, s *stage) error {
	var old, current string
	me := func(what, secret string, want int) error {
		return s.expectCall(ctx, what, secret, http.MethodGet, "/user-service/me", "", want)
	}
	if err := s.output(ctx, "deploy_key", &old); err != nil {
		return err
	}
	if err := errors.Join(me("the secret", old, http.StatusOK), s.write("demo.auto.tfvars", "key_generation = 2\n")); err != nil {
		return err
	}
	if err := show(ctx, s, "apply -auto-approve", "updated in-place", "Apply complete"); err != nil {
		return err
	}
	if err := s.output(ctx, "deploy_key", &current); err != nil {
		return err
	}
	return errors.Join(me("the old secret", old, http.StatusUnauthorized), me("the new secret", current, http.StatusOK))
}

const editedPeople = `email,teams,status
mira@example.com,platform,
noor@example.com,platform,
tove@example.com,support,left
ines@example.com,support,
`

func mistype(ctx context.Context, s *stage) error {
	if err := s.write(peopleFile, strings.Replace(editedPeople, "platform", "platforn", 1)); err != nil {
		return err
	}
	_, err := s.terraform(ctx, "plan")
	_, problem, found := strings.Cut(fmt.Sprint(err), peopleFile+":2:")
	if !found {
		return errors.Join(errors.New("the plan should name the line of the typo"), err)
	}
	fmt.Println(peopleFile+":2:", strings.Join(strings.Fields(problem), " "))
	return nil
}

func reviewPlan(ctx context.Context, s *stage) error {
	fmt.Print(editedPeople, "\n")
	if err := s.write(peopleFile, editedPeople); err != nil {
		return err
	}
	if _, err := s.terraform(ctx, "plan", "-out=tfplan"); err != nil {
		return err
	}
	plan, err := s.terraform(ctx, "show", "-json", "tfplan")
	if err != nil {
		return err
	}
	fmt.Print("$ terraform show -json tfplan | rbacctl review\n")
	review := s.command(ctx, s.rbacctl, "review")
	review.Stdin, review.Stderr = strings.NewReader(plan), os.Stderr
	out, err := review.Output()
	fmt.Print(string(out))
	for _, want := range []string{"gains iam:write through team platform, role editor [PRIVILEGED]", "ines@example.com is invited", "tove@example.com is disabled"} {
		if err == nil && !strings.Contains(string(out), want) {
			err = fmt.Errorf("the review should say %q", want)
		}
	}
	return err
}

func applyPlan(ctx context.Context, s *stage) error {
	if err := show(ctx, s, "apply tfplan", "Apply complete"); err != nil {
		return err
	}
	return errors.Join(expectStatus(ctx, s, "tove@example.com", "disabled"), expectStatus(ctx, s, "ines@example.com", "invited"))
}

func expectStatus(ctx context.Context, s *stage, email, want string) error {
	var statuses map[string]string
	if err := s.output(ctx, "status", &statuses); err != nil {
		return err
	}
	return expect("status of "+email, statuses[email], want)
}

func expect(what, got, want string) error {
	fmt.Printf("%s: %s\n", what, got)
	if got != want {
		return fmt.Errorf("%s should be %s", what, want)
	}
	return nil
}
