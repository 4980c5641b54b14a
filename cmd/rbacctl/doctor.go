package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/doctor"
)

func doctorCommand(w world) *cobra.Command {
	var write bool
	var email, attributes, groupAttributes string
	cmd := &cobra.Command{
		Use:   "doctor [--write --email ADDRESS]",
		Short: "Check that the provider reads your platform correctly",
		Long: "Log in to the account that the RBAC_* environment variables name, read it, and report what works.\n" +
			"With --write, also try every change on objects of its own, and remove them.\n" +
			"The report holds no secret, email, name or ID. It exits 2 if a check failed.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			opts := doctor.Options{Getenv: w.getenv}
			if opts.Write, err = doctorWriteOptions(write, strings.TrimSpace(email), attributes, groupAttributes); err != nil {
				return err
			}
			return runDoctor(cmd.Context(), w, opts)
		},
	}
	flags := cmd.Flags()
	flags.BoolVar(&write, "write", false, "also try every change, on objects of its own")
	flags.StringVar(&email, "email", "", "address of the user that --write makes; it may get an invitation, and may not be usable again")
	flags.StringVar(&attributes, "scim-attributes", "", "JSON object of further attributes that a SCIM service requires of that user")
	flags.StringVar(&groupAttributes, "scim-group-attributes", "", "the same for the group that --write makes")
	return cmd
}

// doctorWriteOptions returns nil for a run that only reads.
func doctorWriteOptions(write bool, email, attributes, groupAttributes string) (opts *doctor.WriteOptions, err error) {
	switch {
	case !write && email+attributes+groupAttributes != "":
		return nil, errors.New("--email, --scim-attributes and --scim-group-attributes are only for --write")
	case !write:
		return nil, nil
	case email == "":
		return nil, errors.New("--write needs --email ADDRESS: one of yours that nobody in the account has, and that you can spare")
	}
	if err := access.CheckEmail(email); err != nil {
		return nil, fmt.Errorf("--email: %w", err)
	}
	opts = &doctor.WriteOptions{Email: email}
	if attributes != "" {
		if opts.Attributes, err = access.ParseUserAttributes(attributes); err != nil {
			return nil, fmt.Errorf("--scim-attributes: %w", err)
		}
	}
	if groupAttributes != "" {
		if opts.GroupAttributes, err = access.ParseTeamAttributes(groupAttributes); err != nil {
			return nil, fmt.Errorf("--scim-group-attributes: %w", err)
		}
	}
	return opts, nil
}

// runDoctor prints the report alone on stdout, so that it can be shared as it is.
func runDoctor(ctx context.Context, w world, opts doctor.Options) error {
	opts.Progress = w.progress()
	if opts.Write != nil {
		var stop func()
		ctx, opts.Write.GiveUp, stop = interruptibleTwice(ctx, func() {
			fmt.Fprintln(w.stderr, "\nrbacctl: removing what was made. Interrupt again to give that up.")
		})
		defer stop()
		fmt.Fprintf(w.stderr, "rbacctl: %s\n\n", opts.Write.Notice())
	}
	report, err := doctor.Run(ctx, opts)
	opts.Progress("")
	_, printErr := fmt.Fprint(w.stdout, report)
	if len(report.Leftovers) > 0 {
		fmt.Fprintf(w.stderr, "\nNot part of the report. Remove by hand:\n  %s\n", strings.Join(report.Leftovers, "\n  "))
	}
	if err = cmp.Or(err, printErr); err != nil {
		return err
	}
	if failed := report.Rows(doctor.Failed); len(failed) > 0 {
		return finding(fmt.Sprintf("%d of the checks failed", len(failed)))
	}
	return nil
}

// interruptibleTwice cancels the context on the first signal, and closes the
// channel on the second.
func interruptibleTwice(ctx context.Context, onFirst func()) (_ context.Context, second <-chan struct{}, stop func()) {
	signals, again, done := make(chan os.Signal, 2), make(chan struct{}), make(chan struct{})
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	// Ctrl-C also ends whatever reads a pipe, and a write to it must not end the clean-up.
	brokenPipes := make(chan os.Signal, 1)
	signal.Notify(brokenPipes, syscall.SIGPIPE)
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		for _, react := range []func(){func() { cancel(); onFirst() }, func() { close(again) }} {
			select {
			case <-signals:
				react()
			case <-done:
				return
			}
		}
	}()
	return ctx, again, func() {
		signal.Stop(signals)
		signal.Stop(brokenPipes)
		close(done)
		cancel()
	}
}
