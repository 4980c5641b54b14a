package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

func (c *Client) newKeys() *collection[access.Key, access.KeyFilter] {
	has := driver.KeyFields.Where(c.Platform.Has) | access.FieldAccessKey.If(c.Platform.KeyPairs)
	return &collection[access.Key, access.KeyFilter]{
		client: c, noun: "API key", list: c.driver.ListKeys, get: c.driver.GetKey, live: always[access.Key], filled: access.Key.Filled,
		useful:   access.FieldOwner | access.FieldAlias | access.FieldDescription | access.FieldExpiresAt,
		id:       func(k access.Key) string { return k.ID },
		name:     func(k access.Key) string { return k.Alias },
		named:    func(alias string) access.KeyFilter { return access.KeyFilter{Alias: alias} },
		notShown: func(k access.Key) access.Fields { return k.NotShown },
		inOtherCase: func(k access.Key, _ access.Fields) access.KeyFilter {
			return access.KeyFilter{Alias: otherCase(k.Alias, true)}
		},
		trim: func(k access.Key) access.Key {
			k.NotShown &= has
			return k
		},
	}
}

// Key returns one key.
func (c *Client) Key(ctx context.Context, ref Ref) (access.Key, error) {
	return c.keys.readCached(ctx, ref, 0)
}

// KeyByAlias returns the only key with this alias.
func (c *Client) KeyByAlias(ctx context.Context, alias string) (access.Key, error) {
	return c.keys.findOne(ctx, alias, c.keys.named(alias))
}

// ResolveKey finds a key by ID or alias.
func (c *Client) ResolveKey(ctx context.Context, text string) (access.Key, error) {
	return c.keys.resolve(ctx, text)
}

// Keys returns every key that passes the filter, ordered by alias.
func (c *Client) Keys(ctx context.Context, f access.KeyFilter) ([]access.Key, error) {
	if f.Search != "" || f.Email != "" {
		return c.keys.filterOnServer(ctx, f, f.Matches)
	}
	return c.keys.findCached(ctx, f, false)
}

// CreateKey issues a key. If it fails after the key exists, it returns both.
//
// A key has no unique name, so it is told from its owner's other keys by listing
// them first. A lost secret cannot be read again, so a recovered key is rotated.
func (c *Client) CreateKey(ctx context.Context, want access.Key) (access.IssuedKey, error) {
	unlock, err := c.locks.lock(ctx, fmt.Sprintf("keys %q %q %q", want.UserID, want.TeamID, want.Alias))
	if err != nil {
		return access.IssuedKey{}, err
	}
	defer unlock()

	owner := access.KeyFilter{UserID: want.UserID, TeamID: want.TeamID}
	fields := access.KeyChange{Alias: &want.Alias, Description: &want.Description, ExpiresAt: &want.ExpiresAt}
	alike := func(ctx context.Context) ([]access.Key, error) {
		keys, err := c.keys.findFreshByReference(ctx, owner)
		return slices.DeleteFunc(keys, func(k access.Key) bool { return fields.Check(k).Differs != 0 }), err
	}
	twins, err := alike(ctx)
	if err != nil {
		return access.IssuedKey{}, err
	}
	before := driver.Rows(twins, c.keys.id)
	issued, err := createOnce(ctx, c, creation[access.IssuedKey]{
		id: func(k access.IssuedKey) string { return k.ID }, refs: []string{want.UserID, want.TeamID},
		send: func(ctx context.Context) (access.IssuedKey, error) { return c.driver.CreateKey(ctx, want) },
		look: func(ctx context.Context) ([]access.IssuedKey, error) {
			now, err := alike(ctx)
			// A lagging list may have hidden a twin that this run made a moment ago.
			now = slices.DeleteFunc(now, func(k access.Key) bool { return slices.Contains(before, k.ID) || c.anyFresh(k.ID) })
			return driver.Rows(now, func(k access.Key) access.IssuedKey { return access.IssuedKey{Key: k} }), err
		},
		adopt: func(ctx context.Context, found access.IssuedKey) (access.IssuedKey, error) {
			rotated, err := c.rotate(ctx, Ref{ID: found.ID}, fields, 0)
			if err != nil {
				return found, err
			}
			return rotated, nil
		},
		remove: func(ctx context.Context, id string) error { return c.DeleteKey(ctx, Ref{ID: id}) },
	})
	if err != nil {
		return issued, err
	}
	if issued.Secret == "" {
		// Nobody could use the key, and nobody knows who else saw its secret.
		if err := c.DeleteKey(ctx, Ref{ID: issued.ID}); err != nil {
			return issued, fmt.Errorf("%w, and revoking that key failed: %w", noSecret(issued.ID), err)
		}
		return access.IssuedKey{}, fmt.Errorf("%w, so that key was revoked", noSecret(issued.ID))
	}
	return c.finishIssue(ctx, issued, fields)
}

