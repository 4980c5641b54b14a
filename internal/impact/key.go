package impact

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// NewKey is a key that is about to be issued. One of User and Team is empty.
type NewKey struct {
	Alias      string
	User, Team IDs
	Ephemeral  bool
}

// IssueKey warns of a new key that can do what a privileged owner can.
func (a *Analyser) IssueKey(ctx context.Context, key NewKey) Report {
	c, kind := a.newCheck(), "new"
	if key.Ephemeral {
		kind = "new ephemeral"
	}
	switch {
	case !c.watchesAccess():
	case !key.Team.isEmpty():
		who, team := named(fmt.Sprintf("the %s team API key %q", kind, key.Alias)), access.User{TeamIDs: key.Team.withUnknown()}
		a.planned.addNewcomer(newcomer{who: who, teamIDs: team.TeamIDs})
		c.warnOfGrant(ctx, grantWarning{attribute: "team_id", who: who, verdict: c.assess(ctx, gain{after: team})})
	case key.User.Incomplete:
		c.warnOfUnknownOwner(ctx, "a "+kind+" API key of ")
	default:
		for _, id := range key.User.Known {
			name, v := c.assessOwner(ctx, id)
			c.warnOfGrant(ctx, grantWarning{attribute: "user_id", who: named("a " + kind + " API key of " + name), verdict: v})
		}
	}
	return c.Report
}

// assessOwner judges all that a user may do once the plan is applied.
func (c *check) assessOwner(ctx context.Context, id string) (name string, _ verdict) {
	awaitRecorded(ctx, c.Analyser, c.planned.users, id)
	u, found := c.planned.user(id)
	if !found && IsNew(id) {
		return standInName(id), verdict{doubts: []string{describeMissing("user", id, "", false)}}
	}
	if !found {
		var err error
		if u, err = c.readUser(ctx, id); err != nil {
			return id, unreadable(err)
		}
	}
	return u.Label(), c.assess(ctx, gain{after: u, wholeUser: true})
}

func (c *check) warnOfUnknownOwner(ctx context.Context, keyOf string) {
	var owners, lines []string
	c.planned.read(func() {
		owners = slices.Sorted(maps.Keys(c.planned.privilegedNewUsers))
		for _, owner := range owners {
			lines = append(lines, c.planned.privilegedNewUsers[owner]...)
		}
	})
	w := grantWarning{attribute: "user_id", who: named(keyOf + "a user who is not known until apply")}
	// To list every user would cost too much, so the owner may hold anything that there is.
	anyone := access.User{RoleIDs: []string{unknownID}, TeamIDs: []string{unknownID}}
	if len(owners) > 0 {
		w.possible = access.Set(lines...)
	} else if c.has(driver.UserOverrides) && c.watchesPermissions() || !c.assess(ctx, gain{after: anyone}).harmless() {
		w.doubts = []string{"The owner could be any user, also a privileged one. Refer to them by name to get an exact answer."}
	}
	if len(owners) == 1 {
		w.who = named(keyOf + owners[0])
	}
	c.warnOfGrant(ctx, w)
}

// KeyChange is the plan of a key that stays with its owner.
type KeyChange struct {
	// Before is the key in state. An imported one has no secret.
	Before access.IssuedKey
	// Rotates means that the secret changes, and MayRotate that this hangs on a value
	// that is not known until apply.
	Rotates, MayRotate bool
	// ExpiresAt is the planned expiry, which is zero for none.
	ExpiresAt time.Time
	// ExpiryUnknown means that the arguments which set it are not known until apply.
	ExpiryUnknown bool
}

// ChangeKey warns of a privileged key that comes into state or works for longer,
// and guards the key in use.
func (a *Analyser) ChangeKey(ctx context.Context, change KeyChange) Report {
	c, k := a.newCheck(), change.Before
	a.planned.update(func() { a.planned.managedKeys[k.ID] = true })
	if change.ExpiryUnknown {
		change.ExpiresAt = time.Time{}
	}
	// What is not known yet is guarded when the apply plans again.
	if change.Rotates {
		c.guard(c.protectKey(ctx, k, "rotate %s"))
	} else if _, sooner := access.ExpiryChange(change.ExpiresAt, k.ExpiresAt); sooner {
		c.guard(c.protectKey(ctx, k, "bring forward the expiry of %s"))
	}

	var changes []access.CredentialChange
	attribute := "secret"
	if (change.Rotates || change.MayRotate) && k.Secret == "" {
		changes = append(changes, access.SecretObtained)
	}
	if expiry, longer := access.ExpiryChange(k.ExpiresAt, change.ExpiresAt); longer {
		changes, attribute = append(changes, expiry), "expires_at"
	}
	if len(changes) == 0 || !c.watchesAccess() {
		return c.Report
	}
	w := grantWarning{attribute: attribute, cause: describe(changes)}
	if change.ExpiryUnknown && attribute == "expires_at" {
		w.cause = "may expire later"
	}
	name := fmt.Sprintf("the API key %q", cmp.Or(k.Alias, k.ID))
	switch {
	case k.TeamID != "":
		w.verdict = c.assess(ctx, gain{after: access.User{TeamIDs: []string{k.TeamID}}})
	case k.UserID == "":
		w.doubts = []string{"The platform does not show whose key it is."}
	default:
		var owner string
		owner, w.verdict = c.assessOwner(ctx, k.UserID)
		name += " of " + owner
	}
	w.who = named(name)
	c.warnOfGrant(ctx, w)
	return c.Report
}

// RemoveKey judges the planned removal of a key. In a replacement, only its ID is known.
func (a *Analyser) RemoveKey(ctx context.Context, k access.IssuedKey) Report {
	c := a.newCheck()
	a.planned.update(func() { a.planned.managedKeys[k.ID] = true })
	if k.AccessKey == "" && a.client.Platform.KeyPairs {
		// If this fails, the check before the deletion has the access key from state.
		if current, err := a.client.Key(ctx, client.Ref{ID: k.ID}); err == nil && !current.NotShown.Has(access.FieldAccessKey) {
			k.AccessKey = current.AccessKey
		}
	}
	c.guard(c.protectKey(ctx, k, "revoke %s"))
	return c.Report
}

// GuardKeyRemoval refuses to revoke the key in use.
func (a *Analyser) GuardKeyRemoval(ctx context.Context, k access.IssuedKey) error {
	return a.newGuard().protectKey(ctx, k, "revoke %s")
}
