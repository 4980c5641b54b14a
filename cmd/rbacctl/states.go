package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

func addStateFlag(cmd *cobra.Command, paths *[]string, purpose string) {
	cmd.Flags().StringArrayVar(paths, "state", nil,
		"a state `FILE`, or what \"terraform show -json\" prints (- for standard input): "+purpose+"; may be repeated")
}

// readStates comes before any request, so that a wrong file costs no time.
func (w world) readStates(paths []string) ([]*tfstate.State, error) {
	states := make([]*tfstate.State, len(paths))
	for i, path := range paths {
		var err error
		switch {
		case path == "":
			err = errors.New("--state needs the name of a file")
		case path != "-":
			states[i], err = tfstate.ReadFile(path)
		case isTerminal(w.stdin):
			err = errors.New("--state - reads standard input: pipe `terraform show -json` in")
		default:
			states[i], err = tfstate.Read("(standard input)", w.stdin)
		}
		if err != nil {
			return nil, err
		}
	}
	return states, nil
}
