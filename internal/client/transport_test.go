package client_test

import (
	"context"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/platforms"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// tenAtOnce reads a user from the platform in ten workers, and returns an error if any had one.
func tenAtOnce(ctx context.Context, c *client.Client, id string) error {
	var group errgroup.Group
	for range 10 {
		group.Go(func() error {
			_, err := c.UserNow(ctx, client.Ref{ID: id})
			return err
		})
	}
	return group.Wait()
}

func TestRetryAfterHoldsEveryWorker(t *testing.T) {
	t.Parallel()
	// The date is an hour off our clock, so only the reply's own Date can place it.
	theirs := time.Now().Add(-time.Hour).UTC()
	for name, header := range map[string]http.Header{
		"seconds": {"Retry-After": {"1"}},
		"a date":  {"Retry-After": {theirs.Add(time.Second).Format(http.TimeFormat)}, "Date": {theirs.Format(http.TimeFormat)}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := Start(t, "native")
			id, c := a.AddUser("kim@example.com").ID, a.Client("RBAC_MAX_RETRIES", "0")
			a.Proxy.Use(Times(1, "", Fault{Status: 429, Header: header}))
			_, err := c.UserNow(t.Context(), client.Ref{ID: id})
			Fails(t, err, transport.ErrRateLimited)
			Must(t, tenAtOnce(t.Context(), c, id))
			seen := a.Proxy.Seen("")
			Equal(t, "requests", len(seen), 11)
			if seen[1].At.Before(seen[0].At.Add(time.Second)) {
				t.Error("a worker that was not told to wait did not wait")
			}
		})
	}
}

func TestRateLimits(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		id := a.AddUser("kim@example.com").ID
		a.Proxy.Use(Times(6, "", Fault{Status: 429, Header: http.Header{"Retry-After": {"0"}}}))
		Must(t, tenAtOnce(t.Context(), a.Client(), id))

		a.Proxy.Use(Always("^GET", Fault{Status: 429}))
		_, err := a.Client("RBAC_MAX_RETRIES", "2").UserNow(t.Context(), client.Ref{ID: id})
		Fails(t, err, transport.ErrRateLimited)
		Equal(t, "attempts", a.Proxy.Count("^GET"), 3)

		c := a.Client()
		a.Proxy.Use(Always("^GET", Fault{Status: 429, Header: http.Header{"Retry-After": {"3600"}}}))
		for range 2 {
			_, err := c.User(t.Context(), client.Ref{ID: id}, false)
			Fails(t, err, transport.ErrRateLimited, "beyond the budget")
		}
		Equal(t, "requests during a long Retry-After", a.Proxy.Count("^GET"), 1)
	})
}

func TestEveryWaitCanBeCancelled(t *testing.T) {
	t.Parallel()
	for name, tc := range map[string]struct {
		fault Fault
		rate  string
	}{
		"Retry-After":  {Fault{Status: 429, Header: http.Header{"Retry-After": {"100"}}}, "0"},
		"a slow reply": {Fault{Hang: true}, "0"},
		"the limiter":  {Fault{Status: 500}, "1"},
	} {
		a := Start(t, "native")
		ctx, cancel := context.WithCancel(t.Context())
		a.Proxy.Use(func(*Seen) *Fault {
			time.AfterFunc(20*time.Millisecond, cancel)
			return &tc.fault
		})
		_, err := a.Client("RBAC_REQUESTS_PER_MINUTE", tc.rate, "RBAC_REQUEST_TIMEOUT", "1h").UserNow(ctx, client.Ref{ID: "x"})
		Fails(t, err, context.Canceled)
		Equal(t, name+": requests", a.Proxy.Count(""), 1)
	}
}

func TestAnOutageStopsTheRetries(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	a.Proxy.Use(Always("", Fault{Status: 503}))
	c := a.Client()
	for range 20 {
		Fails(t, tenAtOnce(t.Context(), c, "x"), transport.ErrUnavailable)
	}
	if n := a.Proxy.Count(""); n > 300 {
		t.Errorf("200 reads made %d requests to a platform that is down", n)
	}
}

