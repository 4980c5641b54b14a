package scim_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

var offersAll = Step{Request: "GET /ServiceProviderConfig", Reply: `{"PATCH":{"Supported":true},"filter":{"supported":true}}`}

func TestListsAsTheRFCAllows(t *testing.T) {
	s := NewScript(t)
	s.Expect(
		offersAll,
		Step{
			Request: `GET /Users?count=100&filter=userName eq "a\"b\\ or 1"&startIndex=1`,
			Header:  map[string]string{"Accept": "application/scim+json, application/json"}, Reply: `{"totalResults":0}`,
		},
		Step{Request: "GET /Users?count=100&startIndex=1", Reply: `{"TOTALRESULTS":2,"resources":[{"ID":"1","USERNAME":"bjensen","Name":{"GIVENNAME":"Barbara"},
			"title":"Guide","Active":false,"emails":[{"value":"home@example.com"},{"VALUE":"work@example.com","primary":true}]}]}`},
		Step{Request: "GET /Users?count=100&startIndex=2", Reply: `{"totalResults":2,"Resources":[{"id":"2","userName":"zed"}]}`},
	)
	c := s.Client("scim", "token", "t")
	Equal(t, "matches, after a second look without the filter", len(Got(c.Users(t.Context(), access.UserFilter{Identifier: `a"b\ or 1`}))(t)), 0)
	Equal(t, "users", Got(c.Users(t.Context(), access.UserFilter{}))(t), []access.User{
		{ID: "1", Type: access.Person, Identifier: "bjensen", Email: "work@example.com", FirstName: "Barbara", Position: "Guide", Status: access.Disabled, NotShown: access.FieldTeamIDs},
		{ID: "2", Type: access.Person, Identifier: "zed", Status: access.Active, NotShown: access.FieldTeamIDs},
	})
}

func TestPatch(t *testing.T) {
	s := NewScript(t)
	const envelope = `{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[%s]}`
	s.Expect(
		offersAll,
		Step{
			Request: "PATCH /Users/1", Header: map[string]string{"Content-Type": "application/scim+json"}, Status: 204,
			Body: fmt.Sprintf(envelope, `{"op":"remove","path":"title"},{"op":"replace","path":"active","value":false}`),
		},
		Step{Request: "GET /Users/1", Reply: `{"id":"1","active":false}`},
		Step{Request: "GET /Groups/g", Reply: `{"id":"g","members":[{"value":"x\"]"}]}`},
		Step{Request: "GET /Users/x%22%5D", Reply: `{"id":"x\"]"}`},
		Step{
			Request: "PATCH /Groups/g", Body: fmt.Sprintf(envelope, `{"op":"remove","path":"members[value eq \"x\\\"]\"]"}`), Status: 400,
			Reply: `{"schemas":["urn:ietf:params:scim:api:messages:2.0:Error"],"scimType":"mutability","detail":"members are read-only","status":"400"}`,
		},
		Step{Request: "GET /Groups/g", Reply: `{"id":"g","members":[{"value":"x\"]"}]}`},
	)
	c := s.Client("scim", "token", "t")
	Got(c.UpdateUser(t.Context(), client.Ref{ID: "1"}, access.UserChange{Position: new(""), Enabled: new(false)}))(t)
	Fails(t, c.RemoveMember(t.Context(), "g", `x"]`), transport.ErrInvalid, "mutability", "members are read-only")
}

func TestPutKeepsWhatWeDoNotManage(t *testing.T) {
	s := NewScript(t)
	const rest = `"id":"1","schemas":["core","ext"],"userName":"b","externalId":"e7","ext":{"department":"Tours"}`
	const home = `{"value":"home@example.com","type":"home"}`
	read := func(version string) Step {
		return Step{
			Request: "GET /Users/1", ReplyHeader: http.Header{"Etag": {version}},
			Reply: `{` + rest + `,"NAME":{"middleName":"J","GivenName":"Old"},"emails":[` + home + `,{"value":"old@example.com","type":"work","primary":true}],
				"groups":[{"value":"g"}],"meta":{"version":"ignored"}}`,
		}
	}
	put := func(version string, status int) Step {
		body := `{` + rest + `,"name":{"middleName":"J","givenName":"New"},"emails":[` + home + `,{"value":"new@example.com","type":"work","primary":true}]}`
		return Step{Request: "PUT /Users/1", Header: map[string]string{"If-Match": version}, Body: body, Status: status, Reply: body}
	}
	stored := Step{Request: "GET /Users/1", Reply: `{"groups":[{"value":"g"}],` + put("", 0).Body[1:]}
	s.Expect(Step{Request: offersAll.Request, Reply: `{"patch":{"supported":false}}`}, read(`W/"1"`), put(`W/"1"`, 412), read(`W/"2"`), put(`W/"2"`, 200), stored, stored)
	u := Got(s.Client("scim", "token", "t").UpdateUser(t.Context(), client.Ref{ID: "1"}, access.UserChange{FirstName: new("New"), Email: new("new@example.com")}))(t)
	Equal(t, "the email", u.Email, "new@example.com")
}

