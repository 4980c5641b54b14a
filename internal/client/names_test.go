package client_test

import (
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestANameIsMatchedAsAName(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "scim"), t.Context()
	admins, other := a.AddTeam("Admins").ID, a.AddTeam("Other").ID
	// The service made the ID of Admins from its former name, and fails when asked for anything else by ID.
	a.Proxy.Use(Always("^GET .*/Groups/(Admins|Other|new)$", Fault{Status: 500}),
		Always("^GET .*/Groups/Support$", Fault{Status: 200, Body: `{"id":"Support","displayName":"Admins","members":[]}`}),
		Always("^GET .*/Groups$", Fault{Rewrite: func(body string) string { return strings.ReplaceAll(body, `"`+admins+`"`, `"Support"`) }}))
	c := a.Client()
	for _, name := range []string{"Support", "new"} {
		_, err := c.FindNamed(ctx, client.KindTeam, name)
		Fails(t, err, client.ErrGone, name)
	}
	for text, id := range map[string]string{"admins": "Support", "Other": other, other: other} {
		Equal(t, "the name "+text, Got(c.FindNamed(ctx, client.KindTeam, text))(t).ID, id)
		Equal(t, "the import of "+text, Got(c.ResolveTeam(ctx, text))(t).ID, id)
	}
	Equal(t, "an import by ID", Got(c.ResolveTeam(ctx, "Support"))(t).Name, "Admins")
}
