package client_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// lifeCycle is what a few applies do to an account, as calls to the client. It
// works beside a user, a role and a team that it does not manage.
type lifeCycle struct {
	a     *Account
	ctx   context.Context
	token string
	steps []lifeStep

	bystander, heldRole, otherRole string
	user, leaver, role, team, key  client.Ref
}

type lifeStep struct {
	name string
	// write makes the change. undo, if set, removes what a failed create left.
	write, undo func(*client.Client) error
	// drift refreshes the object, and returns what a plan would change.
	drift func(*client.Client) ([]string, error)
	// refused marks a step that must fail and change nothing.
	refused bool
}

// client goes through the proxy, and direct goes past it. Neither logs in.
func (l *lifeCycle) client() *client.Client { return l.a.Client("RBAC_TOKEN", l.token) }

func (l *lifeCycle) direct() *client.Client {
	return l.a.Client("RBAC_TOKEN", l.token, "RBAC_ENDPOINT", strings.Replace(l.a.Env["RBAC_ENDPOINT"], l.a.Proxy.URL, l.a.Origin, 1))
}

func newLifeCycle(t *testing.T, a *Account) *lifeCycle {
	l, p := &lifeCycle{a: a, ctx: t.Context(), token: a.OwnerToken()}, a.Platform
	switch {
	case p.Has(driver.CreateRole):
		l.heldRole, l.otherRole = a.AddRole("held", "logs:read").ID, a.AddRole("other", "logs:write", "logs:read").ID
	case p.FixedRoles != nil:
		l.heldRole, l.otherRole = p.FixedRoles[0].ID, p.FixedRoles[1].ID
	}
	l.bystander = Got(l.direct().CreateUser(l.ctx, l.person("bystander@example.com", l.heldRole)))(t).ID
	if p.Has(driver.CreateTeam) {
		Must(t, l.direct().AddMember(l.ctx, a.AddTeam("old").ID, l.bystander))
	}

	l.createUser(&l.user, l.person("kim@example.com", l.heldRole))
	if p.Has(driver.UserEnabled) {
		suspended := l.person("lee@example.com", l.heldRole)
		suspended.Enabled = new(false)
		l.createUser(&l.leaver, suspended)
		l.add(true, "delete the suspended user", func(*client.Client) error { return l.direct().DeleteUser(l.ctx, l.leaver) })
	}
	if p.Has(driver.CreateRole) {
		l.roleSteps()
	}
	if p.Has(driver.CreateTeam) {
		l.teamSteps()
	}
	if p.Has(driver.Keys) {
		l.keySteps()
	}
	l.updateUser(access.UserChange{Name: ifHas(l, driver.UserName, "Kim"), FirstName: ifHas(l, driver.UserNames, "Kim")})
	l.updateUser(access.UserChange{RoleIDs: ifHas(l, driver.UserRoles, []string{l.otherRole}), Overrides: l.overrides("logs:write", "tdm:write")})
	l.updateUser(access.UserChange{Enabled: ifHas(l, driver.UserEnabled, false)})
	// A write of the whole user must not undo the suspension.
	l.updateUser(access.UserChange{Name: ifHas(l, driver.UserName, "Kim V."), LastName: ifHas(l, driver.UserNames, "Vail")})
	// Where a delete may only disable, deleting someone disabled would prove nothing.
	l.updateUser(access.UserChange{Enabled: ifHas(l, driver.UserEnabled, true)})
	l.add(true, "delete the user", func(c *client.Client) error { return c.DeleteUser(l.ctx, l.user) })
	l.add(p.Has(driver.CreateTeam), "delete the team", func(c *client.Client) error { return c.DeleteTeam(l.ctx, l.team) })
	l.add(p.Has(driver.CreateRole), "delete the role", func(c *client.Client) error { return c.DeleteRole(l.ctx, l.role) })
	return l
}

func ifHas[T any](l *lifeCycle, f driver.Feature, value T) *T {
	if !l.a.Platform.Has(f) {
		return nil
	}
	return &value
}

func (l *lifeCycle) overrides(denied, flag string) *map[string]bool {
	if l.a.Platform.OverrideFlags != nil {
		return &map[string]bool{flag: true}
	}
	return ifHas(l, driver.UserOverrides, map[string]bool{denied: false})
}

