package client_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// Routes, on any platform.
const (
	createUser = `(?i)^POST .*/users?/?$`
	createRole = `^POST (/v2/user-service|/user-service|/api/v1|/v1)/roles$`
	createTeam = `(?i)^POST .*/(teams|groups)$`
	createKey  = `^POST .*/api-keys$`
	rotateKey  = `^POST .*/rotate$`
	listUsers  = `(?i)^GET .*/users?$`
	getUser    = `(?i)^GET .*/users?/[^/]+$`
	logIn      = `^POST .*/(login|token)$`
	anyWrite   = `(?i)^(POST|PUT|PATCH|DELETE) .*/(users?|roles|teams|groups|api-keys)\b`
)

// lostReplies is every way to lose a reply, before and after the request takes effect.
func lostReplies() map[string]Fault {
	all := map[string]Fault{"a 201 with no object": {After: true, Status: 201, Body: "{}"}}
	for name, f := range map[string]Fault{"reset": {Reset: true}, "time-out": {Hang: true}, "429": {Status: 429}, "500": {Status: 500}, "502": {Status: 502, Body: "<html>"}} {
		all[name+" before"] = f
		f.After = true
		all[name+" after"] = f
	}
	return all
}

// impatient is a client that gives a hanging request up soon. It has a token,
// since checking a password can take longer than that on a busy machine.
func impatient(a *Account) *client.Client {
	return a.Client("RBAC_REQUEST_TIMEOUT", "400ms", "RBAC_TOKEN", a.OwnerToken())
}

func TestALostCreateMakesExactlyOneObject(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		ctx, n := t.Context(), 0
		for how, fault := range lostReplies() {
			n++
			name := fmt.Sprint("n", n)
			a.Proxy.Use(Times(1, createUser, fault), Times(1, createRole, fault), Times(1, createTeam, fault))
			u := Got(impatient(a).CreateUser(ctx, a.Person(name+"@example.com")))(t)
			Equal(t, how+": the user", u.ID, a.User(name+"@example.com").ID)
			Equal(t, how+": users", len(a.Users()), n)
			if a.Platform.Has(driver.CreateRole) {
				role := Got(impatient(a).CreateRole(ctx, access.RoleChange{Name: &name}))(t)
				Equal(t, how+": the role", role.ID, a.Role(name).ID)
			}
			if a.CreatesTeams() {
				team := Got(impatient(a).CreateTeam(ctx, a.NewTeam(name)))(t)
				Equal(t, how+": the team", team.ID, a.Team(name).ID)
			}
			if fault.After {
				Equal(t, how+": creates sent", a.Proxy.Count(createUser), 1)
			}
		}
	})
}

func TestALostKeyEndsWithOneWorkingSecret(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		for how, fault := range lostReplies() {
			owner := a.AddUser(strings.NewReplacer(" ", "").Replace(how) + "@example.com").ID
			twin := a.AddKey(owner, "ci")
			a.Proxy.Use(Times(1, createKey, fault))
			key := Got(impatient(a).CreateKey(t.Context(), access.Key{UserID: owner, Alias: "ci"}))(t)
			Equal(t, how+": the owner's keys", len(Got(a.Hand().Keys(t.Context(), access.KeyFilter{UserID: owner}))(t)), 2)
			Equal(t, how+": both secrets work", a.Works(key.ID, key.Secret) && a.Works(twin.ID, twin.Secret), true)
			if fault.Status == 201 {
				continue
			}
			a.Proxy.Use(Times(2, rotateKey, fault))
			rotated := Got(impatient(a).RotateKey(t.Context(), client.Ref{ID: key.ID}, access.KeyChange{}, 0))(t)
			Equal(t, how+": new and old secret", []bool{a.Works(key.ID, rotated.Secret), a.Works(key.ID, key.Secret)}, []bool{true, false})
		}
	}, driver.Keys)
}

