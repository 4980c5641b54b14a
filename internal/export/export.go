// Package export writes an existing account as Terraform configuration with
// import blocks.
//
// Terraform knows an object by its address, so an export into a folder that has
// been applied keeps two rules: an address never changes its object, and a block
// is removed only if its object is gone.
package export

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// The files of an export.
const (
	providerFile = "provider.tf"
	rolesFile    = "roles.tf"
	usersFile    = "users.tf"
	teamsFile    = "teams.tf"
	keysFile     = "api_keys.tf"
	importsFile  = "imports.tf"
)

var fileNames = []string{providerFile, rolesFile, usersFile, teamsFile, keysFile, importsFile}

// Options say where and how to export.
type Options struct {
	Dir string
	// Force rewrites the blocks of an earlier export.
	Force bool
	// Roster writes people as a file, and takes over those that the folder's blocks
	// manage in States. Force then also deletes those blocks from the export's own files.
	Roster bool
	// States say what is managed already. That is neither written nor rewritten,
	// and without Force the rest is added to the folder's files.
	States []*tfstate.State
	// Progress, if set, is told what is being read, from several goroutines.
	Progress func(string)
	// Warn, if set, is told what was left out, and why.
	Warn func(string)
	// Todo, if set, is told each edit that the folder needs before it can be planned.
	Todo func(string)
}

// Run exports the account, and returns how many resources it wrote. It writes
// nothing unless it has read everything.
func Run(ctx context.Context, c *client.Client, opts Options) (int, error) {
	if opts.Progress == nil {
		opts.Progress = func(string) {}
	}
	if opts.Warn == nil {
		opts.Warn = func(string) {}
	}
	if opts.Todo == nil {
		opts.Todo = func(string) {}
	}
	existing := slices.DeleteFunc(slices.Clone(fileNames), func(name string) bool {
		_, err := os.Lstat(filepath.Join(opts.Dir, name))
		return err != nil
	})
	if len(existing) > 0 && !opts.Force && len(opts.States) == 0 {
		return 0, fmt.Errorf("%s already has %s: choose another folder, pass --state to add what is new, or pass --force to replace them",
			opts.Dir, strings.Join(existing, ", "))
	}
	f, err := readFolder(opts.Dir, c.Platform.Name, opts.Force)
	if err != nil {
		return 0, err
	}
	var scope *rosterScope
	if opts.Roster {
		scope = &rosterScope{}
		if scope.oldPeople, err = checkRosterFolder(f, len(opts.States) > 0); err != nil {
			return 0, err
		}
	}
	account, err := readAccount(ctx, c, opts)
	if err != nil {
		return 0, err
	}
	known := newCatalog(account)
	addresses, err := assignAddresses(f, known, opts)
	if err != nil {
		return 0, err
	}
	if err := confirmGone(ctx, c, known, addresses.rewritable, opts); err != nil {
		return 0, err
	}
	w := &writer{platform: c.Platform, catalog: known, addresses: addresses, folder: f, force: opts.Force, warn: opts.Warn, roster: scope}
	if opts.Roster {
		return w.exportRoster(ctx, c, account, opts)
	}
	w.render(account)
	return len(w.written), w.save(nil, nil)
}

func (w *writer) exportRoster(ctx context.Context, c *client.Client, account access.Account, opts Options) (int, error) {
	if err := w.chooseRoster(account, opts.States); err != nil {
		return 0, err
	}
	if err := confirmGone(ctx, c, w.catalog, w.roster.abandoned(), opts); err != nil {
		return 0, err
	}
	w.render(account)
	files, err := w.rosterFiles()
	if err != nil {
		return 0, err
	}
	edits, todo := w.rosterEdits()
	if err := w.save(files, edits); err != nil {
		return 0, err
	}
	for _, step := range todo {
		opts.Todo(step)
	}
	return len(w.written) + len(w.roster.keys), nil
}

// readAccount takes no part of an account for the whole.
func readAccount(ctx context.Context, c *client.Client, opts Options) (access.Account, error) {
	account, err := c.ReadAccountWithProgress(ctx, opts.Progress)
	opts.Progress("")
	if err != nil {
		return account, err
	}
	for _, part := range []access.Part{access.PartRoles, access.PartTeams, access.PartKeys} {
		if !account.Read(part) {
			return account, fmt.Errorf("%s. Nothing was written: export with credentials that may read the %s", account.Unread[part], part)
		}
	}
	for _, s := range opts.States {
		if doubt := s.Doubt(account); doubt != "" {
			opts.Warn(doubt)
		}
	}
	return account, nil
}
