package scim

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const (
	// maxSweep is the most users that are worth a request each.
	maxSweep = 1000
	// maxWitnesses is how many other groups are read before a rehearsal.
	maxWitnesses = 20
)

// survey looks beyond one group that seems empty, for where the service shows members at all.
type survey struct {
	groupsListed atomic.Bool
	// outdated is set by a write that may have given a look at the users something new to find.
	outdated atomic.Bool
	// written holds, by group, the users whom the latest writes added or removed.
	written memory[[]string]

	// turn guards the rest.
	turn        transport.Gate
	usersListed bool
	// groupsOf holds each user's groups, by the filter on members.value.
	groupsOf map[string][]string
}

// surveyGroups looks for members on the first page of groups.
func (d *api) surveyGroups(ctx context.Context) error {
	if d.survey.groupsListed.Load() {
		return nil
	}
	_, err := d.ListTeams(ctx, nil, driver.Position{})
	d.survey.groupsListed.Store(err == nil)
	return err
}

// surveyUsers looks for a membership from the users' side. refusesFilters is
// whether the filter on their groups turned out to be of no use.
func (d *api) surveyUsers(ctx context.Context, refusesFilters bool) error {
	s := &d.survey
	if err := s.turn.Enter(ctx); err != nil {
		return err
	}
	defer s.turn.Leave()
	if outdated := s.outdated.Swap(false); s.usersListed && !outdated || d.memberSource() != notYetSeen {
		return nil
	}
	err := d.findMembership(ctx, refusesFilters)
	s.usersListed = err == nil
	return err
}

