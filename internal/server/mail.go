package server

import (
	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/account"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// mailRoutes stand in for the invitee's inbox and browser. Every face has
// them, at the root, so that an invitation can be rehearsed on any platform.
var mailRoutes = []route{
	{"GET /outbox", account.Admin, listOutbox},
	{"POST /invitations/accept", anyone, withBody(acceptInvitation)},
}

type mail struct {
	Email string `json:"email"`
	Token string `json:"token"`
}

func listOutbox(r *request) (reply, error) {
	mails, err := r.Outbox()
	return ok(each(r, mails, func(_ *request, m store.Mail) mail { return mail(m) })), err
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

func acceptInvitation(r *request, in acceptance) (reply, error) {
	if err := required("token", in.Token != ""); err != nil {
		return reply{}, err
	}
	u, err := r.AcceptInvitation(in.Token, in.Password, in.Name)
	return ok(accepted{u.ID, u.Email, u.Status}), err
}
