package server

import (
	"cmp"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

type fireflyUserCreate struct {
	serviceUserEdit
	serviceUserIdentity
	serviceUserBirth
}

func fireflyFace() faces.Face {
	f := userService{}
	return faces.Face{
		BasePath:    "/v2",
		BearerKinds: []store.CredentialKind{store.SessionToken},
		RenderError: func(status int, r *account.Refusal) faces.Reply {
			return faces.Reply{Status: status, Body: faces.Message{Message: r.Message}}
		},
		Credentials: func(s *account.Session, _ string, earlier faces.Env) (faces.Env, error) {
			key, err := s.OwnerKey(earlier["RBAC_SECRET_KEY"])
			return faces.Env{"RBAC_ACCESS_KEY": accessKeyPrefix + key.ID, "RBAC_SECRET_KEY": key.Secret}, err
		},
		Routes: append(f.routes(),
			faces.NewRoute("POST /login", faces.Anyone, faces.WithBody(logInWithKey)),
			faces.NewRoute("POST /user-service/users", account.Write, faces.WithBody(func(r *faces.Request, in fireflyUserCreate) (faces.Reply, error) {
				change := in.change()
				if err := cmp.Or(faces.Required("name", change.Name != nil && *change.Name != ""), faces.Required("type", in.Type != "")); err != nil {
					return faces.Reply{}, err
				}
				change.Email, change.SSO = in.Email.Value, in.IsSSO
				return f.createUser(r, change, in.serviceUserBirth)
			})),
			faces.NewRoute("PATCH /user-service/users/{id}", account.Write, faces.WithBody(func(r *faces.Request, in serviceUserEdit) (faces.Reply, error) {
				u, err := faces.UpdateUserKeepingOwnerRole(r, r.PathID(), in.change())
				return faces.OK(f.user(r, u)), err
			})),
			faces.NewRoute("POST /user-service/api-keys/{id}/rotate", account.Write, faces.WithOptionalBody(func(r *faces.Request, in serviceKeyEdit) (faces.Reply, error) {
				return f.rotateKey(r, in, 0)
			})),
		),
	}
}
