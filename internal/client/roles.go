package client

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

func (c *Client) newRoles() *collection[access.Role, access.RoleFilter] {
	has := driver.RoleFields.Where(c.Platform.Has)
	roles := &collection[access.Role, access.RoleFilter]{
		client: c, noun: "role", list: c.driver.ListRoles, live: always[access.Role],
		essential: access.FieldPermissions, useful: has, filled: access.Role.Filled,
		id:       func(r access.Role) string { return r.ID },
		name:     func(r access.Role) string { return r.Name },
		named:    func(name string) access.RoleFilter { return access.RoleFilter{Name: name} },
		notShown: func(r access.Role) access.Fields { return r.NotShown },
		inOtherCase: func(r access.Role, _ access.Fields) access.RoleFilter {
			return access.RoleFilter{Name: otherCase(r.Name, true)}
		},
		trim: func(r access.Role) access.Role {
			r.NotShown &= has
			return r
		},
	}
	if c.Platform.Has(driver.GetRole) {
		roles.get = c.driver.GetRole
	}
	if c.Platform.RolesByName {
		c.rememberRefusal(roles)
	}
	if c.Platform.FixedRoles != nil || !c.Platform.Has(driver.ListRoles) {
		roles.fixed = true
		roles.list = func(context.Context, *access.RoleFilter, driver.Position) (driver.Page[access.Role], error) {
			return driver.Page[access.Role]{Rows: append([]access.Role{}, c.Platform.FixedRoles...), ByCursor: true}, nil
		}
	}
	return roles
}

// rememberRefusal makes one 403 from the role list answer all later reads of roles,
// of which there can be one for each role of each user.
func (c *Client) rememberRefusal(roles *collection[access.Role, access.RoleFilter]) {
	roles.list = func(ctx context.Context, f *access.RoleFilter, at driver.Position) (page driver.Page[access.Role], err error) {
		if c.cannotListRoles() {
			return page, *c.rolesRefusal.Load()
		}
		if page, err = c.driver.ListRoles(ctx, f, at); errors.Is(err, transport.ErrForbidden) {
			c.rolesRefusal.Store(&err)
		}
		return page, err
	}
	roles.get = func(ctx context.Context, id string) (access.Role, error) {
		if c.cannotListRoles() {
			return access.Role{}, *c.rolesRefusal.Load()
		}
		return c.driver.GetRole(ctx, id)
	}
}

func (c *Client) cannotListRoles() bool { return c.rolesRefusal.Load() != nil }

// Role returns one role.
func (c *Client) Role(ctx context.Context, ref Ref) (access.Role, error) {
	c.dropOutdatedCounts()
	return c.roles.readCached(ctx, ref, 0)
}

// RoleByName returns the only role with this name.
func (c *Client) RoleByName(ctx context.Context, name string) (access.Role, error) {
	c.dropOutdatedCounts()
	return c.roles.findOne(ctx, name, c.roles.named(name))
}

// ResolveRole finds a role by ID or name.
func (c *Client) ResolveRole(ctx context.Context, text string) (access.Role, error) {
	return c.roles.resolve(ctx, text)
}

// Roles returns every role that passes the filter, ordered by name.
func (c *Client) Roles(ctx context.Context, f access.RoleFilter) ([]access.Role, error) {
	c.dropOutdatedCounts()
	return c.roles.find(ctx, f, f.Search)
}

// OwnerRoleID returns the ID of the owner's role, or "" where there is none.
func (c *Client) OwnerRoleID(ctx context.Context) (string, error) {
	if c.Platform.OwnerRole == "" {
		return "", nil
	}
	return c.RoleID(ctx, c.Platform.OwnerRole)
}

// RoleID takes a role's ID or name. What is neither is returned as it is, and so
// is a name that the platform takes, if the credentials cannot list roles.
func (c *Client) RoleID(ctx context.Context, text string) (string, error) {
	for s := c.roles.snapshot(); ; s = c.roles.snapshotAfter(s) {
		_, err := c.roles.readFromListing(ctx, s, Ref{ID: text})
		if c.cannotListRoles() {
			return text, nil
		}
		if !errors.Is(err, ErrGone) {
			return text, err
		}
		roles, err := c.roles.selectRows(ctx, s, access.FieldName, c.roles.named(text).Matches)
		if roles = access.MatchName(text, roles, c.roles.name); len(roles) == 1 {
			return roles[0].ID, nil
		}
		// Someone may have made the role since the first listing.
		if err != nil || s.earlier != nil {
			return text, err
		}
	}
}

// RoleIDs is RoleID for a user's roles, on a platform where they may be names.
func (c *Client) RoleIDs(ctx context.Context, roles []string) (ids []string, err error) {
	if !c.Platform.RolesByName {
		return roles, nil
	}
	ids = slices.Clone(roles)
	for i := 0; i < len(ids) && err == nil; i++ {
		ids[i], err = c.RoleID(ctx, ids[i])
	}
	return ids, err
}

// CreateRole makes a role. If it fails after the role exists, it returns both.
func (c *Client) CreateRole(ctx context.Context, want access.RoleChange) (access.Role, error) {
	send := func(ctx context.Context) (access.Role, error) { return c.driver.CreateRole(ctx, want) }
	return createByName(ctx, c.roles, access.Value(want.Name), want, c.Platform.InfersAny(driver.CreateRole, driver.RolePermissions),
		creation[access.Role]{send: send, remove: c.driver.DeleteRole})
}

// UpdateRole changes a role.
func (c *Client) UpdateRole(ctx context.Context, ref Ref, want access.RoleChange) (access.Role, error) {
	unlock, err := c.roles.lock(ctx, ref.ID)
	if err != nil {
		return access.Role{}, err
	}
	defer unlock()
	return update(ctx, c.roles, ref, want, c.Platform.InfersAny(driver.UpdateRole, driver.RolePermissions), nil, c.driver.UpdateRole)
}

// DeleteRole removes a role that nobody holds. It checks first, because some
// platforms might strip the role from its holders without a word.
func (c *Client) DeleteRole(ctx context.Context, ref Ref) error {
	users, teams, err := c.holders(ctx, ref.ID)
	if err != nil {
		return fmt.Errorf("check that nobody holds it: %w", err)
	}
	holders := driver.Rows(users, access.User.Label)
	for _, team := range teams {
		holders = append(holders, "team "+team.Name)
	}
	if len(holders) > 0 {
		return &InUseError{holders}
	}
	return c.roles.remove(ctx, ref, c.Platform.InfersAny(driver.DeleteRole), c.driver.DeleteRole, nil)
}

func (c *Client) holders(ctx context.Context, roleID string) (users []access.User, teams []access.Team, err error) {
	byUser, byTeam := access.UserFilter{RoleIDs: []string{roleID}}, access.TeamFilter{RoleIDs: []string{roleID}}
	if users, err = c.users.findFreshByReference(ctx, byUser); err == nil && c.Platform.Has(driver.TeamRoles) {
		teams, err = c.teams.findFreshByReference(ctx, byTeam)
	}
	return users, teams, err
}
