package scim_test

import (
	"errors"
	"fmt"
	"net/http"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestFurtherAttributesChangeOnlyWhatIsNamed(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"scim", "scim-put"} {
		a, ctx := Start(t, target), t.Context()
		id := a.SCIM.Seed(t, `{"userName":"b","nickName":"Babs","locale":"fr","name":{"givenName":"Barbara"},"roles":[{"value":"old"}],
			"`+EnterpriseURN+`":{"department":"Tours","division":"Parks","costCenter":"7"}}`)
		want := access.Attributes(`{"LOCALE":null,"name":{"middleName":"J"},"roles":[{"value":"a"},{"value":"b"}],"entitlements":[],
			"` + EnterpriseURN + `":{"Department":"Sales","costCenter":null,"manager":{"value":"m1"}}}`)
		Got(a.Client().UpdateUser(ctx, client.Ref{ID: id}, access.UserChange{Attributes: &want, ExternalID: new("e7"), LastName: new("Jensen")}))(t)
		for name, value := range map[string]string{
			"nickName": `"Babs"`, "locale": "null", "externalId": `"e7"`, "roles": `[{"value":"a"},{"value":"b"}]`,
			"name":        `{"familyName":"Jensen","givenName":"Barbara","middleName":"J"}`,
			EnterpriseURN: `{"department":"Sales","division":"Parks","manager":{"value":"m1"}}`,
		} {
			Equal(t, target+": "+name, a.SCIM.Stored(id, name), value)
		}

		team := a.SCIM.SeedGroup("t", id)
		purpose := access.Attributes(`{"` + GroupExtensionURN + `":{"purpose":"tours"}}`)
		Got(a.Client().UpdateTeam(ctx, client.Ref{ID: team}, access.TeamChange{Attributes: &purpose, ExternalID: new("g7")}))(t)
		Equal(t, target+": the group", []string{a.SCIM.Stored(team, GroupExtensionURN), a.SCIM.Stored(team, "externalId"), a.SCIM.Members(team)[0]},
			[]string{`{"purpose":"tours"}`, `"g7"`, id})
	}
}

func TestACreateNamesItsExtensions(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim")
	want := access.Attributes(`{"` + EnterpriseURN + `":{"department":"Tours","division":null}}`)
	Got(a.Client().CreateUser(t.Context(), access.UserChange{Identifier: new("b"), Attributes: &want}))(t)
	body := a.Proxy.Seen("^POST /Users")[0].Body
	Says(t, body, `"schemas":["urn:ietf:params:scim:schemas:core:2.0:User","`+EnterpriseURN+`"]`)
	Omits(t, body, "division")
}

func TestWhatAServiceRequiresOrDropsIsSaid(t *testing.T) {
	t.Parallel()
	_, err := Start(t, "scim-github").Client().CreateUser(t.Context(), access.UserChange{Email: new("kim@example.com")})
	Fails(t, err, transport.ErrInvalid, "externalId is required", "external_id or scim_attributes")
	_, err = Start(t, "scim-slack").Client().CreateUser(t.Context(), access.UserChange{Email: new("kim@example.com"), ExternalID: new("e")})
	Fails(t, err, client.ErrNotApplied, "external_id")
	_, err = Start(t, "scim-salesforce").Client().CreateTeam(t.Context(), access.TeamChange{Name: new("t")})
	Fails(t, err, transport.ErrInvalid, "cannot create groups", "data source")
}

func TestPutStandsInForOnePatchAtATime(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, Unpatchable: []string{"title"}})
	kim, c := client.Ref{ID: seedUsers(t, a, 1)[0]}, a.Client()
	for _, change := range []access.UserChange{{Position: new("A")}, {Position: new("B")}, {Enabled: new(false)}} {
		Got(c.UpdateUser(t.Context(), kim, change))(t)
	}
	Equal(t, "writes", driver.Rows(a.Proxy.Seen("^(PATCH|PUT)"), func(s *Seen) string { return s.Method }), []string{"PATCH", "PUT", "PUT", "PATCH"})
	Equal(t, "stored", a.SCIM.Stored(kim.ID, "title")+a.SCIM.Stored(kim.ID, "active"), `"B"false`)
}

