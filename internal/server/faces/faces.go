// Package faces is what the local server's faces have in common. A face, in a
// package below this one, translates between one platform's wire format and
// the account. It holds no rules of its own.
package faces

import (
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// DefaultInviteTTL is how long an invitation lasts.
const DefaultInviteTTL = 7 * 24 * time.Hour

// Env is a set of provider settings, by environment variable.
type Env map[string]string

// Face is one platform's wire format.
type Face struct {
	// BasePath is the path that the provider's endpoint ends in.
	BasePath string
	Routes   []Route
	// RootRoutes are outside BasePath.
	RootRoutes []Route
	// BearerKinds are the kinds of secret that Authorization may carry.
	BearerKinds []store.CredentialKind
	// ExtraRoles are the platform's built-in roles beyond the account's own.
	ExtraRoles []access.Role
	// RenderError renders a refusal whose usual status is the given one.
	RenderError func(status int, r *account.Refusal) Reply
	// Credentials returns the settings that sign in as the owner, keeping
	// earlier ones that still work.
	Credentials func(s *account.Session, origin string, earlier Env) (Env, error)
}

// What a route can need in place of a permission.
const (
	Anyone   = "anyone"
	SignedIn = "signed in"
)

// Handler answers a request whose caller has been authorised.
type Handler func(*Request) (Reply, error)

// Route is one operation of a face.
type Route struct {
	Method, Path string
	// Parameters are the query parameters that it takes. Others are refused.
	Parameters []string
	// Needs is Anyone, SignedIn, or permissions separated by spaces, of which
	// any one will do.
	Needs  string
	Handle Handler
}

// NewRoute makes a route from a pattern such as "GET /users limit offset": the
// method, the path, then the query parameters.
func NewRoute(pattern, needs string, handle Handler) Route {
	words := strings.Fields(pattern)
	return Route{Method: words[0], Path: words[1], Parameters: words[2:], Needs: needs, Handle: handle}
}
