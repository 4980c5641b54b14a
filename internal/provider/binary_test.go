//go:build unix

package provider_test

import (
	"bytes"
	"net/http"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestCtrlCDuringAWait(t *testing.T) {
	a := native(t)
	w := a.BinaryWorkspace().Configure(user(a, "mira") + "resource \"rbac_team\" \"t\" {\nname = \"t\"\ndescription = rbac_user.mira.id\n}")
	waiting := make(chan struct{})
	signal := sync.OnceFunc(func() { close(waiting) })
	a.Proxy.Use(func(s *Seen) *Fault {
		if !s.Is("/teams") {
			return nil
		}
		signal()
		return &Fault{Status: 429, Header: http.Header{"Retry-After": {"110"}}}
	})
	var out bytes.Buffer
	apply := w.Command("apply", "-auto-approve")
	apply.Stdout, apply.Stderr = &out, &out
	Must(t, apply.Start())
	<-waiting
	Must(t, apply.Process.Signal(os.Interrupt))
	Fails(t, apply.Wait(), nil)

	Equal(t, "requests after the wait began", a.Proxy.Count("/teams"), 1)
	Omits(t, out.String(), "Still creating")
	Equal(t, "the user in state", w.State()[mira]["id"], a.User("mira@example.com").ID)
	a.Proxy.Use()
	Says(t, w.Apply(), "1 added, 0 changed, 0 destroyed")
}

func TestTraceLogsHoldNoSecret(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		const password = "a-users-password"
		w := a.BinaryWorkspace().Configure(everything(a) +
			only(a, driver.UserPassword, "resource \"rbac_user\" \"pw\" {\n"+a.PersonHCL("pw@example.com")+"password_wo = var.password\n}") +
			`variable "password" { ephemeral = true }`)
		w.Write("secret.auto.tfvars", `password = "`+password+`"`)
		w.Env = append(w.Env, "TF_LOG=TRACE")
		a.Proxy.Use(Times(1, "^POST", Fault{After: true, Status: 502}))
		log := w.Apply()

		secrets := []string{password}
		for _, s := range append(driver.LoginSettings(), driver.BearerToken) {
			if s.Secret() && a.Env[s.Env()] != "" {
				secrets = append(secrets, a.Env[s.Env()])
			}
		}
		for _, s := range a.Proxy.Seen("^GET") {
			secrets = append(secrets, strings.TrimPrefix(s.Header.Get("Authorization"), "Bearer "))
		}
		if a.Platform.Has(driver.Keys) {
			secrets = append(secrets, w.State()[key]["secret"])
		}
		Omits(t, log, append(access.Set(secrets...), `"email":`)...)
		Says(t, log, "API request", "method=POST", "path=/", "status=502", "duration_ms=")
	})
}