func TestWithoutAConfigurationOnlyAMissingPatchLeadsToPut(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{NoConfig: true})
	kim := client.Ref{ID: seedUsers(t, a, 1)[0]}
	for status, puts := range map[int]int{http.StatusNoContent: 0, http.StatusBadRequest: 0, http.StatusNotFound: 1, http.StatusMethodNotAllowed: 1, http.StatusUnsupportedMediaType: 1} {
		a.Proxy.Use(Always("^PATCH", Fault{Status: status}))
		_, err := a.Client().UpdateUser(t.Context(), kim, access.UserChange{Position: new(fmt.Sprint(status))})
		Equal(t, "PUTs", a.Proxy.Count("^PUT"), puts)
		Equal(t, "stored, and a success", []bool{a.SCIM.Stored(kim.ID, "title") == fmt.Sprintf(`"%d"`, status), err == nil}, []bool{puts == 1, puts == 1})
	}
}

func TestAConfigurationThatIsSilentOnPatchIsNoReasonForAPut(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, PutResets: true})
	id := a.SCIM.Seed(t, wholeUser)
	a.Proxy.Use(Always("ServiceProviderConfig", Fault{Status: http.StatusOK, Body: `{"filter":{"supported":false}}`}))
	Must(t, setNickName(t, a.Client(), id))
	Equal(t, "stored", a.SCIM.Stored(id, "nickName")+a.SCIM.Stored(id, "active"), `"B"false`)
}

func TestARefusedAttributeIsNamedAndNoReasonForAPut(t *testing.T) {
	t.Parallel()
	a := StartSCIM(t, SCIMOptions{Patch: true, InvalidPaths: []string{"title", "active"}, PutResets: true})
	id := a.SCIM.Seed(t, wholeUser)
	a.SCIM.SeedGroup("t", id)
	for argument, change := range map[string]access.UserChange{"position": {Position: new("Lead")}, "enabled": {Enabled: new(true)}} {
		Fails(t, harmless(t, a, func() error {
			_, err := a.Client().UpdateUser(t.Context(), client.Ref{ID: id}, change)
			return err
		}), transport.ErrInvalid, "refused the change of "+argument, "invalidPath")
	}
}

func TestAnEchoIsNotAChange(t *testing.T) {
	t.Parallel()
	for _, patch := range []bool{true, false} {
		a, ctx := StartSCIM(t, SCIMOptions{Patch: patch, Echoes: []string{"externalId"}}), t.Context()
		team, errs := client.Ref{ID: a.SCIM.SeedGroup("t")}, make([]error, 4)
		_, errs[0] = a.Client().UpdateTeam(ctx, team, access.TeamChange{ExternalID: new("e")})
		_, errs[1] = a.Client().CreateTeam(ctx, access.TeamChange{Name: new("new"), ExternalID: new("e")})
		_, errs[2] = a.Client().UpdateUser(ctx, client.Ref{ID: a.SCIM.Seed(t, wholeUser)}, access.UserChange{ExternalID: new("e")})
		_, errs[3] = a.Client().CreateUser(ctx, access.UserChange{Identifier: new("new"), ExternalID: new("e")})
		for _, err := range errs {
			Fails(t, err, client.ErrNotApplied, "external_id")
		}
	}
}

func TestARewrittenUserNameStands(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim-slack")
	u := Got(a.Client().CreateUser(t.Context(), a.Person("mira@example.com")))(t)
	Equal(t, "the identifier, and later writes", []string{u.Identifier, fmt.Sprint(a.Proxy.Count("^(PATCH|PUT)"))}, []string{"mira", "0"})
	_, err := a.Client().CreateUser(t.Context(), access.UserChange{Email: new("kim@example.com"), Identifier: new("kim@example.com")})
	Fails(t, err, client.ErrNotApplied, "identifier")
}

func TestAUserWhoIsOnlyDeactivated(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"scim-slack", "scim-salesforce"} {
		a, ctx := Start(t, target), t.Context()
		seedUsers(t, a, 450)
		mira := Got(a.Client().CreateUser(ctx, a.Person("mira@example.com")))(t).ID
		Must(t, a.Client().DeleteUser(ctx, client.Ref{ID: mira}))
		Equal(t, target+": active", a.SCIM.Stored(mira, "active"), "false")
		_, err := a.Client().CreateUser(ctx, a.Person("mira@example.com"))
		if exists, ok := errors.AsType[*client.ExistsError](err); !ok || exists.ID != mira || !exists.Disabled {
			t.Errorf("%s: got %v, want that the deactivated user exists", target, err)
		}
	}
}

