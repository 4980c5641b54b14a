package main

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	tfjson "github.com/hashicorp/terraform-json"
	"github.com/zclconf/go-cty/cty"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestMain(m *testing.M) { Main(m) }

func onlyProvider(t *testing.T, data []byte) (schema *tfjson.ProviderSchema) {
	var all tfjson.ProviderSchemas
	Must(t, json.Unmarshal(data, &all))
	Equal(t, "providers", len(all.Schemas), 1)
	for _, schema = range all.Schemas {
		break
	}
	return schema
}

func TestItPrintsWhatTerraformDoes(t *testing.T) {
	var out bytes.Buffer
	Must(t, write(t.Context(), &out))
	got := onlyProvider(t, out.Bytes())
	Equal(t, "there are lists and identities", len(got.ListResourceSchemas) > 0 && len(got.ResourceIdentitySchemas) > 0, true)

	want := onlyProvider(t, Got(Start(t, "native").Workspace().Configure("").Command("providers", "schema", "-json").Output())(t))
	if !Query.Available() {
		got.ListResourceSchemas = nil
	}
	if !ImportByIdentity.Available() {
		got.ResourceIdentitySchemas = nil
	}
	sameType := cmp.Comparer(func(a, b cty.Type) bool { return a.Equals(b) })
	if diff := cmp.Diff(want, got, sameType, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("the schema (-Terraform's +ours):\n%s", diff)
	}
}
