package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms/native"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
)

// reviewGCPercent trades some time for memory: by default the heap may grow to
// twice what a large plan needs.
const reviewGCPercent = 50

type reviewFlags struct {
	policyFlags
	format, maxRemovals      string
	failOn                   []string
	live, allowEphemeralKeys bool
}

func reviewCommand(w world) *cobra.Command {
	var flags reviewFlags
	cmd := &cobra.Command{
		Use:   "review [FILE]",
		Short: "Say who gains and loses what in a saved plan",
		Long: "Read the output of `terraform show -json` for a saved plan, from FILE or standard input, and say who gains\n" +
			"and loses which permissions. It works offline unless --live is given. Errors exit 1.",
		Example: "  terraform plan -out=tfplan\n  terraform show -json tfplan | rbacctl review",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 && args[0] != "-" {
				f, err := os.Open(args[0])
				if err != nil {
					return err
				}
				defer f.Close() //nolint:errcheck // only read
				w.stdin = f
			}
			return reviewPlan(cmd.Context(), w, flags)
		},
	}
	cmd.Flags().StringVar(&flags.format, "format", "text", "text, markdown or json")
	cmd.Flags().StringSliceVar(&flags.failOn, "fail-on", nil, "exit 2 on any of these `FINDINGS`: privileged (some reading of the plan grants privileged access),\n"+
		"removals (too many people only lose access), conflicts (the account will make the apply fail; needs --live)")
	cmd.Flags().StringVar(&flags.maxRemovals, "max-removals", "", "the `LIMIT` for --fail-on removals, such as 10 or 25% (default: a quarter of the people in state, and at least 3)")
	cmd.Flags().BoolVar(&flags.live, "live", false, "also read the account that the RBAC_* variables name, to know what the plan does not show")
	cmd.Flags().BoolVar(&flags.allowEphemeralKeys, "allow-ephemeral-keys", false, "do not fail on ephemeral API keys, whose owners a plan does not show")
	flags.register(cmd)
	return cmd
}

func reviewPlan(ctx context.Context, w world, flags reviewFlags) error {
	format, err := review.ParseFormat(flags.format)
	if err != nil {
		return err
	}
	if err := flags.checkGates(); err != nil {
		return err
	}
	maxRemovals, err := review.ParseRemovalLimit(flags.maxRemovals)
	if err != nil {
		return fmt.Errorf("--max-removals: %w", err)
	}
	chosen, fallback, err := flags.policies(w.getenv)
	if err != nil {
		return err
	}
	if isTerminal(w.stdin) {
		return errors.New("give a file, or pipe a plan in: terraform show -json tfplan | rbacctl review")
	}
	opts := review.Options{
		Chosen: chosen, Fallback: fallback, AllowEphemeralKeys: flags.allowEphemeralKeys, MaxRemovals: maxRemovals,
		Platforms: reviewPlatforms(), Platform: w.getenv(driver.PlatformName.Env()),
	}
	if flags.live {
		opts.Platform = cmp.Or(opts.Platform, platforms.All()[0].Name)
		opts.Live = func() (access.Account, error) {
			_, live, err := w.readAccount(ctx)
			return live, err
		}
	}
	defer debug.SetGCPercent(debug.SetGCPercent(reviewGCPercent))
	report, err := review.Plan(w.stdin, opts)
	if err != nil {
		return err
	}
	if err := report.Write(w.stdout, format); err != nil {
		return err
	}
	return flags.findings(report)
}

// reviewPlatforms is what a review may take for granted on each platform.
func reviewPlatforms() map[string]review.Platform {
	all := map[string]review.Platform{}
	for _, p := range platforms.All() {
		known := review.Platform{Roles: p.FixedRoles, NoDefaults: p.FixedRoles != nil || !p.Has(driver.UserRoles), HiddenDefaults: p.HiddenDefaults}
		for feature, field := range map[driver.Feature]access.Fields{
			driver.UserRoles: access.FieldRoleIDs, driver.ListTeams: access.FieldTeamIDs, driver.UserOverrides: access.FieldOverrides,
		} {
			if !p.Has(feature) {
				known.Lacks |= field
			}
		}
		if p.Name == native.Platform().Name {
			known.Roles = account.BuiltInRoles()
		}
		all[p.Name] = known
	}
	return all
}
