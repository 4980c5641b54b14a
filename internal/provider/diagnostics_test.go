package provider_test

import (
	"strings"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestAWrongTokenIsExplainedOnce(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	w := a.Workspace().Configure(`
		resource "rbac_role" "r" {
			count       = 7
			name        = "role-${count.index}"
			permissions = ["reports:read"]
		}
		resource "rbac_team" "t" {
			count = 70
			name  = "team-${count.index}"
		}`)
	w.Run("apply", "-auto-approve")
	a.Proxy.Use(Always("", Fault{Status: 401, Body: `{"message":"expired-yesterday"}`}))
	out := w.Fail("plan")
	// Newer Terraform prints errors that are alike once for each block, so their number varies.
	const short = "Error: The credentials were refused"
	Says(t, out, short)
	Equal(t, "errors in full, and errors that are not short", []int{strings.Count(out, "expired-yesterday"), strings.Count(out, "Error: ") - strings.Count(out, short)}, []int{1, 1})
	Omits(t, out, "Warning")
}
