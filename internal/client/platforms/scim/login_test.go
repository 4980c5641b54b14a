package scim_test

import (
	"net/http"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const logIn = "^POST /oauth/token"

func TestScopesAreAskedFor(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{OAuth: true, Scope: "all-apis scim"})
	Got(listedIDs(t, a.Client("RBAC_OAUTH_SCOPES", "all-apis, scim")))(t)
	_, err := listedIDs(t, a.Client("RBAC_OAUTH_SCOPES", ""))
	Fails(t, err, transport.ErrInvalid, "invalid_scope")
	Equal(t, "logins", a.Proxy.Count(logIn), 2)
}

func TestASecretThatIsTakenOnlyInTheForm(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{OAuth: true, SecretInForm: true})
	a.Proxy.Use(Times(1, "^GET /Users", Fault{Status: http.StatusUnauthorized}))
	Got(listedIDs(t, a.Client()))(t)
	Equal(t, "requests for a login and a renewal", a.Proxy.Count(logIn), 3)
}

func TestALoginErrorThatComesWith200(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{OAuth: true})
	for mediaType, body := range map[string]string{
		"application/json":                  `{"error":"bad_client","error_description":"client-secret-77 has expired"}`,
		"application/x-www-form-urlencoded": "error=bad_client&error_description=client-secret-77+has+expired",
	} {
		a.Proxy.Use(Always(logIn, Fault{Status: http.StatusOK, Header: http.Header{"Content-Type": {mediaType}}, Body: body}))
		_, err := listedIDs(t, a.Client())
		Fails(t, err, transport.ErrUnauthorized, "bad_client", "*** has expired")
		Omits(t, err.Error(), "redirect", "Basic")
	}
}

func TestARateLimitIsNotAMissingRoute(t *testing.T) {
	t.Parallel()
	for _, header := range []http.Header{
		{"Retry-After": {"0"}}, {"X-Ratelimit-Remaining": {"0"}}, {"X-Ratelimit-Remaining": {"0"}, "X-Ratelimit-Reset": {"1000000000"}},
	} {
		a, limited := StartSCIM(t, SCIMOptions{}), Fault{Status: http.StatusForbidden, Header: header}
		kim, team := seedUsers(t, a, 1)[0], a.SCIM.SeedGroup("t")
		a.Proxy.Use(Times(2, "ServiceProviderConfig", limited), Times(1, "^POST", limited), Times(1, "^PUT", limited))
		Must(t, a.Client().AddMember(t.Context(), team, kim))
		Equal(t, "members", a.SCIM.Members(team), []string{kim})
		Equal(t, "PATCH, which the configuration rules out", a.Proxy.Count("^PATCH"), 0)
	}
}

func TestA403ThatIsOrIsNotARateLimit(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{})
	for remaining, kind := range map[string]error{"0": transport.ErrRateLimited, "41": transport.ErrForbidden} {
		a.Proxy.Use(Always("", Fault{Status: http.StatusForbidden, Header: http.Header{"X-Ratelimit-Remaining": {remaining}, "X-Ratelimit-Reset": {"9999999999"}}}))
		_, err := listedIDs(t, a.Client())
		Fails(t, err, kind)
		Equal(t, "no retries, since the reset is far off", a.Proxy.Count("") <= 2, true)
	}
}
