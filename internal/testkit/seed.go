package testkit

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// Person is the least that the platform needs to create a user.
func (a *Account) Person(email string) access.UserChange {
	change := access.UserChange{Email: &email}
	if slices.Contains(a.Platform.Required, driver.UserName) {
		change.Name = new("Someone")
	}
	if slices.Contains(a.Platform.Required, driver.UserRoles) {
		change.RoleIDs = &[]string{a.Platform.FixedRoles[0].ID}
	}
	if a.SCIM == nil {
		return change
	}
	for _, required := range a.SCIM.opts.UsersNeed {
		switch required {
		case "displayName":
			change.Name = new("Someone")
		case "name.givenName", "name.familyName":
			change.FirstName, change.LastName = new("Some"), new("One")
		case "externalId":
			change.ExternalID = new("idp-" + email)
		case "entitlements":
			change.Attributes = new(access.Attributes(`{"entitlements":[{"value":"standard"}]}`))
		}
	}
	return change
}

// NewTeam is the least that the platform needs to create a team.
func (a *Account) NewTeam(name string) access.TeamChange {
	change := access.TeamChange{Name: &name}
	if a.SCIM != nil && slices.Contains(a.SCIM.opts.GroupsNeed, "externalId") {
		change.ExternalID = new("idp-" + name)
	}
	return change
}

// CreatesTeams reports whether teams can be created and deleted through the API.
func (a *Account) CreatesTeams() bool {
	return a.Platform.Has(driver.CreateTeam) && (a.SCIM == nil || !a.SCIM.opts.FixedGroups)
}

// PersonHCL is Person as the arguments of an rbac_user.
func (a *Account) PersonHCL(email string) string {
	change := a.Person(email)
	text := fmt.Sprintf("email = %q\n", email)
	if change.Name != nil {
		text += fmt.Sprintf("name = %q\n", *change.Name)
	}
	if change.RoleIDs != nil {
		text += fmt.Sprintf("role_ids = %q\n", *change.RoleIDs)
	}
	if change.FirstName != nil {
		text += fmt.Sprintf("first_name = %q\nlast_name = %q\n", *change.FirstName, *change.LastName)
	}
	if change.ExternalID != nil {
		text += fmt.Sprintf("external_id = %q\n", *change.ExternalID)
	}
	if change.Attributes != nil {
		text += fmt.Sprintf("scim_attributes = %q\n", *change.Attributes)
	}
	return text
}

// AddUser creates a user by hand.
func (a *Account) AddUser(email string) access.User {
	a.t.Helper()
	return Got(a.Hand().CreateUser(a.t.Context(), a.Person(email)))(a.t)
}

// AddUsers creates u00000@example.com and so on by hand, and returns their IDs.
func (a *Account) AddUsers(n int) (ids []string) {
	a.t.Helper()
	hand := a.Hand()
	for i := range n {
		ids = append(ids, Got(hand.CreateUser(a.t.Context(), a.Person(fmt.Sprintf("u%05d@example.com", i))))(a.t).ID)
	}
	return ids
}

// AddRole creates a role by hand.
func (a *Account) AddRole(name string, permissions ...string) access.Role {
	a.t.Helper()
	return Got(a.Hand().CreateRole(a.t.Context(), access.RoleChange{Name: &name, Permissions: new(access.Set(permissions...))}))(a.t)
}

// AddTeam creates a team by hand.
func (a *Account) AddTeam(name string, roleIDs ...string) access.Team {
	a.t.Helper()
	if a.SCIM != nil && a.SCIM.opts.FixedGroups {
		return access.Team{ID: a.SCIM.SeedGroup(name), Name: name}
	}
	change := a.NewTeam(name)
	if len(roleIDs) > 0 {
		change.RoleIDs = &roleIDs
	}
	return Got(a.Hand().CreateTeam(a.t.Context(), change))(a.t)
}

// AddKey creates a user's key by hand.
func (a *Account) AddKey(userID, alias string) access.IssuedKey {
	a.t.Helper()
	return Got(a.Hand().CreateKey(a.t.Context(), access.Key{UserID: userID, Alias: alias}))(a.t)
}

// AddRobot creates a service account with these roles, and a key for it.
func (a *Account) AddRobot(name string, roleIDs ...string) access.IssuedKey {
	a.t.Helper()
	change := access.UserChange{Type: new(access.ServiceAccount), Name: &name, RoleIDs: new(access.Set(roleIDs...))}
	return a.AddKey(Got(a.Hand().CreateUser(a.t.Context(), change))(a.t).ID, name)
}

// User reads a user by ID or email.
func (a *Account) User(text string) access.User {
	a.t.Helper()
	hand := a.Hand()
	return Got(hand.UserNow(a.t.Context(), client.Ref{ID: Got(hand.ResolveUser(a.t.Context(), text))(a.t).ID}))(a.t)
}