func TestTheFormsOfARemovalKeepNestedGroups(t *testing.T) {
	s := NewScript(t)
	const nested, leaver = `[{"value":"sub","type":"Group"}]`, `{"op":"remove","path":"members","value":[{"value":"u1"}]}`
	group := Step{Request: "GET /Groups/g", Reply: `{"id":"g","displayName":"G","members":[{"value":"sub","type":"Group"},{"value":"u1","display":"One"}]}`}
	refused := func(operations string) Step {
		return Step{Request: "PATCH /Groups/g", Status: 501, Body: `{"schemas":["urn:ietf:params:scim:api:messages:2.0:PatchOp"],"Operations":[` + operations + `]}`}
	}
	user, after := Step{Request: "GET /Users/u1", Reply: `{"id":"u1"}`}, Step{Request: group.Request, Reply: `{"id":"g","displayName":"G","members":` + nested + `}`}
	s.Expect(group, user, offersAll,
		refused(`{"op":"remove","path":"members[value eq \"u1\"]"}`), group,
		refused(`{"op":"replace","path":"members","value":`+nested+`}`), group,
		refused(leaver+`,{"op":"add","path":"members","value":`+nested+`}`), group,
		Step{Request: `GET /Groups?count=1&filter=externalId pr and externalId ne ""`, Reply: `{"totalResults":0}`},
		group, Step{Request: "PUT /Groups/g", Body: `{"schemas":["urn:ietf:params:scim:schemas:core:2.0:Group"],"id":"g","displayName":"G","members":` + nested + `}`},
		after, after, user, after,
	)
	Must(t, s.Client("scim", "token", "t").RemoveMember(t.Context(), "g", "u1"))
}

func TestEveryKindOfServer(t *testing.T) {
	for name, opts := range map[string]SCIMOptions{
		"everything":       {Patch: true, Filter: true, ETags: true, OAuth: true},
		"204, short pages": {Patch: true, NoContent: true, PageSize: 2, OmitMembers: true},
		"no configuration": {NoConfig: true, ETags: true},
	} {
		t.Run(name, func(t *testing.T) {
			a, ctx := StartSCIM(t, opts), t.Context()
			ids, team := a.AddUsers(7), client.Ref{ID: a.AddTeam("t").ID}
			c := a.Client("RBAC_BULK_REFRESH", "false")
			kim := client.Ref{ID: Got(c.UserByEmail(ctx, "U00006@example.com"))(t).ID}
			Got(c.UpdateUser(ctx, kim, access.UserChange{Email: new("kim@example.com"), LastName: new("Vale"), Password: new("a new password")}))(t)
			Must(t, c.ReplaceMembers(ctx, team, ids[:5], nil))
			Must(t, c.ReplaceMembers(ctx, team, ids[3:], nil))

			u := a.User("kim@example.com")
			Equal(t, "the user", []string{u.Identifier, u.LastName, a.SCIM.Password(u.ID)}, []string{"u00006@example.com", "Vale", "a new password"})
			Equal(t, "members", a.Team("t").MemberIDs, access.Set(ids[3:]...))
			Equal(t, "reads of the configuration", a.Proxy.Count("ServiceProviderConfig"), 1)
			Equal(t, "PATCH tried and PUT used", []bool{a.Proxy.Count("^PATCH") > 0, a.Proxy.Count("^PUT") > 0}, []bool{opts.Patch || opts.NoConfig, !opts.Patch})
		})
	}
}
