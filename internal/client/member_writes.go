package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// memberWrite is what the users of one batch have in common.
type memberWrite struct {
	teamID string
	join   bool
	// onlyNew makes it an ExistsError for a user to be in the team already.
	onlyNew bool
}

// memberErrors holds the error of each user whose write failed.
type memberErrors map[string]error

func (failed memberErrors) set(userIDs []string, err error) memberErrors {
	for _, id := range userIDs {
		failed[id] = err
	}
	return failed
}

// first returns one of the errors, with a count of the others.
func (failed memberErrors) first() error {
	ids := slices.Sorted(maps.Keys(failed))
	switch len(ids) {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("the user %s: %w", ids[0], failed[ids[0]])
	}
	return fmt.Errorf("the user %s, and %d more: %w", ids[0], len(ids)-1, failed[ids[0]])
}

func membershipExists(teamID, userID string) error {
	return &ExistsError{Label: "the membership", ID: teamID + "/" + userID}
}

// AddMember puts one user in a team. It is an ExistsError if they are in it.
// Concurrent calls for one team share their requests.
func (c *Client) AddMember(ctx context.Context, teamID, userID string) error {
	unlock, err := c.locks.lock(ctx, "membership "+teamID+"/"+userID)
	if err != nil {
		return err
	}
	defer unlock()
	w := memberWrite{teamID: teamID, join: true, onlyNew: true}
	if c.Platform.JoinThroughUser {
		return c.writeMembers(ctx, w, []string{userID})[userID]
	}
	if _, strict := c.driver.(driver.StrictAdder); strict {
		// The platform refuses a member, but that reply could be lost, and the
		// membership would then pass for ours. The shared copy rules that out cheaply.
		member, err := c.isCachedMember(ctx, teamID, userID, false)
		if member {
			var members []string
			if members, err = c.freshMembersAmong(ctx, teamID, []string{userID}); len(members) > 0 {
				return membershipExists(teamID, userID)
			}
		}
		if err != nil {
			return transport.BeforeWriting(err)
		}
	}
	return c.memberQueue.write(ctx, w, userID)
}

// RemoveMember takes one user out of a team, if both exist and they are in it.
func (c *Client) RemoveMember(ctx context.Context, teamID, userID string) error {
	w := memberWrite{teamID: teamID}
	if !c.Platform.JoinThroughUser && (c.Platform.InfersAny(driver.RemoveMember) || c.Platform.DistrustSuccess) {
		// Each removal is a request of its own, but the read-back can be shared.
		return c.memberQueue.write(ctx, w, userID)
	}
	return c.writeMembers(ctx, w, []string{userID})[userID]
}

// RemoveMembers is RemoveMember for several users.
func (c *Client) RemoveMembers(ctx context.Context, teamID string, userIDs []string) error {
	return c.writeInBatches(ctx, memberWrite{teamID: teamID}, userIDs)
}

// ReplaceMembers makes the team's members exactly userIDs, adding before it
// removes. If check is not nil, it first gets the present members and may refuse.
func (c *Client) ReplaceMembers(ctx context.Context, team Ref, userIDs []string, check func(present []string) error) error {
	present, err := c.freshMembers(ctx, team)
	if err == nil && check != nil {
		err = check(present)
	}
	if err != nil {
		return err
	}
	return c.writeDifference(ctx, team.ID, access.Diff(present, userIDs))
}

func (c *Client) writeInBatches(ctx context.Context, w memberWrite, userIDs []string) error {
	size := driver.PageSize
	if c.Platform.JoinThroughUser {
		size = 1
	}
	for ids := range slices.Chunk(userIDs, size) {
		if err := c.writeMembers(ctx, w, ids).first(); err != nil {
			return err
		}
	}
	return nil
}

// writeMembers adds or removes one batch of users.
func (c *Client) writeMembers(ctx context.Context, w memberWrite, userIDs []string) memberErrors {
	if !c.Platform.TeamsOnUser || !c.Platform.MembersOnTeam {
		// Here an update of the team may send back the members that it read.
		unlock, err := c.teams.lock(ctx, w.teamID)
		if err != nil {
			return memberErrors{}.set(userIDs, err)
		}
		defer unlock()
	}
	return c.writeMembersLocked(ctx, w, userIDs)
}

