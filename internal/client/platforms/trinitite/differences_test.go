package trinitite_test

import (
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestSuspendedUsersAreFoundIfTheListHidesThem(t *testing.T) {
	s := NewScript(t)
	s.Expect(noUsers, Step{Request: noneSuspended.Request, Reply: `{"users":[` + user(fields+`"status":"suspended"`).Reply + `],"pagination":{"total":1}}`})
	Equal(t, "the status", Got(s.Client("trinitite", "token", "t").ResolveUser(t.Context(), "mira@example.com"))(t).Status, access.Disabled)
}

const fields = `"display_name":"Mira","roles":[],"mfa_enabled":false,"avatar_url":null,"email_verified":false,`

func TestAnUnverifiedEmailIsNotAnInvitation(t *testing.T) {
	s := NewScript(t)
	c := s.Client("trinitite", "token", "t")
	for rest, mayBeInvited := range map[string]bool{`"last_login_at":null`: true, `"last_login_at":"2026-02-04T08:15:00Z"`: false, `"sso_provider":"okta"`: false} {
		s.Expect(user(fields + `"status":"active",` + rest))
		u := Got(c.UserNow(t.Context(), client.Ref{ID: "usr_1"}))(t)
		Equal(t, rest, []any{u.Status, u.MayBeInvited}, []any{access.Active, mayBeInvited})
	}
	s.Expect(noUsers, noneSuspended, Step{
		Request: "POST /v1/users", Body: `{"email":"mira@example.com","display_name":"Mira","password":"chosen"}`, Reply: user(fields + `"status":"active"`).Reply,
	})
	u := Got(s.Client("trinitite", "token", "t").CreateUser(t.Context(), access.UserChange{Email: new("mira@example.com"), Name: new("Mira"), Password: new("chosen")}))(t)
	Equal(t, "a user with a password", u.Status, access.Active)
}

func TestWithoutTheRoleListARoleIsNotRemovedUnderItsOtherName(t *testing.T) {
	s := NewScript(t)
	viewer := user(`"roles":["viewer"]`)
	s.Expect(append([]Step{
		viewer, {Request: roles.Request, Status: 403},
		{Request: "POST /v1/users/usr_1/roles", Body: `{"role_id":"role_v"}`, Reply: `{"user_id":"usr_1"}`},
	}, Repeat(5, viewer)...)...)
	_, err := s.Client("trinitite", "token", "t").UpdateUser(t.Context(), client.Ref{ID: "usr_1"}, access.UserChange{RoleIDs: &[]string{"role_v"}})
	Fails(t, err, client.ErrNotApplied, "cannot list roles", "by its name")
}
