package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
)

type reviewFlags struct {
	policyFlags
	format, failOn string
}

func reviewCommand(w world) *cobra.Command {
	var flags reviewFlags
	cmd := &cobra.Command{
		Use:   "review [FILE]",
		Short: "Say who gains and loses what in a saved plan",
		Long: "Read the output of `terraform show -json` for a saved plan, from FILE or standard input, and say who gains\n" +
			"and loses which permissions. It works offline. Errors exit 1.",
		Example: "  terraform plan -out=tfplan\n  terraform show -json tfplan | rbacctl review",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 1 && args[0] != "-" {
				f, err := os.Open(args[0])
				if err != nil {
					return err
				}
				defer f.Close() //nolint:errcheck // only read
				w.stdin = f
			}
			return reviewPlan(w, flags)
		},
	}
	cmd.Flags().StringVar(&flags.format, "format", "text", "text, markdown or json")
	cmd.Flags().StringVar(&flags.failOn, "fail-on", "", "\"privileged\" exits 2 on a privileged or an unresolved grant")
	flags.register(cmd)
	return cmd
}

func reviewPlan(w world, flags reviewFlags) error {
	format, err := review.ParseFormat(flags.format)
	if err != nil {
		return err
	}
	if flags.failOn != "" && flags.failOn != "privileged" {
		return fmt.Errorf("--fail-on takes \"privileged\", not %q", flags.failOn)
	}
	chosen, fallback, err := flags.policies(w.getenv)
	if err != nil {
		return err
	}
	if isTerminal(w.stdin) {
		return errors.New("give a file, or pipe a plan in: terraform show -json tfplan | rbacctl review")
	}
	report, err := review.Plan(w.stdin, chosen.Permissions, fallback.Permissions)
	if err != nil {
		return err
	}
	if err := report.Write(w.stdout, format); err != nil {
		return err
	}
	if flags.failOn != "" && report.NeedsAttention() {
		return errAttention
	}
	return nil
}