// writeMembersLocked is writeMembers for a caller who holds the team's lock.
func (c *Client) writeMembersLocked(ctx context.Context, w memberWrite, userIDs []string) memberErrors {
	failed := memberErrors{}
	if !c.Platform.MembersOnTeam {
		// And an update of a user may send back their teams. Locks go in order of ID.
		for _, id := range access.Set(userIDs...) {
			unlock, err := c.users.lock(ctx, id)
			if err != nil {
				return failed.set(userIDs, err)
			}
			defer unlock()
		}
	}
	if _, strict := c.driver.(driver.StrictAdder); w.onlyNew && !strict {
		present, err := c.freshMembersAmong(ctx, w.teamID, userIDs)
		if err != nil {
			return failed.set(userIDs, transport.BeforeWriting(err))
		}
		for _, id := range present {
			failed[id] = membershipExists(w.teamID, id)
		}
		w.onlyNew, userIDs = false, access.Without(userIDs, present...)
	}
	if len(userIDs) > 0 {
		maps.Copy(failed, c.ensureMembers(ctx, w, userIDs))
	}
	c.recordMembers(w, access.Without(userIDs, slices.Collect(maps.Keys(failed))...))
	return failed
}

// ensureMembers sends a batch until the platform shows it. If the batch is refused,
// it sends each user alone, so that a bad one fails nobody else.
func (c *Client) ensureMembers(ctx context.Context, w memberWrite, userIDs []string) memberErrors {
	feature := driver.RemoveMember
	if w.join {
		feature = driver.AddMember
	}
	pending := userIDs
	// early holds those found in the team when no request of ours can have succeeded.
	var early []string
	maySucceed := false
	err := c.ensure(ctx, effect{
		what: "the team's members", verify: c.Platform.InfersAny(feature), refs: append([]string{w.teamID}, userIDs...),
		send: func(ctx context.Context) error {
			err := c.sendMembers(ctx, w, pending)
			maySucceed = maySucceed || ignoreUnconfirmed(err) == nil || transport.Uncertain(err)
			return err
		},
		holds: func(ctx context.Context) (bool, error) {
			members, err := c.freshMembersAmong(ctx, w.teamID, pending)
			switch {
			case !w.join && errors.Is(err, ErrGone):
				pending = nil
			case err != nil:
				return false, err
			case w.join:
				pending = access.Without(pending, members...)
				if w.onlyNew && !maySucceed {
					early = append(early, members...)
				}
			default:
				pending = members
			}
			return len(pending) == 0, nil
		},
	})
	failed := memberErrors{}
	switch {
	case err == nil:
	case len(userIDs) == 1 || isOutage(err) || transport.Uncertain(err) || isVerdict(err):
		failed.set(pending, err)
	default:
		for _, id := range pending {
			maps.Copy(failed, c.ensureMembers(ctx, w, []string{id}))
		}
		// The refusal may be a bad user's, from a platform that took all the others,
		// or those before that user. Then the early ones are ours after all.
		allPendingFailedAlone := len(failed) == len(pending)
		batchStoppedAtFailure := len(early) > 0 && len(pending) > 0 && failed[pending[0]] != nil && slices.Max(early) < pending[0]
		if len(failed) > 0 && (allPendingFailedAlone || batchStoppedAtFailure) && !errors.Is(err, transport.ErrConflict) {
			early = nil
		}
	}
	for _, id := range early {
		failed[id] = membershipExists(w.teamID, id)
	}
	return failed
}

func (c *Client) sendMembers(ctx context.Context, w memberWrite, userIDs []string) (err error) {
	if adder, strict := c.driver.(driver.StrictAdder); strict && w.onlyNew {
		return adder.AddNewMembers(ctx, w.teamID, userIDs)
	}
	if w.join {
		return c.driver.AddMembers(ctx, w.teamID, userIDs)
	}
	for _, id := range userIDs {
		// The worst answer stands for all, and the read that follows tells them apart.
		failure := c.driver.RemoveMember(ctx, w.teamID, id)
		if isOutage(failure) || isVerdict(failure) {
			return failure
		}
		if ignoreUnconfirmed(err) == nil {
			err = cmp.Or(failure, err)
		}
	}
	return err
}

// recordMembers brings the shared copy up to date with a write.
func (c *Client) recordMembers(w memberWrite, userIDs []string) {
	if len(userIDs) == 0 {
		return
	}
	c.countsOutdated.Store(true)
	c.teams.amend(w.teamID, func(t access.Team) access.Team {
		if !hidesMembers(t) {
			t.MemberIDs = withOrWithout(t.MemberIDs, w.join, userIDs...)
		}
		return t
	})
	for _, id := range userIDs {
		c.users.amend(id, func(u access.User) access.User {
			if !hidesTeams(u) {
				u.TeamIDs = withOrWithout(u.TeamIDs, w.join, w.teamID)
			}
			return u
		})
	}
}
