package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/audit"
)

type auditFlags struct {
	policyFlags
	format, failOn string
	statePaths     []string
}

func auditCommand(w world) *cobra.Command {
	var flags auditFlags
	cmd := &cobra.Command{
		Use:   "audit",
		Short: "Report who has what in an account, and what Terraform does not manage",
		Long: "Read the account that the RBAC_* environment variables name, and report every user, service account and key\n" +
			"with their permissions. It changes nothing. Errors exit 1.",
		Example: "  rbacctl audit --format csv > access.csv\n  terraform show -json | rbacctl audit --state - --fail-on unmanaged",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return auditAccount(cmd.Context(), w, flags) },
	}
	cmd.Flags().StringVar(&flags.format, "format", "text", "text, markdown, csv or json")
	cmd.Flags().StringVar(&flags.failOn, "fail-on", "", "\"unmanaged\" exits 2 if anything is, or may be, in none of the states")
	addStateFlag(cmd, &flags.statePaths, "mark what it manages")
	flags.register(cmd)
	return cmd
}

func auditAccount(ctx context.Context, w world, flags auditFlags) error {
	format, err := audit.ParseFormat(flags.format)
	switch {
	case err != nil:
		return err
	case flags.failOn != "" && flags.failOn != "unmanaged":
		return fmt.Errorf("--fail-on takes \"unmanaged\", not %q", flags.failOn)
	case flags.failOn != "" && len(flags.statePaths) == 0:
		return errors.New("--fail-on unmanaged needs a state to compare with: add --state FILE")
	}
	policy, err := flags.policy(w.getenv)
	if err != nil {
		return err
	}
	states, err := w.readStates(flags.statePaths)
	if err != nil {
		return err
	}
	c, account, err := w.readAccount(ctx)
	if err != nil {
		return err
	}
	report := audit.New(account, audit.Options{Platform: c.Platform, Policy: policy, Now: time.Now(), States: states})
	if err := report.Write(w.stdout, format); err != nil {
		return err
	}
	if format == audit.CSV {
		// A table has no place for them.
		for _, note := range report.Notes {
			fmt.Fprintln(w.stderr, "rbacctl: note:", note)
		}
	}
	switch unmanaged := report.Summary.Unmanaged; {
	case flags.failOn == "" || unmanaged.Clear():
		return nil
	case len(unmanaged.Items) == 0:
		return finding("the platform did not show enough to tell whether everything is managed: see the notes")
	default:
		return finding(fmt.Sprintf("not managed by Terraform: %d", len(unmanaged.Items)))
	}
}
