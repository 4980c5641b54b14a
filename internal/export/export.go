// Package export writes an existing account as Terraform configuration with
// import blocks.
package export

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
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
	// Force replaces the files of an earlier export.
	Force bool
	// Progress, if set, is told what is being read.
	Progress func(string)
}

// account is everything that was read.
type account struct {
	platform *driver.Platform
	roles    []access.Role
	users    []access.User
	teams    []access.Team
	keys     []access.Key
}

// Run exports the account, and returns how many resources there are to import.
// It writes nothing unless it has read everything.
func Run(ctx context.Context, c *client.Client, opts Options) (int, error) {
	existing := slices.DeleteFunc(slices.Clone(fileNames), func(name string) bool {
		_, err := os.Lstat(filepath.Join(opts.Dir, name))
		return err != nil
	})
	if len(existing) > 0 && !opts.Force {
		return 0, fmt.Errorf("%s already has %s: choose another folder, or pass --force to replace them", opts.Dir, strings.Join(existing, ", "))
	}
	if opts.Progress == nil {
		opts.Progress = func(string) {}
	}
	a, err := read(ctx, c, opts.Progress)
	if err != nil {
		return 0, err
	}
	files, imports := a.render()
	if err := os.MkdirAll(opts.Dir, 0o750); err != nil {
		return 0, err
	}
	for _, name := range fileNames {
		if err := write(filepath.Join(opts.Dir, name), files[name], opts.Force); err != nil {
			return 0, err
		}
	}
	return imports, nil
}

// write leaves no file for empty content, not even one from an earlier export.
func write(path string, content []byte, force bool) error {
	if force {
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if len(content) == 0 {
		return nil
	}
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	_, err = f.Write(content)
	return errors.Join(err, f.Close())
}

func read(ctx context.Context, c *client.Client, progress func(string)) (a account, err error) {
	a.platform = c.Platform
	progress("Reading roles")
	if a.roles, err = c.Roles(ctx, access.RoleFilter{}); err != nil {
		return a, err
	}
	progress("Reading users")
	if a.users, err = c.Users(ctx, access.UserFilter{}); err != nil {
		return a, err
	}
	for i := 0; c.Platform.OverrideFlags != nil && i < len(a.users); i++ {
		progress(fmt.Sprintf("Reading permissions: user %d of %d", i+1, len(a.users)))
		if a.users[i], err = c.User(ctx, client.Ref{ID: a.users[i].ID}, true); err != nil {
			return a, err
		}
	}
	if c.Platform.Has(driver.ListTeams) {
		progress("Reading teams")
		a.teams, err = c.Teams(ctx, access.TeamFilter{})
	}
	for i := 0; err == nil && i < len(a.teams); i++ {
		progress(fmt.Sprintf("Reading members: team %d of %d", i+1, len(a.teams)))
		a.teams[i].MemberIDs, err = c.Members(ctx, client.Ref{ID: a.teams[i].ID})
	}
	if err == nil && c.Platform.Has(driver.Keys) {
		progress("Reading API keys")
		a.keys, err = c.Keys(ctx, access.KeyFilter{})
	}
	return a, err
}
