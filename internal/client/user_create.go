package client

import (
	"cmp"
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

// CreateUser makes a user. If it fails after the user exists, it returns both.
func (c *Client) CreateUser(ctx context.Context, want access.UserChange) (access.User, error) {
	defer c.countsOutdated.Store(true)
	want = c.prepareChange(want)
	first := want
	if want.Identifier == nil && c.Platform.IdentifierFromEmail {
		// Nobody asked for this identifier, so the platform's spelling of it stands.
		first.Identifier = want.Email
	}
	create := func(roleIDs *[]string) (access.User, error) {
		first.RoleIDs = roleIDs
		return c.users.create(ctx, c.userCreation(first))
	}
	var u access.User
	var err error
	withheld, exposed := c.restrictsLater(want), false
	if withheld {
		u, exposed, err = c.createWithLessAccess(ctx, want, create)
	} else {
		u, err = create(want.RoleIDs)
	}
	if err != nil {
		return u, c.explainConflict(ctx, want, err)
	}

	if c.Platform.DistrustSuccess {
		// The reply may echo what was not stored.
		stored, err := c.users.readFresh(ctx, Ref{ID: u.ID, Name: u.Label()})
		if err != nil {
			return u, err
		}
		u = stored
	}
	u, err = c.finishUser(ctx, u, want, access.FieldRoleIDs.If(withheld))
	if err != nil && exposed {
		if undoErr := c.DeleteUser(ctx, Ref{ID: u.ID, Name: u.Label()}); undoErr != nil {
			return u, fmt.Errorf("%w\n\nThe user holds their role without the restrictions, and removing them failed: %w", err, undoErr)
		}
		return access.User{}, fmt.Errorf("%w\n\nThe user would have held their role without the restrictions, so they were removed again", err)
	}
	if u.MayBeInvited && want.Password == nil {
		u.Status = access.Invited
	}
	return u, err
}

// restrictsLater reports whether a new user gets roles, and also a denial or a
// suspension that only a second request can carry.
func (c *Client) restrictsLater(want access.UserChange) bool {
	restrictions := access.FieldOverrides.If(len(denials(access.Value(want.Overrides))) > 0) | access.FieldStatus.If(disables(want))
	return len(access.Value(want.RoleIDs)) > 0 && restrictions.Has(driver.UserFields.Of(c.Platform.SetAfterCreate))
}

// createWithLessAccess makes a user whose roles must wait for their restrictions.
// If the platform insists on a role, it gives one that allows no more than the
// user is to have. exposed means that there is none, and the wanted roles were given.
func (c *Client) createWithLessAccess(
	ctx context.Context, want access.UserChange, create func(roleIDs *[]string) (access.User, error),
) (u access.User, exposed bool, err error) {
	if u, err = create(&[]string{}); u.ID != "" || !errors.Is(err, transport.ErrInvalid) {
		return u, false, err
	}
	roles, err := c.roles.findListed(ctx, access.RoleFilter{})
	if err != nil {
		return u, false, err
	}
	planned := access.NewDirectory(roles, nil, nil).Resolve(want.Apply(access.User{}))
	roles = slices.DeleteFunc(roles, func(r access.Role) bool {
		return r.NotShown.Has(access.FieldPermissions) || slices.ContainsFunc(r.Permissions, func(p string) bool { return !planned.Allows(p) })
	})
	if len(roles) == 0 {
		u, err = create(want.RoleIDs)
		return u, true, err
	}
	least := slices.MinFunc(roles, func(a, b access.Role) int { return cmp.Compare(len(a.Permissions), len(b.Permissions)) })
	u, err = create(&[]string{least.ID})
	return u, false, err
}

// FinishUser tries again to give a user what their create did not.
func (c *Client) FinishUser(ctx context.Context, ref Ref, want access.UserChange) (access.User, error) {
	u, err := c.users.readFresh(ctx, ref)
	if err != nil {
		return u, err
	}
	return c.finishUser(ctx, u, c.prepareChange(want), want.Fields())
}

// finishUser sets what a new user still lacks. withheld names fields that the
// create left out on purpose.
func (c *Client) finishUser(ctx context.Context, u access.User, want access.UserChange, withheld access.Fields) (access.User, error) {
	ref := Ref{ID: u.ID, Name: u.Label()}
	want.Password = nil
	want, err := c.withRoleIDs(ctx, want)
	if err != nil {
		return u, err
	}
	// Any other field that is not shown went with the create, whose route is documented.
	sendIfUnseen := withheld | driver.UserFields.Of(c.Platform.SetAfterCreate) | c.mustSee(proof{})
	outcome := want.Check(u)
	unseen := outcome.Unseen &^ outcome.Default
	if outcome.Differs != 0 || unseen.Has(sendIfUnseen|access.AccessFields) {
		stored, err := c.users.readFresh(ctx, ref)
		if err != nil {
			return u, err
		}
		unseen |= outcome.Differs
		u, outcome = stored, want.Check(stored)
		unseen &= outcome.Unseen
	}
	createOnly := driver.UserFields.Of(c.Platform.CreateOnly)
	if rest := (outcome.Differs | unseen&sendIfUnseen) &^ createOnly; rest != 0 {
		updated, err := c.UpdateUser(ctx, ref, want.Only(rest))
		if updated.ID != "" {
			u = updated
		}
		if err != nil {
			return u, err
		}
	}
	if ignored := outcome.Differs & createOnly; ignored != 0 {
		return u, notApplied(ignored.Arguments()...)
	}
	return u, nil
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
			// A SCIM service may compute the display name, or drop it.
			fields := access.FieldType | access.FieldEmail | access.FieldName.If(!c.Platform.IdentifierIsKey)
			return !want.Check(u).Differs.Has(fields)
		},
	}
	op.refs, op.disabled = wanted.RoleIDs, isDisabled
	op.foreign = func(u access.User) bool { return wanted.Email != "" && u.Email != "" && !op.clashes(u) }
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
		if wanted.Email != "" {
			op.otherFilter = &access.UserFilter{Email: wanted.Email}
		}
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