func (l *lifeCycle) person(email, roleID string) access.UserChange {
	u := l.a.Person(email)
	u.Name, u.LastName, u.SSO = ifHas(l, driver.UserName, "Someone"), ifHas(l, driver.UserNames, "Vale"), ifHas(l, driver.UserSSO, true)
	u.RoleIDs, u.Overrides = ifHas(l, driver.UserRoles, []string{roleID}), l.overrides("logs:read", "tdm:read")
	return u
}

func (l *lifeCycle) add(possible bool, name string, write func(*client.Client) error) *lifeStep {
	if !possible {
		return &lifeStep{}
	}
	l.steps = append(l.steps, lifeStep{name: name, write: write})
	return &l.steps[len(l.steps)-1]
}

func (l *lifeCycle) undo(ref *client.Ref, remove func(*client.Client, context.Context, client.Ref) error) func(*client.Client) error {
	return func(c *client.Client) error {
		if ref.ID == "" {
			return nil
		}
		return remove(c, l.ctx, *ref)
	}
}

func (l *lifeCycle) userDrift(ref *client.Ref, want access.UserChange) func(*client.Client) ([]string, error) {
	return func(c *client.Client) ([]string, error) {
		u, err := c.User(l.ctx, *ref, true)
		return want.Check(u).Differs.Names(), err
	}
}

func linkDrift(present bool, err error) ([]string, error) {
	if present {
		return nil, err
	}
	return []string{"the link"}, err
}

func (l *lifeCycle) createUser(ref *client.Ref, want access.UserChange) {
	step := l.add(true, "create "+*want.Email, func(c *client.Client) error {
		u, err := c.CreateUser(l.ctx, want)
		if err != nil && u.ID == "" {
			u, _ = l.direct().UserByEmail(l.ctx, *want.Email)
		}
		ref.ID = u.ID
		return err
	})
	step.undo, step.drift = l.undo(ref, (*client.Client).DeleteUser), l.userDrift(ref, want)
}

func (l *lifeCycle) updateUser(want access.UserChange) {
	l.add(want.Fields() != 0, fmt.Sprint("change ", want.Fields().Names()), func(c *client.Client) error {
		_, err := c.UpdateUser(l.ctx, l.user, want)
		return err
	}).drift = l.userDrift(&l.user, want)
}

func (l *lifeCycle) roleSteps() {
	want := access.RoleChange{Name: new("new"), Permissions: &[]string{"a:read"}, CloudProviders: ifHas(l, driver.RoleScopes, []string{"aws"})}
	step := l.add(true, "create the role", func(c *client.Client) error {
		r, err := c.CreateRole(l.ctx, want)
		l.role.ID = r.ID
		return err
	})
	step.undo = l.undo(&l.role, (*client.Client).DeleteRole)
	step.drift = func(c *client.Client) ([]string, error) {
		r, err := c.Role(l.ctx, l.role)
		return want.Check(r).Differs.Names(), err
	}
	l.add(true, "edit the role", func(c *client.Client) error {
		_, err := c.UpdateRole(l.ctx, l.role, access.RoleChange{Permissions: &[]string{"b:read"}})
		return err
	})
	l.add(true, "delete a held role", func(c *client.Client) error { return c.DeleteRole(l.ctx, client.Ref{ID: l.heldRole}) }).refused = true
	several := l.a.Platform.Has(driver.AssignRole)
	l.add(several, "assign", func(c *client.Client) error { return c.AssignRole(l.ctx, l.bystander, l.role.ID) }).drift =
		func(c *client.Client) ([]string, error) {
			return linkDrift(c.HasRole(l.ctx, client.Ref{ID: l.bystander}, l.role.ID))
		}
	l.add(several, "unassign", func(c *client.Client) error { return c.UnassignRole(l.ctx, l.bystander, l.role.ID) })
}

