package testkit

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"github.com/elimity-com/scim"
	"github.com/elimity-com/scim/schema"
)

const (
	scimToken = "scim-token-4f9a1c"
	// EnterpriseURN is an extension that the provider does not manage.
	EnterpriseURN = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
)

// SCIMOptions are the ways in which SCIM servers differ.
type SCIMOptions struct {
	Patch, Filter, ETags bool
	// NoConfig answers 404 for /ServiceProviderConfig.
	NoConfig bool
	// OmitMembers leaves members out of group lists.
	OmitMembers bool
	// NoContent answers a PATCH with 204.
	NoContent bool
	// PageSize caps count.
	PageSize int
	// OAuth gives client credentials in place of a token.
	OAuth bool
}

// SCIMServer keeps resources for github.com/elimity-com/scim, which parses and
// validates every request, so that the protocol is not checked by our own code.
type SCIMServer struct {
	opts          SCIMOptions
	clock         *Clock
	mu            sync.Mutex
	users, groups *scimStore
	protocol      http.Handler
}

// StartSCIM is Start for a SCIM server with these options.
func StartSCIM(t testing.TB, opts SCIMOptions) *Account {
	t.Helper()
	s := &SCIMServer{opts: opts, clock: &Clock{}}
	s.users, s.groups = &scimStore{server: s, unique: "userName"}, &scimStore{server: s}
	s.protocol = Got(scim.NewServer(&scim.ServerArgs{
		ServiceProviderConfig: &scim.ServiceProviderConfig{SupportPatch: opts.Patch, SupportFiltering: opts.Filter, MaxResults: opts.PageSize},
		ResourceTypes: []scim.ResourceType{
			{
				Name: "User", Endpoint: "/Users", Schema: schema.CoreUserSchema(), Handler: s.users,
				SchemaExtensions: []scim.SchemaExtension{{Schema: schema.ExtensionEnterpriseUser()}},
			},
			{Name: "Group", Endpoint: "/Groups", Schema: schema.CoreGroupSchema(), Handler: s.groups},
		},
	}))(t)
	a := start(t, s.clock, s, func(origin string) map[string]string {
		env := map[string]string{"RBAC_PLATFORM": "scim", "RBAC_ENDPOINT": origin}
		if opts.OAuth {
			env["RBAC_CLIENT_ID"], env["RBAC_CLIENT_SECRET"], env["RBAC_TOKEN_URL"] = "terraform", "client-secret-77", origin+"/oauth/token"
		} else {
			env["RBAC_TOKEN"] = scimToken
		}
		return env
	})
	a.SCIM = s
	return a
}

// Password returns the password that a user was last given.
func (s *SCIMServer) Password(id string) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.users.passwords[id]
}

func (s *SCIMServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	w.Header().Set("Date", s.clock.Now().UTC().Format(http.TimeFormat))
	refuse := func(status int, scimType, detail string) {
		body, _ := json.Marshal(map[string]string{"scimType": scimType, "detail": detail}) // strings always encode
		relay(w, status, http.Header{"Content-Type": {"application/scim+json"}}, body)
	}
	body, _ := io.ReadAll(r.Body) // a short body is the library's to refuse
	r.Body = io.NopCloser(bytes.NewReader(body))
	switch id, secret, _ := r.BasicAuth(); {
	case r.URL.Path == "/oauth/token" && id == "terraform" && secret == "client-secret-77" && r.FormValue("grant_type") == "client_credentials":
		relay(w, http.StatusOK, http.Header{"Content-Type": {"application/json"}}, []byte(`{"access_token":"`+scimToken+`","token_type":"Bearer","expires_in":3600}`))
	case r.Header.Get("Authorization") != "Bearer "+scimToken:
		refuse(http.StatusUnauthorized, "", "bad credentials")
	case len(body) > 0 && !strings.HasPrefix(r.Header.Get("Content-Type"), "application/scim+json"):
		refuse(http.StatusUnsupportedMediaType, "", "send application/scim+json")
	case r.URL.Path == "/ServiceProviderConfig" && s.opts.NoConfig:
		refuse(http.StatusNotFound, "", "no such endpoint")
	case r.Method == http.MethodPatch && !s.opts.Patch:
		refuse(http.StatusNotImplemented, "", "PATCH is not supported")
	case r.URL.Query().Has("filter") && !s.opts.Filter:
		refuse(http.StatusBadRequest, "invalidFilter", "filters are not supported")
	default:
		s.protocol.ServeHTTP(w, r)
	}
}

// Seed creates a user from the members of a JSON object, and returns the ID.
func (s *SCIMServer) Seed(t testing.TB, object string) string {
	t.Helper()
	body := `{"schemas":["urn:ietf:params:scim:schemas:core:2.0:User","` + EnterpriseURN + `"],` + object[1:]
	reply := httptest.NewRecorder()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.protocol.ServeHTTP(reply, httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/Users", strings.NewReader(body)))
	Equal(t, reply.Body.String(), reply.Code, http.StatusCreated)
	return s.users.rows[len(s.users.rows)-1].ID
}
