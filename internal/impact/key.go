package impact

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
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
		who, teamIDs := recipient{label: fmt.Sprintf("the %s team API key %q", kind, key.Alias)}, key.Team.withUnknown()
		a.planned.addGain(holding{teamIDs: teamIDs}, who)
		c.warnOfGain(ctx, gainsAt("team_id"), gain{after: access.User{TeamIDs: teamIDs}, byName: key.Team.ByName}, just(who))
	case key.User.Incomplete:
		// To list every user would cost too much, so the owner may be anyone.
		c.warnOf(gainsAt("user_id"), fmt.Sprintf("the %s API key %q", kind, key.Alias), verdict{doubts: []string{notKnownUntilApply("user", key.User.ByName)}})
	default:
		for _, id := range key.User.Known {
			name, v := c.assessOwner(ctx, id)
			c.warnOf(gainsAt("user_id"), "a "+kind+" API key of "+name, v)
		}
	}
	return c.Report
}

// assessOwner judges all that a user may do once the plan is applied.
func (c *check) assessOwner(ctx context.Context, id string) (name string, _ verdict) {
	u, found := c.planned.user(id)
	if !found && IsNew(id) {
		return display.Plain(standInName(id)), verdict{doubts: []string{noneNamed("user", id)}}
	}
	if !found {
		var err error
		if u, err = c.client.UserWithTeams(ctx, id); err != nil {
			return display.Plain(id), unreadable(err)
		}
	}
	return label(u), c.assess(ctx, gain{after: u, wholeUser: true})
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
	if change.ExpiryUnknown {
		change.ExpiresAt = time.Time{}
	}
	c.foresee(ctx, KeyWrite{Before: k, ExpiresAt: change.ExpiresAt, Rotates: change.Rotates})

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
	cause := describe(changes)
	if change.ExpiryUnknown && attribute == "expires_at" {
		cause = "may expire later"
	}
	name, v := fmt.Sprintf("the API key %q", cmp.Or(k.Alias, k.ID)), verdict{doubts: []string{"The platform does not show whose key it is."}}
	if k.TeamID != "" {
		v = c.assess(ctx, gain{after: access.User{TeamIDs: []string{k.TeamID}}})
	} else if k.UserID != "" {
		var owner string
		owner, v = c.assessOwner(ctx, k.UserID)
		name += " of " + owner
	}
	c.warnOf(holdsAt(attribute, cause), name, v)
	return c.Report
}

// RemoveKey judges the planned removal of a key. In a replacement, only its ID is known.
func (a *Analyser) RemoveKey(ctx context.Context, k access.IssuedKey) Report {
	c := a.newCheck()
	if k.AccessKey == "" && a.client.Platform.KeyPairs {
		// If this fails, the check before the deletion has the access key from state.
		if current, err := a.client.Key(ctx, client.Ref{ID: k.ID}); err == nil && !current.NotShown.Has(access.FieldAccessKey) {
			k.AccessKey = current.AccessKey
		}
	}
	c.foresee(ctx, KeyWrite{Before: k, Deletes: true})
	return c.Report
}
