package client_test

import (
	"maps"
	"slices"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// In this package, a test that runs on each platform runs on each SCIM profile too.
func init() {
	for _, name := range slices.Sorted(maps.Keys(SCIMProfiles)) {
		Targets = append(Targets, "scim-"+name)
	}
}
