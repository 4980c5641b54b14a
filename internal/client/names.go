package client

import (
	"context"
	"errors"
	"fmt"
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
	row, err := c.resolve(ctx, text)
	found := Named{c.id(row), c.name(row)}
	if err != nil || strings.EqualFold(text, found.Name) || text == found.ID && c.standsForName(ctx, found) {
		return found, err
	}
	return Named{}, fmt.Errorf("the %s %q %w", c.noun, text, ErrGone)
}

// standsForName reports whether an object's ID may be written where a name goes. An ID
// that could be a former name may only if the object's own name does not tell it apart.
func (c *collection[T, F]) standsForName(ctx context.Context, object Named) bool {
	isNumber := strings.Trim(object.ID, "0123456789") == ""
	if !c.client.Platform.IDsMayBeNames || isNumber || generatedID.MatchString(object.ID) || object.Name == "" {
		return true
	}
	_, err := c.findByName(ctx, object.Name)
	return errors.Is(err, ErrAmbiguous)
}

func (c *collection[T, F]) nameOf(ctx context.Context, id string) (Named, error) {
	row, err := c.readCached(ctx, Ref{ID: id}, 0)
	return Named{id, c.name(row)}, err
}

func (c *collection[T, F]) allNames(ctx context.Context) ([]string, error) {
	rows, err := c.listAll(ctx, c.snapshot(), always)
	return driver.Rows(rows, c.name), err
}
