package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/duration"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
)

const (
	readTimeout   = 30 * time.Second
	shutdownGrace = 5 * time.Second
)

func serveCommand(w world) *cobra.Command {
	var opts server.Options
	var listen, envFile, inviteTTL string
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the local server",
		Long: "Run the local server. On an empty database it creates the account and its owner, owner@example.com.\n" +
			"Once it is listening it writes the provider's settings to the env file, or prints them.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if opts.InviteTTL, err = duration.Parse(inviteTTL); err != nil || opts.InviteTTL == 0 {
				return fmt.Errorf("--invite-ttl must be a duration above zero, such as 7d or 90s, not %q", inviteTTL)
			}
			if opts.RateLimit < 0 {
				return errors.New("--rate-limit must be 0 or more")
			}
			opts.Log = slog.New(slog.NewTextHandler(w.stderr, nil))
			ctx, stop := interruptible(cmd.Context())
			defer stop()
			return serve(ctx, w, opts, listen, envFile)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&listen, "listen", "127.0.0.1:8084", "address to listen on; port 0 picks a free one")
	flags.StringVar(&opts.Database, "db", "rbac.db", "SQLite file, or :memory: to keep nothing")
	flags.StringVar(&envFile, "env-file", "", "file to write the provider's RBAC_* settings to (default: print them)")
	flags.StringVar(&opts.Platform, "platform", "native", "API to present: "+strings.Join(server.Platforms(), ", "))
	flags.StringVar(&inviteTTL, "invite-ttl", "168h", "how long an invitation lasts")
	flags.IntVar(&opts.RateLimit, "rate-limit", 0, "requests allowed in any minute (default: no limit)")
	return cmd
}

func serve(ctx context.Context, w world, opts server.Options, listen, envFile string) error {
	settings, err := readEnvFile(envFile)
	if err != nil {
		return err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", listen)
	if err != nil {
		return fmt.Errorf("%w: choose another address with --listen", err)
	}
	defer listener.Close() //nolint:errcheck // Serve has closed it, unless we fail first
	s, err := server.Open(ctx, opts)
	if err != nil {
		return err
	}
	defer s.Close() //nolint:errcheck // every write is committed already

	address, _ := listener.Addr().(*net.TCPAddr)
	if !address.IP.IsLoopback() {
		opts.Log.Warn("other machines can reach this server, and it speaks plain http", "address", address.String())
	}
	if address.IP.IsUnspecified() {
		address = &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1), Port: address.Port}
	}
	env, err := s.Env(ctx, "http://"+address.String(), settings.values)
	if err != nil {
		return err
	}
	if err := settings.write(env, w.stdout); err != nil {
		return err
	}
	opts.Log.Info("listening", "platform", env["RBAC_PLATFORM"], "endpoint", env["RBAC_ENDPOINT"])

	httpServer := &http.Server{Handler: s, ReadTimeout: readTimeout}
	failed := make(chan error, 1)
	go func() { failed <- httpServer.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownGrace)
	defer cancel()
	if httpServer.Shutdown(grace) != nil {
		return httpServer.Close()
	}
	return nil
}