func TestAServiceAccountIsFoundByItsWholeName(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		a.Proxy.Use(Times(1, createUser, Fault{After: true, Reset: true}))
		made := Got(a.Client().CreateUser(t.Context(), access.UserChange{Type: new(access.ServiceAccount), Name: new("deploy@prod")}))(t)
		Equal(t, "the ID, and users", []any{a.User("deploy@prod").ID, len(a.Users())}, []any{made.ID, 1})
		_, err := a.Client().ResolveUser(t.Context(), "deploy")
		Fails(t, err, client.ErrGone)
	}, driver.ServiceAccounts)
}

func TestALostRotationKeepsTheOverlap(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	key := a.AddRobot("bot")
	a.Proxy.Use(Times(1, rotateKey, Fault{After: true, Reset: true}))
	rotated := Got(a.Client().RotateKey(t.Context(), client.Ref{ID: key.ID}, access.KeyChange{}, time.Hour))(t)
	Equal(t, "both secrets work", a.Works(key.ID, key.Secret) && a.Works(key.ID, rotated.Secret), true)
}

func TestACreateThatLandsLateLeavesNoDuplicate(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	owner, sent := a.AddUser("kim@example.com").ID, 0
	a.Proxy.Use(func(s *Seen) *Fault {
		if !s.Is(createKey) {
			return nil
		}
		if sent++; sent == 1 {
			return &Fault{Status: http.StatusGatewayTimeout}
		}
		// The first request reaches the server only now.
		a.Call(a.OwnerToken(), s.Method, s.Path, s.Body)
		return nil
	})
	key := Got(a.Client().CreateKey(t.Context(), access.Key{UserID: owner}))(t)
	Equal(t, "keys", driver.Rows(a.Keys(), func(k access.Key) string { return k.ID }), []string{key.ID})
}

func TestWhatExistedIsNeverAdopted(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		existing := a.AddUser("kim@example.com")
		a.Proxy.Use(Times(1, anyWrite, Fault{After: true, Status: 502}))
		u, err := a.Client().CreateUser(t.Context(), a.Person("KIM@example.com"))
		exists, _ := errors.AsType[*client.ExistsError](err)
		Equal(t, "the result", []any{u.ID, exists}, []any{"", &client.ExistsError{Label: "kim@example.com", ID: existing.ID}})
		if a.CreatesTeams() {
			a.AddTeam("Red")
			_, err := a.Client().CreateTeam(t.Context(), access.TeamChange{Name: new("red")})
			Fails(t, err, transport.ErrConflict, "Red already exists")
		}
	})
}

func TestRecoveryInAnAccountTooLargeToList(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	a.AddUsers(350)
	a.Clock.Advance(2 * time.Second)
	c := a.Client()
	for i := range 5 {
		Got(c.CreateUser(t.Context(), a.Person(fmt.Sprintf("warm%d@example.com", i))))(t)
	}
	a.Proxy.Use(Times(2, createUser, Fault{After: true, Reset: true}))
	Equal(t, "a new user", Got(c.CreateUser(t.Context(), a.Person("new@example.com")))(t).ID, a.User("new@example.com").ID)
	_, err := c.CreateUser(t.Context(), a.Person("u00349@example.com"))
	Fails(t, err, transport.ErrConflict, "already exists")
	Equal(t, "the existing user's create was sent, unchecked", a.Proxy.Count(createUser) >= 2, true)
}

func TestAFailedLookAfterALostReplyIsSaid(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	lost := false
	a.Proxy.Use(func(s *Seen) *Fault {
		if lost = lost || s.Is(createUser); lost {
			return &Fault{After: true, Status: 502}
		}
		return nil
	})
	_, err := a.Client().CreateUser(t.Context(), a.Person("kim@example.com"))
	Fails(t, err, transport.ErrUnavailable, "may have been created")
	Equal(t, "creates sent", a.Proxy.Count(createUser), 1)
}

