package doctor

import (
	"context"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// objectKind is a kind of object in an account.
type objectKind string

const (
	keyKind            objectKind = "API key"
	teamKind           objectKind = "team"
	serviceAccountKind objectKind = "service account"
	userKind           objectKind = "user"
	roleKind           objectKind = "role"
)

type kindAndID struct {
	kind objectKind
	id   string
}

// accountView is what the reads found.
type accountView struct {
	users    []access.User
	usersErr error
	roles    []access.Role
	// ids holds every object that was listed.
	ids map[kindAndID]bool
	// hasRoles, hasTeams and hasKeys mean that the list could be read.
	hasRoles, hasTeams, hasKeys bool

	// caller and callerAccess are nil when they are not known. A team's key is
	// a user without an ID, who is in that team.
	caller       *access.User
	callerAccess *access.Effective
}

// checkReads tries every list, and every route that reads one object.
func (e *examination) checkReads(ctx context.Context) {
	e.account.ids = map[kindAndID]bool{}
	for _, u := range e.account.users {
		e.account.ids[kindAndID{userKind, u.ID}] = true
		e.leftOut.note(userFields, u.NotShown)
	}
	if e.account.usersErr == nil {
		e.checkFeature(ctx, driver.GetUser, e.probeGetUser)
		e.checkFeature(ctx, driver.ListUsers, e.probeLookUp)
	}
	if e.checkFeature(ctx, driver.ListRoles, e.probeListRoles) {
		e.checkFeature(ctx, driver.GetRole, e.probeGetRole)
	}
	e.checkFeature(ctx, driver.ListTeams, e.probeListTeams)
	e.checkFeature(ctx, driver.Keys, e.probeListKeys)
	for f, field := range map[driver.Feature]access.Fields{driver.EmailVerified: access.FieldEmailVerified, driver.LastLogin: access.FieldLastLoginAt} {
		e.checkFeature(ctx, f, func(context.Context) error {
			if len(e.account.users) == 0 || e.leftOut[userFields].Has(field) {
				return notTried("no reply shows it")
			}
			return nil
		})
	}
	e.checkFeature(ctx, driver.Invitations, func(context.Context) error {
		if !slices.ContainsFunc(e.account.users, func(u access.User) bool { return u.Status.Pending() || u.MayBeInvited }) {
			return notTried("nobody has an open invitation")
		}
		return nil
	})
}

// readByID fails a read that the client completed from the list, which it does
// when the route for one object answers 404.
func (e *examination) readByID(err error) error {
	if err == nil && len(e.log.matching(func(r request) bool { return r.succeeded() && strings.Contains(r.route, "{id}") })) == 0 {
		return failed("the route does not find what the list shows").withRemedy(
			"The provider reads the list instead, which is slower. Send this report to the provider's issue tracker.")
	}
	return err
}

func (e *examination) probeGetUser(ctx context.Context) error {
	if len(e.account.users) == 0 {
		return notTried("the account has no users")
	}
	u, err := e.client.UserNow(ctx, client.Ref{ID: e.account.users[0].ID})
	if err == nil {
		e.leftOut.note(userFields, u.NotShown)
	}
	return e.readByID(err)
}

// probeLookUp asks for a listed user by email, which uses the platform's filter
// if it has one.
func (e *examination) probeLookUp(ctx context.Context) error {
	i := slices.IndexFunc(e.account.users, func(u access.User) bool { return u.Email != "" })
	if i < 0 {
		return nil
	}
	found, err := e.client.Users(ctx, access.UserFilter{Email: e.account.users[i].Email})
	if err == nil && !slices.ContainsFunc(found, func(u access.User) bool { return u.ID == e.account.users[i].ID }) {
		return failed("a look-up by email misses a user whom the list shows")
	}
	return err
}

func (e *examination) probeListRoles(ctx context.Context) (err error) {
	e.account.roles, err = e.client.Roles(ctx, access.RoleFilter{})
	if e.account.hasRoles = err == nil; err != nil {
		return err
	}
	for _, role := range e.account.roles {
		e.account.ids[kindAndID{roleKind, role.ID}] = true
		e.noteRole(role)
	}
	for _, u := range e.account.users {
		if !u.NotShown.Has(access.FieldRoleIDs) && slices.ContainsFunc(u.RoleIDs, func(id string) bool { return !e.account.ids[kindAndID{roleKind, id}] }) {
			return failed("a user holds a role that is not among them").withRemedy(
				"Plans and reviews cannot tell what that role allows. Send this report to the provider's issue tracker.")
		}
	}
	if e.platform.FixedRoles != nil {
		return confirmed("they are fixed, and no user shows another")
	}
	return nil
}

func (e *examination) probeGetRole(ctx context.Context) error {
	if len(e.account.roles) == 0 {
		return notTried("the account has no roles")
	}
	_, err := e.readRole(ctx, client.Ref{ID: e.account.roles[0].ID})
	return e.readByID(err)
}

func (e *examination) probeListTeams(ctx context.Context) error {
	teams, err := e.client.Teams(ctx, access.TeamFilter{})
	listings := e.log.matching(func(r request) bool { return r.route == "/Groups" })
	if err == nil && len(listings) > 0 && !slices.ContainsFunc(listings, request.succeeded) {
		// The client answers "no teams" for a SCIM service without groups.
		noTeams := notTried("the service has no teams")
		e.log.reset()
		for _, f := range []driver.Feature{driver.CreateTeam, driver.UpdateTeam, driver.DeleteTeam, driver.AddMember, driver.RemoveMember} {
			e.record(string(f), noTeams)
		}
		return noTeams
	}
	if e.account.hasTeams = err == nil; err != nil || len(teams) == 0 {
		return err
	}
	for _, team := range teams {
		e.account.ids[kindAndID{teamKind, team.ID}] = true
		e.leftOut.note(teamFields, team.NotShown)
	}
	first := client.Ref{ID: teams[0].ID}
	if _, err = e.readTeam(ctx, first); err == nil {
		_, err = e.client.Members(ctx, first)
	}
	return err
}

func (e *examination) probeListKeys(ctx context.Context) error {
	keys, err := e.client.Keys(ctx, access.KeyFilter{})
	if e.account.hasKeys = err == nil; err != nil {
		return err
	}
	for _, key := range keys {
		e.account.ids[kindAndID{keyKind, key.ID}] = true
		e.leftOut.note(keyFields, key.NotShown)
	}
	return notTried("only the list was read")
}

// readUser reads what the platform holds now, and notes what the reply left
// out. So do readRole, readTeam and readKey.
func (e *examination) readUser(ctx context.Context, ref client.Ref) (access.User, error) {
	e.client.Forget()
	u, err := e.client.UserNow(ctx, ref)
	return u, e.leftOut.noteRead(userFields, u.NotShown, err)
}

func (e *examination) readRole(ctx context.Context, ref client.Ref) (access.Role, error) {
	e.client.Forget()
	role, err := e.client.Role(ctx, ref)
	if err == nil {
		e.noteRole(role)
	}
	return role, err
}

func (e *examination) readTeam(ctx context.Context, ref client.Ref) (access.Team, error) {
	e.client.Forget()
	team, err := e.client.Team(ctx, ref)
	return team, e.leftOut.noteRead(teamFields, team.NotShown, err)
}

func (e *examination) readKey(ctx context.Context, ref client.Ref) (access.Key, error) {
	e.client.Forget()
	key, err := e.client.Key(ctx, ref)
	return key, e.leftOut.noteRead(keyFields, key.NotShown, err)
}
