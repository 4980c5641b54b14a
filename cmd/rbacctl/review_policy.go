package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// policyFlags say what counts as privileged.
type policyFlags struct{ permissions, teams string }

func (f *policyFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.permissions, "privileged", "",
		"patterns that count as privileged, separated by commas; the word \"default\" stands for the provider's default ones")
	cmd.Flags().StringVar(&f.teams, "privileged-teams", "", "names of teams whose membership is privileged, separated by commas")
}

// policies returns what the flags chose, and what holds where they chose nothing.
func (f policyFlags) policies(getenv func(string) string) (chosen, fallback access.Policy, err error) {
	chosen.Teams, fallback.Teams = access.ParseTeamNames(f.teams), access.ParseTeamNames(getenv("RBAC_PRIVILEGED_TEAMS"))
	if chosen.Permissions, err = access.ParsePrivileged(f.permissions); err != nil {
		return chosen, fallback, fmt.Errorf("--privileged: %w", err)
	}
	if fallback.Permissions, err = access.ParsePrivileged(getenv("RBAC_PRIVILEGED_PERMISSIONS")); err != nil {
		return chosen, fallback, fmt.Errorf("RBAC_PRIVILEGED_PERMISSIONS: %w", err)
	}
	if len(fallback.Permissions) == 0 {
		fallback.Permissions = access.DefaultPrivileged()
	}
	return chosen, fallback, nil
}

// policy is what the flags say, or else the environment, or else the default.
func (f policyFlags) policy(getenv func(string) string) (access.Policy, error) {
	chosen, policy, err := f.policies(getenv)
	if len(chosen.Permissions) > 0 {
		policy.Permissions = chosen.Permissions
	}
	if len(chosen.Teams) > 0 {
		policy.Teams = chosen.Teams
	}
	return policy, err
}