func TestADeleteThatDoesNothingIsAnError(t *testing.T) {
	t.Parallel()
	a := Start(t, "scim")
	a.Proxy.Use(Always("^DELETE", Fault{Status: http.StatusNoContent}))
	Fails(t, a.Client().DeleteUser(t.Context(), client.Ref{ID: seedUsers(t, a, 1)[0]}), client.ErrNotApplied)
	Fails(t, a.Client().DeleteTeam(t.Context(), client.Ref{ID: a.SCIM.SeedGroup("t")}), client.ErrNotApplied)
}

func TestAServiceWithoutGroupsHasNoTeams(t *testing.T) {
	t.Parallel()
	teamsOf := func(a *Account) ([]access.User, error) {
		c := a.Client()
		return c.WithTeams(t.Context(), Got(c.User(t.Context(), client.Ref{ID: seedUsers(t, a, 1)[0]}, false))(t))
	}
	u := Got(teamsOf(StartSCIM(t, SCIMOptions{NoGroups: true})))(t)[0]
	Equal(t, "no teams, and that is known", len(u.TeamIDs) == 0 && !u.NotShown.Has(access.FieldTeamIDs), true)

	broken := Start(t, "scim")
	broken.Proxy.Use(Always("^GET /Groups", Fault{Status: http.StatusNotFound}))
	_, err := teamsOf(broken)
	Fails(t, err, transport.ErrNotFound)
}

func TestEmailsAsBareStrings(t *testing.T) {
	t.Parallel()
	for _, patch := range []bool{true, false} {
		a := StartSCIM(t, SCIMOptions{Patch: patch, BareEmails: true})
		id := a.SCIM.Seed(t, `{"userName":"b","emails":[{"value":"old@example.com"},{"value":"home@example.com"}]}`)
		Equal(t, "the user", Got(a.Client().UserByEmail(t.Context(), "old@example.com"))(t).ID, id)
		Got(a.Client().UpdateUser(t.Context(), client.Ref{ID: id}, access.UserChange{Email: new("new@example.com")}))(t)
		Equal(t, "stored", a.SCIM.Stored(id, "emails"), `[{"value":"new@example.com"},{"value":"home@example.com"}]`)
	}
}

func TestWhatAnAbsentAttributeMeans(t *testing.T) {
	const names = access.FieldFirstName | access.FieldLastName
	for reply, want := range map[string]access.Fields{
		`{"id":"1","userName":"b","active":"False","meta":{"created":"1700000000"}}`:             0,
		`{"id":"1","userName":"b","active":false,"name":{"formatted":"B J"}}`:                    names,
		`{"id":"1","userName":"b","active":false,"name":{"given_name":"B"},"job_title":"Guide"}`: access.FieldFirstName | access.FieldPosition,
		`{"id":"1","userName":"b","active":false,"fullName":[{"familyName":"J"}]}`:               access.FieldLastName,
		// None of these is the user's own attribute in another spelling.
		`{"id":"1","userName":"b","active":false,"entitlements":[{"value":"x"}],"manager":{"displayName":"M"},"urn:x":{"title":"T"}}`: 0,
		`{"id":"1","userName":"b","active":false,"title":"Guide","job_title":"Guide"}`:                                                0,
		`{"id":"1","active":false,"displayName":"B","emails":["b@example.com"]}`: names | access.FieldIdentifier |
			access.FieldExternalID | access.FieldPosition | access.FieldAttributes,
	} {
		s := NewScript(t)
		s.Expect(Step{Request: "GET /Users/1", Reply: reply})
		u := Got(s.Client("scim", "token", "t").UserNow(t.Context(), client.Ref{ID: "1"}))(t)
		Equal(t, "not shown in "+reply, (u.NotShown &^ access.FieldTeamIDs).Names(), want.Names())
		Equal(t, "the status", u.Status, access.Disabled)
	}
}
