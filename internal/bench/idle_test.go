package bench

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// withoutIdentities returns a state that a provider with no identity schema can read.
func withoutIdentities(b *testing.B, state string) string {
	var file map[string]json.RawMessage
	var resources []map[string]json.RawMessage
	Must(b, json.Unmarshal([]byte(state), &file))
	Must(b, json.Unmarshal(file["resources"], &resources))
	for _, resource := range resources {
		var instances []map[string]json.RawMessage
		Must(b, json.Unmarshal(resource["instances"], &instances))
		for _, instance := range instances {
			delete(instance, "identity")
			delete(instance, "private")
		}
		resource["instances"] = Got(json.Marshal(instances))(b)
	}
	file["resources"] = Got(json.Marshal(resources))(b)
	return string(Got(json.Marshal(file))(b))
}

func BenchmarkPlanAgainstAProviderThatDoesNothing(b *testing.B) {
	a, users := account(b, 1000)
	// One block for all, since a block each adds time of Terraform's own to both sides.
	const config = "resource \"rbac_user\" \"u\" {\ncount = 1000\nemail = format(\"u%05d@example.com\", count.index)\n}\n"
	ours := a.BinaryWorkspace()
	ours.Configure(config + fmt.Sprintf("import {\nfor_each = [\"%s\"]\nto = rbac_user.u[each.key]\nid = each.value\n}", strings.Join(users, `", "`))).Apply()
	ours.Configure(config)

	idle := a.BinaryWorkspaceOf("internal/bench/idle").Configure(config)
	idle.Write("terraform.tfstate", withoutIdentities(b, ours.Read("terraform.tfstate")))
	compare(b, 9, "idle", func() { idle.Settled() }, "ours", func() { ours.Settled() })
}
