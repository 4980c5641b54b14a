package provider_test

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const otherAccount = "This state belongs to another account"

func TestAnotherAccountsCredentialsLeaveTheStateAlone(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"native", "firefly", "scim"} {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			a, staging := Start(t, target), Start(t, target)
			production := maps.Clone(a.Env)
			w := a.Workspace().Configure(everything(a))
			w.Apply()
			w.Run("plan", "-destroy", "-out=tfplan")
			state := w.State()

			maps.Copy(a.Env, staging.Env)
			for _, args := range []string{"apply tfplan", "apply -refresh-only -auto-approve", "destroy -auto-approve", "apply -refresh=false -auto-approve"} {
				Says(t, w.Fail(strings.Fields(args)...), otherAccount, "allow_account_change")
				Equal(t, "the state after "+args, w.State(), state)
			}
			Equal(t, "writes to the other account", changesSent(staging), nil)

			a.Env["RBAC_ALLOW_ACCOUNT_CHANGE"] = "true"
			w.Apply()
			delete(a.Env, "RBAC_ALLOW_ACCOUNT_CHANGE")
			w.Settled()
			maps.Copy(a.Env, production)
			Says(t, w.Fail("plan"), otherAccount)
		})
	}
}

func TestAnObjectIsGoneOnlyOnItsOwnAccount(t *testing.T) {
	t.Parallel()
	for _, target := range Targets {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			a := Start(t, target)
			a.AddUser("kim@example.com")
			id := a.AddUser("mira@example.com").ID
			imported := Succeeded(a.Protocol().Import("rbac_user", id, nil))(t)
			_, o := Start(t, target).Protocol().Refresh(imported)
			Says(t, o.Errors, otherAccount)

			// The same account, at a new address and with a new token.
			Must(t, a.Hand().DeleteUser(t.Context(), client.Ref{ID: id}))
			a.Env["RBAC_TOKEN"], a.Env["RBAC_ENDPOINT"] = a.OwnerToken(), strings.Replace(a.Env["RBAC_ENDPOINT"], a.Proxy.URL, a.Origin, 1)
			after := Succeeded(a.Protocol().Refresh(imported))(t)
			Equal(t, "it has left the state", after.State == nil, a.SCIM == nil || len(a.Users()) == 1)
		})
	}
}

func TestAnOlderStateLearnsItsAccount(t *testing.T) {
	t.Parallel()
	db := filepath.Join(t.TempDir(), "rbac.db")
	copyFile(t, "testdata/0.2.0/server.db", db)
	a, staging := StartServer(t, server.Options{Database: db}, true), Start(t, "native")
	production, w := maps.Clone(a.Env), a.Workspace()
	copyFile(t, "testdata/0.2.0/main.tf", filepath.Join(w.Dir, "main.tf"))
	copyFile(t, "testdata/0.2.0/state.json", filepath.Join(w.Dir, "terraform.tfstate"))

	maps.Copy(a.Env, staging.Env)
	Says(t, w.Run("plan", "-refresh-only"), "This state does not say which account it belongs to")
	maps.Copy(a.Env, production)
	w.Run("apply", "-refresh-only", "-auto-approve")
	maps.Copy(a.Env, staging.Env)
	Says(t, w.Fail("plan"), otherAccount)
}
