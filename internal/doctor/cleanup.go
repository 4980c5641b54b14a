package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
)

const cleanUpRow = "Everything that was made is removed"

// ownObject is something that the run made, or may have made.
type ownObject struct {
	kind objectKind
	// name is the one that it was made with. id is empty until it is known.
	name, id string
	// refused means that the platform certainly did not make it, and unanswered
	// that the request may yet take effect.
	refused, unanswered bool
}

func (o *ownObject) ref() client.Ref { return client.Ref{ID: o.id, Fresh: true} }

// expect records an object before it is asked for, so that none is forgotten.
func (t *trial) expect(kind objectKind, name string) *ownObject {
	object := &ownObject{kind: kind, name: name}
	t.made = append(t.made, object)
	return object
}

// claim records the outcome of a create, and returns nil if the object exists.
func (t *trial) claim(object *ownObject, id string, err error) error {
	if errors.Is(err, client.ErrOtherObject) || id != "" && t.wasThereBefore(object.kind, id) {
		// Some services answer a create with an object that they had already.
		return failed("the reply names an object that was there before, which was left alone")
	}
	if object.id = id; id != "" {
		return judgedByReading(err)
	}
	writes := t.log.matching(func(r request) bool { return r.method == "POST" && r.status/100 != 4 })
	object.refused = len(writes) == 0 && !transport.Uncertain(err)
	object.unanswered = slices.ContainsFunc(writes, func(r request) bool { return r.status == 0 })
	return cmp.Or(err, error(failed("the reply has no ID")))
}

func (t *trial) wasThereBefore(kind objectKind, id string) bool {
	if kind == serviceAccountKind {
		kind = userKind
	}
	return t.account.ids[kindAndID{kind, id}]
}

// cleanUp removes what the run made, latest first, and names what is left. It
// goes on after an interruption.
func (t *trial) cleanUp(ctx context.Context) (leftovers []string) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	go func() {
		select {
		case <-t.GiveUp:
			cancel()
		case <-ctx.Done():
		}
	}()
	for _, object := range slices.Backward(t.made) {
		if object.refused {
			continue
		}
		if state := t.remove(ctx, object, len(leftovers) == 0); state != "" {
			text := fmt.Sprintf("the %s %s", object.kind, display.Plain(object.name))
			if object.id != "" {
				text += fmt.Sprintf(" (ID %s)", display.Plain(object.id))
			}
			leftovers = append(leftovers, text+", "+state)
		}
	}
	t.log.reset()
	if len(leftovers) == 0 {
		t.record(cleanUpRow, nil)
	} else {
		t.record(cleanUpRow, failed(fmt.Sprintf("%d left", len(leftovers))).withRemedy("Remove by hand what is named below this report."))
	}
	return leftovers
}

// remove deletes an object, and records the row for that. It returns "" once a
// read shows that the object is gone, and otherwise what became of it. unheld
// means that everything which could hold the object is gone.
func (t *trial) remove(ctx context.Context, object *ownObject, unheld bool) (state string) {
	ops := t.operationsOn(object.kind)
	if object.id == "" {
		t.client.Forget()
		listed, err := ops.list(ctx)
		listed = slices.DeleteFunc(listed, func(r client.Ref) bool {
			return !strings.EqualFold(r.Name, object.name) || t.wasThereBefore(object.kind, r.ID)
		})
		switch {
		case err != nil, len(listed) > 1, len(listed) == 0 && object.unanswered:
			return "which may have been made"
		case len(listed) == 0:
			return ""
		}
		object.id = listed[0].ID
	}
	gone := false
	t.checkFeature(ctx, ops.feature, func(ctx context.Context) error {
		removeErr := ops.remove(ctx, object.ref())
		if _, held := errors.AsType[*client.InUseError](removeErr); held {
			return notTried("something that could not be removed still holds the role")
		}
		sent := len(t.log.matching(func(r request) bool { return r.method == "DELETE" })) > 0
		if removeErr != nil && object.kind == roleKind && !sent && unheld {
			// The provider could not look for holders, so the row fails. But the role must go.
			_ = t.client.DeleteRoleUnchecked(ctx, object.ref()) // the look below tells
		}
		look := func() (err error) {
			if gone, err = ops.isGone(ctx, object.id); gone || err != nil {
				return err
			}
			return failed("the platform accepted the request, but still shows the " + string(object.kind))
		}
		if removeErr != nil {
			// It may have worked all the same.
			return cmp.Or(removeErr, look())
		}
		err := t.readBack(ctx, look)
		if err == nil && object.kind == keyKind && t.status(driver.Keys) != Confirmed {
			return notTried(noRotation)
		}
		return err
	})
	switch {
	case gone:
		return ""
	case ops.feature == driver.DeleteUser && ctx.Err() == nil && t.disableUser(ctx, client.Ref{ID: object.id}):
		return "which is disabled"
	}
	return "which may still exist"
}

