// Command rbacctl is the provider's companion: a local server, a plan reviewer,
// and commands that check, audit and export a live account.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/version"
)

const (
	exitError   = 1
	exitFinding = 2
)

// finding is what a command was asked to fail on. The command itself worked, so
// it has an exit code of its own.
type finding string

func (f finding) Error() string { return string(f) }

// world is what a command takes from its process.
type world struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	getenv         func(string) string
}

func main() {
	os.Exit(run(context.Background(), os.Args[1:], world{os.Stdin, os.Stdout, os.Stderr, os.Getenv}))
}

func run(ctx context.Context, args []string, w world) int {
	root := &cobra.Command{
		Use:           "rbacctl",
		Short:         "Serve, review, check, audit and export access for terraform-provider-rbac",
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(serveCommand(w), reviewCommand(w), auditCommand(w), exportCommand(w), doctorCommand(w), &cobra.Command{
		Use: "version", Short: "Print the version", Args: cobra.NoArgs,
		Run: func(*cobra.Command, []string) { fmt.Fprintln(w.stdout, "rbacctl version", version.String()) },
	})
	root.SetArgs(args)
	root.SetOut(w.stdout)
	root.SetErr(w.stderr)

	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(w.stderr, "rbacctl:", err)
	if _, found := errors.AsType[finding](err); found {
		return exitFinding
	}
	return exitError
}

// interruptible is for commands that have something to finish after Ctrl-C.
func interruptible(ctx context.Context) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
}

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}