func (l *lifeCycle) teamSteps() {
	want := access.TeamChange{Name: new("new"), RoleIDs: ifHas(l, driver.TeamRoles, []string{l.otherRole})}
	step := l.add(true, "create the team", func(c *client.Client) error {
		team, err := c.CreateTeam(l.ctx, want)
		l.team.ID = team.ID
		return err
	})
	step.undo = l.undo(&l.team, (*client.Client).DeleteTeam)
	step.drift = func(c *client.Client) ([]string, error) {
		team, err := c.Team(l.ctx, l.team)
		return want.Check(team).Differs.Names(), err
	}
	l.add(true, "add a member", func(c *client.Client) error { return c.AddMember(l.ctx, l.team.ID, l.bystander) }).drift =
		func(c *client.Client) ([]string, error) {
			return linkDrift(c.IsMember(l.ctx, l.team.ID, l.bystander, false))
		}
	l.add(true, "add it again", func(c *client.Client) error { return c.AddMember(l.ctx, l.team.ID, l.bystander) }).refused = true
	l.add(true, "rename the team", func(c *client.Client) error {
		_, err := c.UpdateTeam(l.ctx, l.team, access.TeamChange{Name: new("renamed")})
		return err
	})
	l.add(true, "swap the members", func(c *client.Client) error { return c.ReplaceMembers(l.ctx, l.team, []string{l.user.ID}, nil) })
	l.add(true, "remove a member", func(c *client.Client) error { return c.RemoveMember(l.ctx, l.team.ID, l.user.ID) })
}

// keyExpiry is the same in every life cycle, so that their facts can be compared.
var keyExpiry = time.Now().AddDate(1, 0, 0).Truncate(time.Second)

func (l *lifeCycle) keySteps() {
	works := func(k access.IssuedKey, err error) error {
		if err == nil && !l.a.Works(k.ID, k.Secret) {
			return errFalseSuccess
		}
		return err
	}
	l.add(true, "create the key", func(c *client.Client) error {
		k, err := c.CreateKey(l.ctx, access.Key{UserID: l.bystander, Alias: "ci", ExpiresAt: keyExpiry})
		if err != nil {
			keys, _ := l.direct().Keys(l.ctx, access.KeyFilter{UserID: l.bystander})
			k.ID = cmp.Or(driver.Rows(keys, func(k access.Key) string { return k.ID })...)
		}
		l.key.ID = k.ID
		return works(k, err)
	}).undo = l.undo(&l.key, (*client.Client).DeleteKey)
	l.add(true, "shorten the key's life", func(c *client.Client) error {
		_, err := c.UpdateKey(l.ctx, l.key, access.KeyChange{ExpiresAt: new(keyExpiry.AddDate(0, -1, 0))})
		return err
	})
	l.add(true, "rotate", func(c *client.Client) error {
		return works(c.RotateKey(l.ctx, l.key, access.KeyChange{Alias: new("cd")}, 0))
	})
	l.add(true, "revoke", func(c *client.Client) error { return c.DeleteKey(l.ctx, l.key) })
}

var errFalseSuccess = errors.New("the secret that was returned does not work")

// facts is what the server holds: a value for each object's name and field.
type facts map[[2]string]string

func (l *lifeCycle) facts(t *testing.T) facts {
	account, all, names := Got(l.direct().ReadAccount(l.ctx))(t), facts{}, map[string]string{}
	note := func(object string, fields map[string]any) {
		for field, value := range fields {
			all[[2]string{object, field}] = fmt.Sprint(value)
		}
		// A second object of the same name shows as a longer count.
		all[[2]string{object, "count"}] += "|"
	}
	named := func(ids []string) []string {
		return slices.Sorted(slices.Values(driver.Rows(ids, func(id string) string { return names[id] })))
	}
	for _, r := range account.Roles {
		names[r.ID] = r.Name
		note("role "+r.Name, map[string]any{"permissions": r.Permissions, "scopes": r.CloudProviders})
	}
	for _, team := range account.Teams {
		// The life cycle renames its own team.
		names[team.ID] = strings.Replace(team.Name, "renamed", "new", 1)
		note("team "+names[team.ID], map[string]any{"name": team.Name, "roles": named(team.RoleIDs)})
	}
	for _, u := range account.Users {
		note(u.Email, map[string]any{
			"name": u.Name, "first name": u.FirstName, "last name": u.LastName,
			"sso": u.SSO, "enabled": u.Enabled(), "roles": named(u.RoleIDs), "teams": named(u.TeamIDs), "overrides": u.Overrides,
		})
	}
	for _, k := range account.Keys {
		if k.UserID == l.bystander {
			note("key", map[string]any{"alias": k.Alias, "expiry": k.ExpiresAt})
		}
	}
	return all
}