// operations are what the clean-up does with one kind of object.
type operations struct {
	feature driver.Feature
	// list returns the ID and name of every object.
	list         func(context.Context) ([]client.Ref, error)
	read, remove func(context.Context, client.Ref) error
}

// isGone falls back on the list, since the route for one object may be what is wrong.
func (ops operations) isGone(ctx context.Context, id string) (bool, error) {
	if err := ops.read(ctx, client.Ref{ID: id}); err == nil || errors.Is(err, client.ErrGone) {
		return err != nil, nil
	}
	listed, err := ops.list(ctx)
	return err == nil && !slices.ContainsFunc(listed, func(r client.Ref) bool { return r.ID == id }), err
}

func (t *trial) operationsOn(kind objectKind) operations {
	c := t.client
	switch kind {
	case keyKind:
		return newOperations(driver.Keys, c.Keys, t.readKey, c.DeleteKey, func(k access.Key) client.Ref { return client.Ref{ID: k.ID, Name: k.Alias} })
	case teamKind:
		return newOperations(driver.DeleteTeam, c.Teams, t.readTeam, c.DeleteTeam, func(t access.Team) client.Ref { return client.Ref{ID: t.ID, Name: t.Name} })
	case roleKind:
		return newOperations(driver.DeleteRole, c.Roles, t.readRole, c.DeleteRole, func(r access.Role) client.Ref { return client.Ref{ID: r.ID, Name: r.Name} })
	}
	return newOperations(driver.DeleteUser, c.Users, t.readUser, c.DeleteUser, func(u access.User) client.Ref { return client.Ref{ID: u.ID, Name: u.Label()} })
}

func newOperations[T, Filter any](
	feature driver.Feature, list func(context.Context, Filter) ([]T, error), read func(context.Context, client.Ref) (T, error),
	remove func(context.Context, client.Ref) error, ref func(T) client.Ref,
) operations {
	return operations{
		feature: feature, remove: remove,
		list: func(ctx context.Context) ([]client.Ref, error) {
			var everything Filter
			rows, err := list(ctx, everything)
			return driver.Rows(rows, ref), err
		},
		read: func(ctx context.Context, ref client.Ref) error {
			_, err := read(ctx, ref)
			return err
		},
	}
}

// disableUser also takes their roles, so that those can be removed.
func (t *trial) disableUser(ctx context.Context, ref client.Ref) bool {
	if !t.platform.Updates(driver.UserEnabled) {
		return false
	}
	u, err := t.readUser(ctx, ref)
	if err == nil && u.Enabled() {
		u, err = t.client.UpdateUser(ctx, ref, access.UserChange{Enabled: new(false)})
	}
	if err != nil || u.Enabled() || u.NotShown.Has(access.FieldStatus) {
		return false
	}
	if t.platform.Has(driver.CreateRole) {
		// If this fails, the roles are named as left too.
		_, _ = t.client.UpdateUser(ctx, ref, access.UserChange{RoleIDs: &[]string{}})
	}
	return true
}
