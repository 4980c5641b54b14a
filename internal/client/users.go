package client

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

func (c *Client) newUsers() *collection[access.User, access.UserFilter] {
	users := &collection[access.User, access.UserFilter]{
		client: c, noun: "user",
		id:    func(u access.User) string { return u.ID },
		name:  access.User.Label,
		named: c.userNamed,
		live:  func(u access.User) bool { return u.Status != access.Deleted },
		list: func(ctx context.Context, f *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
			page, err := c.driver.ListUsers(ctx, f, at)
			for i := 0; i < len(page.Rows) && err == nil; i++ {
				page.Rows[i], err = c.normalise(ctx)(page.Rows[i], nil)
			}
			return page, err
		},
	}
	if c.Platform.Has(driver.GetUser) {
		users.get = func(ctx context.Context, id string) (access.User, error) {
			return c.normalise(ctx)(c.driver.GetUser(ctx, id))
		}
	}
	return users
}

// userNamed finds users by their Label.
func (c *Client) userNamed(label string) access.UserFilter {
	if strings.Contains(label, "@") {
		return access.UserFilter{Email: label}
	}
	return c.withoutEmail(label)
}

// withoutEmail finds a user by what identifies them when no email does.
func (c *Client) withoutEmail(name string) access.UserFilter {
	if c.Platform.IdentifierIsKey {
		return access.UserFilter{Identifier: name}
	}
	return access.UserFilter{Type: access.ServiceAccount, Search: name, Name: name}
}

// normalise finishes a driver's user with what needs the clock or the role list.
func (c *Client) normalise(ctx context.Context) func(access.User, error) (access.User, error) {
	return func(u access.User, err error) (access.User, error) {
		if u.Status == access.Invited && !u.InviteExpiresAt.IsZero() && !c.now().Before(u.InviteExpiresAt) {
			u.Status = access.InviteExpired
		}
		for i := 0; c.Platform.RolesByName && i < len(u.RoleIDs) && err == nil; i++ {
			u.RoleIDs[i], err = c.RoleID(ctx, u.RoleIDs[i])
		}
		return u, err
	}
}

// User returns one user. Where list rows lack overrides, it has them only if
// withOverrides is set, which costs a request.
func (c *Client) User(ctx context.Context, ref Ref, withOverrides bool) (access.User, error) {
	return c.users.readCached(ctx, ref, func(u access.User) bool {
		return !withOverrides || u.Overrides != nil || c.Platform.OverrideFlags == nil
	})
}

// UserNow returns one user as the platform has them now.
func (c *Client) UserNow(ctx context.Context, ref Ref) (access.User, error) {
	return c.users.readFresh(ctx, ref)
}

// UserByEmail returns the only user with this email.
func (c *Client) UserByEmail(ctx context.Context, email string) (access.User, error) {
	return c.users.findOne(ctx, email, access.UserFilter{Email: email})
}

// ResolveUser finds a user by ID or email, or by the name of one who has no email.
func (c *Client) ResolveUser(ctx context.Context, text string) (access.User, error) {
	u, err := c.users.resolve(ctx, text)
	if errors.Is(err, ErrGone) && strings.Contains(text, "@") {
		return c.users.findOne(ctx, text, c.withoutEmail(text))
	}
	return u, err
}

// Users returns every user who passes the filter, ordered by email.
func (c *Client) Users(ctx context.Context, f access.UserFilter) ([]access.User, error) {
	if len(f.TeamIDs) > 0 && !c.Platform.Has(driver.ListTeams) {
		return nil, nil
	}
	var members []string
	for _, id := range f.TeamIDs {
		ids, err := c.Members(ctx, Ref{ID: id})
		if err != nil && !errors.Is(err, ErrGone) {
			return nil, err
		}
		members = access.With(members, ids...)
	}
	byTeam := len(f.TeamIDs) > 0
	f.TeamIDs = nil

	find := c.users.findCached
	if f.Status == access.Deleted {
		find = func(ctx context.Context, f access.UserFilter) ([]access.User, error) {
			return c.users.filterOnServer(ctx, f, f.Matches)
		}
	}
	users, err := find(ctx, f)
	if errors.Is(err, driver.ErrUnsupported) {
		return nil, nil
	}
	return slices.DeleteFunc(users, func(u access.User) bool {
		_, member := slices.BinarySearch(members, u.ID)
		return byTeam && !member
	}), err
}

// CreateUser makes a user. If it fails after the user exists, it returns both.
func (c *Client) CreateUser(ctx context.Context, want access.UserChange) (access.User, error) {
	defer c.countsOutdated.Store(true)
	want = c.prepareChange(want)
	if want.Identifier == nil && c.Platform.IdentifierFromEmail {
		want.Identifier = want.Email
	}
	u, err := c.users.create(ctx, c.userCreation(want))
	if err != nil {
		return u, c.explainConflict(ctx, want, err)
	}
	// Some fields can only be set afterwards, and some replies leave fields out.
	want.Password = nil
	if _, missing := want.Pending(u); len(missing) > 0 {
		if u, err = c.users.readBack(ctx, u); err != nil {
			return u, err
		}
	}
	rest, missing := want.Pending(u)
	if len(missing) == 0 && rest.AvatarURL == nil {
		return u, nil
	}
	updated, err := c.UpdateUser(ctx, Ref{ID: u.ID, Name: u.Label()}, rest)
	if updated.ID == "" {
		return u, err
	}
	return updated, err
}