func noSecret(id string) error {
	return fmt.Errorf("%w: it has no secret for the key %s", transport.ErrBadReply, id)
}

// finishIssue checks a key that was just made or rotated. Only the reply is sure
// to have the access key in full, and it may have nothing but the secret.
func (c *Client) finishIssue(ctx context.Context, issued access.IssuedKey, want access.KeyChange) (_ access.IssuedKey, err error) {
	c.conn.HideSecret(issued.Secret)
	ref, accessKey := Ref{ID: issued.ID}, issued.AccessKey
	issued.Key = c.keys.trim(issued.Key)
	if issued.NotShown.Has(access.FieldAccessKey) {
		stored, err := c.keys.readFresh(ctx, ref)
		if err != nil {
			return issued, err
		}
		issued.Key = stored
	}
	issued.Key, err = confirm(ctx, c.keys, ref, issued.Key, want, proof{mayBeAbsent: want.Fields()})
	if accessKey != "" {
		issued.AccessKey, issued.NotShown = accessKey, issued.NotShown&^access.FieldAccessKey
	}
	return issued, err
}

// UpdateKey edits a key and keeps its secret.
func (c *Client) UpdateKey(ctx context.Context, ref Ref, want access.KeyChange) (access.Key, error) {
	return update(ctx, c.keys, ref, want, c.Platform.InfersAny(driver.UpdateKey), nil, c.driver.UpdateKey)
}

// RotateKey issues a new secret for the same key, and edits it. If it fails
// after the secret was issued, it returns both.
func (c *Client) RotateKey(ctx context.Context, ref Ref, want access.KeyChange, overlap time.Duration) (access.IssuedKey, error) {
	c.markIfFresh(ref)
	sendCtx, cancel := withGracePeriod(ctx, sendGrace)
	defer cancel()
	issued, err := c.rotate(sendCtx, ref, want, overlap)
	if err == nil && issued.Secret == "" {
		// The key stays, since the rotation may not have happened and others may be using it.
		err = fmt.Errorf("%w. If it was rotated all the same, its old secret has stopped working", noSecret(ref.ID))
	}
	if err != nil {
		c.keys.expire()
		return issued, err
	}
	return c.finishIssue(ctx, issued, want)
}

// rotate goes on until it holds a secret. Whether or not a lost rotation took
// effect, the cure is another one, once the key is seen to exist.
func (c *Client) rotate(ctx context.Context, ref Ref, want access.KeyChange, overlap time.Duration) (access.IssuedKey, error) {
	for attempt := 0; ; attempt++ {
		issued, err := c.driver.RotateKey(ctx, ref.ID, want, overlap)
		if err == nil {
			issued.ID = cmp.Or(issued.ID, ref.ID)
			return issued, nil
		}
		if !c.waitToRetry(ctx, attempt, err, []string{ref.ID}) {
			return access.IssuedKey{}, err
		}
		if _, lookErr := c.keys.readFresh(ctx, ref); lookErr != nil {
			return access.IssuedKey{}, errors.Join(err, lookErr)
		}
	}
}

// DeleteKey revokes a key. One that is already gone is no error.
func (c *Client) DeleteKey(ctx context.Context, ref Ref) error {
	return c.keys.remove(ctx, ref, false, c.driver.DeleteKey, nil)
}
