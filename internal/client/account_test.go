package client_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func userIn(account access.Account, id string) access.User {
	return account.Users[slices.IndexFunc(account.Users, func(u access.User) bool { return u.ID == id })]
}

func TestAnAccountIsReadWholeWithoutAWrite(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		ctx, p, ids := t.Context(), a.Platform, a.AddUsers(3)
		var teamIDs []string
		var overrides map[string]bool
		if p.Has(driver.CreateTeam) {
			teamIDs = []string{a.AddTeam("ops").ID}
			Must(t, a.Hand().ReplaceMembers(ctx, client.Ref{ID: teamIDs[0]}, ids[:2], nil))
		}
		if p.Has(driver.UserOverrides) {
			overrides = map[string]bool{"tdm:read": true}
			Got(a.Hand().UpdateUser(ctx, client.Ref{ID: ids[0]}, access.UserChange{Overrides: &overrides}))(t)
		}
		account := Got(a.Client().ReadAccount(ctx))(t)

		member, other := userIn(account, ids[0]), userIn(account, ids[2])
		Equal(t, "a member's teams and overrides", []any{member.TeamIDs, member.Overrides}, []any{teamIDs, overrides})
		Equal(t, "another's teams", other.TeamIDs, nil)
		Equal(t, "teams not shown", (member.NotShown | other.NotShown).Has(access.FieldTeamIDs), false)
		for _, id := range teamIDs {
			Equal(t, "members", account.Directory().Teams[id].MemberIDs, access.Set(ids[:2]...))
		}
		Equal(t, "requests but GETs and logins", a.Proxy.Count("^(POST|PUT|PATCH|DELETE)"), a.Proxy.Count("^POST .*(login|token)$"))
	})
}

func TestARefusedListIsUnknownAndAnyOtherFailureAnError(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	for route, part := range map[string]access.Part{"roles": access.PartRoles, "teams": access.PartTeams, "api-keys": access.PartKeys, "account": access.PartDefaults} {
		a.Proxy.Use(Always("/"+route+"$", Fault{Status: 403}))
		account := Got(a.Client().ReadAccount(t.Context()))(t)
		Equal(t, "unread", slices.Collect(maps.Keys(account.Unread)), []access.Part{part})
		Says(t, account.Unread[part], route, "403")

		a.Proxy.Use(Always("/"+route+"$", Fault{Status: 500}))
		_, err := a.Client().ReadAccount(t.Context())
		Fails(t, err, transport.ErrUnavailable)
	}
	a.Proxy.Use(Always("/users$", Fault{Status: 403}))
	_, err := a.Client().ReadAccount(t.Context())
	Fails(t, err, transport.ErrForbidden)
}

func TestRefusedMembersLeaveEveryonesTeamsUnknown(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim")
	id := a.AddUser("kim@example.com").ID
	a.AddTeam("ops")
	a.Proxy.Use(Always("/Groups", Fault{Status: 403}))
	Equal(t, "teams not shown", userIn(Got(a.Client().ReadAccount(t.Context()))(t), id).NotShown.Has(access.FieldTeamIDs), true)
}