func (c *Client) userCreation(want access.UserChange) namedCreation[access.User, access.UserFilter] {
	wanted := want.Apply(access.User{})
	op := namedCreation[access.User, access.UserFilter]{
		name: wanted.Label(), filter: access.UserFilter{Email: wanted.Email},
		clashes: func(u access.User) bool {
			if wanted.Email == "" && u.Email == "" && !c.Platform.IdentifierIsKey {
				return strings.EqualFold(u.Name, wanted.Name)
			}
			return wanted.Email != "" && strings.EqualFold(u.Email, wanted.Email) ||
				wanted.Identifier != "" && strings.EqualFold(u.Identifier, wanted.Identifier)
		},
		resembles: func(u access.User) bool {
			_, differs := access.UserChange{Type: want.Type, Email: want.Email, Name: want.Name}.Pending(u)
			return len(differs) == 0
		},
	}
	op.refs = wanted.RoleIDs
	op.send = func(ctx context.Context) (access.User, error) {
		u, err := c.driver.CreateUser(ctx, want)
		if err != nil {
			return u, err
		}
		// The user exists now. If this fails, so does the check that follows.
		u, _ = c.normalise(ctx)(u, nil)
		return u, nil
	}
	switch {
	case c.Platform.IdentifierIsKey:
		op.filter = access.UserFilter{Identifier: wanted.Identifier}
	case wanted.Email == "":
		op.filter = c.withoutEmail(wanted.Name)
		op.remove = func(ctx context.Context, id string) error { return c.DeleteUser(ctx, Ref{ID: id}) }
	case !c.Platform.LooseTimes:
		op.createdAt = func(u access.User) time.Time { return u.CreatedAt }
	}
	return op
}

// prepareChange drops the flags that are off, which is their default, and hides
// the password from errors.
func (c *Client) prepareChange(want access.UserChange) access.UserChange {
	c.conn.HideSecret(access.Value(want.Password))
	if want.Overrides != nil && c.Platform.OverrideFlags != nil {
		granted := maps.Clone(*want.Overrides)
		maps.DeleteFunc(granted, func(_ string, on bool) bool { return !on })
		want.Overrides = &granted
	}
	return want
}

// explainConflict finds out whether a deleted user still has the email.
func (c *Client) explainConflict(ctx context.Context, want access.UserChange, err error) error {
	if _, exists := errors.AsType[*ExistsError](err); exists || !errors.Is(err, transport.ErrConflict) || want.Email == nil {
		return err
	}
	deleted, _ := c.Users(ctx, access.UserFilter{Email: *want.Email, Status: access.Deleted})
	if len(deleted) == 0 {
		return err
	}
	return fmt.Errorf("%w\n\n%s belongs to the deleted user %s, whose record %s keeps. Ask the vendor to restore that user and import them, "+
		"or use another address, such as a +alias. To suspend someone who may return, set enabled = false instead of deleting them",
		err, *want.Email, deleted[0].ID, c.Platform.Name)
}

// UpdateUser changes a user.
func (c *Client) UpdateUser(ctx context.Context, ref Ref, want access.UserChange) (access.User, error) {
	unlock, err := c.users.lock(ctx, ref.ID)
	if err != nil {
		return access.User{}, err
	}
	defer unlock()
	return c.updateUser(ctx, ref, c.prepareChange(want))
}

func (c *Client) updateUser(ctx context.Context, ref Ref, want access.UserChange) (access.User, error) {
	defer c.countsOutdated.Store(true)
	if want.RoleIDs != nil && c.Platform.RolePairsOnly {
		if err := c.replaceRoles(ctx, ref, *want.RoleIDs); err != nil {
			return access.User{}, err
		}
	}
	refs := slices.Concat(access.Value(want.RoleIDs), access.Value(want.TeamIDs))
	guessed := c.Platform.InfersAny(driver.UpdateUser) || want.Overrides != nil && c.Platform.InfersAny(driver.UserOverrides)
	u, err := update(ctx, c.users, ref, want, guessed, refs, func(ctx context.Context, id string, want access.UserChange) (access.User, error) {
		return c.normalise(ctx)(c.driver.UpdateUser(ctx, id, want))
	})
	if want.RoleIDs != nil {
		c.mayHavePassedOwnership(ctx, u.RoleIDs)
	}
	return u, err
}

// mayHavePassedOwnership forgets all users if one became the owner, since that
// changes the previous owner too.
func (c *Client) mayHavePassedOwnership(ctx context.Context, roleIDs []string) {
	if owner, err := c.OwnerRoleID(ctx); err != nil || slices.Contains(roleIDs, owner) {
		c.users.expire()
	}
}

// ResendInvite sends a new invitation if the last one has expired. It leaves
// alone a user who has accepted, or has been invited again.
func (c *Client) ResendInvite(ctx context.Context, ref Ref) (u access.User, _ error) {
	noLongerExpired := func(ctx context.Context) (_ bool, err error) {
		u, err = c.users.readFresh(ctx, ref)
		return err == nil && u.Status != access.InviteExpired, err
	}
	done, err := noLongerExpired(ctx)
	if !done && err == nil {
		expired := u.InviteExpiresAt
		err = c.ensure(ctx, effect{
			what: "the invitation", verify: true,
			send: func(ctx context.Context) error { return c.driver.ResendInvite(ctx, ref.ID) },
			holds: func(ctx context.Context) (bool, error) {
				done, err := noLongerExpired(ctx)
				return done || err == nil && u.InviteExpiresAt.After(expired), err
			},
		})
	}
	if err == nil {
		c.users.put(u)
	}
	return u, err
}

// DeleteUser removes a user. One who is already gone is no error.
func (c *Client) DeleteUser(ctx context.Context, ref Ref) error {
	err := c.users.remove(ctx, ref, c.Platform.InfersAny(driver.DeleteUser), c.driver.DeleteUser)
	c.keys.expire()
	c.teams.expire()
	c.countsOutdated.Store(true)
	return err
}
