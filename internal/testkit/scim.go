package testkit

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/elimity-com/scim"
	scimerrors "github.com/elimity-com/scim/errors"
	"github.com/elimity-com/scim/schema"
)

const (
	scimToken = "scim-token-4f9a1c"
	// EnterpriseURN is the extension that the server's users have.
	EnterpriseURN = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
	// GroupExtensionURN is the extension that its groups have. It holds a purpose.
	GroupExtensionURN = "urn:example:scim:2.0:Group"
)

// SCIMServer keeps resources for github.com/elimity-com/scim, which parses and
// validates every request, so that the protocol is not checked by our own code.
type SCIMServer struct {
	opts          SCIMOptions
	clock         *Clock
	mu            sync.Mutex
	users, groups *scimStore
	protocol      http.Handler
	// nextCursor passes from a store to the list reply, which the library cannot extend.
	nextCursor string
}

// StartSCIM is Start for a SCIM server with these options.
func StartSCIM(t testing.TB, opts SCIMOptions) *Account {
	t.Helper()
	s := &SCIMServer{opts: opts, clock: &Clock{}}
	s.users, s.groups = &scimStore{server: s, unique: "userName"}, &scimStore{server: s}
	types := []scim.ResourceType{{
		Name: "User", Endpoint: "/Users", Schema: schema.CoreUserSchema(), Handler: s.users,
		SchemaExtensions: []scim.SchemaExtension{{Schema: schema.ExtensionEnterpriseUser()}},
	}}
	if !opts.NoGroups {
		types = append(types, scim.ResourceType{
			Name: "Group", Endpoint: "/Groups", Schema: schema.CoreGroupSchema(), Handler: s.groups,
			SchemaExtensions: []scim.SchemaExtension{{Schema: schema.Schema{ID: GroupExtensionURN, Attributes: schema.Attributes{
				schema.SimpleCoreAttribute(schema.SimpleStringParams(schema.StringParams{Name: "purpose"})),
			}}}},
		})
	}
	s.protocol = Got(scim.NewServer(&scim.ServerArgs{
		ServiceProviderConfig: &scim.ServiceProviderConfig{SupportPatch: opts.Patch, SupportFiltering: opts.Filter, MaxResults: opts.PageSize},
		ResourceTypes:         types,
	}))(t)
	a := start(t, s.clock, s, func(origin string) map[string]string {
		env := map[string]string{"RBAC_PLATFORM": "scim", "RBAC_ENDPOINT": origin}
		if opts.OAuth {
			env["RBAC_CLIENT_ID"], env["RBAC_CLIENT_SECRET"], env["RBAC_TOKEN_URL"] = "terraform", "client-secret-77", origin+"/oauth/token"
			if opts.Scope != "" {
				env["RBAC_OAUTH_SCOPES"] = opts.Scope
			}
		} else {
			env["RBAC_TOKEN"] = scimToken
		}
		return env
	})
	a.SCIM = s
	return a
}

func (s *SCIMServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	w.Header().Set("Date", s.clock.Now().UTC().Format(http.TimeFormat))
	body, _ := io.ReadAll(r.Body) // a short body is the library's to refuse
	r.Body = io.NopCloser(bytes.NewReader(body))
	if r.URL.Path == "/oauth/token" {
		s.logIn(w, r)
		return
	}
	if refusal := s.refusal(r, len(body) > 0); refusal != nil {
		reply, _ := json.Marshal(refusal) // it holds only strings
		relay(w, refusal.Status, http.Header{"Content-Type": {"application/scim+json"}}, reply)
		return
	}
	if s.opts.BareEmails {
		r.Body = io.NopCloser(bytes.NewReader(bareEmail.ReplaceAll(body, []byte(`$1{"value":$2}`))))
	}
	reply := httptest.NewRecorder()
	s.nextCursor = ""
	s.protocol.ServeHTTP(reply, r)
	text := reply.Body.Bytes()
	if s.nextCursor != "" {
		text = append([]byte(`{"nextCursor":"`+s.nextCursor+`",`), text[1:]...)
	}
	relay(w, reply.Code, reply.Header(), text)
}

// bareEmail finds an email sent as a string, which the library would refuse.
var bareEmail = regexp.MustCompile(`([\[,])("[^"\\]+@[^"\\]+")`)

func (s *SCIMServer) logIn(w http.ResponseWriter, r *http.Request) {
	status, reply := http.StatusOK, `{"access_token":"`+scimToken+`","token_type":"Bearer","expires_in":3600}`
	id, secret, _ := r.BasicAuth()
	if s.opts.SecretInForm {
		id, secret = r.FormValue("client_id"), r.FormValue("client_secret")
	}
	switch {
	case id != "terraform" || secret != "client-secret-77" || r.FormValue("grant_type") != "client_credentials":
		status, reply = http.StatusUnauthorized, `{"error":"invalid_client","error_description":"bad credentials"}`
	case r.FormValue("scope") != s.opts.Scope:
		status, reply = http.StatusBadRequest, `{"error":"invalid_scope"}`
	}
	relay(w, status, http.Header{"Content-Type": {"application/json"}}, []byte(reply))
}

// refusal is the error for a request that does not reach the library, or nil.
func (s *SCIMServer) refusal(r *http.Request, hasBody bool) *scimerrors.ScimError {
	o, query, onGroups := s.opts, r.URL.Query(), strings.HasPrefix(r.URL.Path, "/Groups")
	switch {
	case r.Header.Get("Authorization") != "Bearer "+scimToken:
		return &scimerrors.ScimError{Status: http.StatusUnauthorized, Detail: "bad credentials"}
	case hasBody && !strings.HasPrefix(r.Header.Get("Content-Type"), "application/scim+json"):
		return &scimerrors.ScimError{Status: http.StatusUnsupportedMediaType, Detail: "send application/scim+json"}
	case r.URL.Path == "/ServiceProviderConfig" && o.NoConfig:
		return &scimerrors.ScimError{Status: http.StatusNotFound, Detail: "no such endpoint"}
	case r.Method == http.MethodPatch && !o.Patch:
		return &scimerrors.ScimError{Status: http.StatusNotImplemented, Detail: "PATCH is not supported"}
	case query.Has("filter") && !o.Filter:
		return &scimerrors.ScimErrorInvalidFilter
	case query.Has("startIndex") && o.StartIndex == Refused:
		return &scimerrors.ScimError{Status: http.StatusBadRequest, Detail: "startIndex is not supported"}
	case onGroups && o.NoGroupPut && r.Method == http.MethodPut,
		onGroups && o.FixedGroups && (r.Method == http.MethodPost || r.Method == http.MethodDelete),
		!onGroups && o.NoUserDelete && r.Method == http.MethodDelete:
		return &scimerrors.ScimError{Status: http.StatusMethodNotAllowed, Detail: "method not allowed"}
	}
	return nil
}
