package client_test

import (
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestTheCallerWhenItsRouteDoesNotAnswerAsExpected(t *testing.T) {
	t.Parallel()
	const route = `/(me|verify)$`
	for _, platform := range []string{"trinitite", "ingestro"} {
		a, ctx := Start(t, platform), t.Context()
		owner, token := a.User("owner@example.com").ID, a.OwnerToken()
		for kind, fault := range map[error]Fault{
			client.ErrNotShown:     {Status: 200, Body: `{"account":{"uid":"1"}}`},
			transport.ErrBadReply:  {Status: 200, Body: `[]`},
			transport.ErrForbidden: {Status: 403},
		} {
			a.Proxy.Use(Always(route, fault))
			Equal(t, "the caller who logged in", Got(a.Client().Caller(ctx))(t).UserID, owner)
			Must(t, a.Client().CallerProblem(ctx))
			c := a.Client("RBAC_TOKEN", token)
			Equal(t, "the caller behind a ready token", Got(c.Caller(ctx))(t), access.Caller{})
			Fails(t, c.CallerProblem(ctx), kind)
		}
		a.Proxy.Use(Always(route, Fault{Status: 503}))
		_, err := a.Client("RBAC_TOKEN", token).Caller(ctx)
		Fails(t, err, transport.ErrUnavailable)
	}
	Fails(t, Start(t, "firefly").Client().CallerProblem(t.Context()), driver.ErrUnsupported)
}
