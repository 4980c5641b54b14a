package platforms_test

import (
	"slices"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestSupportSaysOnlyWhatTheDocumentsGive(t *testing.T) {
	for _, tc := range []struct {
		platform string
		feature  driver.Feature
		want     string
		usable   bool
	}{
		{"firefly", driver.UserRoles, "inferred reply", true},
		{"firefly", driver.DeleteUser, "documented", true},
		{"firefly", driver.KeyOverlap, "unsupported", false},
		{"quper", driver.ListRoles, "inferred reply", true},
		{"quper", driver.ListTeams, "inferred reply", true},
		{"datafly", driver.ListRoles, "fixed set", true},
		{"ingestro", driver.ListRoles, "fixed set", true},
		{"trinitite", driver.Invitations, "inferred reply", true},
		{"trinitite", driver.Keys, "not found", false},
	} {
		p := Got(platforms.Find(tc.platform))(t)
		Equal(t, tc.platform+": "+string(tc.feature), []any{p.Support(tc.feature).String(), p.Has(tc.feature)}, []any{tc.want, tc.usable})
	}
}

func TestAFeatureHasOneLevelOfSupport(t *testing.T) {
	for _, p := range platforms.All() {
		listed := slices.Concat(p.Documented, p.ReplyInferred, p.Inferred, p.RuledOut)
		Equal(t, p.Name+": distinct features", len(slices.Compact(slices.Sorted(slices.Values(listed)))), len(listed))
	}
}