func TestOtherLostWritesConverge(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		ctx := t.Context()
		lose := func() *client.Client {
			a.Proxy.Use(Times(1, anyWrite, Fault{After: true, Reset: true}))
			return a.Client()
		}
		kim := a.AddUser("kim@example.com")
		if a.Platform.Has(driver.AddMember) {
			team := a.AddTeam("t")
			Must(t, lose().AddMember(ctx, team.ID, kim.ID))
			Equal(t, "members", a.Team("t").MemberIDs, []string{kim.ID})
			Must(t, lose().RemoveMember(ctx, team.ID, kim.ID))
			Equal(t, "members", a.Team("t").MemberIDs, nil)
			Got(lose().UpdateTeam(ctx, client.Ref{ID: team.ID}, access.TeamChange{Name: new("renamed")}))(t)
			if renamed := a.Team("renamed"); a.CreatesTeams() {
				Must(t, lose().DeleteTeam(ctx, client.Ref{ID: renamed.ID}))
			}
		}
		if a.Platform.Has(driver.AssignRole) {
			role := a.AddRole("r")
			Must(t, lose().AssignRole(ctx, kim.ID, role.ID))
			Equal(t, "roles", a.User(kim.ID).RoleIDs, []string{role.ID})
			Must(t, lose().UnassignRole(ctx, kim.ID, role.ID))
			Equal(t, "roles", a.User(kim.ID).RoleIDs, nil)
		}
		if a.Platform.Has(driver.ResendInvite) {
			a.Clock.Advance(8 * 24 * time.Hour)
			Equal(t, "status", Got(lose().ResendInvite(ctx, client.Ref{ID: kim.ID}))(t).Status, access.Invited)
			Equal(t, "mails", len(a.Invitations(kim.Email)), 2)
		}
		Must(t, lose().DeleteUser(ctx, client.Ref{ID: kim.ID}))
		Must(t, a.Client().DeleteUser(ctx, client.Ref{ID: kim.ID}))
		Equal(t, "users", len(a.UsersLeft()), 0)
	})
}

// hide makes the platform behave as if it had not heard of an ID, for a few requests.
func hide(id string, requests int) Rule {
	return func(s *Seen) *Fault {
		if s.Is(logIn) || requests == 0 {
			return nil
		}
		requests--
		if strings.Contains(s.Path+s.Body, id) {
			return &Fault{Status: http.StatusNotFound}
		}
		return &Fault{Rewrite: func(body string) string { return strings.ReplaceAll(body, id, "someone-else") }}
	}
}

func TestAFreshObjectMayLag(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		c := a.Client()
		kim := Got(c.CreateUser(t.Context(), a.Person("kim@example.com")))(t)
		a.Proxy.Use(hide(kim.ID, 4))
		Equal(t, "a later run's read", Got(a.Client().User(t.Context(), client.Ref{ID: kim.ID, Fresh: true}, false))(t).Email, kim.Email)
		if a.Platform.Has(driver.AddMember) {
			team := a.AddTeam("t")
			a.Proxy.Use(hide(kim.ID, 3))
			Must(t, c.AddMember(t.Context(), team.ID, kim.ID))
			Equal(t, "members", a.Team("t").MemberIDs, []string{kim.ID})
		}
		a.Proxy.Use(hide(kim.ID, 3))
		Must(t, c.DeleteUser(t.Context(), client.Ref{ID: kim.ID}))
		Equal(t, "users", len(a.UsersLeft()), 0)
	})
}

