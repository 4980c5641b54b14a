package impact

import (
	"context"
	"fmt"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// NewKey is a key that is about to be issued. One of User and Team is empty.
type NewKey struct {
	Alias      string
	User, Team IDs
}

// IssueKey warns of a new key that can do what a privileged owner can.
func (a *Analyser) IssueKey(ctx context.Context, key NewKey) Report {
	c := a.newCheck()
	if !c.warnsOfPermissions() {
		return c.Report
	}
	if !key.Team.isEmpty() {
		team := access.User{TeamIDs: candidates(c, "team_id", a.planned.teams, key.Team)}
		c.warnOfGain(ctx, "team_id", access.User{}, team, named(fmt.Sprintf("the new team API key %q", key.Alias)))
		return c.Report
	}
	owners := candidates(c, "user_id", a.planned.users, key.User)
	for _, id := range owners {
		u, _ := recorded(&a.planned, a.planned.users, id)
		if !IsNew(id) {
			var err error
			if u, err = a.readUser(ctx, id); err != nil {
				c.warnUnreadable("user_id", err)
				continue
			}
		}
		who := "a new API key of " + u.Label()
		if len(owners) > 1 {
			who += " (if it is theirs: its owner is not known until apply)"
		}
		c.warnOfGain(ctx, "user_id", access.User{}, u, named(who))
	}
	return c.Report
}

// RotateKey judges the planned rotation of a key.
func (a *Analyser) RotateKey(ctx context.Context, k access.IssuedKey) Report {
	return Report{Err: a.protectKey(ctx, k, "rotate")}
}

// RemoveKey judges the planned removal of a key. In a replacement, only its ID is known.
func (a *Analyser) RemoveKey(ctx context.Context, k access.IssuedKey) Report {
	if k.AccessKey == "" && a.client.Platform.KeyPairs {
		// If this fails, the check before the deletion has the access key from state.
		current, _ := a.client.Key(ctx, client.Ref{ID: k.ID})
		k.AccessKey = current.AccessKey
	}
	return Report{Err: a.GuardKeyRemoval(ctx, k)}
}

// GuardKeyRemoval refuses to revoke the key in use.
func (a *Analyser) GuardKeyRemoval(ctx context.Context, k access.IssuedKey) error {
	return a.protectKey(ctx, k, "revoke")
}
