package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/export"
)

const (
	nextSteps          = "In that folder, run `terraform init` and `terraform plan`. The plan should show imports only."
	nextStepsAfterMove = "Then run `terraform plan` in that folder. It should add and destroy nothing, and change nobody's access."
)

func exportCommand(w world) *cobra.Command {
	var opts export.Options
	var statePaths []string
	cmd := &cobra.Command{
		Use:   "export --out DIR",
		Short: "Write an existing account as Terraform configuration",
		Long: "Read the account that the RBAC_* environment variables name, and write it as configuration with import blocks.\n" +
			"It can be run again on the same folder: an address there never changes its object.",
		Example: "  rbacctl export --out access --roster\n  terraform -chdir=access show -json | rbacctl export --out access --state -",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if opts.Dir == "" {
				return errors.New("say where to write, with --out DIR")
			}
			if opts.States, err = w.readStates(statePaths); err != nil {
				return err
			}
			c, step, err := w.connectWithProgress()
			if err != nil {
				return err
			}
			opts.Progress, opts.Warn = step, w.warn
			var todo []string
			opts.Todo = func(step string) { todo = append(todo, step) }
			count, err := export.Run(cmd.Context(), c, opts)
			switch {
			case err != nil:
			case opts.Roster && len(opts.States) > 0:
				fmt.Fprintf(w.stdout, "Wrote a roster to %s\n%s\n", opts.Dir, strings.Join(append(todo, nextStepsAfterMove), "\n"))
			case count == 0:
				fmt.Fprintf(w.stdout, "There are no resources to add to %s\n", opts.Dir)
			case count == 1:
				fmt.Fprintf(w.stdout, "Wrote 1 resource to %s\n%s\n", opts.Dir, nextSteps)
			default:
				fmt.Fprintf(w.stdout, "Wrote %d resources to %s\n%s\n", count, opts.Dir, nextSteps)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&opts.Dir, "out", "", "folder to write to, created if need be")
	cmd.Flags().BoolVar(&opts.Force, "force", false, "rewrite the blocks of an earlier export, at the same addresses")
	cmd.Flags().BoolVar(&opts.Roster, "roster", false,
		"write people as people.csv, with the configuration that reads it; with --state, move the folder's people into it")
	addStateFlag(cmd, &statePaths, "write only what it does not manage")
	return cmd
}