func TestOnlyTheCollectionCanSayGone(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		ctx, ref := t.Context(), client.Ref{ID: a.AddUser("kim@example.com").ID, Name: "kim@example.com"}
		for how, fault := range map[string]Fault{
			"401": {Status: 401}, "403": {Status: 403}, "500": {Status: 500}, "404": {Status: 404, Body: `{"message":"no route"}`},
			"a 404 page": {Status: 404, Body: "<html>"}, "a login page": {Status: 200, Body: "<html>"},
			"an empty object": {Status: 200, Body: "{}"}, "null": {Status: 200, Body: "null"}, "nothing": {Status: 200},
		} {
			a.Proxy.Use(Always("^GET", fault))
			if _, err := a.Client().User(ctx, ref, false); err == nil || errors.Is(err, client.ErrGone) {
				t.Errorf("%s reads as %v", how, err)
			}
		}
		for _, fault := range []Fault{{Status: 404}, {Status: 200, Body: "<html>"}} {
			a.Proxy.Use(Always("^(GET|DELETE)", fault))
			Fails(t, a.Client().DeleteUser(ctx, ref), nil)
		}

		a.Proxy.Use(Always(getUser, Fault{Status: 404}))
		Equal(t, "a user that only the list has", Got(a.Client("RBAC_BULK_REFRESH", "false").User(ctx, ref, false))(t).ID, ref.ID)
		a.Proxy.Use(hide(ref.ID, 1))
		Equal(t, "a user that one listing missed", Got(a.Client().User(ctx, ref, false))(t).ID, ref.ID)

		Must(t, a.Hand().DeleteUser(ctx, ref))
		u, err := a.Client().User(ctx, ref, false)
		if a.SCIM != nil && a.SCIM.Stored(ref.ID, "active") == "false" {
			Equal(t, "a user whom the service only deactivates", u.Status, access.Disabled)
			return
		}
		Fails(t, err, client.ErrGone)
	})
}

func TestListsAreWholeOrAnError(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		ids := a.AddUsers(130)
		all := func() ([]access.User, error) { return a.Client().Users(t.Context(), access.UserFilter{Search: "u0"}) }
		edit := func(change func(*Seen)) Rule {
			return func(s *Seen) *Fault {
				if s.Is(listUsers) {
					change(s)
				}
				return nil
			}
		}
		positions := []string{"offset", "cursor", "startIndex", "pagination[offset]"}

		a.Proxy.Use(edit(func(s *Seen) {
			for _, name := range []string{"limit", "count", "pagination[limit]"} {
				if s.Query.Has(name) {
					s.Query.Set(name, "7")
				}
			}
		}))
		Equal(t, "users under a low cap", len(Got(all())(t)), 130)

		a.Proxy.Use(edit(func(s *Seen) {
			for _, name := range positions {
				s.Query.Del(name)
			}
		}))
		_, err := all()
		Fails(t, err, transport.ErrBadReply, "cannot be read in full")

		later := func(s *Seen) bool {
			return s.Is(listUsers) && len(s.Query.Get(positions[0])+s.Query.Get(positions[1])+s.Query.Get(positions[2])+s.Query.Get(positions[3])) > 1
		}
		a.Proxy.Use(func(s *Seen) *Fault {
			if later(s) {
				return &Fault{Status: 500}
			}
			return nil
		})
		_, err = all()
		Fails(t, err, transport.ErrUnavailable)

		hand, doomed := a.Hand(), ids[:5]
		a.Proxy.Use(edit(func(s *Seen) {
			for ; later(s) && len(doomed) > 0; doomed = doomed[1:] {
				Must(t, hand.DeleteUser(t.Context(), client.Ref{ID: doomed[0]}))
			}
		}))
		found := driver.Rows(Got(all())(t), func(u access.User) string { return u.ID })
		Equal(t, "users missed when rows shift", access.Without(ids[5:], found...), nil)
	})
}

