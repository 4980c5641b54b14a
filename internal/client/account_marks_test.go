package client_test

import (
	"encoding/json"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestMarksTellAnAccountFromAnother(t *testing.T) {
	t.Parallel()
	for _, target := range Targets {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			production, staging, ctx := Start(t, target), Start(t, target), t.Context()
			production.AddUser("mira@example.com")
			staging.AddUser("mira@example.com")
			c := production.Client()
			Must(t, c.LogIn(ctx))
			production.Proxy.Use()
			marks := Got(c.AccountMarks(ctx))(t)
			Got(c.AccountMarks(ctx))(t)
			Equal(t, "its own marks", Got(c.IsAccount(ctx, marks))(t), true)
			// A SCIM service is first asked what it can do, which any run needs to know.
			if n := production.Proxy.Count("") - production.Proxy.Count("ServiceProviderConfig"); n > 2 {
				t.Errorf("%d requests, want at most 2", n)
			}
			Equal(t, "another address", Got(production.Hand().IsAccount(ctx, marks))(t), true)
			Equal(t, "another credential", Got(production.Client("RBAC_TOKEN", production.OwnerToken()).IsAccount(ctx, marks))(t), true)
			Equal(t, "another account", Got(staging.Client().IsAccount(ctx, marks))(t), false)
			for _, name := range []string{"RBAC_TOKEN", "RBAC_PASSWORD", "RBAC_ACCESS_KEY", "RBAC_SECRET_KEY", "RBAC_LICENSE_KEY", "RBAC_CLIENT_SECRET"} {
				if secret := production.Env[name]; secret != "" {
					Omits(t, string(Got(json.Marshal(marks))(t)), secret)
				}
			}
		})
	}
}

func TestAnAccountThatWasEmptiedIsStillTheSame(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "scim"), t.Context()
	c := a.Client()
	Got(c.AccountMarks(ctx))(t)
	mira := Got(c.CreateUser(ctx, a.Person("mira@example.com")))(t)
	marks := Got(c.AccountMarks(ctx))(t)
	Equal(t, "at another address, by the user that the run made", Got(a.Hand().IsAccount(ctx, marks))(t), true)
	Must(t, a.Hand().DeleteUser(ctx, client.Ref{ID: mira.ID}))
	Equal(t, "with the same login", Got(a.Client().IsAccount(ctx, marks))(t), true)
	Equal(t, "with nothing to go by", Got(a.Hand().IsAccount(ctx, marks))(t), false)
}

func TestCountedIDsDoNotMakeTwoAccountsOne(t *testing.T) {
	t.Parallel()
	connect := func(created string) *client.Client {
		a := Start(t, "scim")
		user := `{"id":"1","userName":"admin","meta":{"created":"` + created + `"}}`
		a.Proxy.Use(Always("/Users$", Fault{Status: 200, Body: `{"totalResults":1,"Resources":[` + user + `]}`}), Always("/Users/1$", Fault{Status: 200, Body: user}))
		return a.Client()
	}
	marks := Got(connect("2030-01-01T00:00:00Z").AccountMarks(t.Context()))(t)
	Equal(t, "the same user", Got(connect("2030-01-01T00:00:00Z").IsAccount(t.Context(), marks))(t), true)
	Equal(t, "another first user", Got(connect("2030-02-01T00:00:00Z").IsAccount(t.Context(), marks))(t), false)
}

// The environment may hold the credentials of another provider block.
func TestAnotherPlatformsCredentialProvesNoAccount(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "ingestro"), t.Context()
	marks := func(licence string) client.AccountMarks {
		a.Proxy.Use(Always("", Fault{Status: 403}))
		return Got(a.Client("RBAC_TOKEN", "", "RBAC_ACCESS_KEY", "for-firefly", "RBAC_LICENSE_KEY", licence).AccountMarks(ctx))(t)
	}
	Equal(t, "two licences have the same digest", marks("production").Login == marks("staging").Login, false)
}

func TestCredentialsThatNameNoAccountAreNotSaidToBeAnothers(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "trinitite"), t.Context()
	marks := Got(a.Client().AccountMarks(ctx))(t)
	token := a.OwnerToken()
	a.Proxy.Use(Always("/auth/me$", Fault{Status: 404}))
	_, err := a.Client("RBAC_TOKEN", token).IsAccount(ctx, marks)
	Fails(t, err, nil, "does not say which account", "allow_account_change")
}

func TestAWitnessThatIsDeletedGetsASuccessor(t *testing.T) {
	t.Parallel()
	a, ctx := Start(t, "scim"), t.Context()
	a.AddUsers(4)
	c := a.Client()
	Must(t, c.DeleteUser(ctx, client.Ref{ID: Got(c.AccountMarks(ctx))(t).Users[0].ID}))
	Equal(t, "witnesses", len(Got(c.AccountMarks(ctx))(t).Users), 3)
}
