package main

import (
	"os"
	"path/filepath"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestExportTakesAState(t *testing.T) {
	t.Parallel()
	a, dir := Start(t, "datafly"), filepath.Join(t.TempDir(), "access")
	state := `{"version":4,"resources":[{"mode":"managed","type":"rbac_user","name":"o","instances":[{"attributes":{"id":"` + a.User("owner@example.com").ID + `"}}]}]}`
	for _, tc := range []struct {
		stdin string
		code  int
		says  string
	}{{state[:30], 1, "cut short"}, {state, 0, "no resources to add"}} {
		code, stdout, stderr := rbacctl(t, a.Env, tc.stdin, "export", "--out", dir, "--state", "-")
		Equal(t, tc.says, code, tc.code)
		Says(t, stdout+stderr, tc.says)
		_, err := os.Stat(dir)
		Fails(t, err, os.ErrNotExist)
	}
	a.AddUser("kim@example.com")
	_, stdout, _ := rbacctl(t, a.Env, state, "export", "--out", dir, "--state", "-")
	Says(t, stdout, "Wrote 1 resource to")
}

func TestExportSaysWhatARosterReplaces(t *testing.T) {
	t.Parallel()
	a, dir := Start(t, "datafly"), t.TempDir()
	state := `{"version":4,"resources":[{"mode":"managed","type":"rbac_user","name":"owner","instances":[{"attributes":{"id":"` + a.User("owner@example.com").ID + `"}}]}]}`
	rbacctl(t, a.Env, "", "export", "--out", dir)
	code, stdout, stderr := rbacctl(t, a.Env, state, "export", "--out", dir, "--roster", "--state", "-")
	Equal(t, stderr, code, 0)
	Says(t, stdout, "In users.tf, delete: rbac_user.owner Then run `terraform plan`")
	Says(t, string(Got(os.ReadFile(filepath.Join(dir, "people.csv")))(t)), "owner@example.com,owner,,")
}
