package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"
)

// marker tells a folder that an earlier demo made, and so is ours to replace.
const marker = "terraform.env"

// stage is the demo's folder, and the programs that run in it.
type stage struct {
	dir, provider, rbacctl string
	env                    []string
	settings               map[string]string
}

func quote(s string) string {
	if strings.ContainsAny(s, " \t'\"$`\\&;()*?#") {
		return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
	}
	return s
}

func (s *stage) write(name, text string) error {
	return os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600)
}

// prepare makes the folder anew, with a provider mirror and a CLI configuration
// of its own, so that the user's own Terraform set-up plays no part.
func (s *stage) prepare() (err error) {
	for _, path := range []*string{&s.dir, &s.provider, &s.rbacctl} {
		if *path, err = filepath.Abs(*path); err != nil {
			return err
		}
	}
	entries, _ := os.ReadDir(s.dir) // a folder that is missing is empty
	if len(entries) > 0 && !slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() == marker }) {
		return fmt.Errorf("%s holds something other than a demo", s.dir)
	}
	example, err := os.ReadFile(filepath.Join("examples", "quickstart", "main.tf"))
	if err != nil {
		return err
	}
	people, err := os.ReadFile(filepath.Join("examples", "quickstart", peopleFile))
	if err != nil {
		return err
	}
	mirror, config := filepath.Join(s.dir, "plugins"), filepath.Join(s.dir, "terraformrc")
	plugin := filepath.Join(mirror, "registry.terraform.io", "rbac-as-code", "rbac", "0.0.1", runtime.GOOS+"_"+runtime.GOARCH)
	binary, err := os.ReadFile(s.provider)
	if err != nil {
		return err
	}
	s.env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "RBAC_") || strings.HasPrefix(v, "TF_") })
	s.env = append(s.env, "TF_CLI_CONFIG_FILE="+config, "CHECKPOINT_DISABLE=1", "TF_INPUT=0", "TF_CLI_ARGS=-no-color")
	terraform, err := exec.LookPath("terraform")
	if err != nil {
		return err
	}
	return errors.Join(
		os.RemoveAll(s.dir), os.MkdirAll(plugin, 0o750),
		s.write(marker, fmt.Sprintf("TF_CLI_CONFIG_FILE=%s\nCHECKPOINT_DISABLE=1\nPATH=%s:$PATH\n", quote(config), quote(filepath.Dir(terraform)+":"+filepath.Dir(s.rbacctl)))),
		os.WriteFile(filepath.Join(plugin, filepath.Base(s.provider)), binary, 0o700), s.write("main.tf", string(example)), s.write(peopleFile, string(people)),
		s.write("terraformrc", fmt.Sprintf("provider_installation {\n  filesystem_mirror {\n    path = %q\n  }\n}\n", mirror)),
	)
}

func (s *stage) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Env = s.dir, s.env
	return cmd
}

// serve starts the server, and returns once it has written its settings.
func (s *stage) serve(ctx context.Context) (stop func() error, _ error) {
	var log bytes.Buffer
	server := s.command(ctx, s.rbacctl, "serve", "--listen", "127.0.0.1:0", "--db", "rbac.db", "--env-file", "rbac.env")
	server.Stderr = &log
	if err := server.Start(); err != nil {
		return nil, err
	}
	exited := make(chan error, 1)
	go func() { exited <- server.Wait() }()
	for {
		if data, err := os.ReadFile(filepath.Join(s.dir, "rbac.env")); err == nil {
			s.settings, s.env = map[string]string{}, append(s.env, strings.Fields(string(data))...)
			for line := range strings.FieldsSeq(string(data)) {
				name, value, _ := strings.Cut(line, "=")
				s.settings[name] = value
			}
			return func() error {
				if runtime.GOOS == "windows" {
					// There is no interrupt to send, and every write is on disk already.
					return server.Process.Kill()
				}
				return errors.Join(server.Process.Signal(os.Interrupt), <-exited)
			}, nil
		}
		select {
		case err := <-exited:
			return nil, fmt.Errorf("the server stopped: %w\n%s", err, log.String())
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func (s *stage) terraform(ctx context.Context, args ...string) (string, error) {
	var problems bytes.Buffer
	cmd := s.command(ctx, "terraform", args...)
	cmd.Stderr = &problems
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("terraform %s: %w\n%s%s", args[0], err, out, problems.String())
	}
	return string(out), nil
}

func (s *stage) output(ctx context.Context, name string, into any) error {
	out, err := s.terraform(ctx, "output", "-json", name)
	if err != nil {
		return err
	}
	return json.Unmarshal([]byte(out), into)
}

func (s *stage) call(ctx context.Context, token, method, path, body string) (status int, _ []byte, _ error) {
	req, err := http.NewRequestWithContext(ctx, method, s.settings["RBAC_ENDPOINT"]+path, strings.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	req.Header.Set("Authorization", "Bearer "+token)
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return 0, nil, err
	}
	reply, err := io.ReadAll(resp.Body)
	return resp.StatusCode, reply, errors.Join(err, resp.Body.Close())
}

func (s *stage) expectCall(ctx context.Context, what, token, method, path, body string, want int) error {
	status, _, err := s.call(ctx, token, method, path, body)
	if err != nil {
		return err
	}
	text := func(status int) string { return fmt.Sprintf("%d %s", status, http.StatusText(status)) }
	return expect(what, text(status), text(want))
}
