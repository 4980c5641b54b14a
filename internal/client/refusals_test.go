package client_test

import (
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestARefusalNamesThePlatformsOwnFields(t *testing.T) {
	t.Parallel()
	a := Start(t, "quper")
	a.Proxy.Use(Always(createUser, Fault{Status: 422, Body: `{"detail":[
		{"loc":["body","role_id"],"msg":"Field required","input":"do not show"},{"loc":["body","group_ids",0],"msg":"Not a group"}]}`}))
	_, err := a.Client().CreateUser(t.Context(), a.Person("kim@example.com"))
	Fails(t, err, transport.ErrInvalid, "role_id: Field required; group_ids.0: Not a group")
	Omits(t, err.Error(), "do not show")
}

func TestADeleteThatIsRefusedInItsBodyIsAnError(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		kim, c := client.Ref{ID: a.AddUser("kim@example.com").ID}, a.Client()
		for status, kind := range map[int]error{200: client.ErrNotApplied, 400: transport.ErrInvalid} {
			a.Proxy.Use(Always("^DELETE", Fault{Status: status, Body: `{"message":"the user still owns a pipeline"}`}))
			err := c.DeleteUser(t.Context(), kim)
			Fails(t, err, kind)
			if err != nil && !a.Platform.DistrustSuccess {
				Says(t, err.Error(), "still owns a pipeline")
				Omits(t, err.Error(), "not found")
			}
		}
	})
}

func TestAnAddThatAddsNobodyIsAnError(t *testing.T) {
	t.Parallel()
	for _, platform := range []string{"native", "firefly"} {
		a := Start(t, platform)
		kim, team := a.AddUser("kim@example.com").ID, a.AddTeam("t").ID
		for _, reply := range []string{`{"added":[]}`, `{"added":0}`, `{"failed":["` + kim + `"]}`, ``} {
			a.Proxy.Use(Always("/bulk$", Fault{Status: 200, Body: reply}))
			Fails(t, a.Client().AddMember(t.Context(), team, kim), client.ErrNotApplied, "members")
			Fails(t, a.Client().ReplaceMembers(t.Context(), client.Ref{ID: team}, []string{kim}, nil), client.ErrNotApplied, kim)
		}
	}
}
