package client

import (
	"cmp"
	"context"
	"errors"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// change is a set of fields to write.
type change[T any] interface {
	Check(T) access.Outcome
	Fields() access.Fields
}

// proof says what it takes to count a write as done.
type proof struct {
	// inferred means that the route or a field is a guess. The object is then read
	// back, and each field must be seen in the reply or in that read.
	inferred bool
	// mayBeAbsent holds the fields of access for which no longer being shown is
	// proof of being empty. For other fields it always is.
	mayBeAbsent access.Fields
}

// mustSee returns the fields for which a bare success is not enough.
func (c *Client) mustSee(p proof) access.Fields {
	return (^access.Fields(0)).If(p.inferred) | access.AccessFields.If(c.Platform.DistrustSuccess)
}

// update sends a change, and checks that the platform shows it. The caller
// holds the object's lock.
func update[T any, F filter[T], C change[T]](
	ctx context.Context, c *collection[T, F], ref Ref, want C, inferred bool, refs []string,
	send func(context.Context, string, C) (T, error),
) (row T, err error) {
	c.client.markIfFresh(ref)
	p := proof{inferred: inferred}
	if emptied := want.Check(row).Default & access.AccessFields &^ access.FieldStatus; emptied.Has(c.client.mustSee(p)) {
		// Some platforms leave out what is empty. That it was shown before tells them
		// from those that never show it.
		before, err := c.readFresh(ctx, ref)
		if err != nil {
			return row, transport.BeforeWriting(err)
		}
		p.mayBeAbsent = emptied &^ c.notShown(before)
	}
	for attempt := 0; ; attempt++ {
		if row, err = send(ctx, ref.ID, want); err == nil {
			return confirm(ctx, c, ref, c.trim(row), want, p)
		}
		if !c.client.waitToRetry(ctx, attempt, err, append(refs, ref.ID)) {
			// It may have taken effect.
			c.expire()
			return row, err
		}
	}
}

// confirm returns the object once it shows the change, allowing for lag. row is
// the write's reply, which may be empty.
func confirm[T any, F filter[T], C change[T]](ctx context.Context, c *collection[T, F], ref Ref, row T, want C, p proof) (T, error) {
	// A service whose success is distrusted may echo what it does not store.
	outcome, replied := want.Check(row), c.id(row) == ref.ID && !c.client.Platform.DistrustSuccess
	unproven := want.Fields() &^ (outcome.Default & (p.mayBeAbsent | ^access.AccessFields))
	if replied {
		unproven &= outcome.Differs | outcome.Unseen
	}
	read := func() error {
		stored, err := c.readFresh(ctx, ref)
		if err == nil {
			row, outcome = stored, want.Check(stored)
		}
		return err
	}
	if !replied || p.inferred || (unproven & outcome.Unseen).Has(access.AccessFields) {
		if err := read(); err != nil {
			return row, err
		}
	}
	if outcome.Differs != 0 {
		for range c.client.conn.Lag(ctx) {
			c.expire()
			if err := read(); err != nil {
				return row, err
			}
			if outcome.Differs == 0 {
				break
			}
		}
	}
	c.put(row)
	if outcome.Differs != 0 {
		return row, cmp.Or(ctx.Err(), notApplied(outcome.Differs.Arguments()...))
	}
	if unproven &= outcome.Unseen & c.client.mustSee(p); unproven != 0 {
		return row, driver.NotShown(unproven, "there is no telling whether it took the change; rbacctl doctor lists what its replies lack")
	}
	return row, nil
}

// remove deletes an object. One that is already gone is a success, but only once
// the collection confirms it. deactivated, if set, recognises an object that the
// platform keeps in place of deleting it.
func (c *collection[T, F]) remove(ctx context.Context, ref Ref, verify bool, send func(context.Context, string) error, deactivated func(T) bool) error {
	unlock, err := c.lock(ctx, ref.ID)
	if err != nil {
		return err
	}
	defer unlock()
	c.client.markIfFresh(ref)
	var sendErr error
	err = c.client.ensure(ctx, effect{
		what: "the " + c.noun, verify: verify, refs: []string{ref.ID},
		send: func(ctx context.Context) error {
			sendErr = send(ctx, ref.ID)
			return sendErr
		},
		holds: func(ctx context.Context) (bool, error) {
			read := c.readFreshOnce
			refused := ignoreUnconfirmed(sendErr) != nil && !transport.Uncertain(sendErr)
			if refused {
				// A fresh object may not have appeared yet.
				read = c.readFresh
			}
			row, err := read(ctx, ref)
			if err != nil {
				return errors.Is(err, ErrGone), ignoreGone(err)
			}
			return !refused && deactivated != nil && deactivated(row), nil
		},
	})
	if err == nil {
		c.client.freshIDs.Delete(ref.ID)
		c.drop(ref.ID)
	}
	return err
}

func (c *collection[T, F]) lock(ctx context.Context, id string) (unlock func(), _ error) {
	return c.client.locks.lock(ctx, c.noun+" "+id)
}