func TestOneLoginRenewsEveryWorkersToken(t *testing.T) {
	t.Parallel()
	for _, platform := range []string{"firefly", "datafly", "quper", "trinitite", "ingestro", "scim"} {
		t.Run(platform, func(t *testing.T) {
			t.Parallel()
			a := StartSCIM(t, SCIMOptions{OAuth: true})
			if platform != "scim" {
				a = Start(t, platform)
			}
			id, c := a.AddUser("kim@example.com").ID, a.Client()
			Must(t, tenAtOnce(t.Context(), c, id))
			Equal(t, "logins", a.Proxy.Count(logIn), 1)
			if platform != "scim" {
				a.Proxy.Use()
				a.Clock.Advance(8 * 24 * time.Hour)
				Must(t, tenAtOnce(t.Context(), c, id))
				Equal(t, "logins after expiry", a.Proxy.Count(logIn), 1)
			}

			a.Proxy.Use(Always("^GET", Fault{Status: 401}))
			Fails(t, tenAtOnce(t.Context(), a.Client(), id), transport.ErrUnauthorized)
			Equal(t, "logins when no token helps", a.Proxy.Count(logIn) <= 2, true)

			a.Proxy.Use()
			wrong := a.Client("RBAC_SECRET_KEY", "wrong", "RBAC_PASSWORD", "wrong", "RBAC_CLIENT_SECRET", "wrong", "RBAC_LICENSE_KEY", "wrong")
			for range 2 {
				Fails(t, tenAtOnce(t.Context(), wrong, id), transport.ErrUnauthorized, "log in")
			}
			tries := 1
			if platform == "scim" {
				tries = 2 // by HTTP Basic, and in the form
			}
			Equal(t, "requests with wrong credentials", a.Proxy.Count(""), tries)
		})
	}
}

func TestAReadyTokenNeedsNoLogin(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		a.AddUser("kim@example.com")
		c := a.Client("RBAC_TOKEN", "Bearer "+a.OwnerToken()+"\r\n", "RBAC_ENDPOINT", " "+a.Env["RBAC_ENDPOINT"]+"/\n",
			"RBAC_PLATFORM", strings.ToUpper(a.Platform.Name[:1])+a.Platform.Name[1:])
		Equal(t, "the user", Got(c.UserByEmail(t.Context(), "kim@example.com"))(t).Email, "kim@example.com")
		Equal(t, "logins", a.Proxy.Count(logIn), 0)
	})
}

func TestErrorsHideWhatWasSent(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		var secrets []string
		for _, s := range append(driver.LoginSettings(), driver.BearerToken) {
			if s.Secret() && a.Env[s.Env()] != "" {
				secrets = append(secrets, a.Env[s.Env()])
			}
		}
		for _, route := range []string{"^POST", createUser} {
			a.Proxy.Use(func(s *Seen) *Fault {
				if !s.Is(route) {
					return nil
				}
				if token := strings.TrimPrefix(s.Header.Get("Authorization"), "Bearer "); token != "" {
					secrets = append(secrets, token)
				}
				return &Fault{Status: 400, Body: fmt.Sprintf(`{"message":%q}`, "echo "+s.Header.Get("Authorization")+" "+s.Body)}
			})
			change := a.Person("kim@example.com")
			if a.Platform.Has(driver.UserPassword) {
				change.Password = new(`pass"word<&>`)
			}
			_, err := a.Client().CreateUser(t.Context(), change)
			Fails(t, err, transport.ErrInvalid, "echo")
			Omits(t, err.Error(), append(secrets, `"word`)...)
		}
	})
}

func TestRedirects(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	elsewhere := NewProxy(t, a.Origin)
	to := func(status int, target string) Fault {
		return Fault{Status: status, Header: http.Header{"Location": {target}}}
	}
	for _, route := range []string{logIn, listUsers} {
		a.Proxy.Use(Always(route, to(307, elsewhere.URL+"/v2/login")))
		_, err := a.Client().Users(t.Context(), access.UserFilter{})
		Fails(t, err, transport.ErrBadReply, "redirect")
	}
	Equal(t, "requests at the other host", elsewhere.Count(""), 0)

	kim := a.AddUser("kim@example.com")
	a.Proxy.Use(Always("^DELETE", to(302, "/v2/user-service/users")))
	Fails(t, a.Client().DeleteUser(t.Context(), client.Ref{ID: kim.ID}), transport.ErrBadReply, "redirect")
	a.Proxy.Use(Times(1, "^DELETE", to(307, "/v2/user-service/users/"+kim.ID)))
	Must(t, a.Client().DeleteUser(t.Context(), client.Ref{ID: kim.ID}))
	Equal(t, "users", len(a.Users()), 0)
}

