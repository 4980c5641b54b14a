package native_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestWhatNativeAddsToFirefly(t *testing.T) {
	s := NewScript(t)
	s.Expect(
		Step{Request: "POST /login", Body: `{"email":"kim@example.com","password":"pass word "}`, Reply: `{"accessToken":"tok"}`},
		Step{Request: "GET /user-service/me", Reply: `{"id":"t1","type":"TEAM","key_id":"k1"}`},
		Step{Request: "GET /user-service/teams?limit=100&offset=0", Reply: `[{"id":"t1","user_ids":["u1"]}]`, ReplyHeader: http.Header{"X-Total-Count": {"1"}}},
		Step{Request: "POST /user-service/api-keys/k1/rotate", Body: `{"expires_at":null,"overlap_seconds":2}`, Reply: `{"id":"k1","secret":"rbac_new"}`},
		Step{Request: "GET /user-service/users/u1", Status: 403, Reply: `{"error":{"code":"forbidden","message":"this needs iam:read"}}`},
	)
	c := s.Client("native", "email", "kim@example.com", "password", "pass word \n", "bulk_refresh", "true")
	Equal(t, "the caller", Got(c.Caller(t.Context()))(t), access.Caller{TeamID: "t1", KeyID: "k1"})
	Equal(t, "members", Got(c.Members(t.Context(), client.Ref{ID: "t1"}))(t), []string{"u1"})
	rotated := Got(c.RotateKey(t.Context(), client.Ref{ID: "k1"}, access.KeyChange{ExpiresAt: &time.Time{}}, 1500*time.Millisecond))(t)
	Equal(t, "the secret", rotated.Secret, "rbac_new")
	_, err := c.UserNow(t.Context(), client.Ref{ID: "u1"})
	Fails(t, err, transport.ErrForbidden, "GET /user-service/users/u1", "403 forbidden", "this needs iam:read")
}