func (d *api) findMembership(ctx context.Context, refusesFilters bool) error {
	l := listing[user]{api: d, path: usersPath}
	inAGroup := func(u user) bool { return len(u.groupIDs(true)) > 0 }
	page, err := l.page(ctx, driver.Position{})
	if whole := page.Last || page.ByCursor && page.Next == ""; err == nil && !whole && !slices.ContainsFunc(page.Rows, inAGroup) {
		page.Rows, err = l.all(ctx)
	}
	if i := slices.IndexFunc(page.Rows, inAGroup); err == nil && i >= 0 {
		return d.learnFromWitness(ctx, page.Rows[i].groupIDs(true)[0], onUsers)
	}
	if err != nil || !refusesFilters {
		return err
	}
	// The service refuses the filters that it lacks, so one that it takes means something.
	for i, u := range page.Rows {
		if i == maxSweep {
			d.learnMembers(hidden)
			break
		}
		groups, err := d.groupsOf(ctx, u.ID, slices.Contains(slices.Concat(d.survey.written.all()...), u.ID))
		if len(groups) > 0 {
			return d.learnFromWitness(ctx, groups[0], byMembersFilter)
		}
		if errors.Is(err, driver.ErrUnsupported) {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

// learnFromWitness reads a group that is known to have a member. If it shows none, groups hide them.
func (d *api) learnFromWitness(ctx context.Context, groupID string, otherwise memberSource) error {
	w, err := d.getGroup(ctx, groupID, "")
	if err == nil {
		_, err = d.askGroup(ctx, w)
	}
	switch {
	case errors.Is(err, transport.ErrNotFound):
		// It has just been deleted. This must not read as a miss of the group that was asked for.
		return errShifted
	case err == nil && d.memberSource() == notYetSeen:
		d.learnMembers(otherwise)
	}
	return err
}

// groupsOf asks once for a user's groups, or again if fresh is set. The caller has the survey's turn.
func (d *api) groupsOf(ctx context.Context, userID string, fresh bool) ([]string, error) {
	if ids, known := d.survey.groupsOf[userID]; known && !fresh {
		return ids, nil
	}
	groups, err := related[group](ctx, d, groupsPath, "members.value", userID)
	if err != nil {
		return nil, err
	}
	if d.survey.groupsOf == nil {
		d.survey.groupsOf = map[string][]string{}
	}
	d.survey.groupsOf[userID] = driver.Rows(groups, group.resourceID)
	return d.survey.groupsOf[userID], nil
}

// sweptMembers finds a group's members by asking about each user. The answers serve every group.
func (d *api) sweptMembers(ctx context.Context, groupID string) (ids []string, _ error) {
	users, err := listing[user]{api: d, path: usersPath}.all(ctx)
	if err == nil {
		err = d.survey.turn.Enter(ctx)
	}
	if err != nil {
		return nil, err
	}
	defer d.survey.turn.Leave()
	written := d.survey.written.get(groupID)
	for _, u := range users {
		groups, err := d.groupsOf(ctx, u.ID, slices.Contains(written, u.ID))
		if err != nil {
			return nil, err
		}
		if slices.Contains(groups, groupID) {
			ids = append(ids, u.ID)
		}
	}
	return ids, nil
}

// noteWrite makes later reads of the group ask about these users again.
func (s *survey) noteWrite(groupID string, userIDs []string) {
	// The client reads back after each batch, so older writes have been asked about.
	earlier := slices.DeleteFunc(slices.Clone(s.written.get(groupID)), func(id string) bool { return slices.Contains(userIDs, id) })
	s.written.set(groupID, append(earlier[max(len(earlier)-driver.PageSize, 0):], userIDs...))
	s.outdated.Store(true)
}

// proveMembersShow is for a write that relies on a group being empty, when no
// member has been seen anywhere. If other groups give no proof either, it puts
// the user, or else any user, into a group that it makes and deletes.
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
	return d.rehearse(ctx, cmp.Or(userID, users.Rows[0].ID))
}

func (d *api) rehearse(ctx context.Context, userID string) error {
	name := "terraform-rbac-check-" + rand.Text()[:8]
	trial, err := d.CreateTeam(ctx, access.TeamChange{Name: &name, ExternalID: &name})
	mayExist := err == nil || transport.Uncertain(err)
	if transport.Uncertain(err) {
		if trial.ID, _ = d.findTrial(ctx, name); trial.ID != "" { // if the look fails, deleteTrial tries again
			err = nil
		}
	}
	if err == nil {
		// A write to a group that is not known to be empty would begin another rehearsal.
		d.learned.emptyGroups.set(trial.ID, true)
		err = d.AddMembers(ctx, trial.ID, []string{userID})
		if transport.Transient(err) {
			// The write may have got through, and then the group shows all that is wanted of it.
			if seen, _ := d.awaitChange(ctx, memberChange{groupID: trial.ID, add: entriesOf([]string{userID})}); seen {
				err = nil
			}
		}
	}
	if mayExist {
		if cleanErr := d.deleteTrial(context.WithoutCancel(ctx), trial.ID, name); cleanErr != nil {
			return fmt.Errorf("%w: the group %q, made to check that the service shows members, is left to delete: %w", driver.ErrSideEffect, name, cleanErr)
		}
	}
	if errors.Is(err, driver.ErrNotShown) || notImplemented(err) || hasStatus(err, http.StatusForbidden, http.StatusNotFound) {
		return driver.NotShown(access.FieldMemberIDs, "a group that looks empty may have members. Nothing was changed. "+
			"If the service does show members, add one to any group by hand, and apply again")
	}
	return err
}

// findTrial returns the ID of the group whose creation lost its reply, or "" if it was not made.
func (d *api) findTrial(ctx context.Context, name string) (string, error) {
	groups, err := listing[group]{api: d, path: groupsPath}.all(ctx)
	if i := slices.IndexFunc(groups, func(w group) bool { return w.DisplayName == name }); i >= 0 {
		return groups[i].ID, nil
	}
	return "", err
}

func (d *api) deleteTrial(ctx context.Context, id, name string) (err error) {
	if id == "" {
		if id, err = d.findTrial(ctx, name); id == "" {
			return err
		}
	}
	if err := d.DeleteTeam(ctx, id); !errors.Is(err, transport.ErrNotFound) {
		return err
	}
	return nil
}
