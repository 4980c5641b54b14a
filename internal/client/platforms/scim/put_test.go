package scim_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

const wholeUser = `{"userName":"b","externalId":"e7","displayName":"Babs","name":{"givenName":"Barbara","familyName":"Jensen"},"title":"Guide",
	"emails":[{"value":"b@example.com"}],"active":false,"roles":[{"value":"admin"}],"entitlements":[{"value":"seat"}]}`

func setNickName(t *testing.T, c *client.Client, id string) error {
	_, err := c.UpdateUser(t.Context(), client.Ref{ID: id}, access.UserChange{Attributes: new(access.Attributes(`{"nickName":"B"}`))})
	return err
}

func TestNoPutWipesWhatOnlyAFilterFinds(t *testing.T) {
	t.Parallel()
	for attribute, argument := range map[string]string{
		"externalId": "external_id", "displayName": "name", "givenName": "first_name", "familyName": "last_name", "title": "position",
		"emails": "email", "active": "enabled", "roles": "scim_attributes", "entitlements": "scim_attributes",
	} {
		a := StartSCIM(t, SCIMOptions{Filter: true})
		id := a.SCIM.Seed(t, wholeUser)
		a.Proxy.Use(EditReplies("/Users", Drop, attribute))
		Fails(t, setNickName(t, a.Client(), id), client.ErrNotShown, "does not show "+argument+",", attribute)
		Equal(t, "PUTs without "+attribute, a.Proxy.Count("^PUT"), 0)
	}
}

func TestNoPutWipesAGroupsHiddenExternalID(t *testing.T) {
	t.Parallel()
	for _, edit := range []ReplyEdit{Drop, Rename} {
		a := StartSCIM(t, SCIMOptions{Filter: true})
		user, group := a.SCIM.Seed(t, wholeUser), a.SCIM.SeedGroup("g")
		a.SCIM.Set(t, group, "externalId", `"g7"`)
		a.Proxy.Use(EditReplies("/Groups", edit, "externalId"))
		Fails(t, a.Client().AddMember(t.Context(), group, user), client.ErrNotShown, "external_id")
		Equal(t, "stored", a.SCIM.Stored(group, "externalId"), `"g7"`)
	}
}

func TestAPutGoesAheadWhereNothingIsSeenToBeHidden(t *testing.T) {
	t.Parallel()
	filtered := func(f Fault) Rule {
		return func(s *Seen) *Fault {
			if s.Query.Has("filter") {
				return &f
			}
			return nil
		}
	}
	for name, tc := range map[string]struct {
		opts SCIMOptions
		rule Rule
	}{
		"filters that work":        {opts: SCIMOptions{Filter: true}},
		"no filters":               {},
		"filters that are refused": {opts: SCIMOptions{Filter: true, OtherFilters: Refused}},
		"filters that are ignored": {opts: SCIMOptions{Filter: true, OtherFilters: Ignored}},
		"filters that crash":       {SCIMOptions{Filter: true}, filtered(Fault{Status: http.StatusInternalServerError})},
		"filters not implemented":  {SCIMOptions{Filter: true}, filtered(Fault{Status: http.StatusNotImplemented})},
	} {
		a := StartSCIM(t, tc.opts)
		first, second := a.SCIM.Seed(t, `{"userName":"first"}`), a.SCIM.Seed(t, `{"userName":"second"}`)
		a.SCIM.Seed(t, wholeUser)
		if tc.rule != nil {
			a.Proxy.Use(tc.rule)
		}
		c := a.Client()
		Must(t, setNickName(t, c, first))
		Equal(t, name+": stored", a.SCIM.Stored(first, "nickName"), `"B"`)
		a.Proxy.Use()
		Must(t, setNickName(t, c, second))
		Equal(t, name+": searches for the second PUT", a.Proxy.Count(`^GET /Users$`), 0)
	}
}

func TestNoPutIsSentWhileTheCheckCannotBeMade(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Filter: true})
	id := a.SCIM.Seed(t, wholeUser)
	a.Proxy.Use(Always(`^GET /Users$`, Fault{Status: http.StatusServiceUnavailable}))
	if err := setNickName(t, a.Client(), id); err == nil || a.Proxy.Count("^PUT") > 0 {
		t.Errorf("%d PUTs were sent, with the error %v", a.Proxy.Count("^PUT"), err)
	}
}

func TestAJoinedNameGoesBackWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{})
	id := a.SCIM.Seed(t, `{"userName":"b","name":{"formatted":"Barbara Jensen"}}`)
	Must(t, setNickName(t, a.Client(), id))
	_, err := a.Client().UpdateUser(t.Context(), client.Ref{ID: id}, access.UserChange{FirstName: new("Babs")})
	Fails(t, err, client.ErrNotShown, "last_name")
	Equal(t, "stored", a.SCIM.Stored(id, "name"), `{"formatted":"Barbara Jensen"}`)
}

func TestAPutNamesItsSchemasWhenTheReadDoesNot(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{})
	id := a.SCIM.Seed(t, `{"userName":"b","`+EnterpriseURN+`":{"department":"Tours"}}`)
	a.Proxy.Use(EditReplies("/Users", Drop, "schemas"))
	Must(t, setNickName(t, a.Client(), id))
	Equal(t, "stored", a.SCIM.Stored(id, EnterpriseURN), `{"department":"Tours"}`)
	Equal(t, "the extension is named", strings.Contains(a.Proxy.Seen("^PUT")[0].Body, `:User","`+EnterpriseURN+`"]`), true)
}

func TestWhatAPutResetsIsSaidAndNotRepeated(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{PutResets: true, UserGroups: true})
	first, second := a.SCIM.Seed(t, wholeUser), a.SCIM.Seed(t, `{"userName":"c","active":false}`)
	team, c := a.SCIM.SeedGroup("t", first, second), a.Client()
	Fails(t, setNickName(t, c, first), driver.ErrSideEffect, "active, title", team)
	Fails(t, harmless(t, a, func() error { return setNickName(t, c, second) }), driver.ErrSideEffect, "not sent")
}

func TestAComputedNameIsNoSideEffect(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{ComputedNames: true})
	id := a.SCIM.Seed(t, wholeUser)
	Got(a.Client().UpdateUser(t.Context(), client.Ref{ID: id}, access.UserChange{FirstName: new("Bo")}))(t)
	Equal(t, "stored", a.SCIM.Stored(id, "displayName"), `"Bo Jensen"`)
}
