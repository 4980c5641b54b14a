package access_test

import (
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

func TestCheckPermission(t *testing.T) {
	for p, valid := range map[string]bool{
		"iam:read": true, "cost_analysis:*": true, "*:*": true, "請求:読む": true,
		"": false, "*": false, "iam": false, "iam:": false, ":read": false, "*:read": false,
		"a:b:c": false, "a: b": false, "a:re*": false, "a:\xff": false, "a:b\n": false,
	} {
		if err := access.CheckPermission(p); (err == nil) != valid {
			t.Errorf("CheckPermission(%q) = %v", p, err)
		}
	}
}

func TestPrivileged(t *testing.T) {
	patterns := append(access.DefaultPrivileged(), "billing:*")
	for p, want := range map[string]bool{
		"*:*": true, "iam:*": true, "iam:admin": true, "users:delete": true, "billing:read": true,
		"iam:read": false, "logs:*": false, "users:read": false,
	} {
		if got := patterns.Matches(p); got != want {
			t.Errorf("Matches(%q) = %v", p, got)
		}
	}
}

func TestCheckEmail(t *testing.T) {
	for email, valid := range map[string]bool{
		"mira@example.com": true, `a/b+c#d%e?"f"@example.com`: true, "미라@example.com": true,
		"": false, "mira": false, "@example.com": false, "mira@": false, " mira@example.com": false, "Mira <m@example.com>": false,
	} {
		if err := access.CheckEmail(email); (err == nil) != valid {
			t.Errorf("CheckEmail(%q) = %v", email, err)
		}
	}
}

func FuzzPermission(f *testing.F) {
	f.Add("*:*", "iam:*", "iam:read")
	f.Add("a:*", "a:b", "ab:c")
	f.Fuzz(func(t *testing.T, a, b, c string) {
		for _, p := range []string{a, b, c} {
			if access.CheckPermission(p) != nil {
				return
			}
			if strings.Count(p, ":") != 1 {
				t.Fatalf("accepted %q", p)
			}
		}
		if access.Covers(a, b) && access.Covers(b, c) && !access.Covers(a, c) {
			t.Fatalf("%q covers %q covers %q, but not directly", a, b, c)
		}
		if access.Covers(a, b) && access.Covers(b, a) && a != b {
			t.Fatalf("%q and %q cover each other", a, b)
		}
	})
}
