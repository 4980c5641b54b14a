package server

import (
	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/faces"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// mailRoutes stand in for the invitee's inbox and browser. Every face has
// them, at the root, so that an invitation can be rehearsed on any platform.
var mailRoutes = []faces.Route{
	faces.NewRoute("GET /outbox", account.Admin, listOutbox),
	faces.NewRoute("POST /invitations/accept", faces.Anyone, faces.WithBody(acceptInvitation)),
}

type mail struct {
	Email string `json:"email"`
	Token string `json:"token"`
}

func listOutbox(r *faces.Request) (faces.Reply, error) {
	mails, err := r.Outbox()
	return faces.OK(faces.RenderAll(r, mails, func(_ *faces.Request, m store.Mail) mail { return mail(m) })), err
}

type acceptance struct {
	Token    string `json:"token"`
	Password string `json:"password"`
	Name     string `json:"name"`
}

type accepted struct {
	ID     string        `json:"id"`
	Email  string        `json:"email"`
	Status access.Status `json:"status"`
}

func acceptInvitation(r *faces.Request, in acceptance) (faces.Reply, error) {
	if err := faces.Required("token", in.Token != ""); err != nil {
		return faces.Reply{}, err
	}
	u, err := r.AcceptInvitation(in.Token, in.Password, in.Name)
	return faces.OK(accepted{u.ID, u.Email, u.Status}), err
}
