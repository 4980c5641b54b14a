package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/export"
)

func exportCommand(w world) *cobra.Command {
	var opts export.Options
	cmd := &cobra.Command{
		Use:   "export --out DIR",
		Short: "Write an existing account as Terraform configuration",
		Long:  "Read the account that the RBAC_* environment variables name, and write it as configuration with import blocks.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if opts.Dir == "" {
				return errors.New("say where to write, with --out DIR")
			}
			c, step, err := w.connectWithProgress()
			if err != nil {
				return err
			}
			opts.Progress = step
			count, err := export.Run(cmd.Context(), c, opts)
			step("")
			if err == nil {
				fmt.Fprintf(w.stdout, "Wrote %d resources to %s. There, `terraform init` and `terraform plan` should show imports only.\n", count, opts.Dir)
			}
			return err
		},
	}
	cmd.Flags().StringVar(&opts.Dir, "out", "", "folder to write to, created if need be")
	cmd.Flags().BoolVar(&opts.Force, "force", false, "replace the files of an earlier export")
	return cmd
}