func TestAHugeReplyIsRefusedOnce(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	huge := strings.Repeat(" ", 32<<20+1)
	for _, header := range []http.Header{nil, {"Content-Length": {"999999999999"}}} {
		a.Proxy.Use(Always("", Fault{Status: 200, Header: header, Body: huge}))
		_, err := a.Client().UserNow(t.Context(), client.Ref{ID: "x"})
		Fails(t, err, transport.ErrBadReply, "32 MiB")
		Equal(t, "attempts", a.Proxy.Count(""), 1)
	}
}

func TestCACertificate(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	secure := httptest.NewUnstartedServer(a.Proxy)
	secure.Config.ErrorLog = log.New(io.Discard, "", 0)
	secure.StartTLS()
	defer secure.Close()
	_, err := a.Client("RBAC_ENDPOINT", secure.URL).Caller(t.Context())
	Fails(t, err, transport.ErrUnavailable, "certificate")
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: secure.Certificate().Raw})
	caller := Got(a.Client("RBAC_ENDPOINT", secure.URL, "RBAC_CA_CERTIFICATE", string(certificate)).Caller(t.Context()))(t)
	Equal(t, "the caller", caller.UserID, a.User("owner@example.com").ID)
}

// Connecting sends nothing, so these names are never looked up.
func connect(settings string) (*client.Client, error) {
	values := map[driver.Setting]string{}
	for _, pair := range strings.Split(settings, ";") {
		name, value, _ := strings.Cut(pair, "=")
		values[driver.Setting(name)] = value
	}
	return platforms.Connect(func(s driver.Setting) string { return values[s] }, client.Options{})
}

func TestBadSettings(t *testing.T) {
	for settings, want := range map[string]driver.Setting{
		"platform=okta":   driver.PlatformName,
		"platform=native": driver.BearerToken,
		"token=two words": driver.BearerToken,
		"platform=trinitite;token=tk_live_secret":            driver.BearerToken,
		"platform=firefly;access_key=a":                      driver.SecretKey,
		"platform=quper;client_id=a;client_secret=secret":    driver.TokenURL,
		"platform=datafly;token=t":                           driver.Endpoint,
		"token=t;endpoint=localhost:8084":                    driver.Endpoint,
		"token=t;endpoint=https://me:secret@example.invalid": driver.Endpoint,
		"token=t;max_retries=-1":                             driver.MaxRetries,
		"token=t;requests_per_minute=many":                   driver.RequestsPerMinute,
		"token=t;request_timeout=30":                         driver.RequestTimeout,
		"token=t;bulk_refresh=perhaps":                       driver.BulkRefresh,
		"token=t;ca_certificate=secret":                      driver.CACertificate,
		"token=t;created_by=me":                              driver.Creator,
	} {
		_, err := connect(settings)
		bad, ok := errors.AsType[*client.SettingError](err)
		if !ok || bad.Setting != want {
			t.Errorf("%s: %v, want an error about %s", settings, err, want)
			continue
		}
		Omits(t, bad.Error(), ":secret", "_live_", `"secret"`, "two words")
	}
}

func TestPlainHTTPIsNoticedOffLoopback(t *testing.T) {
	for endpoint, want := range map[string]int{
		"http://127.0.0.1:1": 0, "http://localhost": 0, "http://[::1]:1": 0, "https://example.invalid": 0,
		"http://example.invalid": 1, "http://localhost.example.invalid": 1,
	} {
		Equal(t, endpoint, len(Got(connect("token=t;endpoint="+endpoint))(t).PlainHTTP), want)
	}
}
