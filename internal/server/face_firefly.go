package server

import (
	"cmp"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

type fireflyUserCreate struct {
	serviceUserEdit
	serviceUserIdentity
	serviceUserBirth
}

func fireflyFace() face {
	f := userService{}
	return face{
		base:    "/v2",
		bearers: []store.CredentialKind{store.SessionToken},
		refuse: func(status int, r *account.Refusal) reply {
			return reply{status: status, body: message{r.Message}}
		},
		credentials: func(s *account.Session, _ string, earlier Env) (Env, error) {
			key, err := s.OwnerKey(earlier["RBAC_SECRET_KEY"])
			return Env{"RBAC_ACCESS_KEY": accessKeyPrefix + key.ID, "RBAC_SECRET_KEY": key.Secret}, err
		},
		routes: append(f.routes(),
			route{"POST /login", anyone, withBody(logInWithKey)},
			route{"POST /user-service/users", account.Write, withBody(func(r *request, in fireflyUserCreate) (reply, error) {
				change := in.change()
				if err := cmp.Or(required("name", change.Name != nil && *change.Name != ""), required("type", in.Type != "")); err != nil {
					return reply{}, err
				}
				change.Email, change.SSO = in.Email.value, in.IsSSO
				return f.createUser(r, change, in.serviceUserBirth)
			})},
			route{"PATCH /user-service/users/{id}", account.Write, withBody(func(r *request, in serviceUserEdit) (reply, error) {
				u, err := keepOwner(r, r.id(), in.change())
				return ok(f.user(r, u)), err
			})},
			route{"POST /user-service/api-keys/{id}/rotate", account.Write, withOptionalBody(func(r *request, in serviceKeyEdit) (reply, error) {
				return f.rotateKey(r, in, 0)
			})},
		),
	}
}
