package faces

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// IssueToken issues an opaque session token for the caller.
func IssueToken(r *Request, prefix string, life time.Duration) (string, error) {
	token := account.NewSecret(prefix)
	return token, r.Grant(token, store.SessionToken, r.Now().Add(life))
}

// Claims holds the JWT claims of every face that issues JWTs.
type Claims struct {
	Subject  string `json:"sub"`
	UserID   string `json:"user_id,omitempty"`
	OrgID    string `json:"org_id,omitempty"`
	TenantID string `json:"tenant_id,omitempty"`
	Role     string `json:"role,omitempty"`
	Type     string `json:"type,omitempty"`
	IssuedAt int64  `json:"iat"`
	Expiry   int64  `json:"exp"`
}

// IssueJWT issues a token that clients can read claims from. The store knows it
// by its hash like any other, so the signing key is random and thrown away.
func IssueJWT(r *Request, c Claims, kind store.CredentialKind, life time.Duration) (string, error) {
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

// PasswordLogin is the body of a login by email and password.
type PasswordLogin struct {
	Email    string `json:"email"`
	Password string `json:"password"`
}

// PasswordCredentials is Face.Credentials for a platform with password logins.
func PasswordCredentials(s *account.Session, _ string, earlier Env) (Env, error) {
	owner, err := s.ActAsOwner()
	if err != nil {
		return nil, err
	}
	password, err := s.OwnerPassword(earlier["RBAC_PASSWORD"])
	return Env{"RBAC_EMAIL": owner.Email, "RBAC_PASSWORD": password}, err
}