// Users reads every user but the owner.
func (a *Account) Users() []access.User {
	a.t.Helper()
	users := Got(a.Hand().Users(a.t.Context(), access.UserFilter{}))(a.t)
	return slices.DeleteFunc(users, func(u access.User) bool { return u.Email == "owner@example.com" })
}

// UsersLeft is Users without those whom a SCIM service deactivated in place of a delete.
func (a *Account) UsersLeft() []access.User {
	a.t.Helper()
	keeps := a.SCIM != nil && (a.SCIM.opts.DeleteDeactivates || a.SCIM.opts.NoUserDelete)
	return slices.DeleteFunc(a.Users(), func(u access.User) bool { return keeps && a.SCIM.Stored(u.ID, "active") == "false" })
}

// Role reads a role by ID or name.
func (a *Account) Role(text string) access.Role {
	a.t.Helper()
	return Got(a.Hand().ResolveRole(a.t.Context(), text))(a.t)
}

// Team reads a team and its members by ID or name.
func (a *Account) Team(text string) access.Team {
	a.t.Helper()
	hand := a.Hand()
	team := Got(hand.ResolveTeam(a.t.Context(), text))(a.t)
	team.MemberIDs = Got(hand.Members(a.t.Context(), client.Ref{ID: team.ID}))(a.t)
	return team
}

// Keys reads every key but the server's own.
func (a *Account) Keys() []access.Key {
	a.t.Helper()
	keys := Got(a.Hand().Keys(a.t.Context(), access.KeyFilter{}))(a.t)
	return slices.DeleteFunc(keys, func(k access.Key) bool { return k.Alias == "rbacctl serve" })
}

// Reply is what the server answered to Call.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// Call sends one request straight to the server, with no client code in between.
func (a *Account) Call(token, method, path, body string) Reply {
	a.t.Helper()
	req := Got(http.NewRequestWithContext(a.t.Context(), method, a.Origin+path, strings.NewReader(body)))(a.t)
	req.Header.Set("Content-Type", "application/json")
	if token != "" {
		req.Header.Set("Authorization", "Bearer "+token)
	}
	resp, err := http.DefaultClient.Do(req)
	Must(a.t, err)
	defer resp.Body.Close() //nolint:errcheck // it has been read
	return Reply{resp.StatusCode, resp.Header, string(bytes.TrimSpace(Got(io.ReadAll(resp.Body))(a.t)))}
}

// Decode reads a reply that must be a success.
func Decode[T any](a *Account, r Reply) (v T) {
	a.t.Helper()
	if r.Status >= http.StatusMultipleChoices {
		a.t.Fatalf("HTTP %d: %s", r.Status, r.Body)
	}
	Must(a.t, json.Unmarshal([]byte(r.Body), &v))
	return v
}

// OwnerToken logs in as the owner, and returns the bearer token.
func (a *Account) OwnerToken() string {
	a.t.Helper()
	if token := a.Env["RBAC_TOKEN"]; token != "" {
		return token
	}
	spy := NewProxy(a.t, a.Origin)
	Got(a.connect(a.direct, []string{"RBAC_ENDPOINT", strings.Replace(a.direct["RBAC_ENDPOINT"], a.Origin, spy.URL, 1)}).Users(a.t.Context(), access.UserFilter{}))(a.t)
	seen := spy.Seen("")
	return strings.TrimPrefix(seen[len(seen)-1].Header.Get("Authorization"), "Bearer ")
}

// Invitations returns the tokens that were mailed to an address, oldest first.
func (a *Account) Invitations(email string) (tokens []string) {
	a.t.Helper()
	for _, mail := range Decode[[]struct{ Email, Token string }](a, a.Call(a.OwnerToken(), "GET", "/outbox", "")) {
		if strings.EqualFold(mail.Email, email) {
			tokens = append(tokens, mail.Token)
		}
	}
	return tokens
}

// Accept accepts the latest invitation to an address, under a name of the invitee's own.
func (a *Account) Accept(email string) {
	a.t.Helper()
	tokens := a.Invitations(email)
	body := fmt.Sprintf(`{"token":%q,"password":"chosen-by-them","name":"Own Choice"}`, tokens[len(tokens)-1])
	Equal(a.t, "accepting", a.Call("", "POST", "/invitations/accept", body).Status, http.StatusOK)
}

// Works reports whether the server takes the secret of the key with this ID.
func (a *Account) Works(keyID, secret string) bool {
	a.t.Helper()
	if a.Platform.KeyPairs {
		return a.Call("", "POST", "/v2/login", fmt.Sprintf(`{"accessKey":"ak_%s","secretKey":%q}`, keyID, secret)).Status == http.StatusOK
	}
	r := a.Call(secret, "GET", "/user-service/me", "")
	return r.Status == http.StatusOK && strings.Contains(r.Body, keyID)
}
