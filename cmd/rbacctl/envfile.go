package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
)

// envFile is the file that serve writes the provider's settings to. Lines that
// are not the server's to write are kept.
type envFile struct {
	path   string
	values server.Env
	others []string
}

func readEnvFile(path string) (*envFile, error) {
	f := &envFile{path: path, values: server.Env{}}
	if path == "" {
		return f, nil
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("--env-file %s is not a regular file: leave the flag out to print the settings", path)
	}
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("read the env file: %w", err)
	}
	ours := driver.Rows(append(driver.LoginSettings(), driver.PlatformName, driver.Endpoint, driver.BearerToken), driver.Setting.Env)
	for line := range strings.Lines(strings.TrimPrefix(string(data), "\uFEFF")) {
		line = strings.TrimRight(line, "\r\n")
		if name, value, _ := strings.Cut(strings.TrimPrefix(line, "export "), "="); slices.Contains(ours, name) {
			f.values[name] = strings.Trim(value, `"' `)
		} else {
			f.others = append(f.others, line)
		}
	}
	return f, nil
}

// write replaces the file in one step, so that whoever waits for it never reads
// half. Without a path, it prints.
func (f *envFile) write(env server.Env, stdout io.Writer) error {
	lines := slices.Clone(f.others)
	for _, name := range slices.Sorted(maps.Keys(env)) {
		lines = append(lines, name+"="+env[name])
	}
	text := strings.Join(lines, "\n") + "\n"
	if f.path == "" {
		_, err := io.WriteString(stdout, text)
		return err
	}
	temp, err := os.CreateTemp(filepath.Dir(f.path), ".rbac-env-*") // mode 0600
	if err != nil {
		return fmt.Errorf("write the env file: %w", err)
	}
	defer os.Remove(temp.Name()) //nolint:errcheck // gone after the rename
	_, err = temp.WriteString(text)
	if err = errors.Join(err, temp.Close()); err == nil {
		err = os.Rename(temp.Name(), f.path)
	}
	if err != nil {
		return fmt.Errorf("write the env file: %w", err)
	}
	return nil
}