func TestConcurrentWritesToOneObjectAreAllKept(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		ctx, c, users := t.Context(), a.Client(), a.AddUsers(11)
		kim, others := users[0], users[1:]
		var writes []func() error
		var teams, roles []string
		for i := 0; i < 10 && a.Platform.Has(driver.AddMember); i++ {
			teams = append(teams, a.AddTeam(fmt.Sprint("t", i)).ID)
			writes = append(writes, func() error { return c.AddMember(ctx, teams[i], kim) }, func() error { return c.AddMember(ctx, teams[0], others[i]) })
		}
		for i := 0; i < 10 && a.Platform.Has(driver.AssignRole); i++ {
			roles = append(roles, a.AddRole(fmt.Sprint("r", i)).ID)
			writes = append(writes, func() error { return c.AssignRole(ctx, kim, roles[i]) })
		}
		writes = append(writes, func() error {
			_, err := c.UpdateUser(ctx, client.Ref{ID: kim}, access.UserChange{Name: new("Kim")})
			return err
		})
		// The snapshot is warm, so a write computed from it would lose the others.
		Got(c.Users(ctx, access.UserFilter{}))(t)
		var group errgroup.Group
		for _, write := range writes {
			group.Go(write)
		}
		Must(t, group.Wait())

		for _, reader := range []*client.Client{a.Hand(), c} {
			u := Got(reader.WithTeams(ctx, Got(reader.User(ctx, client.Ref{ID: kim}, false))(t)))(t)[0]
			Equal(t, "the user", []any{u.Name, access.Set(u.TeamIDs...), access.Set(u.RoleIDs...)}, []any{"Kim", access.Set(teams...), access.Set(roles...)})
			if len(teams) > 0 {
				Equal(t, "members", Got(reader.Members(ctx, client.Ref{ID: teams[0]}))(t), access.Set(users...))
			}
		}
	}, driver.UserName)
}

func TestAWriteSeesWhatWasChangedByHandSinceTheRefresh(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		ctx, c, kim := t.Context(), a.Client(), a.AddUser("kim@example.com").ID
		red, blue := a.AddTeam("red").ID, a.AddTeam("blue").ID
		Got(c.Users(ctx, access.UserFilter{}))(t)
		Got(c.Teams(ctx, access.TeamFilter{}))(t)
		Must(t, a.Hand().AddMember(ctx, red, kim))
		Must(t, c.AddMember(ctx, blue, kim))
		Equal(t, "the membership made by hand", a.Team("red").MemberIDs, []string{kim})
		Must(t, c.ReplaceMembers(ctx, client.Ref{ID: red}, nil, nil))
		Equal(t, "members after a replacement", a.Team("red").MemberIDs, nil)
	}, driver.AddMember)
}

func TestCancellingACreateStillReturnsWhatItMade(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	owner := a.AddUser("kim@example.com").ID
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	a.Proxy.Use(Always(createKey, Fault{After: true, Hang: true, Rewrite: func(body string) string {
		cancel()
		return body
	}}))
	key := Got(a.Client().CreateKey(ctx, access.Key{UserID: owner}))(t)
	Equal(t, "one key that works", []any{len(a.Keys()), a.Works(key.ID, key.Secret)}, []any{1, true})
}

func TestACreateCancelledInTheQueueIsKnownNotToExist(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	owner := a.AddUser("kim@example.com").ID
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	// The check before the create uses up the minute's one request.
	a.Proxy.Use(func(*Seen) *Fault {
		time.AfterFunc(200*time.Millisecond, cancel)
		return nil
	})
	_, err := a.Client("RBAC_REQUESTS_PER_MINUTE", "1").CreateKey(ctx, access.Key{UserID: owner})
	Fails(t, err, context.Canceled)
	Equal(t, "requests, and keys", []int{a.Proxy.Count(""), len(a.Keys())}, []int{1, 0})
}

func TestOddTextStaysText(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		const email, name = `a/b?c#d+e%f"g&h=미@example.com`, `R&D / "ü" ?#+ 100% \ ../ 研究`
		a.AddUser("decoy@example.com")
		made := Got(a.Client().CreateUser(t.Context(), a.Person(email)))(t)
		for _, bulk := range []string{"true", "false"} {
			Equal(t, "the user", Got(a.Client("RBAC_BULK_REFRESH", bulk).ResolveUser(t.Context(), email))(t).ID, made.ID)
		}
		if a.CreatesTeams() {
			team := Got(a.Client().CreateTeam(t.Context(), a.NewTeam(name)))(t)
			Equal(t, "the team", Got(a.Client("RBAC_BULK_REFRESH", "false").ResolveTeam(t.Context(), name))(t).ID, team.ID)
		}
		for _, id := range []string{"..", ".", made.ID + "?x", made.ID + "#x", "x/../" + made.ID, "%s"} {
			_, err := a.Client().ResolveUser(t.Context(), id)
			Fails(t, err, client.ErrGone)
		}
	})
}
