package client

import (
	"context"
	"errors"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// Kind is a kind of object that others can refer to by name.
type Kind string

// The kinds.
const (
	KindUser Kind = "user"
	KindRole Kind = "role"
	KindTeam Kind = "team"
)

// Named is an object's ID and name. A user's name is their Label.
type Named struct{ ID, Name string }

// IsCalled reports whether text is the object's name, in any case, or its ID.
func (n Named) IsCalled(text string) bool { return text == n.ID || strings.EqualFold(text, n.Name) }

// nameIndex is a collection, seen as names and IDs alone.
type nameIndex interface {
	findNamed(ctx context.Context, text string) (Named, error)
	nameOf(ctx context.Context, id string) (Named, error)
	allNames(ctx context.Context) ([]string, error)
	expire()
}

func (c *Client) index(kind Kind) nameIndex {
	switch kind {
	case KindUser:
		return c.users
	case KindRole:
		return c.roles
	}
	return c.teams
}

// FindNamed returns the only object with this name, or else the one with this ID.
func (c *Client) FindNamed(ctx context.Context, kind Kind, text string) (Named, error) {
	found, err := c.index(kind).findNamed(ctx, text)
	if kind == KindUser && errors.Is(err, ErrGone) && strings.Contains(text, "@") {
		// An identifier may look like an email.
		if u, otherErr := c.ResolveUser(ctx, text); otherErr == nil && strings.EqualFold(u.Label(), text) {
			return Named{u.ID, u.Label()}, nil
		}
	}
	return c.roleNameAsID(kind, text, found, err)
}

// FindNamedNow is FindNamed as the platform has it now.
func (c *Client) FindNamedNow(ctx context.Context, kind Kind, text string) (Named, error) {
	c.index(kind).expire()
	return c.FindNamed(ctx, kind, text)
}

// NameOf returns the name of the object with this ID.
func (c *Client) NameOf(ctx context.Context, kind Kind, id string) (Named, error) {
	found, err := c.index(kind).nameOf(ctx, id)
	return c.roleNameAsID(kind, id, found, err)
}

// AllNames returns the names of all objects of a kind.
func (c *Client) AllNames(ctx context.Context, kind Kind) ([]string, error) {
	return c.index(kind).allNames(ctx)
}

// roleNameAsID serves a caller who may not read roles, where a name does for an ID.
func (c *Client) roleNameAsID(kind Kind, text string, found Named, err error) (Named, error) {
	if kind == KindRole && c.Platform.RolesByName && errors.Is(err, transport.ErrForbidden) {
		return Named{text, text}, nil
	}
	return found, err
}

func (c *collection[T, F]) findNamed(ctx context.Context, text string) (Named, error) {
	row, err := c.findOne(ctx, text, c.named(text))
	found := Named{c.id(row), c.name(row)}
	if err == nil && found.IsCalled(text) || err != nil && !errors.Is(err, ErrGone) {
		return found, err
	}
	found, err = c.nameOf(ctx, text)
	if errors.Is(err, transport.ErrInvalid) {
		// The platform says that this cannot be an ID.
		err = c.gone(Ref{ID: text})
	}
	return found, err
}

func (c *collection[T, F]) nameOf(ctx context.Context, id string) (Named, error) {
	row, err := c.readCached(ctx, Ref{ID: id}, 0)
	return Named{id, c.name(row)}, err
}

func (c *collection[T, F]) allNames(ctx context.Context) ([]string, error) {
	rows, err := c.listAll(ctx, c.snapshot(), always)
	return driver.Rows(rows, c.name), err
}
