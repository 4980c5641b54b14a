// Package firefly presents the account as Firefly's user service does.
package firefly

import (
	"cmp"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces/userservice"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

type userCreate struct {
	userservice.UserEdit
	userservice.UserIdentity
	userservice.UserCreateOnly
}

// New returns the face.
func New() faces.Face {
	f := userservice.Service{}
	return faces.Face{
		BasePath:    "/v2",
		BearerKinds: []store.CredentialKind{store.SessionToken},
		RenderError: func(status int, r *account.Refusal) faces.Reply {
			return faces.Reply{Status: status, Body: faces.Message{Message: r.Message}}
		},
		Credentials: func(s *account.Session, _ string, earlier faces.Env) (faces.Env, error) {
			key, err := s.OwnerKey(earlier["RBAC_SECRET_KEY"])
			return faces.Env{"RBAC_ACCESS_KEY": userservice.AccessKeyPrefix + key.ID, "RBAC_SECRET_KEY": key.Secret}, err
		},
		Routes: append(f.Routes(),
			faces.NewRoute("POST /login", faces.Anyone, faces.WithBody(userservice.LogInWithKey)),
			faces.NewRoute("POST /user-service/users", account.Write, faces.WithBody(func(r *faces.Request, in userCreate) (faces.Reply, error) {
				change := in.Change()
				if err := cmp.Or(faces.Required("name", change.Name != nil && *change.Name != ""), faces.Required("type", in.Type != "")); err != nil {
					return faces.Reply{}, err
				}
				change.Email, change.SSO = in.Email.Value, in.IsSSO
				return f.CreateUser(r, change, in.UserCreateOnly)
			})),
			faces.NewRoute("PATCH /user-service/users/{id}", account.Write, faces.WithBody(func(r *faces.Request, in userservice.UserEdit) (faces.Reply, error) {
				u, err := faces.UpdateUserKeepingOwnerRole(r, r.PathID(), in.Change())
				return faces.OK(f.RenderUser(r, u)), err
			})),
			faces.NewRoute("POST /user-service/api-keys/{id}/rotate", account.Write, faces.WithOptionalBody(func(r *faces.Request, in userservice.KeyEdit) (faces.Reply, error) {
				return f.RotateKey(r, in, 0)
			})),
		),
	}
}
