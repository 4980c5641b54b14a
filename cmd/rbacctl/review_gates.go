package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/review"
)

// What --fail-on takes.
const (
	privilegedGate = "privileged"
	removalsGate   = "removals"
	conflictsGate  = "conflicts"
)

func (f reviewFlags) failsOn(gate string) bool {
	return slices.ContainsFunc(f.failOn, func(given string) bool { return strings.TrimSpace(given) == gate })
}

// checkGates refuses flags that look like a gate and would let everything pass.
func (f reviewFlags) checkGates() error {
	for _, gate := range f.failOn {
		if !slices.Contains([]string{privilegedGate, removalsGate, conflictsGate}, strings.TrimSpace(gate)) {
			return fmt.Errorf("--fail-on takes privileged, removals and conflicts, separated by commas, not %q", gate)
		}
	}
	switch {
	case f.failsOn(conflictsGate) && !f.live:
		return errors.New("--fail-on conflicts needs the account to compare with: add --live")
	case f.maxRemovals != "" && !f.failsOn(removalsGate):
		return errors.New("--max-removals stops nothing by itself: add --fail-on removals")
	}
	return nil
}

// findings returns all that the review was asked to fail on, as one error.
func (f reviewFlags) findings(r *review.Report) error {
	var found []string
	if f.failsOn(privilegedGate) && r.NeedsAttention() {
		found = append(found, "the plan has a privileged or an unresolved grant")
	}
	if f.failsOn(removalsGate) && r.Losses.OverLimit() {
		found = append(found, r.Losses.String()+" (if that is meant, raise --max-removals)")
	}
	if f.failsOn(conflictsGate) && len(r.Conflicts) > 0 {
		found = append(found, "the plan conflicts with the account, so its apply will fail")
	}
	if len(found) == 0 {
		return nil
	}
	return finding(strings.Join(found, "; "))
}
