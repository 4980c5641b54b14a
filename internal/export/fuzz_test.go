package export_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/export"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// Whatever a folder holds, an export over it either changes nothing or leaves valid files.
func FuzzFolder(f *testing.F) {
	a := Start(f, "native")
	a.AddUser("mira@example.com")
	c := a.Hand()
	f.Add("resource \"rbac_user\" \"mira\" {\n  email = \"mira@example.com\"\n}\n# kept\nlocals { a = 1 }", `{}`)
	f.Add("import {\n  to = rbac_user.gone\n  id = \"u1\"\n}\nresource \"rbac_user\" \"gone\" { email = \"gone@example.com\" } # why\n", `{"rbac_user.gone":"u1"}`)
	f.Add("provider \"rbac\" { platform = \"quper\" }\nmoved {\n  from = rbac_user.mira\n  to = rbac_user.m[\"x\"]\n}\n", `{}`)
	f.Add("\ufeffresource \"rbac_user\" \"all\" {\r\n  for_each = toset([])\r\n}", `[]`)
	f.Fuzz(func(t *testing.T, users, addresses string) {
		dir := t.TempDir()
		before := map[string]string{"users.tf": users, "rbac-addresses.json": addresses}
		for name, text := range before {
			Must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
		}
		_, err := export.Run(t.Context(), c, export.Options{Dir: dir, Force: true})
		for _, entry := range Got(os.ReadDir(dir))(t) {
			text := Got(os.ReadFile(filepath.Join(dir, entry.Name())))(t)
			if was, found := before[entry.Name()]; err != nil && (!found || !bytes.Equal(text, []byte(was))) {
				t.Fatalf("the export failed with %v, and wrote %s", err, entry.Name())
			}
			if _, diags := hclsyntax.ParseConfig(text, entry.Name(), hcl.InitialPos); err == nil && filepath.Ext(entry.Name()) == ".tf" && diags.HasErrors() {
				t.Fatalf("%v in:\n%s", diags, text)
			}
		}
	})
}
