package client

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

func (c *Client) newUsers() *collection[access.User, access.UserFilter] {
	has := driver.UserFields.Where(c.Platform.Has)
	users := &collection[access.User, access.UserFilter]{
		client: c, noun: "user",
		id:    func(u access.User) string { return u.ID },
		name:  access.User.Label,
		named: c.userNamed, namedWithoutEmail: c.withoutEmail,
		filled: access.User.Filled,
		// Teams come from WithTeams, and times are not worth a request.
		useful:   has &^ (access.FieldTeamIDs | access.FieldCreatedAt | access.FieldLastLoginAt),
		notShown: func(u access.User) access.Fields { return u.NotShown },
		trim: func(u access.User) access.User {
			u.NotShown = (u.NotShown | access.FieldTeamIDs.If(!c.Platform.TeamsOnUser)) & has
			return u
		},
		inOtherCase: func(u access.User, fields access.Fields) access.UserFilter {
			return access.UserFilter{
				Email: otherCase(u.Email, fields.Has(access.FieldEmail)), Name: otherCase(u.Name, fields.Has(access.FieldName)),
				Identifier: otherCase(u.Identifier, fields.Has(access.FieldIdentifier)),
			}
		},
		live: func(u access.User) bool { return u.Status != access.Deleted },
		list: func(ctx context.Context, f *access.UserFilter, at driver.Position) (driver.Page[access.User], error) {
			page, err := c.driver.ListUsers(ctx, f, at)
			for i := 0; i < len(page.Rows) && err == nil; i++ {
				page.Rows[i], err = c.normalise(ctx)(page.Rows[i], nil)
			}
			return page, err
		},
	}
	if c.Platform.OverrideFlags != nil {
		// These rows are documented to lack only the flags, which are read on request.
		users.useful &= access.AccessFields &^ access.FieldOverrides
	}
	if status := c.Platform.ListedApart; status != "" {
		users.listedApart = []access.UserFilter{{Status: status}}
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
	return access.UserFilter{Type: access.ServiceAccount, Name: name}
}

// normalise finishes a driver's user with what needs the clock or the role list.
func (c *Client) normalise(ctx context.Context) func(access.User, error) (access.User, error) {
	return func(u access.User, err error) (access.User, error) {
		if u.Status == access.Invited && !u.InviteExpiresAt.IsZero() && !c.now().Before(u.InviteExpiresAt) {
			u.Status = access.InviteExpired
		}
		if err != nil {
			return u, err
		}
		if u.RoleIDs, err = c.RoleIDs(ctx, u.RoleIDs); errors.Is(err, ErrNotShown) {
			// The roles are given by name, and the role list has no names.
			u.RoleIDs, u.NotShown, err = nil, u.NotShown|access.FieldRoleIDs, nil
		}
		return u, err
	}
}

// User returns one user. Where list rows lack overrides, it has them only if
// withOverrides is set, which costs a request.
func (c *Client) User(ctx context.Context, ref Ref, withOverrides bool) (access.User, error) {
	return c.users.readCached(ctx, ref, access.FieldOverrides.If(withOverrides && c.Platform.OverrideFlags != nil))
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
	return c.users.resolve(ctx, text)
}

// Users returns every user who passes the filter, ordered by email.
func (c *Client) Users(ctx context.Context, f access.UserFilter) ([]access.User, error) {
	if len(f.TeamIDs) > 0 && !c.Platform.Has(driver.ListTeams) {
		return nil, nil
	}
	var members []string
	for _, id := range f.TeamIDs {
		ids, err := c.Members(ctx, Ref{ID: id})
		if ignoreGone(err) != nil && !errors.Is(err, driver.ErrUnsupported) {
			return nil, err
		}
		members = access.With(members, ids...)
	}
	byTeam := len(f.TeamIDs) > 0
	f.TeamIDs = nil

	var users []access.User
	var err error
	if f.Status == access.Deleted {
		// The snapshot holds no deleted users.
		users, err = c.users.filterOnServer(ctx, f, f.Matches)
	} else {
		users, err = c.users.find(ctx, f, f.Search)
	}
	if errors.Is(err, driver.ErrUnsupported) {
		return nil, nil
	}
	return slices.DeleteFunc(users, func(u access.User) bool {
		_, member := slices.BinarySearch(members, u.ID)
		return byTeam && !member
	}), err
}
