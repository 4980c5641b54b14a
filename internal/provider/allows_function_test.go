package provider_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/hashicorp/terraform-plugin-go/tfprotov6"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/provider"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func objectOf(values Values) tftypes.Value {
	attributeTypes := map[string]tftypes.Type{}
	for name, value := range values {
		attributeTypes[name] = value.Type()
	}
	return tftypes.NewValue(tftypes.Object{AttributeTypes: attributeTypes}, map[string]tftypes.Value(values))
}

// callAllows returns "true", "false" or the error. The provider is not configured,
// as when Terraform calls a function.
func callAllows(t *testing.T, server tfprotov6.ProviderServer, held tftypes.Value, permission string) string {
	t.Helper()
	resp := Got(server.CallFunction(t.Context(), &tfprotov6.CallFunctionRequest{Name: "allows", Arguments: []*tfprotov6.DynamicValue{
		new(Got(tfprotov6.NewDynamicValue(tftypes.DynamicPseudoType, held))(t)), new(Got(tfprotov6.NewDynamicValue(tftypes.String, Text(permission)))(t)),
	}}))(t)
	if resp.Error != nil {
		return fmt.Sprintf("argument %d: %s", *resp.Error.FunctionArgument, resp.Error.Text)
	}
	var allowed bool
	Must(t, Got(resp.Result.Unmarshal(tftypes.Bool))(t).As(&allowed))
	return fmt.Sprint(allowed)
}

func TestAllowsAgreesWithResolution(t *testing.T) {
	t.Parallel()
	server, random := provider.Server(provider.Options{})(), rand.New(rand.NewPCG(1, 2))
	patterns := []string{"*:*", "a:*", "a:read", "a:write", "ab:*", "ab:read"}
	answers := map[string]int{}
	for range 300 {
		role, u := access.Role{ID: "r"}, access.User{RoleIDs: []string{"r"}, Overrides: map[string]bool{}}
		for _, p := range patterns {
			if random.IntN(4) == 0 {
				role.Permissions = append(role.Permissions, p)
			}
			if random.IntN(3) == 0 {
				u.Overrides[p] = random.IntN(2) == 0
			}
		}
		e := access.NewDirectory([]access.Role{role}, nil, nil).Resolve(u)
		held := objectOf(Values{"permissions": TextSet(e.Permissions()...), "denied": TextSet(e.Denied()...)})
		for _, p := range append(patterns, "a:other", "c:read") {
			answer := callAllows(t, server, held, p)
			Equal(t, fmt.Sprintf("%s with the role %v and the overrides %v", p, role.Permissions, u.Overrides), answer, fmt.Sprint(e.Allows(p)))
			answers[answer]++
		}
	}
	Equal(t, "both answers are common", min(answers["true"], answers["false"]) > 500, true)
}

func TestAllowsOnOddInput(t *testing.T) {
	t.Parallel()
	server := provider.Server(provider.Options{})()
	none := TextList()
	undescribed := objectOf(Values{"permissions": TextSet("a:read"), "denied": TextSet("b:*"), "unknown_role_ids": TextSet("r9")})
	for _, c := range []struct {
		held             tftypes.Value
		permission, want string
	}{
		{objectOf(Values{"permissions": TextList("a:read"), "denied": TextList("a:read")}), "a:read", "false"},
		{objectOf(Values{"permissions": TextList("a:*"), "denied": none, "id": Text("x")}), "a:read", "true"},
		{undescribed, "a:read", "true"},
		{undescribed, "b:read", "false"},
		{undescribed, "a:write", `argument 0: cannot tell whether a:write is allowed: the user holds roles that the platform does not describe: ["r9"]`},
		{undescribed, "payments", `argument 1: "payments" is not a permission`},
		{Text("a:read"), "a:read", "argument 0: it must be an object"},
		{objectOf(Values{"permissions": none}), "a:read", "argument 0: its denied is missing or null"},
		{objectOf(Values{"permissions": tftypes.NewValue(none.Type(), nil), "denied": none}), "a:read", "argument 0: its permissions is missing or null"},
		{objectOf(Values{"permissions": Text("a:read"), "denied": none}), "a:read", "argument 0: its permissions must be a set or list of strings"},
		{
			objectOf(Values{"permissions": none, "denied": tftypes.NewValue(none.Type(), []tftypes.Value{tftypes.NewValue(tftypes.String, nil)})}),
			"a:read", "argument 0: its denied must be a set or list of strings",
		},
	} {
		Says(t, callAllows(t, server, c.held, c.permission), c.want)
	}
}

func TestTheSeparationOfDutiesExample(t *testing.T) {
	a := native(t)
	ctx, kim := t.Context(), a.AddUser("kim@example.com")
	editUser(t, a, kim.ID, access.UserChange{RoleIDs: &[]string{a.AddRole("clerk", "payments:create").ID}})
	w := example(t, a.Workspace(), "functions/allows")
	w.Write("versions.tf", RequiredProviders)
	// A value that is not known yet must wait for the apply.
	w.Write("later.tf", `
		resource "terraform_data" "later" { input = "payments:*" }
		output "later" { value = provider::rbac::allows({ permissions = [terraform_data.later.output], denied = [] }, "payments:create") }`)
	Says(t, w.Apply(), "later = (known after apply)", "later = true")

	Must(t, a.Hand().AddMember(ctx, a.AddTeam("treasury", a.AddRole("treasurer", "payments:*").ID).ID, kim.ID))
	Says(t, w.Fail("plan"), "kim@example.com may both create and approve payments.")

	editUser(t, a, kim.ID, access.UserChange{Overrides: &map[string]bool{"payments:create": false}})
	w.Settled()
}
