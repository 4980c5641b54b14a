// Package server is the local server: one account, presented through the HTTP
// face of one platform. This package routes requests. The wire formats are under
// faces, the rules in account, and the database in store.
package server

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/datafly"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/firefly"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/ingestro"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/native"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/quper"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/trinitite"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// DefaultInviteTTL is how long an invitation lasts.
const DefaultInviteTTL = faces.DefaultInviteTTL

// Options configure a server. Only Database is required.
type Options struct {
	Database  string
	Platform  string
	InviteTTL time.Duration
	// RateLimit is in requests a minute, and 0 is no limit.
	RateLimit int
	Now       func() time.Time
	Log       *slog.Logger
}

// Env is a set of provider settings, by environment variable.
type Env = faces.Env

var facesByPlatform = map[string]func() faces.Face{
	"native":    native.New,
	"firefly":   firefly.New,
	"datafly":   datafly.New,
	"quper":     quper.New,
	"trinitite": trinitite.New,
	"ingestro":  ingestro.New,
}

// Platforms lists the platforms that the server can present.
func Platforms() []string { return slices.Sorted(maps.Keys(facesByPlatform)) }

// Server is an http.Handler over an open database.
type Server struct {
	opts    Options
	face    faces.Face
	store   *store.Store
	account *account.Account
	limiter *rateLimiter
	mux     *http.ServeMux
}

// Open opens the database, creating the account and its owner if it is empty.
func Open(ctx context.Context, opts Options) (*Server, error) {
	opts.Platform = cmp.Or(strings.ToLower(strings.TrimSpace(opts.Platform)), "native")
	opts.InviteTTL = cmp.Or(opts.InviteTTL, DefaultInviteTTL)
	opts.Log = cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	if opts.Now == nil {
		opts.Now = time.Now
	}
	newFace, ok := facesByPlatform[opts.Platform]
	if !ok {
		return nil, fmt.Errorf("the server cannot present the platform %q: choose one of %s", opts.Platform, strings.Join(Platforms(), ", "))
	}
	db, err := store.Open(ctx, opts.Database)
	if err != nil {
		return nil, err
	}
	s := &Server{opts: opts, face: newFace(), store: db, limiter: &rateLimiter{perMinute: opts.RateLimit}}
	if s.account, err = account.Open(ctx, db, opts.Now, opts.InviteTTL, s.face.ExtraRoles); err != nil {
		_ = db.Close()
		return nil, fmt.Errorf("prepare the account: %w", err)
	}
	s.mux = s.newMux()
	return s, nil
}

// Close closes the database.
func (s *Server) Close() error { return s.store.Close() }

// Env returns the provider's settings for a server reached at origin, such as
// http://127.0.0.1:8084. Credentials in earlier are kept if they still work.
func (s *Server) Env(ctx context.Context, origin string, earlier Env) (env Env, err error) {
	err = s.account.Do(ctx, func(session *account.Session) error {
		env, err = s.face.Credentials(session, origin, earlier)
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("issue the owner's credentials: %w", err)
	}
	env["RBAC_PLATFORM"], env["RBAC_ENDPOINT"] = s.opts.Platform, origin+s.face.BasePath
	return env, nil
}
