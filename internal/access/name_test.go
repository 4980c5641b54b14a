package access_test

import (
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestCaseCountsOnlyInATie(t *testing.T) {
	names := []string{"Ops", "ops", "Support", ""}
	for name, want := range map[string][]string{"ops": {"ops"}, "OPS": {"Ops", "ops"}, "support": {"Support"}, "sup": nil, "": nil} {
		Equal(t, name, access.MatchName(name, names, func(s string) string { return s }), want)
	}
}
