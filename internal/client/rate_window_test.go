package client_test

import (
	"net/http"
	"testing"
	"time"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestA429WithoutRetryAfterIsWaitedOutForTheDocumentedWindow(t *testing.T) {
	t.Parallel()
	// Firefly's minute, on the scale of the tests' shorter waits.
	const window = 300 * Backoff
	a := Start(t, "firefly")
	for email, limited := range map[string]string{"reads@example.com": "^GET", "writes@example.com": createUser} {
		var since time.Time
		a.Proxy.Use(func(s *Seen) *Fault {
			if !s.Is(limited) {
				return nil
			}
			if since.IsZero() {
				since = s.At
			}
			if s.At.Sub(since) >= window {
				return nil
			}
			return &Fault{Status: http.StatusTooManyRequests}
		})
		made := Got(a.Client("RBAC_MAX_RETRIES", "2").CreateUser(t.Context(), a.Person(email)))(t)
		Equal(t, "the user", made.ID, a.User(email).ID)
	}
}
