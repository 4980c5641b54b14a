package scim

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// What cannot be found out harmlessly on a real group is tried on one made for the purpose.

const (
	trialPrefix = "terraform-rbac-check-"
	// maxWitnesses is how many other groups are read before a trial.
	maxWitnesses = 20
)

var errNoTrial = errors.New("the service refused to create a group for it")

// isSurelyEmpty reports whether a group that shows no members has none, although no
// group has shown any: this run made it, or both it and the users say so outright.
func (d *api) isSurelyEmpty(groupID string, r roster) bool {
	return d.learned.emptyGroups.get(groupID) || r.statedEmpty && d.survey.usersStateGroups.Load()
}

// proveRoster is for a write that relies on a group's members. If none has been
// seen anywhere, it makes sure that the service shows them, and reads the group again.
// A trial uses the user whom the write names, if there is one.
func (d *api) proveRoster(ctx context.Context, groupID string, r roster, userID string) (roster, error) {
	if r.source != notYetSeen || d.isSurelyEmpty(groupID, r) {
		return r, nil
	}
	if userID != "" {
		if err := d.findUser(ctx, userID); err != nil {
			return r, err
		}
	}
	if err := d.proveMembersShow(ctx, userID); err != nil {
		return r, err
	}
	_, r, err := d.readGroup(ctx, groupID)
	return r, err
}

func (d *api) proveMembersShow(ctx context.Context, userID string) error {
	groups, err := listing[group]{api: d, path: groupsPath}.page(ctx, driver.Position{})
	for _, row := range groups.Rows[:min(len(groups.Rows), maxWitnesses)] {
		if err == nil && d.memberSource() == notYetSeen {
			if _, _, err = d.readGroup(ctx, row.ID); errors.Is(err, transport.ErrNotFound) {
				err = nil
			}
		}
	}
	if err != nil || d.memberSource() != notYetSeen {
		return err
	}
	users, err := listing[user]{api: d, path: usersPath}.page(ctx, driver.Position{})
	if err != nil || len(users.Rows) == 0 {
		// Without users there are no members to lose.
		return err
	}
	err = d.withTrialGroup(ctx, "that the service shows members", []string{cmp.Or(userID, users.Rows[0].ID)}, func(string) error { return nil })
	if trialRefused(err) {
		return fmt.Errorf("%w\n\nIf the service does show members, add one to any group by hand, and apply again. A trial failed: %w",
			driver.NotShown(access.FieldMemberIDs, "a group that looks empty may have members, and a change of them cannot be confirmed"), err)
	}
	return err
}

// valueRemovesOne reports whether a removal by value is seen to leave the other members in.
func (d *api) valueRemovesOne(ctx context.Context, leaverID string, others []entry) (bool, error) {
	i := slices.IndexFunc(others, func(m entry) bool { return !m.isGroup() })
	if known := d.learned.valueRemovesOne.Load(); known != nil || i < 0 {
		return access.Value(known), nil
	}
	var onlyOne bool
	err := d.withTrialGroup(ctx, "that a removal by value takes out only one member", []string{leaverID, others[i].id}, func(groupID string) error {
		c := memberChange{groupID: groupID, remove: leaverID}
		_, r, err := d.readGroup(ctx, groupID)
		if err == nil {
			err = d.sendMembers(ctx, removeByValue, c, r)
		}
		if err == nil {
			r, err = d.awaitMembers(ctx, c)
		}
		onlyOne = err == nil && c.shownBy(r) && slices.Contains(r.ids(), others[i].id)
		return err
	})
	if err != nil && !trialRefused(err) {
		return false, err
	}
	d.learned.valueRemovesOne.Store(&onlyOne)
	return onlyOne, nil
}

// trialRefused reports whether the service does not let a trial be made or seen.
func trialRefused(err error) bool {
	return !errors.Is(err, driver.ErrSideEffect) && (errors.Is(err, errNoTrial) || errors.Is(err, driver.ErrNotShown) ||
		errors.Is(err, driver.ErrNotApplied) || errors.Is(err, transport.ErrInvalid) || errors.Is(err, transport.ErrForbidden) ||
		errors.Is(err, transport.ErrNotFound))
}

// withTrialGroup makes a group that is seen to hold the users, calls try, and deletes the group.
func (d *api) withTrialGroup(ctx context.Context, purpose string, userIDs []string, try func(groupID string) error) error {
	name := trialPrefix + rand.Text()[:8]
	d.learned.trials.set(name, true)
	trial, err := d.CreateTeam(ctx, access.TeamChange{Name: &name, ExternalID: &name})
	if transport.Uncertain(err) {
		var lookErr error
		if trial.ID, lookErr = d.findTrial(ctx, name); lookErr != nil {
			return leftTrial(name, purpose, lookErr)
		}
	}
	if trial.ID == "" && (errors.Is(err, transport.ErrInvalid) || errors.Is(err, transport.ErrForbidden) || errors.Is(err, transport.ErrNotFound)) {
		return errNoTrial
	}
	if trial.ID == "" {
		return cmp.Or(err, transport.UnreadableReply("it has no ID"))
	}
	err = d.fillTrial(ctx, memberChange{groupID: trial.ID, add: userIDs})
	if err == nil {
		err = try(trial.ID)
	}
	if cleanErr := d.DeleteTeam(context.WithoutCancel(ctx), trial.ID); cleanErr != nil && !errors.Is(cleanErr, transport.ErrNotFound) {
		return leftTrial(name, purpose, cleanErr)
	}
	d.warn(fmt.Sprintf("The trial group %q was made and deleted", name), fmt.Sprintf(
		"The provider had to check %s before it changed a real group. For that it added these users to the trial group: %s.", purpose, strings.Join(userIDs, ", ")))
	return err
}

func (d *api) fillTrial(ctx context.Context, c memberChange) error {
	// A write to a group that is not known to be empty would begin another trial.
	d.learned.emptyGroups.set(c.groupID, true)
	sendErr := d.AddMembers(ctx, c.groupID, c.add)
	if sendErr != nil && !transport.Transient(sendErr) {
		return sendErr
	}
	r, err := d.awaitMembers(ctx, c)
	if err == nil && c.shownBy(r) {
		return nil
	}
	return cmp.Or(sendErr, err, driver.ErrNotApplied)
}

func leftTrial(name, purpose string, cause error) error {
	return fmt.Errorf("%w: the group %q, made to check %s, may be left to delete: %w", driver.ErrSideEffect, name, purpose, cause)
}

// findTrial returns the ID of the group whose creation lost its reply, or "" if it was not made.
func (d *api) findTrial(ctx context.Context, name string) (string, error) {
	groups, err := listing[group]{api: d, path: groupsPath}.all(context.WithoutCancel(ctx))
	if i := slices.IndexFunc(groups, func(w group) bool { return w.DisplayName == name }); i >= 0 {
		return groups[i].ID, nil
	}
	return "", err
}

// noteLeftover names a trial group of another run. That run may still be going, so it is not deleted.
func (d *api) noteLeftover(w group) {
	if strings.HasPrefix(w.DisplayName, trialPrefix) && !d.learned.trials.get(w.DisplayName) {
		d.learned.trials.set(w.DisplayName, true)
		d.warn(fmt.Sprintf("The trial group %q is left over", w.DisplayName),
			fmt.Sprintf("An interrupted run made it for a check. Its ID is %s. Delete it in the service's console.", w.ID))
		d.observe("leftover", "A group whose name starts with "+trialPrefix+" is left from an interrupted run, and can be deleted.")
	}
}
