package server

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"slices"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// orNull renders a zero value as null.
func orNull[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

func each[T, W any](r *request, rows []T, render func(*request, T) W) []W {
	out := make([]W, len(rows))
	for i, row := range rows {
		out[i] = render(r, row)
	}
	return out
}

// loadEach renders rows that need more from the store.
func loadEach[T, W any](r *request, rows []T, render func(*request, T) (W, error)) (_ []W, err error) {
	out := make([]W, len(rows))
	for i, row := range rows {
		if out[i], err = render(r, row); err != nil {
			return nil, err
		}
	}
	return out, nil
}

// shown renders the outcome of a read or a write with a renderer that can fail.
func shown[T, W any](r *request, status int, render func(*request, T) (W, error)) func(T, error) (reply, error) {
	return func(v T, err error) (reply, error) {
		if err != nil {
			return reply{}, err
		}
		body, err := render(r, v)
		return reply{status: status, body: body}, err
	}
}

// codedError is {"error":{"code","message"}}, which several platforms use.
func codedError[C any](status int, code C, message string) reply {
	type detail struct {
		Code    C      `json:"code"`
		Message string `json:"message"`
	}
	return reply{status: status, body: map[string]detail{"error": {code, message}}}
}

// Most vendors have no owner or editor role. Their faces hide both, and show
// the owner as an admin.

func vendorRoles(r *request, f access.RoleFilter) ([]access.Role, error) {
	roles, err := r.Roles(f)
	return slices.DeleteFunc(roles, func(role access.Role) bool {
		return role.ID == r.BuiltIn(account.OwnerRole) || role.ID == r.BuiltIn(account.EditorRole)
	}), err
}

func vendorRoleIDs(r *request, ids []string) []string {
	if owner := r.BuiltIn(account.OwnerRole); slices.Contains(ids, owner) {
		return access.With(access.Without(ids, owner), r.BuiltIn(account.AdminRole))
	}
	return access.Set(ids...)
}

// keepOwner drops a change of roles that only repeats what the face showed.
func keepOwner(r *request, userID string, change access.UserChange) (access.User, error) {
	u, err := r.User(userID)
	if err != nil {
		return u, err
	}
	if change.RoleIDs != nil && access.SameSet(*change.RoleIDs, vendorRoleIDs(r, u.RoleIDs)) {
		change.RoleIDs = nil
	}
	return r.UpdateUser(userID, change)
}

// grantToken issues an opaque session token.
func grantToken(r *request, prefix string, life time.Duration) (string, error) {
	token := account.NewSecret(prefix)
	return token, r.Grant(token, store.SessionToken, r.Now().Add(life))
}

// claims holds the JWT claims of every face that issues JWTs.
type claims struct {
	Subject  string `json:"sub"`
	UserID   string `json:"user_id,omitempty"`
	OrgID    string `json:"org_id,omitempty"`
	TenantID string `json:"tenant_id,omitempty"`
	Role     string `json:"role,omitempty"`
	Type     string `json:"type,omitempty"`
	IssuedAt int64  `json:"iat"`
	Expiry   int64  `json:"exp"`
}

// grantJWT issues a token that clients can read claims from. The store knows it
// by its hash like any other, so the signing key is random and thrown away.
func grantJWT(r *request, c claims, kind store.CredentialKind, life time.Duration) (string, error) {
	c.IssuedAt, c.Expiry = r.Now().Unix(), r.Now().Add(life).Unix()
	payload, err := json.Marshal(c)
	if err != nil {
		return "", err
	}
	encode := base64.RawURLEncoding.EncodeToString
	token := encode([]byte(`{"alg":"HS256","typ":"JWT"}`)) + "." + encode(payload)
	mac := hmac.New(sha256.New, []byte(account.NewSecret("")))
	mac.Write([]byte(token))
	token += "." + encode(mac.Sum(nil))
	return token, r.Grant(token, kind, r.Now().Add(life))
}

type passwordLogin struct {
	Email    string `json:"email"`
	Password string `json:"password"`
}

type message struct {
	Message string `json:"message"`
}

type pagination struct {
	Total  int `json:"total"`
	Limit  int `json:"limit"`
	Offset int `json:"offset"`
}
