package doctor

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	// keyLife bounds the harm of a key that could not be removed.
	keyLife    = 24 * time.Hour
	keyOverlap = 5 * time.Minute

	noRotation = "the run ended before a rotation"
)

// tryKey gives the user a key. Revoking it is part of the clean-up.
func (t *trial) tryKey(ctx context.Context) {
	if !t.account.hasKeys || t.user.ID == "" {
		return
	}
	var key access.IssuedKey
	created := false
	t.try(ctx, driver.Keys, func(ctx context.Context) (err error) {
		object := t.expect(keyKind, t.name("key"))
		key, err = t.client.CreateKey(ctx, access.Key{UserID: t.user.ID, Alias: object.name, ExpiresAt: time.Now().Add(keyLife).Truncate(time.Second)})
		if key.Secret == "" && errors.Is(err, transport.ErrBadReply) {
			t.record(string(driver.KeySecret), failed("the reply has no secret where the driver looks for it"))
		}
		if err = t.claim(object, key.ID, err); err != nil {
			return err
		}
		stored, err := t.readKey(ctx, object.ref())
		if err == nil && !stored.NotShown.Has(access.FieldOwner) && stored.UserID != t.user.ID {
			return failed("the new key belongs to someone else than was asked for")
		}
		_, differing := access.KeyChange{Alias: &object.name}.Pending(stored)
		if err = cmp.Or(err, judgeWrite(0, differing, nil)); err != nil {
			return err
		}
		created = true
		return notTried(noRotation)
	})
	if !created {
		return
	}
	ref := client.Ref{ID: key.ID, Fresh: true}
	works := t.try(ctx, driver.KeySecret, func(ctx context.Context) error {
		return t.expectLogin(ctx, key, true, "the platform refuses the secret that the driver took from the reply")
	})
	t.try(ctx, driver.UpdateKey, func(ctx context.Context) error { return t.changeKey(ctx, ref, key.ExpiresAt) })

	rotate := func(ctx context.Context, overlap time.Duration, ifWrong string) error {
		old := key
		rotated, err := t.client.RotateKey(ctx, ref, access.KeyChange{}, overlap)
		if err != nil {
			return err
		}
		key.Secret, key.AccessKey = rotated.Secret, cmp.Or(rotated.AccessKey, key.AccessKey)
		switch {
		case key.Secret == old.Secret:
			return failed("a rotation gives the same secret again")
		case !works:
			return nil
		}
		return cmp.Or(t.expectLogin(ctx, key, true, "the platform refuses the secret of a rotation"), t.expectLogin(ctx, old, overlap > 0, ifWrong))
	}
	rotated := t.try(ctx, driver.Keys, func(ctx context.Context) error { return rotate(ctx, 0, "the old secret still works after a rotation") })
	if rotated && works {
		t.try(ctx, driver.KeyOverlap, func(ctx context.Context) error {
			return rotate(ctx, keyOverlap, "the old secret stops before the overlap ends")
		})
	}
}

func (t *trial) changeKey(ctx context.Context, ref client.Ref, expiresAt time.Time) error {
	want := access.KeyChange{Alias: new(t.name("key-renamed")), Description: new(description), ExpiresAt: new(expiresAt.Add(-time.Hour))}
	if expiresAt.IsZero() {
		want.ExpiresAt = nil
	}
	if _, err := t.client.UpdateKey(ctx, ref, want); err != nil {
		return err
	}
	return t.readBack(ctx, func() error {
		after, err := t.readKey(ctx, ref)
		_, differing := want.Pending(after)
		return cmp.Or(err, judgeWrite(after.NotShown&(access.FieldAlias|access.FieldDescription|access.FieldExpiresAt), differing, nil))
	})
}

// expectLogin fails with ifWrong unless the key is accepted or refused as expected.
func (t *trial) expectLogin(ctx context.Context, key access.IssuedKey, accepted bool, ifWrong string) error {
	credentials := map[driver.Setting]string{driver.BearerToken: key.Secret}
	if t.platform.KeyPairs {
		if key.AccessKey == "" {
			return failed("the reply has no access key where the driver looks for it")
		}
		credentials = map[driver.Setting]string{driver.BearerToken: "", driver.AccessKey: key.AccessKey, driver.SecretKey: key.Secret}
	}
	return t.readBack(ctx, func() error {
		holder, err := t.connect(credentials)
		if err != nil {
			return failed("the secret in the reply cannot be a credential")
		}
		if err = holder.LogIn(ctx); err == nil && !t.platform.KeyPairs {
			_, err = holder.Caller(ctx)
		}
		refused := errors.Is(err, transport.ErrUnauthorized) || errors.Is(err, transport.ErrForbidden) || errors.Is(err, transport.ErrInvalid)
		if err != nil && !refused {
			return err
		}
		if refused == accepted {
			return failed(ifWrong)
		}
		return nil
	})
}
